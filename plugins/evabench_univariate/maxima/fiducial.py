"""Fiducial intervals for a distribution that is fitted by a mean, a spread and a skewness.

Each of many simulated samples is given the location, scale and shape at which it has the data's three statistics.
The interval holds the middle of the quantiles that these parameters give. The simulation depends only on the
sample size, so it is made once, on a grid of shapes.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from evabench.evt.arrays import Floats
from evabench_univariate.base import checks

DRAWS, SHAPES = 2000, 32
#: A larger sample takes the interval of this size, and shrinks it with the square root of the size.
LARGEST_SIMULATED = 400


@dataclass(frozen=True)
class Family:
    """A distribution with the statistics that fit it. A sample's skewness must rise with the shape."""

    #: The family's values at a shape of 0, from standard normal values.
    unskewed: Callable[[Floats], Floats]
    #: Its values at another shape, from those. The location is 0 and the scale is 1.
    skewed: Callable[[Floats, float], Floats]
    #: The mean, the spread and the skewness of each row.
    statistics: Callable[[Floats], tuple[Any, Any, Any]]
    largest_shape: float

    @property
    def shapes(self) -> Floats:
        """A grid that is densest near 0."""
        return self.largest_shape * np.sinh(np.linspace(-2, 2, SHAPES)) / math.sinh(2)

    def parameters(self, sample: Floats) -> tuple[Floats, Floats, Floats]:
        """A location, a scale and a shape for each draw."""
        mean, spread, skewness = self.statistics(sample)
        ratios, log_spreads, skewnesses = _table(self, min(len(sample), LARGEST_SIMULATED))
        cell, draw = np.clip((skewnesses < skewness).sum(axis=0) - 1, 0, SHAPES - 2), np.arange(DRAWS)
        start, end = skewnesses[cell, draw], skewnesses[cell + 1, draw]
        way = np.clip((skewness - start) / np.maximum(end - start, 1e-12), 0, 1)

        def matched(table: Floats) -> Floats:
            between: Floats = (1 - way) * table[cell, draw] + way * table[cell + 1, draw]
            return between

        shape = np.interp(cell + way, np.arange(SHAPES), self.shapes)
        return mean - spread * matched(ratios), spread * np.exp(-matched(log_spreads)), shape


def normal_samples(size: int) -> Floats:
    """A sorted sample in each row. The seed is fixed, so the same data always has the same interval."""
    return np.sort(np.random.default_rng(0).standard_normal((DRAWS, size)))


def interval(quantiles: Floats, estimate: float, size: int, confidence: float) -> tuple[float, float]:
    """The middle of the draws' quantiles, for a sample of this size. It always holds the estimate."""
    lower, upper = equal_tails(quantiles, confidence)
    shrinkage = math.sqrt(min(LARGEST_SIMULATED / size, 1))
    return estimate - shrinkage * max(estimate - lower, 0), estimate + shrinkage * max(upper - estimate, 0)


def equal_tails(values: Floats, confidence: float) -> tuple[float, float]:
    miss = (1 - checks.checked_level(confidence, "confidence")) / 2
    lower, upper = np.quantile(values, [miss, 1 - miss])
    return float(lower), float(upper)


@lru_cache(maxsize=200)
def _table(family: Family, size: int) -> Any:
    """Mean / spread, log spread and skewness, which are nearly linear between shapes, by shape and draw."""
    unskewed = family.unskewed(normal_samples(size))
    statistics = [family.statistics(family.skewed(unskewed, shape)) for shape in family.shapes]
    mean, spread, skewness = np.swapaxes(statistics, 0, 1)
    return np.array([mean / spread, np.log(spread), skewness], dtype=np.float32)
