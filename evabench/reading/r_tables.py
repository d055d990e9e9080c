"""One R object as columns, with the dates that its class, its index or its row names give."""

import re
from dataclasses import dataclass, field
from typing import Any
from zoneinfo import available_timezones

import numpy as np
import pandas as pd

from evabench.reading.clocks import on_one_clock
from evabench.reading.r_stream import RObject

TABLE_CLASSES = ("data.frame", "ts", "zoo")
_YEAR = r"(1[6-9]|2[0-2])\d\d"
_DATE = re.compile(
    rf"(\d{{4}}([-/.])\d\d?\2\d\d?|\d\d?([-/. ])(\d\d?|[A-Za-z]{{3}})\3\d{{4}})([T ]\d\d?:\d\d.*)?"
    rf"|{_YEAR}(-[01]\d|[01]\d[0-3]\d)"
)


@dataclass
class RTable:
    """Named columns of one length, and what the user must be told if they are used."""

    columns: list[tuple[str, Any]] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    is_vector: bool = False

    def __len__(self) -> int:
        return len(self.columns[0][1]) if self.columns else 0

    def numbers(self) -> list[Any]:
        return [values for _, values in self.columns if values.dtype == float]

    def frame(self) -> pd.DataFrame:
        names: list[str] = []
        taken = {name for name, _ in self.columns}
        for name, _ in self.columns:
            own, copies = name, 0
            while name and (own in names or (copies and own in taken)):
                own = f"{name}.{(copies := copies + 1)}"
            if copies:
                self.cautions.append(f"several columns are named {name!r}. A later one is read as {own!r}.")
            names.append(own)
        frame = pd.DataFrame(dict(enumerate(values for _, values in self.columns)))
        return frame.set_axis(names, axis="columns")


def as_table(part: RObject, name: str) -> RTable:
    """A data frame, matrix, series, vector or list of equally long vectors. Anything else has no columns."""
    table = RTable()
    if part.inherits("data.frame"):
        _add(table, "", part)
    elif isinstance(part.values, list) and not part.inherits("POSIXlt"):
        if not part["names"].texts or any(member.inherits(*TABLE_CLASSES) for member in part.values):
            return table
        for label, member in part.members():
            _add(table, label, member)
        is_whole = len(table.columns) >= len(part.values) and all(map(_is_atomic, part.values))
        if not is_whole or len({len(values) for _, values in table.columns}) > 1:
            return RTable()
    else:
        is_series = part.inherits("ts", "zoo")
        _add(table, "" if len(_shape(part)) > 1 else "value" if is_series else name, part)
        table.is_vector = len(_shape(part)) == 1 and not is_series
    if len(table) and (dates := _row_dates(table, part)) is not None and len(dates) == len(table):
        table.columns.append(("row.names" if "date" in dict(table.columns) else "date", dates))
    return table


def _is_atomic(part: RObject) -> bool:
    return isinstance(part.values, np.ndarray) or part.inherits("POSIXlt")


def _shape(part: RObject) -> tuple[int, ...]:
    return tuple(map(int, part["dim"].values)) if part["dim"].has_numbers else (-1,)


def _labels(part: RObject, axis: int) -> list[str]:
    return part["dimnames"].values[axis].texts if part["dimnames"].values else []


def _add(table: RTable, name: str, part: RObject) -> None:
    """A vector as a column, and a matrix or a data frame as several."""
    if part.inherits("data.frame"):
        for label, member in part.members():
            _add(table, f"{name}.{label}" if name else label, member)
    elif not _is_atomic(part) or len(shape := _shape(part)) > 2:
        table.cautions.append(f"column {name!r} was left out. To use it, save one value in each cell.")
    elif len(shape) == 1:
        table.columns.append((name, _vector(table, name, part)))
    else:
        values, rows = _vector(table, name, part), shape[0]
        for at, label in enumerate(_labels(part, 1) or [""] * (shape[1] if rows else 0)):
            own = f"{name}.{label or at + 1}" if name else label
            table.columns.append((own, values[at * rows : (at + 1) * rows]))


