"""A user's data, with columns by name. A column is interpreted, and can fail, only when it is asked for."""

import os
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from numpy.typing import NDArray

from evabench.errors import InputError, suggest
from evabench.reading.calendars import STANDARD, Dated, calendar_shown
from evabench.reading.date_parts import read_date_parts
from evabench.reading.dates import read_dates
from evabench.reading.files import read_file
from evabench.reading.frames import frame_columns
from evabench.reading.netcdf import is_data_array, is_netcdf, open_cube
from evabench.reading.numbers import find_gaps, is_empty, is_numeric, marks_shown, read_numbers
from evabench.reading.options import ReadOptions
from evabench.reading.plain_columns import plain_columns
from evabench.reading.selection import BOUND, ISO_DATE, rows_with, rows_within
from evabench.reading.spellings import MISSING_TEXT, YEAR_NAME, fold, is_date
from evabench.reading.table import Column, warn

_CALENDAR_NAME = re.compile(
    rf"((?!per|to)[a-z]+[ _.]?)?date|datum|fecha|mess_datum|yyyymmdd|{YEAR_NAME.pattern}"
)
#: More columns than this are quicker to read together.
_MANY_COLUMNS = 20


class Data:
    """The columns that `read_data` found. Every method takes names as `resolve` does."""

    def __init__(self, columns: list[tuple[str, Column]], options: ReadOptions) -> None:
        self.columns: list[str] = [name for name, _ in columns]
        self._columns = dict(columns)
        self._counts = Counter(self.columns)
        self._options = options
        self._marks: dict[str, set[str]] = {}
        self._plain: dict[str, NDArray[np.float64]] = {}

    def __len__(self) -> int:
        return len(self._columns[self.columns[0]].cells)

    def resolve(self, name: str) -> str:
        """The column of this name, or else the one that differs only in case and surrounding spaces."""
        found = [name] if name in self._columns else [c for c in self._columns if fold(c) == fold(name)]
        if not found:
            raise InputError(f"There is no column {name!r}. {suggest(name, self.columns)}")
        if len(found) > 1:
            raise InputError(f"{name!r} may be column {' or '.join(map(repr, found))}. Give the exact name.")
        if (count := self._counts[found[0]]) > 1:
            source = self._columns[found[0]].source
            raise InputError(f"{source} has {count} columns named {found[0]!r}. Rename the duplicates.")
        return found[0]

    def column(self, name: str) -> Column:
        """The cells, uninterpreted."""
        return self._columns[self.resolve(name)]

    def with_columns(self, columns: list[Column]) -> "Data":
        """Other columns, which are read with the same options."""
        return table_of(columns, self._options)

    def column_of_dates(self) -> str | None:
        """The first column that holds whole dates, to judge by its name or by its first cell."""
        for name, column in self._columns.items():
            first = str(column.cells[0].as_py())
            is_named = self._is_calendar(column) and not YEAR_NAME.fullmatch(fold(name))
            if is_named or is_date(first):
                return name
        return None

    def calendar_column(self) -> str | None:
        """The first column that is named for dates or years, and holds them."""
        return next((name for name, column in self._columns.items() if self._is_calendar(column)), None)

    def numeric_columns(self) -> list[str]:
        """The columns that are mostly numbers, other than years and dates."""
        if len(self.columns) > _MANY_COLUMNS and not self._plain:
            self._plain = plain_columns(self._columns, self._options)
        return [
            name
            for name, column in self._columns.items()
            if (name in self._plain or is_numeric(column, self._options)) and not self._is_calendar(column)
        ]

    def numbers(self, name: str) -> NDArray[np.float64]:
        """Floats, with NaN where missing. A stray word or an infinite value raises `InputError`."""
        column = self._columns[name := self.resolve(name)]
        if name in self._plain:
            return self._plain[name].copy()
        return read_numbers(column, partial(self._marks_of, column.source), self._options)

    def is_empty(self, name: str) -> bool:
        """Whether every cell is missing."""
        return is_empty(self._columns[self.resolve(name)], self._options)

    def date_columns(self, name: str) -> list[str]:
        """The column of this name, or else those of a list such as "Y,M,D"."""
        if "," not in name or any(fold(column) == fold(name) for column in self._columns):
            return [self.resolve(name)]
        names = [self.resolve(part.strip()) for part in name.split(",")]
        if len(set(names)) < len(names):
            raise InputError(f"--date {name!r} names a column twice. Name each part of the date once.")
        return names

    def dates(self, name: str) -> NDArray[np.datetime64]:
        """Dates to the second from the `date_columns`, with NaT where missing.

        A year alone, and an unknown month or day, stand for the first day.
        """
        return self.dated(name).dates

    def dated(self, name: str) -> Dated:
        """The `dates`, with the calendar that the source names or that they show."""
        columns = [self._columns[part] for part in self.date_columns(name)]
        found = (
            read_date_parts(columns, self._options) if columns[1:] else read_dates(columns[0], self._options)
        )
        if found.calendar != STANDARD or columns[0].calendar:
            return found
        return Dated(found.dates, calendar_shown(found.dates))

    def where(self, conditions: str | Sequence[str]) -> "Data":
        """The rows that meet conditions such as "station=A". Values for one column are alternatives.

        A bound, such as "year>=1983" or "day<1983-10-01", compares numbers or dates.
        """
        wanted, bounds = defaultdict(list), []
        known = {fold(column) for column in self._columns}
        for condition in [conditions] if isinstance(conditions, str) else conditions:
            splits = [
                (condition[: at.start()], condition[at.end() :]) for at in re.finditer("==?", condition)
            ]
            bound = BOUND.fullmatch(condition)
            if bound and not any(fold(name) in known for name, _ in splits):
                bounds.append(bound)
                continue
            if not splits:
                raise InputError(
                    f"--where {condition!r} should have the form COLUMN=VALUE, or be a bound such as COLUMN>=VALUE."
                )
            name, value = next((split for split in splits if fold(split[0]) in known), splits[0])
            wanted[self.resolve(name.strip())].append(value.strip())
        if not wanted and not bounds:
            return self
        keep = np.ones(len(self), bool)
        for name, values in wanted.items():
            keep = rows_with(self._columns[name], values, keep)
        kept = self._rows(keep) if wanted else self
        for bound in bounds:
            kept = kept._rows(rows_within(kept._compared(bound["name"].strip(), bound["limit"]), bound))
        return kept

    def _rows(self, keep: NDArray[np.bool_]) -> "Data":
        rows = np.flatnonzero(keep)
        return Data([(name, self._columns[name].take(rows)) for name in self.columns], self._options)

    def _compared(self, name: str, limit: str) -> NDArray[Any]:
        """The numbers of a column, or its dates if it has no numbers or the limit is a date."""
        first, *others = self.date_columns(name)
        if others or ISO_DATE.fullmatch(limit) or not is_numeric(self._columns[first], self._options):
            return self.dates(name)
        return self.numbers(name)

    def frame(self, names: Iterable[str]) -> pd.DataFrame:
        """Numeric columns as floats and the others as text, both with NaN where missing."""
        series = {
            name: self.numbers(name) if is_numeric(self._columns[name], self._options) else self._texts(name)
            for name in map(self.resolve, names)
        }
        return pd.DataFrame(series, index=pd.RangeIndex(len(self)))

    def labels(self, name: str) -> pd.Series:
        """Names, such as those of sites, as they are written: 0042 stays apart from 42. NaN where missing."""
        column = self._columns[name := self.resolve(name)]
        if column.is_text:
            return _categories(column, column.cells.to_pandas().replace("", None))
        texts = self._texts(name)
        return texts if texts.isna().all() else texts.str.removesuffix(".0")

    def _marks_of(self, source: str) -> set[str]:
        if source not in self._marks:
            self._marks[source] = marks_shown(own for own in self._columns.values() if own.source == source)
        return self._marks[source]

    def _is_calendar(self, column: Column) -> bool:
        if not _CALENDAR_NAME.fullmatch(fold(column.name)):
            return False
        try:
            read_dates(replace(column, cells=column.cells[:100]), replace(self._options, date_format=None))
        except InputError:
            return False
        return True

    def _texts(self, name: str) -> pd.Series:
        column = self._columns[name]
        if not column.is_text:
            series = column.cells.to_pandas()
            return series if series.isna().all() else series.astype(str).where(series.notna())
        gaps = find_gaps(column.cells, MISSING_TEXT, self._options)
        return _categories(column, pc.if_else(gaps, None, column.cells).to_pandas())


