"""The posterior of the GEV, and the levels that follow from it. All is in a standard unit."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from evabench.evt.arrays import Floats
from evabench_return_levels.auto.evidence import Evidence
from evabench_return_levels.auto.sampling import DRAWS, weighted_draws

#: Below −1 the likelihood is unbounded.
LEAST_SHAPE, LARGEST_SHAPE = -1.0, 3.0
#: No draw counts for more, so that one stray draw cannot set the end of an interval.
LARGEST_WEIGHT = 10 / DRAWS


@dataclass(frozen=True, eq=False)
class Posterior:
    location: Floats
    scale: Floats
    shape: Floats
    weights: Floats

    @classmethod
    def of(
        cls,
        evidence: Evidence,
        log_prior: Callable[[Floats], Floats],
        lesser_weight: float,
        least_scale: float,
        weight: float = 1.0,
    ) -> Self:
        """The prior is flat in the location and the log scale, unless `log_prior` says more.

        The scale is at least `least_scale`, since tied values would let it shrink to nothing. `weight` is the power
        of the whole likelihood.
        """

        def log_density(draws: Floats) -> Floats:
            is_possible = (draws[:, 2] > LEAST_SHAPE) & (draws[:, 2] < LARGEST_SHAPE)
            is_possible &= draws[:, 1] > np.log(least_scale)
            found = weight * evidence.log_likelihood(draws, lesser_weight) + log_prior(draws)
            return np.where(is_possible, found, -np.inf)

        error = 1 / np.sqrt(weight * np.sum(~evidence.lesser))
        spreads = np.array([1.2 * error, 0.9 * error, min(0.15, 1.5 * error)])
        draws, weights = weighted_draws(log_density, np.zeros(3), spreads)
        return cls(draws[:, 0], np.exp(draws[:, 1]), draws[:, 2], weights)

    def levels(self, chance: Floats | float) -> Floats:
        """Under each draw, the level that a year's maximum passes with this chance."""
        gumbel = -np.log(-np.log1p(-np.minimum(chance, 1 - 1e-12)))
        return np.asarray(self.location + self.scale * np.expm1(self.shape * gumbel) / self.shape)

    def evenly_weighted(self) -> Self:
        """The same posterior, with each draw repeated as often as its weight says."""
        total = np.cumsum(np.minimum(self.weights, LARGEST_WEIGHT))
        rows = total.searchsorted((np.arange(DRAWS) + 0.5) / DRAWS * total[-1])
        return type(self)(self.location[rows], self.scale[rows], self.shape[rows], np.full(DRAWS, 1 / DRAWS))

    def predictive_level(self, chance: float, shifts: Floats | float) -> float:
        """The level with the least expected pinball loss, in units of the scale. Each draw is moved by its shift."""
        from scipy.optimize import brentq

        weights = self.weights / self.scale
        weights, bend, start = weights / weights.sum(), self.shape / self.scale, self.location + shifts

        def surplus(level: float) -> float:
            with np.errstate(all="ignore"):
                rates = np.maximum(1 + bend * (level - start), 0) ** (-1 / self.shape)
            return float(np.log(max(-weights @ np.expm1(-rates), 1e-300) / chance))

        levels = self.levels(chance) + shifts
        # Mostly the level lies within a standard deviation of the mean, and always between the draws' own levels.
        mean = weights @ levels
        reach = np.sqrt(weights @ (levels - mean) ** 2)
        ends = mean - reach, mean + reach
        if surplus(ends[0]) * surplus(ends[1]) > 0:
            ends = levels.min() - 1e-9, levels.max() + 1e-9
        return float(brentq(surplus, *ends, xtol=1e-9))
