"""The models that are stacked. Each gives a threshold u(x) and a scale σ(x)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

import evabench
from evabench.evt.arrays import Floats
from evabench_regression.auto.smoothing import Basis, Ridge, fit_log_scale, fit_mean
from evabench_regression.grf.estimator import QuantileForest

NAMES = ("unconditional", "shifted", "additive", "additive-tail", "logarithmic", "logarithmic-tail", "forest")
FOLDS, TREES = 5, 200
#: The chances of exceeding some quantiles, as shares of the threshold's. Their mean excess measures a scale.
TAIL_SHARES = np.array([1, 0.7, 0.5, 0.3, 0.15, 0.05])


@dataclass(frozen=True, eq=False)
class _LogScale:
    """A log scale that is additive in the covariates and in the fitted mean, and stays in its training range."""

    intercept: float
    coefficients: Floats
    limits: tuple[float, float]

    @classmethod
    def fit(cls, blocks: NDArray[np.int64], design: Floats, sizes: Floats) -> "_LogScale":
        intercept, coefficients = fit_log_scale(blocks, design, sizes)
        effect = design @ coefficients
        return cls(intercept, coefficients, (max(effect.min(), -8), min(effect.max(), 8)))

    def __call__(self, design: Floats) -> Floats:
        return np.exp(self.intercept + (design @ self.coefficients).clip(*self.limits))


class LocationScale:
    """g(Y) = m(x) + s(x)·Z, where g is the identity, or the logarithm of the height above `origin`."""

    def __init__(self, basis: Basis, design: Floats, y: Floats, rate: float, origin: float | None) -> None:
        self._origin = origin
        g = y if origin is None else np.log(y - origin)
        self._centre, self._spread = float(g.mean()), float(g.std()) + 1e-9
        g = (g - self._centre) / self._spread
        self._limits = g.min() - 1, g.max() + 2
        ridge, weights = Ridge(basis.blocks), np.ones(len(y))
        for _ in range(2):
            self._intercept, self._coefficients = fit_mean(ridge, design, g, weights)
            mean = self._mean(design)
            self._index = Basis(mean[:, None])
            wide = self._widened(design, mean)
            blocks = np.concatenate([basis.blocks, basis.blocks.max() + 1 + self._index.blocks])
            self._scale = _LogScale.fit(blocks, wide, np.abs(g - mean))
            scale = self._scale(wide)
            weights = 1 / (scale**2 + 0.05 * np.median(scale) ** 2)
        self._residual_quantiles = np.quantile((g - mean) / scale, 1 - rate * TAIL_SHARES)
        threshold, height = self._body(mean, wide)
        above = np.argsort((threshold - y) / height, kind="stable")[: max(round(rate * len(y)), 2)]
        self._correction = _LogScale.fit(blocks, wide[above], ((y - threshold) / height)[above].clip(0))

    def parameters(self, design: Floats) -> tuple[Floats, Floats, Floats]:
        """The threshold, the scale that all rows give, and that scale as the excesses correct it."""
        mean = self._mean(design)
        wide = self._widened(design, mean)
        threshold, height = self._body(mean, wide)
        return threshold, height, height * self._correction(wide)

    def _mean(self, design: Floats) -> Floats:
        # Rounded, so that a mean with no live term is exactly constant.
        return (self._intercept + design @ self._coefficients).clip(*self._limits).round(6)

    def _widened(self, design: Floats, mean: Floats) -> Floats:
        return np.hstack([design, self._index.design(mean[:, None])])

    def _body(self, mean: Floats, wide: Floats) -> tuple[Floats, Floats]:
        g = self._centre + self._spread * (mean + np.outer(self._residual_quantiles, self._scale(wide)))
        return _threshold_and_scale(g if self._origin is None else self._origin + np.exp(g.clip(max=20)))


class Members:
    """All members, for a response with the least value 0 and a mean of 1.

    `held_out` is their thresholds and scales at the training rows, from fits that did not see the row, nor
    another of its group.
    """

    def __init__(
        self,
        matrix: Floats,
        y: Floats,
        rate: float,
        seed: int,
        threads: int,
        groups: NDArray[np.int64] | None,
    ) -> None:
        self._levels, self._basis = 1 - rate * TAIL_SHARES, Basis(matrix)
        self._constant = float(np.quantile(y, 1 - rate))
        self._forest = forest_for(len(y)).grow(matrix, y, seed, threads, groups)
        forest, design = self._from_forest(None), self._basis.design(matrix)
        folds = _folds(y, np.arange(len(y)) if groups is None else groups, np.random.default_rng(seed))
        origins = None, -float(np.quantile(y[y > 0], 0.25).clip(0.01))
        self._fits: list[list[LocationScale]] = []
        self.held_out = np.empty((2, len(NAMES), len(y)))
        for fold in evabench.track(range(FOLDS), "Cross-validation"):
            out = folds == fold
            self._fits.append([LocationScale(self._basis, design[~out], y[~out], rate, o) for o in origins])
            self.held_out[:, :, out] = self._assemble(self._fits[-1], design[out], forest[:, out])

    def parameters(self, matrix: Floats) -> Floats:
        """The axes are the fold, the threshold or scale, the member, and the row."""
        forest, design = self._from_forest(matrix), self._basis.design(matrix)
        return np.array([self._assemble(fits, design, forest) for fits in self._fits])

    def _from_forest(self, matrix: Floats | None) -> Floats:
        return np.array(_threshold_and_scale(self._forest.quantiles(matrix, self._levels).T))

    def _assemble(self, fits: list[LocationScale], design: Floats, forest: Floats) -> Floats:
        (u, scale, tail), (log_u, log_scale, log_tail) = (fit.parameters(design) for fit in fits)
        ones = np.ones(len(design))
        thresholds = [self._constant * ones, (u + log_u) / 2, u, u, log_u, log_u, forest[0]]
        return np.array([thresholds, [ones, ones, scale, tail, log_scale, log_tail, forest[1]]])


def forest_for(n: int) -> QuantileForest:
    """The settings of a forest on n rows, whose leaves grow with n."""
    return QuantileForest(n_trees=TREES, min_node_size=max(20, round(0.45 * np.sqrt(n))))


def _folds(y: Floats, groups: NDArray[np.int64], rng: np.random.Generator) -> NDArray[np.int64]:
    """Groups are dealt in the order of the response, so that each fold has its share of the largest values."""
    _, firsts, group_of = np.unique(groups, return_index=True, return_inverse=True)
    dealt = rng.permuted(np.tile(np.arange(FOLDS), (len(firsts) // FOLDS + 1, 1)), axis=1)
    folds = np.empty(len(firsts), dtype=np.int64)
    folds[np.argsort(-y[firsts], kind="stable")] = dealt.ravel()[: len(firsts)]
    return folds[group_of]


def _threshold_and_scale(quantiles: Floats) -> tuple[Floats, Floats]:
    heights = quantiles[1:].mean(axis=0) - quantiles[0]
    return quantiles[0], np.maximum(heights, 1e-3)
