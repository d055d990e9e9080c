"""Calendar and water years: whether a record is their maxima, and the maxima of a series."""

import calendar
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evabench.display.wording import counted, listed
from evabench.errors import InputError
from evabench.own_data.sampling_rate import Dates, Floats, Sampling
from evabench.reading.table import warn

#: A year counts if it has this share of a usual year's record.
COMPLETE = 0.8
MAXIMA = Sampling("maxima", 1.0, "one maximum for each year")


@dataclass(frozen=True, eq=False)
class AnnualMaxima:
    """Each complete year, named after the calendar year in which it ends, and its largest value."""

    years: NDArray[np.int64]
    values: Floats
    words: str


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


def year_of(dates: Dates, month: int) -> NDArray[np.int64]:
    return (dates.astype("datetime64[M]").astype(np.int64) + (13 - month) % 12) // 12 + 1970


def detect_maxima(dates: Dates) -> Sampling | None:
    """Annual maxima have one date in each year, for some first month. Events have two now and then, by chance."""
    span = int(np.ptp(year_of(dates[[0, -1]], 1))) + 1
    if not 2 < len(dates) <= 1.2 * span + 1:
        return None
    repeats = min(len(dates) - len(np.unique(year_of(dates, month))) for month in range(1, 13))
    by_chance = len(dates) - span * (1 - (1 - 1 / span) ** len(dates))
    years_alone = (dates == dates.astype("datetime64[Y]")).all()
    if not repeats and (years_alone or by_chance > 5 or len(dates) >= 0.8 * span):
        return MAXIMA
    if repeats > by_chance / 3:
        return None
    doubt = (
        f"The {len(dates)} dates in {span} years could be annual maxima or single events. If each row is one year's "
        f"maximum, give --maxima. If the rows are all the events, give --per-year {len(dates) / span:.3g}."
    )
    return Sampling("events", None, "events or annual maxima", doubt)


def annual_maxima(
    dates: Dates, values: Floats, recorded: Floats, month: int, fewest: int
) -> AnnualMaxima | None:
    """The maxima of the complete years, or None if there are fewer than `fewest`."""
    years = year_of(dates, month)
    every = np.arange(years[0], years[-1] + 2)
    starts = ((every - 1970) * 12 - (13 - month) % 12).astype("datetime64[M]").astype(dates.dtype)
    times, elapsed = np.unique(dates).astype(np.int64), np.append(0, np.cumsum(recorded))
    cover = np.diff(np.interp(starts.astype(np.int64), times, elapsed))
    held, first = np.unique(years, return_index=True)
    maxima, own = np.maximum.reduceat(values, first), cover[held - years[0]]
    enough = COMPLETE * np.quantile(own, 0.75)
    if (complete := own >= enough).sum() < fewest:
        return None
    if maxima[~complete].max(initial=-np.inf) > maxima[complete].max():
        warn(
            f"The most extreme value is in {held[maxima.argmax()]}, an incomplete year that is left out. The estimate "
            "may be too mild. A threshold estimator uses every value."
        )
    if empty := int(np.sum(cover >= enough) - complete.sum()):
        warn(
            f"{counted(empty, 'year')} had no event, and so no maximum. Without them the estimate is too extreme. Use "
            "a threshold estimator."
        )
    kind = "calendar years" if month == 1 else f"years from {calendar.month_name[month]}"
    words = f"the maxima of {complete.sum()} {kind}"
    if left_out := [str(year) for year in held[~complete]]:
        words += f" (left out, with under {COMPLETE:.0%} of a usual year's record: {listed(left_out)})"
    return AnnualMaxima(held[complete], maxima[complete], words)
