"""Undoes the ties that an instrument's rounding makes."""

from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from evabench.evt import checks
from evabench.evt.arrays import Floats, Integers
from evabench.evt.dry import dry_limit
from evabench.evt.order_statistics import OrderStatistics
from evabench.evt.steps import UNEVEN_STEP, local_steps, recurring

#: With fewer ties in the tail, as a count or as a share, the step is too fine to move a fit.
FEWEST_TIES, SMALLEST_TIED_SHARE = 3, 0.1


@overload
def spread_ties(y: OrderStatistics, count: int | None = None) -> OrderStatistics: ...
@overload
def spread_ties(y: ArrayLike, count: int | None = None) -> Floats: ...
def spread_ties(y: ArrayLike | OrderStatistics, count: int | None = None) -> Floats | OrderStatistics:
    """The sample, with each group of rounded ties spread evenly over its rounding step.

    The step is found from the gaps between the values. Ties that lie on no grid, as in a resample of continuous
    data, stay as they are, and so do dry days and traces.

    Parameters
    ----------
    y : array_like or OrderStatistics
        The sample.
    count : int, optional
        How many of the largest values the fit will use. Nothing changes unless a tenth of them are ties. By
        default a tenth of the sample, and at least 50.

    Returns
    -------
    ndarray or OrderStatistics
        The values in their given order. An `OrderStatistics` gives one: the same object if nothing changes.

    Raises
    ------
    ValueError
        If the sample is not a vector of finite numbers.

    Examples
    --------
    >>> np.sort(spread_ties([1, 1, 1, 1, 2, 2, 3, 4, 5])).tolist()
    [0.625, 0.875, 1.125, 1.375, 1.75, 2.25, 3.0, 4.0, 5.0]
    """
    if isinstance(y, OrderStatistics):
        count = max(y.n // 10, 50) if count is None else count
        if not _is_tied(y.largest(count)):
            return y
        spread = _spread(y.largest(y.n), count)
        return y if spread is None else OrderStatistics(spread).sort()
    values = checks.finite_vector(y, "The sample")
    sample = OrderStatistics(values)
    if (result := spread_ties(sample, count)) is not sample:
        # A fixed shuffle, since ties that were raised in the order of time would make a trend.
        shuffled = np.random.default_rng(0).permutation(sample.n)
        values[shuffled[values[shuffled].argsort(kind="stable")]] = result.largest(sample.n)
    return values


def _is_tied(ordered: Floats) -> bool:
    ties = np.count_nonzero(ordered[1:] == ordered[:-1])
    return bool(ties >= FEWEST_TIES and ties >= SMALLEST_TIED_SHARE * len(ordered))


def _spread(ordered: Floats, count: int) -> Floats | None:
    """The new values in any order, or None if the ties do not come from rounding."""
    limit = dry_limit(ordered)
    start = 0 if limit is None else ordered.searchsorted(limit, "right")
    # Negated for its lower tail, a record has its dry days at the top.
    end = ordered.searchsorted(0.0) if ordered[-1] == 0 else len(ordered)
    wet = ordered[start:end]
    if not _is_tied(tail := wet[-count:]):
        return None
    # Arithmetic leaves values such as 0.1 + 0.2 and 0.3 a few bits apart.
    firsts = np.flatnonzero(np.append(True, np.diff(wet) > 1e-10 * np.abs(wet[1:])))
    values, counts = wet[firsts], np.diff(firsts, append=len(wet))
    if len(values) < 3:
        return None
    surplus, coarse_step = _heaps(values, counts)
    steps = local_steps(np.diff(values), int(values.searchsorted(tail[0])))
    if steps is None and not surplus.any():
        return None
    halves = np.zeros(len(values) + 1) if steps is None else np.pad(steps, 1, "edge") / 2
    fine = _evenly(values, counts - surplus, halves[:-1], halves[1:])
    # A coarse step must not carry a positive amount below zero.
    reach = np.full(len(values), coarse_step / 2)
    coarse = _evenly(values, surplus, np.minimum(reach, values) if values[0] >= 0 else reach, reach)
    return np.concatenate([ordered[:start], fine, coarse, ordered[end:]])


def _evenly(values: Floats, counts: Integers, below: Floats, above: Floats) -> Floats:
    """Each group at the centres of equal parts of its cell. A single value stays where it is."""
    group = np.repeat(np.arange(len(values)), counts)
    places = (np.arange(len(group)) - (counts.cumsum() - counts)[group] + 0.5) / counts[group]
    shifts = places * (below + above)[group] - below[group]
    return values[group] + np.where(counts[group] > 1, shifts, 0.0)


def _heaps(values: Floats, counts: Integers) -> tuple[Integers, float]:
    """In a record of two grains: how many of each group were rounded to the coarser one, and its step."""
    padded = np.pad(counts, 1, "reflect")
    expected = (padded[:-2] + padded[2:]) / 2
    heaps = values[counts > 1.25 * expected + 4 * np.sqrt(expected)]
    gaps = np.diff(heaps)
    recurs = recurring(gaps)
    if 2 * recurs.sum() <= len(gaps):
        return np.zeros_like(counts), 0.0
    step = float(gaps[recurs & (gaps <= UNEVEN_STEP * gaps[recurs].min())].mean())
    places = (values - heaps[1:][recurs][-1]) / step
    on_grid = np.abs(places - np.rint(places)) < 0.09
    return np.where(on_grid, np.maximum(counts - np.rint(expected), 0), 0).astype(np.int64), step
