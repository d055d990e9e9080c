"""A model's predictions beside the joint counts that were observed."""

from collections.abc import Callable, Iterator

import numpy as np

import evabench
from evabench_joint.base.sample import Bounds, Sample

#: The region is widened until it holds about these numbers of rows.
CHECKED_COUNTS = (60, 10)
#: A misfit is this unlikely by chance, and also of at least this ratio, since every model fails on enough rows.
FALSE_ALARM_RATE, LEAST_RATIO = 1e-3, 1.5


def misfit(count: int, log_expected: float) -> str | None:
    """The warning for a count that a Poisson law with this mean makes unlikely, or None."""
    from scipy.special import pdtr, pdtrc

    expected = np.exp(log_expected)
    if count > LEAST_RATIO * expected and pdtrc(count - 1, expected) < FALSE_ALARM_RATE:
        words = "fewer", "small"
    elif expected > LEAST_RATIO * count and pdtr(count, expected) < FALSE_ALARM_RATE:
        words = "more", "large"
    else:
        return None
    return (
        f"The model misfits the joint counts: it predicts far {words[0]} rows in or near the region than were "
        f"observed, so the estimate may be much too {words[1]}. Compare it with other estimators."
    )


def check_counts(
    sample: Sample, region: evabench.Region, estimate: float, model: Callable[[evabench.Region], float]
) -> str | None:
    """The first misfit, in the region itself or in wider ones for which `model` gives the log probability."""
    log_n = np.log(len(sample.values))
    if found := misfit(sample.count(region), log_n + estimate):
        return found
    bounds = sample.bounds(region)
    for wider in _widened(sample, bounds) if bounds else ():
        try:
            if found := misfit(sample.count(wider), log_n + model(wider)):
                return found
        except ValueError:
            # A method need not serve a region that nobody asked for.
            continue
    return None


def _widened(sample: Sample, bounds: Bounds) -> Iterator[evabench.Region]:
    """On the exponential scale, the bounds of the columns that are only bounded below shrink by one factor."""
    moving = (bounds.lower > 0) & np.isinf(bounds.upper)
    if not moving.any() or np.count_nonzero(bounds.log_margins()) < 2:
        return
    lower, upper = np.where(moving, -np.inf, bounds.region.lower), bounds.region.upper
    ratios = sample.exponential[:, moving] / bounds.lower[moving]
    reach = np.sort(ratios[evabench.Region(lower, upper).contains(sample.values)].min(axis=1))
    for count in CHECKED_COUNTS:
        if count < len(reach) / 4 and (factor := reach[-count - 1]) < 1:
            wider = lower.copy()
            wider[moving] = np.where(ratios <= factor, sample.values[:, moving], -np.inf).max(axis=0)
            yield evabench.Region(wider, upper)
