"""Rows of a series that were imported twice."""

import warnings

import numpy as np
from numpy.typing import NDArray

from evabench.errors import EvabenchWarning
from evabench.evt.arrays import Dates, Floats
from evabench.records.sampling_rate import MAXIMA, detect_maxima
from evabench.records.years import distinct_dates

#: A second import may have revised a few values.
_MOST_REVISED = 0.05


def copied_rows(dates: Dates, values: Floats) -> NDArray[np.bool_]:
    """Which rows repeat an earlier one's date and value, with a warning. The `dates` are in order.

    Two claims of one day may be equal, and so may the hours of a dry day. So only a record that otherwise has one
    row for each step has copies.
    """
    none = np.zeros(len(dates), bool)
    if len(distinct := distinct_dates(dates)) == len(dates) or len(distinct) < 3:
        return none
    order, copies = np.lexsort([values, dates]), none.copy()
    copies[order[1:]] = (dates[1:] == dates[:-1]) & (np.diff(values[order]) == 0)
    differing = len(dates) - copies.sum() - len(distinct)
    allowed = _MOST_REVISED * len(distinct) if len(dates) <= 2 * len(distinct) else 0
    if not copies.any() or differing > allowed:
        return none
    waits = np.diff(distinct) / np.timedelta64(1, "s")
    if np.mean(np.abs(waits / np.median(waits) - 1) < 0.15) < 0.6 and detect_maxima(distinct) is not MAXIMA:
        return none
    first, last = dates[copies][[0, -1]].astype("datetime64[D]")
    message = (
        f"Rows that repeat the date and the value of another were dropped as copies: {copies.sum():,}, from "
        f"{first} to {last}."
    )
    warnings.warn(message, EvabenchWarning, stacklevel=4)
    return copies
