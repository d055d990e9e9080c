"""What R estimators and R scenarios share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar

from evabench import Rule
from evabench.evt.arrays import Floats
from evabench_r import session
from evabench_r.script import Script, find_sourced, read_script

EXAMPLES = Path(__file__).with_name("examples")
_SCRIPT_RULE = Rule(
    "the path of an R file, or a list of them",
    lambda value: _paths(value) and all(isinstance(path, str | PathLike) for path in _paths(value)),
)


def _paths(script: Any) -> list[Any]:
    return list(script) if isinstance(script, list | tuple) else [script]


@dataclass(eq=False, repr=False, kw_only=True)
class RComponent:
    """`script` is a file, or a list of files run in order. `arguments` go to its functions by name."""

    file_parameters: ClassVar[tuple[str, ...]] = ("script",)
    requires: ClassVar[dict[str, str]] = {"Rscript": session.INSTALL_R}

    script: Any
    arguments: Mapping[str, Any] | None = None

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "script": _SCRIPT_RULE,
        "arguments": Rule("a table, such as { k = 100 }", lambda value: isinstance(value, Mapping)).or_none(),
    }

    @classmethod
    def included_files(cls, path: str | PathLike[str], text: str) -> dict[str, str]:
        """The files that the script may source."""
        return find_sourced(path, text)

    def versions(self) -> dict[str, str]:
        """R's version, and that of each package that the script loads or names."""
        return dict(session.contents(self._read()).versions)

    def _read(self) -> Script:
        if fault := _SCRIPT_RULE.fault("script", self.script):
            raise ValueError(fault)
        return read_script(_paths(self.script))

    def _arguments_for(self, formals: Sequence[str]) -> dict[str, Any]:
        """A function gets the arguments that it names, and all of them if it has `...`."""
        return {key: value for key, value in (self.arguments or {}).items() if {key, "..."} & set(formals)}

    def _check_arguments(self, script: Script, called: Mapping[str, Sequence[str]]) -> None:
        """`called` holds the functions that may be called, each with what it gets by position."""
        functions, taken = session.contents(script).functions, set[str]()
        for name, given in called.items():
            if name not in functions:
                continue
            if "..." not in functions[name] and len(functions[name]) < len(given):
                raise session.RError(f"{script.name} should define {signature(name, given)}.")
            by_position = functions[name][: len(given)]
            taken |= set(functions[name]) - (set(by_position) - {"..."})
        if unused := [key for key in self.arguments or {} if not {key, "..."} & taken]:
            names = " or ".join(f"{name}()" for name in called if name in functions)
            raise session.RError(
                f"arguments has {unused[0]!r}, which no function of {script.name} takes. Add it to {names}, "
                "or correct its name."
            )


def signature(name: str, arguments: Sequence[str]) -> str:
    return f"{name} <- function({', '.join(arguments)})"


def sized(name: str, values: Floats, size: int) -> Floats:
    if len(values) != size:
        raise session.RError(f"{name}() returned {len(values)} numbers, not {size}.")
    return values


def as_frame(X: Any) -> Any:
    """A copy. An array's columns are X1, X2 and so on."""
    import pandas as pd

    frame = pd.DataFrame(X, copy=True)
    if hasattr(X, "columns"):
        return frame
    return frame.set_axis([f"X{i + 1}" for i in range(frame.shape[1])], axis=1)
