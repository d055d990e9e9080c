"""A table, series or vector from R's .rda and .rds files."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from evabench.errors import InputError, suggest
from evabench.reading.frames import frame_columns
from evabench.reading.spellings import fold
from evabench.reading.table import Column, warn

R_SIGNATURES = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\0\0\0", b"A\n2\n1", b"A\n3\n2")


def read_r_data(content: bytes, source: str, wanted: str | int | None) -> list[Column]:
    try:
        import rdata
    except ImportError:
        raise InputError(f"{source} is R data, which needs rdata. Install it: pip install rdata") from None

    constructors = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "data.frame": lambda columns, _: _table(columns),
        "Date": lambda days, _: _times(np.floor(_floats(days)) * 86400),
        "POSIXct": _zoned_times,
        "ts": _time_series,
        "zoo": _indexed_series,
    }
    # rdata warns of each class that it reads as its parent, such as a tibble.
    with warnings.catch_warnings(action="ignore"):
        found = rdata.conversion.convert(rdata.parser.parse_data(content), constructors)
    is_workspace = content.startswith(b"RD")
    holds_tables = isinstance(found, dict) and any(isinstance(part, pd.DataFrame) for part in found.values())
    objects = found if is_workspace or holds_tables else {"": found}
    tables = {str(name): _as_table(part, str(name)) for name, part in objects.items()}
    tables = {name: table for name, table in tables.items() if not table.empty}
    outer = [name for name, table in tables.items() if len(table) > 1]
    for name, part in objects.items():
        tables |= {path: frame for path, frame in _frames_inside(part, str(name)) if not frame.empty}
    if not tables:
        raise InputError(f"{source} holds no data frame, matrix, time series or vector. Save one of these.")
    return frame_columns(tables[_choose(tables, outer, source, wanted)], source)


def _frames_inside(part: Any, path: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """The data frames of a list at any depth, under the paths that R has for them."""
    if isinstance(part, dict):
        members = {f"{path}${name}" if path else str(name): member for name, member in part.items()}
    elif isinstance(part, list):
        members = {f"{path}[[{at}]]": member for at, member in enumerate(part, 1)}
    else:
        return
    for inner, member in members.items():
        if isinstance(member, pd.DataFrame):
            yield inner, member
        else:
            yield from _frames_inside(member, inner)


def _choose(tables: dict[str, pd.DataFrame], outer: list[str], source: str, wanted: str | int | None) -> str:
    """The wanted table, or else the longest. One that is not inside a list comes first."""
    if wanted is None:
        name = max(outer or tables, key=lambda name: len(tables[name]))
        if others := ", ".join(repr(other) for other in tables if other != name):
            which = ", its longest object," if len(tables[name]) == max(map(len, tables.values())) else ""
            warn(f"{source}: {name!r}{which} was read. To read {others}, pass --sheet.")
        return name
    known = {str(at): name for at, name in enumerate(tables, 1)} | {fold(name): name for name in tables}
    if chosen := [name for name in (str(wanted), known.get(fold(str(wanted)))) if name in tables]:
        return str(chosen[0])
    raise InputError(f"{source} has no table for --sheet {wanted!r}. {suggest(str(wanted), list(tables))}")


def _as_table(part: Any, name: str) -> pd.DataFrame:
    if isinstance(part, pd.DataFrame):
        return part
    if isinstance(part, dict):
        is_even = len({len(column) if hasattr(column, "ndim") else -1 for column in part.values()}) == 1
        return _table(part if is_even else {})
    return _with_row_years(_table({name if getattr(part, "ndim", 0) == 1 else "": part}), part)


def _with_row_years(table: pd.DataFrame, part: Any) -> pd.DataFrame:
    """A matrix whose rows are named by years gets dates, as a yearly time series does."""
    if getattr(part, "ndim", 0) != 2 or not hasattr(part, "coords") or part.dims[0] not in part.coords:
        return table
    names = pd.Index(part.coords[part.dims[0]].values).astype(str)
    if table.empty or not names.str.fullmatch(r"(1[6-9]|2[0-2])\d\d").all():
        return table
    return table.set_index(pd.DatetimeIndex(np.array(list(names), "datetime64[s]")))


def _table(parts: Any) -> pd.DataFrame:
    """Vectors as columns, and a matrix as several. Lists are left out."""
    columns: list[tuple[str, Any]] = []
    for name, part in parts.items() if isinstance(parts, Mapping) else (("", part) for part in parts):
        if isinstance(part, pd.DataFrame) or getattr(part, "ndim", 0) not in (1, 2):
            continue
        if part.ndim == 1:
            columns.append((str(name), _vector(part)))
            continue
        is_labelled = hasattr(part, "coords") and part.dims[1] in part.coords
        labels = part.coords[part.dims[1]].values if is_labelled else [""] * part.shape[1]
        for at, label in enumerate(labels):
            columns.append((f"{name}.{label or at + 1}" if name else str(label), _vector(part[:, at])))
    table = pd.DataFrame(dict(enumerate(column for _, column in columns)))
    return table.set_axis([name for name, _ in columns], axis="columns")


def _floats(values: Any) -> Any:
    return np.ma.filled(np.ma.asarray(values).astype(float), np.nan)


def _vector(values: Any) -> Any:
    if isinstance(values, pd.Categorical | pd.Index):
        return values
    if values.dtype.kind == "b":
        return pd.Series(_floats(values)).map({0.0: "FALSE", 1.0: "TRUE"})
    return _floats(values) if values.dtype.kind in "iuf" else np.asarray(values)


def _times(seconds: Any) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.round(_floats(seconds)).astype("timedelta64[s]") + np.datetime64(0, "s"))


def _zoned_times(seconds: Any, attributes: Mapping[str, Any]) -> pd.DatetimeIndex:
    return _times(seconds).tz_localize("UTC").tz_convert(str(attributes.get("tzone", [""])[0]) or "UTC")


def _time_series(values: Any, attributes: Mapping[str, Any]) -> pd.DataFrame:
    """Yearly, quarterly and monthly series get dates. For others, the unit of time is not known."""
    start, _, frequency = attributes["tsp"]
    times = start + np.arange(len(values)) / frequency
    table = _table({"" if values.ndim > 1 else "value": values})
    if frequency not in (1, 2, 3, 4, 6, 12) or (frequency == 1 and start < 1000):
        return table
    months = np.round(12 * (times - 1970)).astype(np.int64).astype("datetime64[M]")
    return table.set_index(pd.DatetimeIndex(months.astype("datetime64[s]")))


def _indexed_series(values: Any, attributes: Mapping[str, Any]) -> pd.DataFrame:
    table, index = _table({"" if values.ndim > 1 else "value": values}), attributes["index"]
    return table.set_index(index) if isinstance(index, pd.DatetimeIndex) else table
