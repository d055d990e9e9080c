"""The mass at zero in a record of rain, or of a river that dries up."""

import numpy as np
from numpy.typing import ArrayLike

from evabench.evt import checks
from evabench.evt.steps import smallest_step

#: A value is a trace if the next one is this many times larger: numerical noise, or a code that recurs.
NOISE_RATIO, CODE_RATIO = 1e6, 20
#: A jump below fewer different values than this leads up to outliers, not to the wet days.
FEWEST_WET = 3
#: A zero may be an ordinary value if the next value is at most this many steps of the rounding away.
NEAR_STEPS = 2


def dry_limit(y: ArrayLike) -> float | None:
    """The top of a mass of dry days and traces.

    A trace is a positive value far below all measured ones, such as 1e-16, or 0.001 where the gauge reads 0.1.

    Parameters
    ----------
    y : array_like
        The sample, in any order.

    Returns
    -------
    float or None
        The largest trace, or 0 if there is none. None if the sample has fewer than two dry values, no wet
        value, or negative values that are more than noise.

    Raises
    ------
    ValueError
        If the sample is not a vector of finite numbers.

    Examples
    --------
    >>> dry_limit([0, 0, 1e-16, 0.2, 3.1, 0, 12.5]), dry_limit([0.2, 3.1, 12.5])
    (1e-16, None)
    """
    y = checks.finite_vector(y, "The sample")
    lowest, highest = y.min(), y.max()
    if highest <= 0 or not -highest / NOISE_RATIO <= lowest <= highest / CODE_RATIO:
        return None
    values, counts = np.unique(y[y > 0], return_counts=True)
    lower, upper = values[:-FEWEST_WET], values[1 : 1 - FEWEST_WET]
    is_code = (counts[:-FEWEST_WET] > 1) & (lower <= upper / CODE_RATIO)
    is_code[len(values) // 2 :] = False
    traces = lower[is_code | (lower <= upper / NOISE_RATIO)]
    limit = float(traces[-1]) if len(traces) else 0.0
    if np.count_nonzero(y <= limit) < 2 or lowest < -values[values > limit][0] / NOISE_RATIO:
        return None
    return limit


def zeros_are_a_mass(maxima: ArrayLike) -> bool:
    """Whether the smallest maxima are zero, and are not just the lowest step of rounded values.

    Temperatures in whole degrees may start at 0 by chance. Such a zero lies next to the other values, and is no
    more frequent than the commonest of them.

    Parameters
    ----------
    maxima : array_like
        The maxima, in any order.

    Returns
    -------
    bool

    Raises
    ------
    ValueError
        If the maxima are not a vector of finite numbers.

    Examples
    --------
    >>> zeros_are_a_mass([0, 0, 31.5, 32, 80]), zeros_are_a_mass([0, 1, 1, 2, 3])
    (True, False)
    """
    maxima = checks.finite_vector(maxima, "The sample")
    if maxima.min() != 0:
        return False
    values, counts = np.unique(maxima, return_counts=True)
    if len(values) < 3:
        return True
    is_near = values[1] < (NEAR_STEPS + 0.5) * smallest_step(values[1:])
    return not (is_near and counts[0] <= counts[1:].max())
