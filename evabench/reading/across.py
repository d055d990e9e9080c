"""A table with the days or the months across, as one with a row for each value."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from evabench.errors import InputError
from evabench.reading.calendar_names import days_across, month_number, months_across
from evabench.reading.data import Data
from evabench.reading.date_parts import PART_NAMES
from evabench.reading.dates import as_texts
from evabench.reading.spellings import GAP_WORDS, fold, kind
from evabench.reading.table import Column, warn


def unfolded(table: Data, date: str | None) -> tuple[Data, str, str] | None:
    """The long table, with the names of its values and of its dates. None for any other layout.

    Columns beside the days or the months, such as a station or a total, are repeated in each row.
    """
    days = days_across(table.columns)
    if not (places := days or months_across(table.columns)):
        return None
    names = [table.columns[at] for at in places.values()]
    date = date or _date_by_names(table, "month" if days else "day")
    if date is None or set(table.date_columns(date)) & set(names):
        return None
    starts, numbers = table.dates(date)[:, None], np.array(list(places))
    months = starts.astype("datetime64[M]")
    into_year = (months - starts.astype("datetime64[Y]"))[~np.isnat(months)].astype(int)
    if days and into_year.any() and len(np.unique((starts - months)[~np.isnat(months)])) <= 4:
        dates = months + (numbers - 1).astype("timedelta64[D]")
    elif not days and not into_year.any():
        # A yearbook has a row for each day of the month, which was read as a day of January.
        into_month = starts - months
        months = months + _months_from_january(numbers, names, table.column(table.date_columns(date)[0]))
        dates = months + into_month
    else:
        return None

    rows = np.repeat(np.arange(len(table)), len(names))
    by_column = pa.concat_arrays([as_texts(table.column(name)) for name in names])
    cells = by_column.take(np.arange(len(by_column)).reshape(len(names), -1).T.ravel())
    value_name, date_name = (_unused(name, table) for name in ("value", "date"))
    values = replace(table.column(names[0]).take(rows), name=value_name, cells=cells)
    exists = ((dates.astype("datetime64[M]") == months) | np.isnat(dates)).ravel()
    values = _without_filler(values, exists)
    stamps = replace(values, name=date_name, cells=pa.array(dates.ravel().astype("datetime64[s]")))
    beside = [
        own for own in dict.fromkeys(table.columns) if own not in names and table.columns.count(own) == 1
    ]
    kept = np.flatnonzero(exists)
    columns = [stamps.take(kept), values.take(kept), *(table.column(own).take(rows[kept]) for own in beside)]
    return table.with_columns(columns), value_name, date_name


def _date_by_names(table: Data, part: str) -> str | None:
    """The column of the year, and that of the other `part` if there is one. Or else a column of dates."""
    year, other = (
        [name for name in table.columns if re.fullmatch(PART_NAMES[role], fold(name))][:1]
        for role in ("year", part)
    )
    return ",".join(year + other) if year else table.column_of_dates()


def _unused(name: str, table: Data) -> str:
    return _unused(f"{name}_", table) if name in map(fold, table.columns) else name


def _months_from_january(
    months: NDArray[np.int64], names: list[str], years: Column
) -> NDArray[np.timedelta64]:
    """The months of a water year run through New Year, so they lie in two calendar years."""
    if month_number(names[0]) is None:
        warn(
            f"{years.source}: the columns {names[0]!r} to {names[-1]!r} were read as months. If they are sites, "
            "pass --wide, or choose one with --column."
        )
    offsets = months - 1
    if months[0] > 1 and (np.diff(months) % 12 == 1).all():
        offsets = offsets[0] + np.arange(12)
        # 1990/91 is read as 1990, the year of the first month.
        if not re.search(r"\d[-/]\d", as_texts(years)[0].as_py()):
            offsets -= 12
            warn(
                f"{years.source}: each row starts in {names[0]!r}, and its year was taken as that of "
                f"{names[-1]!r}. If it is that of {names[0]!r}, write it as in 1990/91."
            )
    return offsets.astype("timedelta64[M]")


def _without_filler(values: Column, exists: NDArray[np.bool_]) -> Column:
    """What stands for 30 February is no measurement. If it is a code such as -999, it is none on other days either."""
    rows = np.flatnonzero(~exists)
    texts = values.cells.take(rows).to_pylist()
    fillers = [own for own in dict.fromkeys(texts) if kind(own) == "value" and own.lower() not in GAP_WORDS]
    codes = [own for own in fillers if re.match(r"-?(99|888|777)[.,089e7]*$|-9[.,]9+(e0)?$", own)]
    if len(others := [own for own in fillers if own not in codes]) > 1:
        raise InputError(
            f"{values.cite(rows[texts.index(others[1])])} stands on a day that its month does not have. If the "
            "row's cells are shifted, mend it. If the columns are not days, pass --column or --wide."
        )
    is_code = np.asarray(pc.is_in(values.cells, pa.array(codes, values.cells.type))) & exists
    if not is_code.any():
        return values
    warn(
        f"{values.cite(int(is_code.argmax()))} also fills the days that do not exist, so it was read as a missing "
        f"value ({is_code.sum():,} in all)."
    )
    return replace(values, cells=pc.if_else(is_code, pa.scalar("", values.cells.type), values.cells))
