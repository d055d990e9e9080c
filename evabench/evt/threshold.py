"""The sample and the threshold that a threshold estimator starts from, whichever package fits the tail."""

from evabench.evt import checks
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
    count = sample.n - int((sample.n - 1) * checks.probability(level, "level")) if k is None else k + 1
    sample = spread_ties(sample, count)
    threshold = sample.quantile(level) if k is None else sample.nth_largest(count)
    return sample, _above_dry_days(sample, threshold, count)


def _above_dry_days(sample: OrderStatistics, threshold: float, count: int) -> float:
    """The threshold, which was read from the `count` largest values, or the smallest wet value if that is higher."""
    top = sample.largest(count)
    lowest, middle = top.item(0), top.item(count // 2)
    # Where most of these values are traces, only their ties or the maximum show it.
    if BELOW_MIDDLE * lowest > middle and lowest != middle and BELOW_MAXIMUM * lowest > top.item(-1):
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
