"""A date that is spread over several columns."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from evabench.errors import InputError
from evabench.reading.calendar_names import month_number
from evabench.reading.calendars import STANDARD, Dated, later_by, with_long_februaries
from evabench.reading.clocks import distinct
from evabench.reading.dates import as_texts, read_dates
from evabench.reading.numbers import find_gaps
from evabench.reading.options import ReadOptions
from evabench.reading.spellings import MISSING, YEAR_NAME, ZONES, fold
from evabench.reading.table import Column, warn

Parts = dict[str, NDArray[np.float64]]

PART_NAMES = {
    "year": f"y|{YEAR_NAME.pattern}",
    "month": "m|mm|mo|mon|mnth|month|monat|mois|m[eê]s|mese|maand",
    "day": "d|dd|dy|da|day|tag|jour|d[ií]a|dag|doy|yday|jday",
    "hour": "h|hh|hr|hour|stunde|heure|hora|uur|hhmm|hrmn|time",
    "minute": "mm|mi|mn|min|minute",
    "second": "ss|sec|second",
}
_SECONDS = {"hour": (3600, 24), "minute": (60, 59), "second": (1, 60)}


def read_date_parts(columns: list[Column], options: ReadOptions) -> Dated:
    """Dates from year, month and day, or from a whole date, each with or without the time of day."""
    texts = [_without_gaps(column, options) for column in columns]
    whole = _joined(columns, texts)
    if options.date_format and len(options.date_format.split()) >= len(columns):
        return read_dates(whole, options)
    samples = [cells.filter(pc.not_equal(cells, ""))[:1].to_pylist() or [""] for cells in texts]
    shapes = [_shape(sample[0]) for sample in samples]
    days = [at for at, shape in enumerate(shapes) if shape == "date"]
    clocks = [at for wanted in ("clock", "zone") for at, shape in enumerate(shapes) if shape == wanted]
    numbers = [at for at, shape in enumerate(shapes) if shape == "number"]
    if len(days) > 1 or len(numbers) > (3 if days else 6) or not (days or numbers):
        raise InputError(
            f"The columns {whole.name!r} do not make one date. Name a year, a month and a day, or one "
            "column of dates, and then the time of day if there is one."
        )
    roles = list(PART_NAMES)[3 if days else 0 :]
    parts = _assign([(columns[at].name, _numbers(columns[at], texts[at])) for at in numbers], roles, whole)
    dates, calendar = read_dates(columns[days[0]], options) if days else _calendar_days(parts, whole)
    midnights = dates
    if "hour" in parts and "minute" not in parts and (parts["hour"] >= 100).any():
        parts["hour"], parts["minute"] = np.divmod(parts["hour"], 100)
    for role, (seconds, most) in _SECONDS.items():
        if role in parts:
            _refuse(parts[role] > most, whole, f"has no such {role}")
            dates = dates + (np.nan_to_num(parts[role]) * seconds).astype("timedelta64[s]")
    if calendar != STANDARD:
        # The days of a squeezed February do not begin at midnight, so the time of day is added apart from them.
        times = dates - midnights
        if clock := [at for at in clocks if shapes[at] == "clock"]:
            noted = pa.array(["2000-01-01"] * len(dates), pa.large_string())
            times = read_dates(
                _joined(columns, [noted, texts[clock[0]]]), ReadOptions()
            ).dates - np.datetime64("2000")
        return Dated(later_by(midnights, times, calendar), calendar)
    if not clocks:
        return Dated(dates)
    has_clock = any(shapes[at] == "clock" for at in clocks)
    stamps = pa.array(dates if not has_clock else dates.astype("datetime64[D]")).cast(pa.large_string())
    timed = _joined(columns, [stamps.fill_null(""), *(texts[at] for at in clocks)])
    cells = pc.if_else(np.isnat(dates), pa.scalar("", pa.large_string()), timed.cells)
    return read_dates(replace(timed, cells=cells), replace(options, date_format=None))


def _without_gaps(column: Column, options: ReadOptions) -> pa.Array:
    texts = as_texts(column)
    # --missing 99 is meant for the measurements, and must not take the year 99 away.
    gaps = find_gaps(texts, MISSING | {"--:--"}, replace(options, missing=()))
    return pc.if_else(gaps, pa.scalar("", pa.large_string()), texts)


def _joined(columns: list[Column], texts: list[pa.Array]) -> Column:
    cells = pc.ascii_trim_whitespace(pc.binary_join_element_wise(*texts, pa.scalar(" ", pa.large_string())))
    return replace(columns[0], name=",".join(column.name for column in columns), cells=cells)


def _shape(cell: str) -> str:
    if re.match(r"\d\d?:\d\d", cell):
        return "clock"
    if cell.upper() in ZONES:
        return "zone"
    return "number" if re.fullmatch(r"\d{0,5}([.,]0*)?|[^\W\d]+\.?", cell) else "date"


def _numbers(column: Column, texts: pa.Array) -> NDArray[np.float64]:
    def number(text: str) -> float:
        if digits := re.fullmatch(r"([0-9]{1,7})([.,]0*)?", text):
            return int(digits[1])
        return (month_number(text) or month_number(text[:3]) or -1) if text else np.nan

    codes, written = distinct(texts)
    values = np.array([number(text) for text in written], float)[codes]
    _refuse(values < 0, column, "is not a whole number, as a part of a date must be")
    return values


def _assign(named: list[tuple[str, NDArray[np.float64]]], roles: list[str], whole: Column) -> Parts:
    """Give each column its role: by its name, else by its values, else by its place."""
    parts: Parts = {}
    left = []
    # Of MM and mm, the capitals are the month.
    for at in sorted(range(len(named)), key=lambda at: named[at][0] == "mm"):
        name, values = named[at]
        fitting = [r for r in roles if r not in parts and re.fullmatch(PART_NAMES[r], fold(name).lstrip("#"))]
        if fitting:
            parts[fitting[0]] = values
        else:
            left.append(at)
    rest = [named[at][1] for at in sorted(left)]
    free = [role for role in roles if role not in parts]

    def largest(values: NDArray[np.float64]) -> float:
        return float(np.nan_to_num(values).max())

    if "year" in free and rest:
        years = [at for at, values in enumerate(rest) if largest(values) >= 1000 and values.min() != 0]
        years = years or [at for at, values in enumerate(rest[:3]) if largest(values) > 31]
        at = years[0] if years else 0
        parts[free.pop(0)] = rest.pop(at)
        if at and free[:2] == ["month", "day"] and len(rest) > 1 and max(map(largest, rest[:2])) <= 12:
            warn(f"{whole.source}: in {whole.name!r}, the month was taken to come before the day.")
    if free[:2] == ["month", "day"] and rest and largest(rest[0]) > 12:
        free[:2] = ["day", "month"] if largest(rest[0]) <= 31 else ["day"]
    return parts | dict(zip(free, rest, strict=False))


def _calendar_days(parts: Parts, whole: Column) -> Dated:
    if "year" not in parts:
        raise InputError(f"The columns {whole.name!r} have no year. Add its column to --date.")
    known = ~np.isnan(parts["year"])
    year, month, day = (
        np.nan_to_num(parts.get(role, np.zeros(len(known)))).astype(np.int64)
        for role in ("year", "month", "day")
    )
    if year.max() < 100 and (year[known] != 1).all() | (year[known] == 0).any():
        year += np.where(year + 2000 > np.datetime64("today", "Y").astype(int) + 1970, 1900, 2000)
        warn(f"{whole.source}: the two-digit years in {whole.name!r} were put in the last 100 years.")
    _refuse(month > 12, whole, "has no such month")
    months = (12 * (year - 1970) + np.maximum(month, 1) - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (np.maximum(day, 1) - 1)
    # Without a month, the day counts through the year.
    strays = known & (days >= months + (1 if "month" in parts else 12))
    dates = np.where(known, days.astype("datetime64[s]"), np.datetime64("NaT", "s"))
    if strays.any() and (month[strays] == 2).all():
        beyond = np.where(strays, day - 28, 0)
        if of_model := with_long_februaries(dates - beyond.astype("timedelta64[D]"), beyond):
            return of_model
    _refuse(strays, whole, "has no such day")
    return Dated(dates)


def _refuse(faulty: NDArray[np.bool_], column: Column, fault: str) -> None:
    if faulty.any():
        raise InputError(
            f"{column.cite(int(faulty.argmax()))} {fault}. Mend it, or give --date its columns in the order "
            "year, month, day, hour, minute."
        )
