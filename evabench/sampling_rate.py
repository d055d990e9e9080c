"""The observations a year, from their dates."""

import math

import numpy as np
from numpy.typing import NDArray

from evabench.errors import InputError

YEAR_DAYS = 365.25
#: A gap of this many usual ones is no chance wait between events.
_LONG_GAP = 30


def observations_per_year(dates: NDArray[np.datetime64]) -> float:
    """The rows in a year of recording. An outage is not such time, but a season left out every year is."""
    distinct = np.unique(dates)
    if len(distinct) < 2:
        raise InputError("The dates are all the same, so they give no observations a year. Use --per-year.")
    gaps = np.diff(distinct) / np.timedelta64(1, "D")
    rows_per_date, usual = len(dates) / len(distinct), float(np.median(gaps))
    if np.mean((gaps >= 365) & (gaps <= 366)) > 0.5:
        return rows_per_date
    if np.mean((gaps >= 28) & (gaps <= 31)) > 0.5 and gaps.min() >= 28 and gaps.sum() > YEAR_DAYS:
        return rows_per_date * len(np.unique(distinct.astype("datetime64[M]").astype(int) % 12))
    long = gaps > max(_LONG_GAP * gaps[gaps < _LONG_GAP * usual].mean(), 20)
    years = gaps.sum() / YEAR_DAYS
    # The same months are missing every year if some month has no date at all.
    is_seasonal = long.sum() >= years / 2 > 0.5 and (
        len(np.unique(distinct.astype("datetime64[M]").astype(int) % 12)) < 12
    )
    if is_seasonal:
        return len(dates) / (math.ceil(years) - float(np.floor(gaps / YEAR_DAYS).sum()))
    return rows_per_date * YEAR_DAYS / float(gaps[~long].mean())