def _vector(table: RTable, name: str, part: RObject) -> Any:
    values = part.values
    if part.inherits("POSIXlt"):
        return _clock_times(dict(part.members()))
    if not part.has_numbers:
        return values
    if part.is_logical:
        return np.array([None, "FALSE", "TRUE"])[np.nan_to_num(values + 1).astype(int)]
    if part.inherits("factor"):
        return np.array([None, *part["levels"].texts], object)[np.nan_to_num(values).astype(int)]
    if part.inherits("Date"):
        return _times(np.floor(values) * 86400)
    if part.inherits("POSIXct"):
        return _zoned_times(table, name, values, part["tzone"].texts)
    if part.inherits("yearmon", "yearqtr"):
        return _months(values)
    if part.inherits("integer64"):
        whole = values.view(np.int64)
        return np.where(whole == np.iinfo(np.int64).min, np.nan, whole)
    return values


def _row_dates(table: RTable, part: RObject) -> Any:
    if part.inherits("ts") and part["tsp"].has_numbers:
        # For other frequencies, the unit of time is not known.
        start, _, frequency = part["tsp"].values
        is_dated = frequency in (2, 3, 4, 6, 12) or (frequency == 1 and start >= 1000)
        return _months(start + np.arange(len(table)) / frequency) if is_dated else None
    if part.inherits("xts") and (index := part["index"]).has_numbers:
        if {"Date", "yearmon", "yearqtr"} & {*index["tclass"].texts, *part[".indexCLASS"].texts}:
            return _times(86400 * np.round(index.values / 86400))
        return _zoned_times(table, "date", index.values, index["tzone"].texts or part[".indexTZ"].texts)
    if part.inherits("timeSeries") and part["positions"].has_numbers and len(part["positions"].values):
        # Its zone may be a city alone.
        cities = {zone.rpartition("/")[2]: zone for zone in sorted(available_timezones())}
        zones = [cities.get(centre, centre) for centre in part["FinCenter"].texts]
        return _zoned_times(table, "date", part["positions"].values, zones)
    # zoo has an index, and the data sets of evir have times.
    for attribute in ("index", "times"):
        if part[attribute].inherits("Date", "POSIXt", "yearmon", "yearqtr"):
            return _vector(table, "date", part[attribute])
    if part.inherits("data.frame", "zoo"):
        names = part["index" if part.inherits("zoo") else "row.names"]
        if not names.has_numbers:
            return _named_dates(names.texts)
        # The row numbers that a subset keeps may look like years, so a table's own dates are preferred.
        has_dates = any(
            own.dtype.kind == "M" or re.search("(?i)year|date", label) for label, own in table.columns
        )
        return None if has_dates else _named_dates([f"{number:g}" for number in names.values])
    return _named_dates(_labels(part, 0) or part["names"].texts) if _is_atomic(part) else None


def _named_dates(names: list[str]) -> Any:
    if names and all(re.fullmatch(_YEAR, name) for name in names):
        return np.array(names, "datetime64[s]")
    return np.array(names, object) if names and all(map(_DATE.fullmatch, names)) else None


def _times(seconds: Any) -> Any:
    known = np.where(np.isfinite(seconds), np.round(seconds), np.nan)
    return known.astype("timedelta64[s]") + np.datetime64(0, "s")


def _months(years: Any) -> Any:
    months = np.round(12 * (years - 1970)).astype("timedelta64[M]") + np.datetime64(0, "M")
    return months.astype("datetime64[s]")


def _zoned_times(table: RTable, name: str, seconds: Any, zones: list[str]) -> Any:
    times = pd.DatetimeIndex(_times(seconds)).tz_localize("UTC")
    cause = "name no zone"
    if zones and zones[0]:
        try:
            return times.tz_convert(zones[0])
        except (KeyError, ValueError):
            cause = f"name the unknown zone {zones[0]!r}"
    table.cautions.append(
        f"the times in column {name!r} {cause}, so UTC was assumed. R may show them on another day: midnight "
        'in Paris is the day before in UTC. Set the zone in R, as in attr(x, "tzone") <- "Europe/Paris", '
        "and save the file again."
    )
    return times


def _clock_times(parts: dict[str, RObject]) -> Any:
    """The times of a POSIXlt, which holds what the clock showed and so needs no zone."""
    fields = [parts[name].values for name in ("year", "mon", "mday", "hour", "min", "sec", "isdst")]
    count = max(map(len, fields))
    year, month, day, hour, minute, second, is_summer = (np.resize(values, count) for values in fields)
    since_month = _times(86400 * (day - 1) + 3600 * hour + 60 * minute + second) - np.datetime64(0, "s")
    local = _months(1900 + year + month / 12) + since_month
    return on_one_clock(local, (is_summer > 0) * np.timedelta64(3600, "s"))
