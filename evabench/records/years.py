"""Calendar and water years: which of them a record covers."""

import calendar

import numpy as np
from numpy.typing import NDArray

from evabench.errors import InputError
from evabench.evt.arrays import Dates

YEAR_DAYS = 365.25
#: A year counts if it has this share of a usual year's record.
COMPLETE = 0.8
#: Fewer years cannot show by themselves what a usual year is.
_FEWEST_FOR_USUAL = 5


def first_month(year_start: int | str | None) -> int:
    """1 to 12, from a number or an English name."""
    given = str(1 if year_start is None else year_start).strip().lower()
    for month in range(1, 13):
        if given.lstrip("0") == str(month) or (
            len(given) > 2 and calendar.month_name[month].lower().startswith(given)
        ):
            return month
    raise InputError(
        f"--year-start is {year_start!r}, but it should be a month from 1 to 12: 10 for a water year."
    )


def kind_of_year(month: int) -> str:
    return "calendar years" if month == 1 else f"years from {calendar.month_name[month]}"


def year_of(dates: Dates, month: int) -> NDArray[np.int64]:
    """Each year has the name of the calendar year in which it ends."""
    return (dates.astype("datetime64[M]").astype(np.int64) + (13 - month) % 12) // 12 + 1970


def month_of_maxima(dates: Dates) -> int:
    """The first month of a year in which each maximum is alone. Calendar and water years are tried first."""
    months = (1, 10, *range(2, 13))
    return next((month for month in months if np.diff(year_of(dates, month)).all()), 1)


def complete_years(
    dates: Dates, years: NDArray[np.int64], recorded: NDArray[np.float64], month: int, per_year: float | None
) -> NDArray[np.int64]:
    """The years that were recorded for long enough. `recorded` has the days between each two distinct dates."""
    every = np.arange(years[0], years[-1] + 2)
    starts = ((every - 1970) * 12 - (13 - month) % 12).astype("datetime64[M]").astype(dates.dtype)
    times, elapsed = distinct_dates(dates).astype(np.int64), np.append(0, np.cumsum(recorded))
    cover = np.diff(np.interp(starts.astype(np.int64), times, elapsed))
    with_values = cover[np.bincount(years - years[0]) > 0]
    usual = np.quantile(with_values, 0.75)
    if len(with_values) < _FEWEST_FOR_USUAL:
        usual = max(usual, YEAR_DAYS if per_year is None else per_year * elapsed[-1] / len(dates))
    return every[:-1][cover >= COMPLETE * usual]


def distinct_dates(dates: Dates) -> Dates:
    """Of dates that are in order."""
    return dates[np.append(True, dates[1:] != dates[:-1])]