def _categories(column: Column, texts: pd.Series) -> pd.Series:
    # macOS may store an accent as a character of its own, which would split a category in two.
    texts = texts.map({level: unicodedata.normalize("NFC", level) for level in texts.dropna().unique()})
    spellings = defaultdict(list)
    for level in texts.dropna().unique():
        spellings[fold(level).rstrip(".")].append(level)
    if alike := next((levels for levels in spellings.values() if len(levels) > 1), None):
        warn(
            f"{column.source}: column {column.name!r} has both {alike[0]!r} and {alike[1]!r}, which "
            "count as different categories. If they are one, spell them alike."
        )
    return texts


def read_data(sources: Any, options: ReadOptions = ReadOptions()) -> Data:  # noqa: B008 (it is frozen)
    """Read a path, "-" for standard input, a DataFrame, Series or array, or a list of paths.

    Several files go side by side, with their columns named `STEM.COLUMN`. Bad input raises `InputError`,
    and a guess that could be wrong gives an `EvabenchWarning`.

    >>> read_data({"Flow ": ["1,5", "NA", "2"]}).numbers("flow")
    array([1.5, nan, 2. ])
    """
    if is_netcdf(sources) and not is_data_array(sources):
        return table_of(open_cube(sources).columns(), options)
    if isinstance(sources, str | os.PathLike):
        sources = [sources]
    is_listed = isinstance(sources, list | tuple) and len(sources) > 0
    if not (is_listed and all(isinstance(source, str | os.PathLike) for source in sources)):
        return table_of(_name_all(frame_columns(sources, "the data")), options)

    paths = [os.fspath(source) for source in sources]
    several = len(paths) > 1
    stems = ["stdin" if path == "-" else Path(path).stem for path in paths]
    if twins := [path for path, stem in zip(paths, stems, strict=True) if stems.count(stem) > 1]:
        raise InputError(f"The columns of {' and '.join(twins)} would share their prefix. Rename a file.")
    tables = [_name_all(read_file(path, options, aligned=several)) for path in paths]
    if len({len(table[0].cells) for table in tables}) > 1:
        counts = ", ".join(f"{table[0].source} has {len(table[0].cells):,}" for table in tables)
        raise InputError(
            f"Files that go side by side need equally many rows, but {counts}. Write NA in gaps."
        )
    named = [
        (f"{stem}.{column.name}" if several else column.name, column)
        for stem, table in zip(stems, tables, strict=True)
        for column in table
    ]
    return Data(named, options)


def table_of(columns: list[Column], options: ReadOptions) -> Data:
    return Data([(own.name, own) for own in columns], options)


def _name_all(columns: list[Column]) -> list[Column]:
    """Call a column without a name after its position, avoiding the names that others have."""
    taken = {column.name for column in columns}
    named = []
    for position, column in enumerate(columns, 1):
        default = f"unnamed{position}" if f"Y{position}" in taken else f"Y{position}"
        name = unicodedata.normalize("NFC", " ".join(column.name.splitlines()))
        named.append(column if name and name == column.name else replace(column, name=name or default))
    return named
