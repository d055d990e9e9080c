"""The sample and the threshold that a threshold estimator starts from, whichever package fits the tail."""

from typing import Any

import numpy as np

from evabench.evt import checks
from evabench.evt.arrays import Floats
from evabench.evt.dry import dry_limit
from evabench.evt.order_statistics import OrderStatistics
from evabench.evt.rounding import spread_ties

#: Dry days are looked for only if the threshold is this many times below the median exceedance, or the maximum.
BELOW_MIDDLE, BELOW_MAXIMUM = 10, 1e4
#: The smallest wet value is the threshold, and a fit needs three above it.
FEWEST_WET = 4


def prepare_tail(
    sample: OrderStatistics, level: float = 0.95, k: int | None = None
) -> tuple[OrderStatistics, float]:
    """The sample with its rounded ties spread, and a threshold that stays above its dry days.

    Parameters
    ----------
    sample : OrderStatistics
        The sample.
    level : float, default 0.95
        The threshold is the quantile at this level, unless `k` is given.
    k : int, optional
        The threshold is the next value below the k largest.

    Returns
    -------
    OrderStatistics
        The same object if no ties are spread.
    float
        The threshold.

    Raises
    ------
    ValueError
        If the threshold falls among the dry days, and too few values are wet.

    Examples
    --------
    >>> prepare_tail(OrderStatistics([0] * 95 + [1.5, 2.1, 3.4, 5.2, 9.9]), 0.9)[1]
    1.5
    """
    count = _depth(sample.n, level, k)
    sample = spread_ties(sample, count)
    threshold = sample.quantile(level) if k is None else sample.nth_largest(count)
    return sample, _above_dry_days(sample, threshold, count)


def prepare_tails(ordered: Floats, n: int, level: float = 0.95, k: int | None = None) -> tuple[Floats, int]:
    """The thresholds of `prepare_tail` for many samples at once, where they need no care for ties or dry days.

    Parameters
    ----------
    ordered : ndarray
        A row for each sample, with its largest values in increasing order. They must reach below the threshold.
    n : int
        The size of each sample.
    level : float, default 0.95
        The threshold is the quantile at this level, unless `k` is given.
    k : int, optional
        The threshold is the next value below the k largest.

    Returns
    -------
    ndarray
        The thresholds. NaN marks a sample that needs `prepare_tail`.
    int
        The number of values above each threshold.

    Raises
    ------
    ValueError
        If the rows are too short, or no value is above the threshold.

    Examples
    --------
    >>> thresholds, count = prepare_tails(np.array([[1.0, 2, 3, 4], [1, 2, 3, 3]]), 4, k=2)
    >>> thresholds.tolist(), count
    ([2.0, nan], 2)
    """
    if not 2 <= (count := _depth(n, level, k)) <= ordered.shape[1]:
        raise ValueError(
            f"The threshold lies {count} values deep, but it must be from 2 to {ordered.shape[1]}."
        )
    top = ordered[:, -count:]
    thresholds = top[:, 0] + ((n - 1) * level % 1) * (top[:, 1] - top[:, 0]) if k is None else top[:, 0]
    is_plain = (thresholds < top[:, 1]) & (top[:, 1:] > top[:, :-1]).all(axis=1)
    is_plain &= _is_clear_of_dry_days(top[:, 0], top[:, count // 2], top[:, -1])
    return np.where(is_plain, thresholds, np.nan), count - 1


def _depth(n: int, level: float, k: int | None) -> int:
    """How many of the largest values the threshold is read from."""
    return n - int((n - 1) * checks.probability(level, "level")) if k is None else k + 1


def _is_clear_of_dry_days(lowest: Any, middle: Any, maximum: Any) -> Any:
    # Where most of these values are traces, only their ties or the maximum show it.
    return (BELOW_MIDDLE * lowest > middle) & (lowest != middle) & (BELOW_MAXIMUM * lowest > maximum)


def _above_dry_days(sample: OrderStatistics, threshold: float, count: int) -> float:
    """The threshold, which was read from the `count` largest values, or the smallest wet value if that is higher."""
    top = sample.largest(count)
    if _is_clear_of_dry_days(lowest := top.item(0), top.item(count // 2), top.item(-1)):
        return threshold
    if (limit := dry_limit(sample.largest(sample.n))) is None or lowest > limit:
        return threshold
    wet = sample.exceedances(limit)
    if len(wet) < FEWEST_WET:
        raise ValueError(
            f"Too few exceedances: only {len(wet)} of {sample.n} values are above the zeros and traces, and the "
            f"fit needs {FEWEST_WET}. Use more data."
        )
    return max(threshold, wet.item(0))
