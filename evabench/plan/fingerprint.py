"""A digest of everything that decides what an estimator or a scenario computes.

An installed plugin counts as a whole: the source of its package, and of `evabench.evt`. Code in a plugin
file or a notebook is followed object by object, through the globals that each function names, so an edit
to one class leaves the rows of its neighbours valid. Libraries count by name only; the store records their
versions. Comments, docstrings and the version of Python never count.
"""

import dataclasses
import dis
import hashlib
import inspect
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from evabench.interfaces import Component, Estimator
from evabench.interfaces.files import ReadFile
from evabench.plan.syntax import nested_code, syntax_of
from evabench.registry.entries import Registry
from evabench.registry.packages import bare_code, package_digest

_BOOKKEEPING = {
    "__dict__", "__weakref__", "__doc__", "__module__", "__annotations__", "__abstractmethods__", "_abc_impl",
    "__firstlineno__", "__static_attributes__", "__slotnames__", "__dataclass_fields__", "__dataclass_params__",
    "__annotate_func__", "__annotations_cache__", "check_parameters", "check_exemptions", "equivariance",
    "compared_as", "parameter_rules", "example_target", "template", "estimand", "default_for",
}  # fmt: skip


class Fingerprinter:
    """Makes digests for one plan. It reads each package once."""

    def __init__(self, registry: Registry) -> None:
        self._registry = registry
        self._package_digest = cache(package_digest)

    def __call__(self, value: Any) -> str:
        self._seen: dict[int, tuple[int, Any]] = {}
        digest = hashlib.sha256()
        for token in self._tokens(value):
            digest.update(token if isinstance(token, bytes) else token.encode(errors="backslashreplace"))
            digest.update(b"\0")
        return digest.hexdigest()[:16]

    def _tokens(self, value: Any) -> Iterator[str | bytes]:
        if isinstance(value, ReadFile):
            yield value.text
            for name, text in sorted(value.included.items()):
                yield from (name, text)
        elif isinstance(value, str):
            yield repr(value)
            # Plugins use one another by name.
            if entry := self._registry.entries("estimator").get(value):
                yield from self._tokens(entry.cls)
            if (entry := self._registry.entries("scenario").get(value)) and entry.provider != "evabench":
                yield from self._tokens(entry.cls)
        elif value is None or isinstance(value, int | float | complex | bytes | np.generic | os.PathLike):
            yield repr(value)
        elif isinstance(value, tuple | frozenset | set):
            yield f"{type(value).__name__}{len(value)}"
            for item in value if isinstance(value, tuple) else sorted(value, key=repr):
                yield from self._tokens(item)
        elif id(value) in self._seen:
            yield f"again {self._seen[id(value)][0]}"
        else:
            # Holding the value keeps its id from being reused.
            self._seen[id(value)] = (len(self._seen), value)
            yield from self._object_tokens(value)

    def _object_tokens(self, value: Any) -> Iterator[str | bytes]:
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            yield from (str(value.dtype), str(value.shape), value.tobytes())
        elif isinstance(value, list):
            yield from self._tokens(tuple(value))
        elif isinstance(value, Mapping):
            yield from self._tokens(tuple(value.items()))
        elif isinstance(value, ModuleType):
            yield from self._module_tokens(value.__name__)
        elif isinstance(value, type):
            yield from self._class_tokens(value)
        elif isinstance(value, FunctionType):
            yield from self._function_tokens(value)
        elif isinstance(value, property):
            yield from self._tokens((value.fget, value.fset))
        elif isinstance(value, partial):
            yield from self._tokens((value.func, value.args, value.keywords))
        elif wrapped := _wrapped_function(value):
            yield from self._tokens(wrapped)
        else:
            yield from self._tokens(type(value))
            # What pickle would send to a worker is the object's whole state.
            with suppress(Exception):
                state = value.__reduce_ex__(4)
                if not isinstance(state, str):
                    state = (*state[1:3], *(list(items) for items in state[3:5] if items is not None))
                yield from self._tokens(state)

    def _class_tokens(self, cls: type) -> Iterator[str | bytes]:
        yield cls.__qualname__
        if issubclass(cls, Estimator):
            yield from self._tokens(getattr(getattr(cls, "__init__", None), "__defaults__", None))
        if not self._registry.is_loose(cls.__module__):
            yield from self._module_tokens(cls.__module__)
            if not issubclass(cls, Component) or "<locals>" not in cls.__qualname__:
                return
        members = tuple((key, item) for key, item in sorted(vars(cls).items()) if key not in _BOOKKEEPING)
        if self._counts_by_fields(cls):
            fields = [(field.name, field.default, field.default_factory) for field in dataclasses.fields(cls)]
            yield from self._tokens(
                [[part for part in own if part is not dataclasses.MISSING] for own in fields]
            )
            members = tuple((key, item) for key, item in members if not _is_generated(key, item))
        for key, item in members:
            yield key
            if key != "name":
                yield from self._tokens(item)
        yield from self._tokens(cls.__bases__)

    def _function_tokens(self, function: FunctionType) -> Iterator[str | bytes]:
        closure = []
        for cell in function.__closure__ or ():
            with suppress(ValueError):
                closure.append(cell.cell_contents)
        if self._registry.is_loose(function.__module__):
            yield from self._body_tokens(function)
            yield from self._tokens((function.__defaults__, function.__kwdefaults__, *closure))
        else:
            yield function.__qualname__
            yield from self._module_tokens(function.__module__ or "")
            # A library's decorator closes over the user's function.
            yield from self._tokens(tuple(item for item in closure if isinstance(item, FunctionType)))

    def _counts_by_fields(self, cls: type) -> bool:
        """What `dataclass` writes differs between versions of Python, and follows from the fields."""
        return hasattr(cls, "__dataclass_fields__")

    def _body_tokens(self, function: FunctionType) -> Iterator[str | bytes]:
        words = syntax_of(function.__code__)
        if words is None:
            yield from self._code_tokens(function.__code__, function)
        else:
            yield from (*words, *self._named_tokens(function))

    def _source_token(self, text: str) -> str:
        return bare_code(text)

    def _named_tokens(self, function: FunctionType) -> Iterator[str | bytes]:
        """The globals that a function names and the modules that it imports, in an order that no compiler sets."""
        instructions = [own for code in nested_code(function.__code__) for own in dis.get_instructions(code)]
        for name in sorted(
            {own.argval for own in instructions if own.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
        ):
            if name in function.__globals__:
                yield from self._tokens((name, function.__globals__[name]))
        for name in sorted({own.argval for own in instructions if own.opname == "IMPORT_NAME"}):
            yield from self._module_tokens(name or function.__module__)

    def _code_tokens(self, code: CodeType, function: FunctionType) -> Iterator[str | bytes]:
        """For code without a source: its instructions by meaning, which hold within one version of Python."""
        yield repr((code.co_varnames[: code.co_argcount + code.co_kwonlyargcount], code.co_exceptiontable))
        for instruction in dis.get_instructions(code):
            argument = instruction.argval
            yield instruction.opname
            if isinstance(argument, CodeType):
                yield from self._code_tokens(argument, function)
            elif instruction.opname == "IMPORT_NAME":
                yield from self._module_tokens(argument or function.__module__)
            elif instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                yield argument
                yield from self._tokens(function.__globals__.get(argument))
            elif instruction.opcode in dis.hasconst and instruction.arg is not None:
                yield from self._tokens(code.co_consts[instruction.arg])
            else:
                yield repr(argument)

    def _module_tokens(self, module: str) -> Iterator[str | bytes]:
        package = module.partition(".")[0]
        sources = self._registry.sources
        if module in sources:
            folder = Path(sources[module].path).parent
            # Which of a neighbour's own imports matter is not known, so all of them count.
            for name, source in sorted(sources.items()):
                if name.partition(".")[0] == package or (
                    Path(source.path).is_relative_to(folder) and Path(source.path).stem == name
                ):
                    yield self._source_token(source.text)
        elif package == "evabench":
            reaches_evt = module == "evabench" or module.startswith("evabench.evt")
            yield self._package_digest("evabench.evt") if reaches_evt else package
        elif package in self._registry.packages:
            yield from (self._package_digest(package), self._package_digest("evabench.evt"))
        elif package != "__main__" and self._registry.is_loose(package):
            yield self._package_digest(package)
        else:
            yield package


def _is_generated(key: str, item: Any) -> bool:
    code = getattr(inspect.unwrap(item), "__code__", None) if isinstance(item, FunctionType) else None
    return key in ("__match_args__", "__replace__") or (
        key.startswith("__")
        and key != "__post_init__"
        and code is not None
        and code.co_filename == "<string>"
    )


def _wrapped_function(value: Any) -> Any:
    """The function inside a method, a cache or a numba dispatcher."""
    if hasattr(value, "__func__"):
        return value.__func__, getattr(value, "__self__", None)
    members = getattr(value, "__dict__", {})
    return members.get("__wrapped__") or (members.get("func") if hasattr(type(value), "__get__") else None)
