"""Holds what a plugin's class declares to the annotations of the interface that it extends."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from types import UnionType
from typing import Any, ClassVar, Literal, get_args, get_origin

from evabench.interfaces.component import parameter_defaults

#: Released plugins could give these as one name, without the tuple.
_MAY_BE_ONE_NAME = ("tasks", "default_for", "equivariance")
_WORDS = {
    str: "some text",
    bool: "True or False",
    Path: "a path",
    type(None): "None",
    tuple: 'a tuple of names, such as ("name",)',
    dict: "a dictionary",
}


def declaration_problems(cls: Any) -> list[str]:
    """A sentence for each class attribute that has a value which the harness cannot use."""
    return [
        f"{cls.__name__}.{name} is {value!r}, but it should be {_describe(kind)}."
        for name, kind in _declared(cls).items()
        # A parameter or a property has its value only on an instance.
        if hasattr(cls, name) and name not in parameter_defaults(cls)
        if not hasattr(value := getattr(cls, name), "__get__") and not _fits(value, kind)
        if not (name in _MAY_BE_ONE_NAME and isinstance(value, str))
    ]


def _declared(cls: type) -> dict[str, Any]:
    bases = [base for base in cls.__mro__ if base.__module__.startswith("evabench.interfaces.")]
    return {name: kind for base in bases for name, kind in _class_variables(base).items()}


@cache
def _class_variables(base: type) -> dict[str, Any]:
    hints = base.__annotations__
    marker: Any = ClassVar
    return {name: get_args(hint)[0] for name, hint in hints.items() if get_origin(hint) is marker}


def _fits(value: Any, kind: Any) -> bool:
    origin, parts = get_origin(kind), get_args(kind)
    if origin is Literal:
        return isinstance(value, str) and value in parts
    if origin is UnionType:
        return any(_fits(value, part) for part in parts)
    if origin is tuple:
        return isinstance(value, tuple | list | set | frozenset) and all(_fits(v, parts[0]) for v in value)
    if origin is dict:
        return isinstance(value, Mapping) and all(
            _fits(key, parts[0]) and _fits(item, parts[1]) for key, item in value.items()
        )
    return kind is Any or isinstance(value, {bool: int, Path: Path | str}.get(kind, kind))


def _describe(kind: Any) -> str:
    origin, parts = get_origin(kind), get_args(kind)
    if origin is Literal:
        return "one of " + ", ".join(f'"{part}"' for part in parts)
    if origin is UnionType:
        return " or ".join(map(_describe, parts))
    if origin is dict and parts[1] is not Any:
        return f"a dictionary in which each value is {_describe(parts[1])}"
    return _WORDS.get(origin or kind) or f"a {kind.__name__}"
