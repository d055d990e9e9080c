"""What a tail model is given, what it gives back, and the loss by which it is judged."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from evabench.evt.arrays import Floats

#: `gpd_loss` is exact while 1 + shape·excess/scale stays above this.
SMALLEST_BASE = 0.01


@dataclass(frozen=True, eq=False)
class TailSample:
    """Training rows, in units in which the pooled GPD has a scale of about 1."""

    #: Standardised covariates; the last column is the standardised threshold.
    features: Floats
    response: Floats
    threshold: Floats
    #: The original row of each. A bootstrap repeats rows, and a split must keep the copies on one side.
    groups: NDArray[np.int64]

    @cached_property
    def exceeds(self) -> NDArray[np.bool_]:
        return self.response > self.threshold

    @cached_property
    def excesses(self) -> Floats:
        return (self.response - self.threshold)[self.exceeds]

    @cached_property
    def excess_features(self) -> Floats:
        return self.features[self.exceeds]

    def take(self, rows: Any) -> Self:
        """Some of the rows."""
        return type(self)(self.features[rows], self.response[rows], self.threshold[rows], self.groups[rows])

    def folds(self, count: int, rng: np.random.Generator) -> NDArray[np.int64]:
        """A fold for each row. Copies stay together, and the folds get equally many exceedances."""
        return self._shuffled_ranks(rng) % count

    def held_out(self, fraction: float, rng: np.random.Generator) -> NDArray[np.bool_]:
        """Whether each row is set aside for validation, with the same care as in `folds`."""
        return self._shuffled_ranks(rng) * fraction % 1 < fraction

    def _shuffled_ranks(self, rng: np.random.Generator) -> NDArray[np.int64]:
        distinct, position = np.unique(self.groups, return_inverse=True)
        exceeding = np.bincount(position, self.exceeds) > 0
        return np.argsort(np.lexsort([rng.random(len(distinct)), exceeding]))[position]


class Tail(Protocol):
    """A fitted tail model. It must pickle."""

    def parameters(self, features: Floats) -> tuple[Floats, Floats]:
        """The GPD's scale and shape at each row."""


def gpd_loss(excesses: Floats, scale: Any, shape: Any) -> Floats:
    """The negative log-likelihood of each excess, continued along its tangent near and past the end point.

    One held-out excess beyond the end point then costs much, but does not make every candidate infinite.
    """
    t = excesses / scale
    shape = np.where(np.abs(shape) < 1e-9, 1e-9, shape)
    base = np.maximum(1 + shape * t, SMALLEST_BASE)
    log_base = np.log1p(np.maximum(shape * t, SMALLEST_BASE - 1)) + (1 + shape * t - base) / SMALLEST_BASE
    return np.log(scale) + (1 + 1 / shape) * log_base
