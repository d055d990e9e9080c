"""Parameters that name files."""

from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from evabench.interfaces.files import read_now
from evabench.registry import the_registry
from evabench.registry.entries import Kind


def anchor_files(kind: Kind, items: Sequence[Any], folder: Path) -> list[Any]:
    """Make the paths absolute, from the study's folder, so that the stored study runs from anywhere."""

    def locate(path: Any) -> str:
        beside = folder / Path(path).expanduser()
        return str(beside.absolute() if beside.exists() or not Path(path).exists() else Path(path).absolute())

    def anchor(item: Any) -> Any:
        use = item.get("use") if isinstance(item, Mapping) else None
        if not isinstance(use, str) or not (entry := the_registry().entries(kind).get(use)):
            return item
        keys = (*entry.cls.file_parameters, *entry.cls.data_parameters)
        grid = {"grid": _convert(keys, item["grid"], locate)} if isinstance(item.get("grid"), Mapping) else {}
        if isinstance(cases := item.get("cases"), list | tuple) and all(
            isinstance(c, Mapping) for c in cases
        ):
            item = {**item, "cases": [_convert(keys, case, locate) for case in cases]}
        return _convert(keys, item, locate) | grid

    return list(map(anchor, items))


def read_files(cls: Any, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters, with each file's text attached to its path."""
    return _convert(cls.file_parameters, parameters, lambda path: read_now(path, cls.included_files))


def _convert(
    keys: Sequence[str], parameters: Mapping[str, Any], change: Callable[[Any], str]
) -> dict[str, Any]:
    def convert(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return list(map(convert, value))
        return change(value) if isinstance(value, str | PathLike) else value

    return {key: convert(value) if key in keys else value for key, value in parameters.items()}
