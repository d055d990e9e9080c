"""`--out`: the table of answers as a file."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from evabench.display.text import spreadsheet
from evabench.errors import InputError
from evabench.own_data.answering import Fitted
from evabench.own_data.netcdf_file import as_netcdf
from evabench.reading.netcdf import require_netcdf
from evabench.records.grids import Grid
from evabench.store.atomic import write_atomically

_NETCDF = ".nc"
_TEXTS = ("site", "reason", "warning")


def _csv(table: pd.DataFrame) -> bytes:
    safe = {name: table[name].map(spreadsheet, na_action="ignore") for name in _TEXTS if name in table}
    return table.assign(**safe).to_csv(index=False, lineterminator="\n").encode(errors="backslashreplace")


def _parquet(table: pd.DataFrame) -> bytes:
    # `at` may hold both years and texts, and a Parquet column has one type.
    texts = [name for name in table if table[name].dtype == object]
    return table.astype(dict.fromkeys(texts, "string")).to_parquet(index=False)


_FORMATS: dict[str, Callable[[pd.DataFrame], bytes]] = {".csv": _csv, ".parquet": _parquet, ".pq": _parquet}


def check_out(out: str | PathLike[str], *inputs: Any) -> None:
    """Before the work, so that none of it is lost."""
    path = Path(out)
    if path.is_dir() or path.suffix.lower() not in (*_FORMATS, _NETCDF):
        raise InputError(
            f"--out is {path}, but it should be a file whose name ends in .csv, .parquet or .nc."
        )
    if path.suffix.lower() == _NETCDF:
        require_netcdf(str(path))
    if not (above := next(folder for folder in path.absolute().parents if folder.exists())).is_dir():
        raise InputError(f"Cannot write {path}: {above} is a file, not a folder. Choose another --out.")
    given = [own for each in inputs for own in (each if isinstance(each, list | tuple) else [each])]
    files = [Path(own) for own in given if isinstance(own, str | PathLike)]
    if path.exists() and any(file.exists() and path.samefile(file) for file in files):
        raise InputError(f"--out would replace your data, {path}. Choose another name.")


def write_table(fitted: Fitted, out: str | PathLike[str], grid: Grid | None) -> None:
    path = Path(out)
    suffix = path.suffix.lower()
    write_atomically(path, as_netcdf(fitted, grid) if suffix == _NETCDF else _FORMATS[suffix](fitted.table))
