"""What a user is told of a trend or a jump in a dated record, which a stationary fit would hide."""

import shlex
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evabench.display.wording import number
from evabench.errors import EvabenchWarning, InputError
from evabench.evt.arrays import Dates, Floats
from evabench.own_data.prepared import sign_of
from evabench.own_data.trends import changes_with_time
from evabench.reading.netcdf import is_data_array
from evabench.reading.spellings import YEAR_NAME, fold
from evabench.records.building import Source, with_index_dates
from evabench.records.change import FEWEST_YEARS, find_changes
from evabench.records.record import Record
from evabench.records.years import COMPLETE, year_of


def warn_of_change(record: Record, model: Any, date: str | None, known: str | None = None) -> None:
    """`date` is the option that named the dates, if one did. A finding that is `known` is not sought again."""
    if not changes_with_time(model) and (finding := change_in(record, date) if known is None else known):
        warnings.warn(finding, EvabenchWarning, stacklevel=3)


def warn_of_change_in_index(source: Source, model: Any) -> None:
    """For a question that needs no dates, and so has left those of an index unread."""
    if source.date is None and (
        is_data_array(source.data) or with_index_dates(source.data, bool(source.maxima))[1]
    ):
        with suppress(InputError):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", EvabenchWarning)
                record = source.record()
            warn_of_change(record, model, None)


def change_in(record: Record, date: str | None) -> str | None:
    """The change and its cure. It is "" if none is found, and None if the record has too few dated years to tell."""
    return changes_in([record], date)[0]


def changes_in(records: Sequence[Record], date: str | None) -> list[str | None]:
    """As `change_in`, for each record. Together they take little longer than one."""
    findings: list[str | None] = [None] * len(records)
    calendars: dict[tuple[Any, ...], _Years | None] = {}
    by_count: dict[int, list[tuple[int, NDArray[np.int64], Floats]]] = {}
    for place, record in enumerate(records):
        if record.wanders:
            findings[place] = (
                f"The values of {record.name} wander like prices, with no level to return to, so their own extremes "
                "say little about the future. To fit the changes from row to row, give --changes log (or relative, "
                "or difference)."
            )
        elif record.dates is not None:
            # Sites with the same dates share one array of them.
            if (key := (id(record.dates), id(record.complete_years), record.year_start)) not in calendars:
                calendars[key] = _years_of(record, record.dates)
            if own := calendars[key]:
                maxima = np.maximum.reduceat(record.values, own.first_rows)[own.is_complete]
                by_count.setdefault(len(maxima), []).append((place, own.complete, maxima))
    for sites in by_count.values():
        places, years, rows = zip(*sites, strict=True)
        found = find_changes(np.array(years), np.array(rows))
        for place, held, *change in zip(
            places, years, found.kind.tolist(), found.size, found.year, strict=True
        ):
            findings[place] = _in_words(records[place], date, held, *change) if change[0] else ""
    return findings


class _Years(NamedTuple):
    first_rows: NDArray[np.intp]
    is_complete: NDArray[np.bool_]
    complete: NDArray[np.int64]


def _years_of(record: Record, dates: Dates) -> _Years | None:
    """None if too few are complete."""
    years, first, counts = np.unique(year_of(dates, record.year_start), return_index=True, return_counts=True)
    complete = np.isin(years, record.complete_years)
    if not complete.any():
        # The reader could not tell the kind of record, so a year is judged by its number of values.
        complete = counts >= COMPLETE * np.median(counts)
    return _Years(first, complete, years[complete]) if complete.sum() >= FEWEST_YEARS else None


def _in_words(
    record: Record, date: str | None, years: NDArray[np.int64], kind: str, change: float, year: int
) -> str:
    size = sign_of(record) * change
    extremes = f"annual {'minima' if record.lower_tail else 'maxima'}"
    if kind == "jump":
        return (
            f"The {extremes} jump {'up' if size > 0 else 'down'} by about {number(abs(size), 2)} at {year}, so the "
            "estimate mixes two different periods. If the datum or the instrument changed, correct the earlier "
            f"values. Or keep only the later years, with {_keeping(record, date, int(year))}."
        )
    cure = "The estimate describes the whole period, not the present. To model the trend, give --trend"
    if kind == "trend":
        return (
            f"The {extremes} have a trend: they {'rise' if size > 0 else 'fall'} by about {number(abs(size), 2)} "
            f"from {years[0]} to {years[-1]}. {cure}."
        )
    return (
        f"The spread of the {extremes} has a trend: it {'grows' if change > 0 else 'shrinks'} with time. "
        f"{cure}, with an estimator whose scale moves."
    )


def _keeping(record: Record, date: str | None, first: int) -> str:
    """How the user keeps the years from `first` on."""
    if date is None:
        last = year_of(np.asarray(record.dates)[-1:], record.year_start)[0]
        return f"the record's of_years(range({first}, {last + 1}))"
    month = record.year_start
    start = f"{first - (month > 1):04}-{month:02}-01"
    if month == 1 and YEAR_NAME.fullmatch(fold(date)):
        start = str(first)
    condition = f"{date}>={start}"
    # Double quotes work in every shell, unless the name has a sign that is special within them.
    return f"--where {shlex.quote(condition)}" if set(date) & set('"$`\\!') else f'--where "{condition}"'
