"""Reasons to distrust a fitted tail or its estimate, each with its cure.

The messages hold no numbers of the fit, so that a study or a curve of many levels reports each of them once.
"""

import math
import warnings

import numpy as np
from numpy.typing import ArrayLike

from evabench.evt import checks
from evabench.evt.fit import FitWarning

#: A shape is above 1 by more than chance from this many standard errors.
STANDARD_ERRORS = 3
#: An estimate is far beyond the sample from this many times the tail's range. It is up to as many times more
#: again for a level beyond the data, in proportion to its rarity, as a tail with shape 1 would need.
FAR = 10
#: A cap is reached at least this often. Without it, about the second number of values would lie above.
FEWEST_AT_CAP, FEWEST_CUT_OFF = 8, 20


def warn_of(doubt: str | None) -> list[str]:
    """Give a doubt as a `FitWarning`.

    Parameters
    ----------
    doubt : str or None
        As `shape_doubt`, `cap_doubt` or `estimate_doubt` returns it.

    Returns
    -------
    list of str
        The warning, if there was one. Kept as an estimator's `doubts_`, it tells the task not to repeat it.

    Examples
    --------
    >>> warn_of(shape_doubt(0.2))
    []
    """
    if not doubt:
        return []
    warnings.warn(doubt, FitWarning, stacklevel=3)
    return [doubt]


def shape_doubt(shape: float, count: float = math.inf) -> str | None:
    """The warning for a shape above 1, or None.

    Parameters
    ----------
    shape : float
        The fitted shape.
    count : float, default infinity
        The number of excesses. The shape may pass 1 by three standard errors of maximum likelihood, 6 / √count.

    Returns
    -------
    str or None
        The text of the warning.

    Examples
    --------
    >>> shape_doubt(1.2, count=100) is None, shape_doubt(1.2)[:28]
    (True, 'The fitted shape is above 1,')
    """
    if not shape > 1 + STANDARD_ERRORS * 2 / math.sqrt(count):
        return None
    return (
        "The fitted shape is above 1, so the tail has no mean, which is rare in measured data. Look for outliers, "
        "codes for missing values and values just above the threshold, or try another threshold."
    )


def cap_doubt(y: ArrayLike) -> str | None:
    """The warning for a sample whose largest value is a cap, or None.

    Rounding also ties the largest values, but their counts then fall towards the top. So the count of the largest
    value is continued with its ratio to the count of the second largest. Equal neighbours count once, since one
    long spell is no sign of a cap, unless the sample is sorted.

    Parameters
    ----------
    y : array_like
        The sample, in the order of time if it has one.

    Returns
    -------
    str or None
        The text of the warning.

    Raises
    ------
    ValueError
        If the sample is not a vector of finite numbers.

    Examples
    --------
    >>> cap_doubt([1] * 200 + [2] * 60 + [3] * 10) is None
    True
    >>> cap_doubt([61, 75, 90] + [100] * 10)[:19]
    'The data has a cap:'
    """
    y = checks.finite_vector(y, "The sample")
    changes = np.diff(y)
    if changes.min(initial=0) < 0 < changes.max(initial=0):
        y = y[np.append(True, changes != 0)]
    if not FEWEST_AT_CAP <= (count := np.count_nonzero(at_top := y == y.max())) < len(y):
        return None
    if count**2 < FEWEST_CUT_OFF * np.count_nonzero(y == y[~at_top].max()):
        return None
    return (
        "The data has a cap: many values equal the most extreme one, so no quantile of such data lies beyond it. "
        "If the values were only cut off there, as by a policy's limit, the data cannot say how far they went. "
        "Where the values that were cut off are marked, give --censored to evabench fit."
    )


def estimate_doubt(estimate: float, level: float, n: int, threshold: float, maximum: float) -> str | None:
    """The warning for an estimate below the threshold or far beyond the sample, or None.

    Parameters
    ----------
    estimate, level : float
        The estimate of a quantile, and its level.
    n : int
        The size of the sample.
    threshold, maximum : float
        The value at which the fitted tail starts, and the sample's largest value.

    Returns
    -------
    str or None
        The text of the warning.

    Examples
    --------
    >>> estimate_doubt(40.0, 0.999, 1000, 10.0, 35.0) is None
    True
    >>> estimate_doubt(4e6, 0.999, 1000, 10.0, 35.0)[:38]
    'The estimate is far beyond the sample:'
    """
    if estimate < threshold:
        return (
            "The estimate is below the threshold, where the fitted tail does not apply. Lower the threshold, or "
            "ask for a higher level or a longer return period."
        )
    beyond = (estimate - maximum) / FAR
    if beyond > (span := maximum - threshold) and beyond > span * min(1 / (n * (1 - level)), FAR):
        return (
            f"The estimate is far beyond the sample: it passes the largest value by more than {FAR} times the "
            "tail's range. Look for outliers, try another threshold, or ask for a lower level."
        )
    return None
