"""The calendars of climate models, placed on ours.

A date keeps its year, month and day. Only a February that is longer than ours is squeezed into ours, so that every
value has a time of its own in its own month. `on_even_clock` gives back the time that passed in the model.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evabench.evt.arrays import Dates, Integers

STANDARD = "standard"
DAYS_A_YEAR = {STANDARD: 365.25, "julian": 365.25, "noleap": 365.0, "all_leap": 366.0, "360_day": 360.0}
_DAY = 86400
_DAYS_BEFORE_MONTH = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])


class Dated(NamedTuple):
    """Dates to the second on our calendar, with NaT for gaps, and the calendar that they were written in."""

    dates: Dates
    calendar: str = STANDARD


def _first_day(months: Integers, calendar: str) -> Integers:
    """Days since 1970, of months since 1970."""
    if calendar == STANDARD:
        return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
    if calendar == "360_day":
        return 30 * months
    years, month = np.divmod(months, 12)
    februaries = years + (month > 1)
    leap_days = {"noleap": 0, "all_leap": februaries, "julian": (februaries + 1) // 4}[calendar]
    return np.asarray(365 * years + _DAYS_BEFORE_MONTH[month] + leap_days)


def _length(months: Integers, calendar: str) -> Integers:
    return _first_day(months + 1, calendar) - _first_day(months, calendar)


def _squeeze(months: Integers, calendar: str) -> NDArray[np.float64]:
    return np.minimum(_length(months, STANDARD) / _length(months, calendar), 1)


def _split(dates: Dates) -> tuple[Integers, Integers]:
    """Months since 1970, and seconds since the month began."""
    months = dates.astype("datetime64[M]")
    return months.astype(np.int64), (dates.astype("datetime64[s]") - months).astype(np.int64)


def _place(months: Integers, seconds: Integers, calendar: str) -> Dates:
    within = np.round(seconds * _squeeze(months, calendar)).astype(np.int64)
    return (_first_day(months, STANDARD) * _DAY + within).astype("datetime64[s]")


def on_even_clock(dates: Dates, calendar: str) -> Dates:
    """Times whose differences are those of the model. Their years and months mean nothing."""
    if calendar == STANDARD:
        return dates
    months, seconds = _split(dates)
    stretched = seconds / _squeeze(months, calendar)
    # Squeezing rounded the times to the second, which must not make whole minutes uneven.
    minutes = np.round(stretched / 60) * 60
    within = np.where(np.abs(stretched - minutes) < 0.6, minutes, np.round(stretched)).astype(np.int64)
    return (_first_day(months, calendar) * _DAY + within).astype("datetime64[s]")


def later_by(dates: Dates, times: NDArray[np.timedelta64], calendar: str) -> Dates:
    """The dates, after these times have passed in the model."""
    months = np.where(np.isnat(dates), 0, dates.astype("datetime64[M]").astype(np.int64))
    return np.asarray(dates + times.astype("timedelta64[s]") * _squeeze(months, calendar))


def from_cftime(times: Any) -> Dated:
    """Of cftime's dates, which know their calendar."""
    calendar = times[0].calendar
    if calendar == STANDARD and min(times).year <= 1582:
        if max(times).year < 1582:
            calendar = "julian"
        else:
            # Ten days were skipped in 1582, and would look like a gap.
            times = [time.change_calendar("proleptic_gregorian") for time in times]
    calendar = calendar if calendar in DAYS_A_YEAR else STANDARD
    months = np.array([12 * (time.year - 1970) + time.month - 1 for time in times])
    seconds = np.array(
        [
            (t.day - 1) * _DAY + t.hour * 3600 + t.minute * 60 + t.second + round(t.microsecond / 1e6)
            for t in times
        ]
    )
    return Dated(_place(months, seconds, calendar), calendar)


def with_long_februaries(dates: Dates, beyond: Integers) -> Dated | None:
    """Dates of which some lie `beyond` days after the 28 February that stands for them.

    None unless a model's calendar explains them all, and its days come as regularly as the 28th. A slip of the pen
    does not.
    """
    known = ~np.isnat(dates)
    if np.mean(beyond > 0) > 0.1:
        return None
    months, seconds = _split(dates[known])
    seconds = seconds + beyond[known] * _DAY
    day = seconds // _DAY + 1
    for calendar, fewest in (("julian", 1), ("360_day", 1), ("all_leap", 2)):
        length = _length(months, calendar)
        is_longer = length > _length(months, STANDARD)
        due, came = (np.unique(months[is_longer & (day == last)]) for last in (28, length))
        if (day <= length).all() and len(np.intersect1d(due, came)) >= max(fewest, 0.6 * len(due)):
            placed = dates.copy()
            placed[known] = _place(months, seconds, calendar)
            return Dated(placed, calendar)
    return None


def calendar_shown(dates: Dates) -> str:
    """Dates that skip from 28 February to 1 March in several leap years, and never have the 29th, are "noleap"."""
    days = dates[~np.isnat(dates)].astype("datetime64[D]")
    if len(days) < 365:
        return STANDARD
    days = np.unique(days[np.append(True, days[1:] != days[:-1])])
    months, seconds = _split(days)
    is_leap = _length(months, STANDARD) == 29
    skips = (is_leap & (seconds == 27 * _DAY))[:-1] & (np.diff(days).astype(np.int64) == 2)
    return "noleap" if skips.sum() >= 3 and not (is_leap & (seconds == 28 * _DAY)).any() else STANDARD
