"""Columns whose small values are the extremes, turned over so that a model of the upper tail fits them."""

import numpy as np
from numpy.typing import NDArray

import evabench
from evabench import evt
from evabench.evt.arrays import Floats
from evabench_joint.auto.margins import ON_GRID
from evabench_joint.base.sample import Sample

#: A column is turned if no more than this share of its values are at or below its upper bound.
LOWER_TAIL = 0.25


def in_lower_tail(sample: Sample, region: evabench.Region) -> NDArray[np.bool_]:
    """For each distinct column, whether the region asks about its lower tail."""
    return np.mean(sample.values <= region.upper, axis=0) <= LOWER_TAIL


def turned_sample(sample: Sample, columns: NDArray[np.bool_]) -> Sample:
    """The distinct columns, some of them turned. Known margins become exponential."""
    names = [sample.names([j])[0] for j in range(len(columns))]
    margins = "estimated" if sample.margin_name == "estimated" else "exponential"
    return Sample(_turned(sample, sample.values, columns), margins, names, np.arange(len(columns)))


def turned_region(sample: Sample, region: evabench.Region, columns: NDArray[np.bool_]) -> evabench.Region:
    """The same event, in the columns of `turned_sample`."""
    lower, upper = _turned(sample, np.array([region.lower, region.upper]), columns)
    values = _turned(sample, sample.values, columns)
    for j in np.flatnonzero(columns):
        # Ties count as below a bound, so turning would move them to its other side.
        lower[j], upper[j] = (_just_below(values[:, j], bound) for bound in (upper[j], lower[j]))
    return evabench.Region(lower, upper)


def _just_below(column: Floats, bound: float) -> float:
    """Far enough to be off a grid, but not past another value."""
    values = np.unique(column)
    moved = min(bound - 2 * ON_GRID * evt.smallest_step(values), np.nextafter(bound, -np.inf))
    return bound if np.isinf(bound) else float(values[values < bound].max(initial=moved))


def _turned(sample: Sample, rows: Floats, columns: NDArray[np.bool_]) -> Floats:
    if sample.margin_name == "estimated":
        return np.where(columns, -rows, rows)
    exponential = sample.margins.to_exponential(rows)
    with np.errstate(divide="ignore"):
        return np.where(columns, -np.log(-np.expm1(-exponential)), exponential)
