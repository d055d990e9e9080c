"""The days and seasons of simulated records."""

import numpy as np
from numpy.typing import NDArray

from evabench.evt.arrays import Floats

#: Days of the year, with 0 for 1 January.
Days = NDArray[np.int64]

FIRST_YEAR = 2001
DAYS_PER_YEAR = 365.25
LEAP_SHARE = 0.25


def calendar(years: int, first: int = FIRST_YEAR) -> tuple[NDArray[np.datetime64], Days]:
    """The dates of whole calendar years, and the day of the year of each."""
    new_years = (np.datetime64(str(first), "Y") + np.arange(years + 1)).astype("datetime64[D]")
    dates = np.arange(new_years[0], new_years[-1])
    days = dates - np.repeat(new_years[:-1], np.diff(new_years).astype(np.int64))
    return dates.astype("datetime64[s]"), days.astype(np.int64)


def wave(days: Days, peak: float, per_year: int = 1) -> Floats:
    """A cosine that is 1 on the day `peak`, and has `per_year` cycles in a year."""
    return np.cos(2 * np.pi * per_year * (np.arange(366) - peak) / DAYS_PER_YEAR)[days]
