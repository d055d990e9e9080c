"""Dry days and traces in the response: a threshold stays above them, and fewer rows then exceed it."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from evabench import evt
from evabench.evt.arrays import Floats


@dataclass(frozen=True)
class DryDays:
    """`floor` is the lowest threshold. `rate` is the chance of exceeding it, in the rows whose threshold it is."""

    floor: float = -np.inf
    rate: float = 1.0

    @classmethod
    def of(cls, y: Floats) -> Self:
        """The floor is midway between the dry values and the wet ones. Without dry days there is none."""
        limit = evt.dry_limit(y)
        return cls() if limit is None else cls((limit + float(y[y > limit].min())) / 2)

    def counted(self, y: Floats, threshold: Floats, level: float) -> Self:
        """With the rate of the training rows, which is at most that of the threshold's level."""
        floored = y[threshold <= self.floor]
        return replace(
            self, rate=min((int(np.sum(floored > self.floor)) + 0.5) / (len(floored) + 1), 1 - level)
        )

    def rates(self, threshold: Floats, level: float) -> Floats:
        """The chance of exceeding each threshold."""
        return np.where(threshold <= self.floor, self.rate, 1 - level)

    def zeroed(self, values: Floats) -> Floats:
        """The values, with 0 for all that are dry."""
        return np.where(values <= self.floor, 0.0, values)

    def quantile(
        self, level: float, threshold_level: float, threshold: Floats, scale: Any, shape: Any
    ) -> Floats:
        """The GPD's quantile at a level above the threshold's, or 0 where that level is still dry."""
        probability = (1 - level) / self.rates(threshold, threshold_level)
        excess = evt.gpd_inverse_survival(np.minimum(probability, 1), scale, shape)
        return np.where(probability > 1, 0.0, threshold + excess)
