"""Columns whose small values are the extremes, turned over so that a model of the upper tail fits them."""

import numpy as np
from numpy.typing import NDArray

import evabench
from evabench_joint.sample import Sample

#: A column is turned if it has only an upper bound, and no more than this share of its values are within it.
LOWER_TAIL = 0.25


def in_lower_tail(sample: Sample, region: evabench.Region) -> NDArray[np.bool_]:
    """For each distinct column, whether the region asks about its lower tail."""
    return np.isneginf(region.lower) & (np.mean(sample.values <= region.upper, axis=0) <= LOWER_TAIL)


def turned_sample(sample: Sample, columns: NDArray[np.bool_]) -> Sample:
    """The distinct columns, some of them turned. Known margins become exponential."""
    names = [sample.names([j])[0] for j in range(len(columns))]
    margins = "estimated" if sample.margin_name == "estimated" else "exponential"
    return Sample(_turned(sample, sample.values, columns), margins, names, np.arange(len(columns)))


def turned_region(sample: Sample, region: evabench.Region, columns: NDArray[np.bool_]) -> evabench.Region:
    """The same event, in the columns of `turned_sample`."""
    lower, upper = _turned(sample, np.array([region.lower, region.upper]), columns)
    # A value at an upper bound is inside, and must stay inside when that becomes a lower bound.
    return evabench.Region(
        np.where(columns, np.nextafter(upper, -np.inf), lower), np.where(columns, np.inf, upper)
    )


def _turned(sample: Sample, rows: NDArray[np.float64], columns: NDArray[np.bool_]) -> NDArray[np.float64]:
    if sample.margin_name == "estimated":
        return np.where(columns, -rows, rows)
    exponential = sample.margins.to_exponential(rows)
    with np.errstate(divide="ignore"):
        return np.where(columns, -np.log(-np.expm1(-exponential)), exponential)
