"""The posterior of the tail above one threshold, on a grid.

The excess z has the transform g = ((1 + z/unit)^power − 1)/power, which follows a GPD. With θ = shape/scale,
its cumulative hazard is log(1 + θg)/shape, so given the power and θ the shape's posterior is known, and the grid
needs two dimensions only.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from evabench import evt
from evabench.evt.arrays import Floats

#: The likelihood is summed over 50 bins of excesses, which hold one excess each at the top.
_BIN_EXPONENTS = np.append(-np.inf, np.linspace(0, 1, 50))
POWERS = np.array([1e-3, 1 / 3, 2 / 3, 1, 4 / 3, 5 / 3, 2, 7 / 3])
_ROWS = np.arange(len(POWERS))
_STEPS = np.linspace(0, 1, 24)
#: Each power's grid is shifted by a share of a step, so that together they leave no gaps.
_STAGGER = (_ROWS[:, None] / len(POWERS) - 0.5) * _STEPS[1]
_DIFFERENCES = np.gradient(np.eye(len(_STEPS)), axis=1)
#: Cells this far below their power's peak, in log posterior, are outside its grid.
_NEGLIGIBLE = 9.0
_PRIOR_DEGREES_OF_FREEDOM = 4


class Prior(NamedTuple):
    """Student's t for the local shape at the top of the sample, and a normal around 1 for the power."""

    shape_mean: float
    shape_scale: float
    power_sd: float


class Rung:
    """A threshold, with its excesses in bins that widen geometrically from the largest down."""

    def __init__(self, threshold: float, excesses: Floats) -> None:
        self.threshold, self.count, self.median = (
            threshold,
            len(excesses),
            float(excesses[len(excesses) // 2]),
        )
        edges = np.rint(self.count**_BIN_EXPONENTS).astype(int)
        counts = edges[1:] - edges[:-1]
        self.counts = counts[counts > 0].astype(float)
        self.means = np.add.reduceat(excesses[::-1], edges[:-1][counts > 0]) / self.counts

    @cached_property
    def free_log_likelihood(self) -> float:
        fit = evt.fit_gpd(self.means, self.counts)
        return -self.count * (math.log(fit.scale) + fit.shape + 1)


@dataclass(frozen=True, eq=False)
class Posterior:
    """Each cell's parameters and weight. `shape` is the transform's, and `local_shape` the variable's own."""

    threshold: float
    count: int
    unit: float
    power: Floats
    theta: Floats
    shape: Floats
    local_shape: Floats
    weight: Floats

    def values_at(self, hazard: Floats) -> Floats:
        """The value at which each cell, in its row, reaches these cumulative hazards above the threshold."""
        power, theta, shape = self.power[:, None], self.theta[:, None], self.shape[:, None]
        transformed = np.expm1(np.minimum(shape * hazard, 300)) / theta
        return self.threshold + self.unit * np.expm1(np.minimum(np.log1p(power * transformed) / power, 300))

    def misfit(self, higher: list[Rung]) -> float:
        """The best cell's largest deviance from a free GPD, on the count and sizes of higher thresholds' excesses."""
        if not higher:
            return 0.0
        best = self.weight.argmax()
        power, theta, shape = self.power[best], self.theta[best], self.shape[best]
        # All rungs in one array: the bins of each in turn, then their thresholds.
        heights = np.array([rung.threshold - self.threshold for rung in higher])
        bins = [rung.means + height for rung, height in zip(higher, heights, strict=True)]
        logs = np.log1p(np.concatenate([*bins, heights]) / self.unit)
        sums = np.log1p(theta / power * np.expm1(power * logs))
        terms = ((power - 1) * logs - (1 + 1 / shape) * sums)[: -len(higher)]
        terms *= np.concatenate([rung.counts for rung in higher])
        starts = list(accumulate(map(len, bins[:-1]), initial=0))
        counts, hazards = np.array([rung.count for rung in higher]), sums[-len(higher) :] / shape
        log_likelihood = np.add.reduceat(terms, starts) + counts * (
            math.log(theta / shape / self.unit) + hazards
        )
        log_expected = math.log(self.count) - hazards
        of_count = counts * (np.log(counts) - log_expected - 1) + np.exp(log_expected)
        free = np.array([rung.free_log_likelihood for rung in higher])
        return float(2 * (of_count + free - log_likelihood).max())


def fit_posterior(rung: Rung, unit: float, prior: Prior) -> Posterior:
    threshold, count, counts, logs = rung.threshold, rung.count, rung.counts, np.log1p(rung.means / unit)
    power = POWERS[:, None] if prior.power_sd else np.ones((len(POWERS), 1))
    transformed = np.expm1(power * logs) / power
    fixed = power * (logs @ counts) - ((power - 1) / (prior.power_sd or 1)) ** 2 / 2
    # θ is placed by log(1 + θ·largest), which ranges over the whole line. Each pass zooms in on the mass.
    low, high = np.full_like(power, -20.1), np.full_like(power, 80.0)
    for _ in range(8):
        places = low + (high - low) * (_STEPS + _STAGGER)
        theta = np.expm1(places) / transformed[:, :1]
        # Most of the fit's time: log is twice as fast as log1p, and a sum needs no more than its accuracy.
        terms = theta[:, :, None] * transformed[:, None, :]
        terms += 1
        shape = np.log(terms, out=terms) @ counts / count
        top = np.expm1(np.minimum(shape * math.log(count), 300))
        local = shape + (1 - power) * shape * (1 + top) / (theta + power * top)
        distance = (local - prior.shape_mean) / prior.shape_scale
        log_prior = -(_PRIOR_DEGREES_OF_FREEDOM + 1) / 2 * np.log1p(distance**2 / _PRIOR_DEGREES_OF_FREEDOM)
        # Below a shape of −1 the likelihood is unbounded.
        log_likelihood = np.where(shape > -1, -count * (np.log(shape / theta) + shape), -np.inf)
        # A cell's prior mass, where the prior is flat in log(scale): along the ridge, that adds 1 + shape.
        log_mass = log_prior + np.log(np.abs((local @ _DIFFERENCES) * (1 + shape)) + 1e-300)
        log_weight = fixed + log_likelihood + log_mass
        inside = log_weight > log_weight.max(axis=1, keepdims=True) - _NEGLIGIBLE
        first, last = inside.argmax(axis=1) - 1, len(_STEPS) - inside[:, ::-1].argmax(axis=1)
        if (last - first).min() > len(_STEPS) // 2:
            break
        low = places[_ROWS, np.maximum(first, 0), None]
        high = places[_ROWS, np.minimum(last, len(_STEPS) - 1), None]
    weight = np.exp(log_weight - log_weight.max())
    kept = weight > 1e-5
    cells = (power.repeat(len(_STEPS), axis=1), theta, shape, local, weight / weight[kept].sum())
    return Posterior(threshold, count, unit, *(values[kept] for values in cells))
