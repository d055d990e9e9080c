"""A column as dates."""

import re
import warnings
from collections.abc import Callable
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from evabench.errors import InputError
from evabench.reading.calendar_names import ENGLISH, month_number
from evabench.reading.calendars import STANDARD, Dated, with_long_februaries
from evabench.reading.clocks import distinct, on_one_clock, split_clock
from evabench.reading.numbers import find_gaps
from evabench.reading.options import ReadOptions
from evabench.reading.spellings import MISSING, YEAR_NAME, fold, normalise, spell
from evabench.reading.table import Column, warn

# The shapes of a date once every separator is a space. strptime alone would take 2020111 for %Y%m%d.
_FORMATS = {
    r"\d{4} \d\d? \d\d?": ["%Y %m %d"],
    r"\d\d? \d\d? \d{4}": ["%d %m %Y", "%m %d %Y"],
    r"\d\d? \d\d? \d\d": ["%d %m %y", "%m %d %y"],
    r"\d\d? [a-z]{3} \d{4}": ["%d %b %Y"],
    r"\d\d? [a-z]{3} \d\d": ["%d %b %y"],
    r"[a-z]{3} \d\d? \d{4}": ["%b %d %Y"],
    r"[a-z]{3} \d{4}": ["%b %Y"],
    r"\d{4} \d\d?": ["%Y %m"],
    r"\d\d? \d{4}": ["%m %Y"],
    r"[12]\d{3}": ["%Y"],
    r"[12]\d{5}": ["%Y%m"],
    r"\d{8}": ["%Y%m%d"],
}
_SPREADSHEET_EPOCH = np.datetime64("1899-12-30", "s")
_COUNTER_NAME = re.compile(r"(day|hour|month|week|step|index|row|tag)s?")


def as_texts(column: Column) -> pa.Array:
    """The cells as text, empty where a typed cell is missing."""
    if column.is_text:
        return column.cells
    codes, values = pd.factorize(np.asarray(column.cells), use_na_sentinel=False)
    texts = ["" if pd.isna(value) else spell(value) for value in values.tolist()]
    return pa.array(texts, pa.large_string()).take(codes)


def read_dates(column: Column, options: ReadOptions) -> Dated:
    """Dates to the second, on one clock, with NaT for gaps."""
    if pa.types.is_timestamp(column.cells.type):
        return Dated(np.array(column.cells), column.calendar or STANDARD)
    texts = as_texts(column)
    if not options.date_format and not options.missing:
        with suppress(pa.ArrowInvalid):
            texts[:100].cast(pa.timestamp("s"))  # Arrow is slow to fail on a whole column.
            return Dated(np.array(texts.cast(pa.timestamp("s"))))
    rows = np.flatnonzero(~find_gaps(texts, MISSING, options))
    dates = np.full(len(texts), "NaT", "datetime64[s]")
    if not len(rows):
        return Dated(dates)

    def read(cells: pa.Array) -> NDArray[np.datetime64]:
        if options.date_format:
            return _parse(cells.to_pandas(), options.date_format, column)
        return _detect(cells, column, rows)

    dates[rows] = read(texts.take(rows))
    if not len(strays := np.flatnonzero(np.isnat(dates[rows]))):
        return Dated(dates)
    if of_model := _in_model_calendar(texts.take(rows), strays, read):
        dates[rows] = of_model.dates
        return Dated(dates, of_model.calendar)
    expected = (
        f"the format {options.date_format!r}"
        if options.date_format
        else "a known format shared by the column"
    )
    raise InputError(
        f"{column.cite(rows[strays[0]])} is not a date in {expected}. "
        "Mend it, or give the format, as in --date-format '%d/%m/%Y'."
    )


def _in_model_calendar(
    texts: pa.Array, strays: NDArray[np.intp], read: Callable[[pa.Array], NDArray[np.datetime64]]
) -> Dated | None:
    """The dates, if the strays are a model's 29 and 30 February. In any format, those are dates with a 28 instead."""
    if len(strays) > len(texts) / 10:  # Too many for February, and slow to try.
        return None
    trials = [
        (row, int(day[0]) - 28, f"{text[: day.start()]}28{text[day.end() :]}")
        for row, text in zip(strays, texts.take(strays).to_pylist(), strict=True)
        for day in re.finditer("29|30", text)
    ]
    if len({row for row, _, _ in trials}) < len(strays):
        return None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        # The column's own texts come first, since they show the format.
        tried = read(pa.concat_arrays([texts, pa.array([text for _, _, text in trials], texts.type)]))[
            len(texts) :
        ]
    mended, beyond = texts.to_pylist(), np.zeros(len(texts), np.int64)
    for (row, days, text), date in zip(trials, np.datetime_as_string(tried, "D"), strict=True):
        if date.endswith("-02-28"):
            mended[row], beyond[row] = text, days
    if not beyond[strays].all():
        return None
    return with_long_februaries(read(pa.array(mended, texts.type)), beyond)


def _parse(texts: pd.Series, date_format: str, column: Column) -> NDArray[np.datetime64]:
    try:
        parsed = pd.to_datetime(texts, format=date_format, errors="coerce", utc=True).dt.tz_localize(None)
    except (ValueError, re.error) as error:
        raise InputError(f"--date-format {date_format!r} cannot be used: {error}.") from None
    if "%y" in date_format and parsed.notna().all():
        # strptime puts '55 in 2055, but observations lie in the past.
        parsed = parsed.mask(parsed > pd.Timestamp.now(), parsed - pd.DateOffset(years=100))
        warn(
            f"{column.source}: the two-digit years in column {column.name!r} were put in the last 100 years."
        )
    return parsed.to_numpy("datetime64[s]")


def _detect(texts: pa.Array, column: Column, rows: NDArray[np.intp]) -> NDArray[np.datetime64]:
    if (counted := _read_counts(texts, column)) is not None:
        return counted
    day_texts, times, offsets = split_clock(texts)
    codes, written = distinct(day_texts)
    days = pd.Series([_simplify(day) for day in written], dtype=object)
    if len(days) > 1 and all(map(_is_split_year, days)):
        return _first_days(days.str[:4].to_numpy(np.int64))[codes]
    shape = max(_FORMATS, key=lambda shape: days[:100].str.fullmatch(shape).sum())
    formats = _FORMATS[shape]
    if written[0].count(".") == 2:
        formats = formats[:1]  # Those who write dots put the day first.
    days = _fill_unknown(days, formats[0])
    days = days.where(days.str.fullmatch(shape))
    readings = [_parse(days, date_format, column)[codes] for date_format in formats]
    best, *others = sorted(readings, key=lambda dates: np.isnat(dates).sum())
    if others and not np.isnat(others[0]).any() and len(differ := np.flatnonzero(best != others[0])):
        mark = "-" if "-" in written[0] else "/"
        time = ("", " %H:%M", " %H:%M:%S")[min(2, texts[0].as_py().count(":"))]
        day_first, month_first = (date_format.replace(" ", mark) + time for date_format in formats)
        raise InputError(
            f"{column.cite(rows[differ[0]])} may have the day or the month first. "
            f"Pass --date-format {day_first!r} or --date-format {month_first!r}."
        )
    return on_one_clock(best + times, offsets)


def _read_counts(texts: pa.Array, column: Column) -> NDArray[np.datetime64] | None:
    """Plain numbers as years, or as the days that spreadsheets count. None if they are neither."""
    is_year = bool(YEAR_NAME.fullmatch(fold(column.name)))
    number = rf"^\d{{1,{7 if is_year else 5}}}([.,]\d+(e0)?)?$"
    if not all(pc.all(pc.match_substring_regex(part, number)).as_py() for part in (texts[:100], texts)):
        return None
    counts = np.asarray(pc.replace_substring(texts, ",", ".").cast(pa.float64()))
    are_whole = not (counts % 1).any()
    if are_whole and (counts.max() <= 10_000 or (is_year and counts.min() <= 10_000)):
        if _COUNTER_NAME.fullmatch(fold(column.name)):
            warn(
                f"{column.source}: the numbers in column {column.name!r} were read as years. "
                "If they count something else, pass --per-year instead of --date."
            )
        return _first_days(counts.astype(np.int64))
    if not 10_000 <= counts.max() < 100_000:
        return None
    if are_whole and (is_year or counts.min() <= 10_000):
        warn(
            f"{column.source}: the numbers in column {column.name!r} were read as a spreadsheet's days since "
            "1900. If they are model years, count them from 1 in a column named 'year'."
        )
    return _SPREADSHEET_EPOCH + np.round(counts * 86400).astype("timedelta64[s]")


def _first_days(years: NDArray[np.int64]) -> NDArray[np.datetime64]:
    return (years - 1970).astype("datetime64[Y]").astype("datetime64[s]")


def _is_split_year(day: str) -> bool:
    """Whether this is a water year such as 1990/91."""
    match = re.fullmatch(r"(\d{4}) (\d\d|\d{4})", day)
    return match is not None and str(int(match[1]) + 1).endswith(match[2])


def _fill_unknown(days: pd.Series, date_format: str) -> pd.Series:
    """The first month or day, where it is written as 00 or left out."""
    if date_format == "%Y%m%d":
        return days.str.replace(r"(?<=^\d{4})00|(?<=^\d{6})00", "01", regex=True)
    if date_format == "%Y %m %d":
        days = days.map(lambda day: day + " 1" * (2 - day.count(" ")))
    return days.str.replace(r"\b00?\b", "1", regex=True) if "%Y" in date_format else days


def _simplify(day: str) -> str:
    day = re.sub(r"^(\d+)[.,]0+$", r"\1", day)
    words = re.findall(r"\d+|[^\W\d]+", normalise(day).lower())
    return " ".join(word if word.isdigit() else _in_english(word)[:3] for word in words)


def _in_english(word: str) -> str:
    return ENGLISH.split()[month - 1] if (month := month_number(word)) else word
