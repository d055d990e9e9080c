"""The state of a boosting run, and the trees that it leaves."""

from dataclasses import dataclass
from types import ModuleType
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evabench import evt
from evabench.evt.arrays import Floats
from evabench_regression.base.tail import gpd_loss

#: At −1 the loss no longer resists an end point below the data.
LOWEST_SHAPE = -0.9
#: One held-out excess past a fitted end point can cost hundreds, and would alone decide when to stop.
LARGEST_CHANGE = 10.0


class Settings(NamedTuple):
    """Each pair is for log σ and for ξ."""

    depths: tuple[int, int]
    rates: tuple[float, float]
    subsample: float
    leaf_size: int


@dataclass(frozen=True, eq=False)
class BoostedTail:
    """log σ and ξ, each the pooled fit's plus a sum of trees."""

    pooled: Floats
    cuts: list[Floats]
    splits: NDArray[np.int32]
    steps: Floats

    @property
    def rounds(self) -> int:
        return len(self.steps)

    def parameters(self, features: Floats) -> tuple[Floats, Floats]:
        predictors = np.repeat(self.pooled[:, None], len(features), axis=1)
        _kernels().add_trees(to_bins(features, self.cuts), self.splits, self.steps, predictors)
        return _scale_and_shape(predictors)


class Booster:
    """A run that starts at the pooled fit of the `training` excesses, and follows the others as it goes."""

    def __init__(
        self,
        bins: NDArray[np.uint8],
        excesses: Floats,
        training: NDArray[np.bool_],
        settings: Settings,
        rng: np.random.Generator,
    ) -> None:
        self._bins, self._excesses, self._settings, self._rng = bins, excesses, settings, rng
        self._training, self._held_out = np.flatnonzero(training), np.flatnonzero(~training)
        self.pooled = np.array(pooled_start(excesses[training]))
        self._predictors = np.repeat(self.pooled[:, None], len(excesses), axis=1)
        self._first_losses = self._held_out_losses()

    def advance(self, rounds: int) -> tuple[NDArray[np.int32], Floats]:
        """Boost further, and give the new trees' splits and steps."""
        depths, rates, subsample, leaf_size = self._settings
        drawn = max(1, round(subsample * len(self._training)))
        data = self._bins, self._excesses, self._training, self._predictors
        return _kernels().boost(*data, depths, rates, drawn, leaf_size, LOWEST_SHAPE, rounds, self._rng)

    def held_out_change(self) -> float:
        """The change in loss since the start, summed over the excesses that the run does not train on."""
        changes = self._held_out_losses() - self._first_losses
        return float(changes.clip(-LARGEST_CHANGE, LARGEST_CHANGE).sum())

    def _held_out_losses(self) -> Floats:
        rows = self._held_out
        return gpd_loss(self._excesses[rows], *_scale_and_shape(self._predictors[:, rows]))


def pooled_start(excesses: Floats) -> tuple[float, float]:
    """log σ and ξ of one GPD for all excesses; of an exponential, where they are too few for that."""
    if len(excesses) < 3:
        return 0.0, 0.0
    # The batch fit does not warn at the boundary, which a small fold often reaches.
    (scale,), (shape,) = evt.fit_gpd_batch(excesses[None])
    return float(np.log(scale)), max(float(shape), LOWEST_SHAPE)


def candidate_cuts(features: Floats) -> list[Floats]:
    """For each feature, the midpoints between its values; where those are many, the ones at even ranks."""
    cuts, bins = [], _kernels().BINS
    for column in features.T:
        values, counts = np.unique(column, return_counts=True)
        midpoints = (values[:-1] + values[1:]) / 2
        if len(values) > bins:
            gaps = np.searchsorted(np.cumsum(counts)[:-2], np.arange(1, bins) * len(column) / bins)
            midpoints = midpoints[np.unique(gaps)]
        cuts.append(midpoints)
    return cuts


def to_bins(features: Floats, cuts: list[Floats]) -> NDArray[np.uint8]:
    """The number of cuts below each value."""
    bins = np.empty(features.shape, np.uint8)
    for j, points in enumerate(cuts):
        bins[:, j] = np.searchsorted(points, features[:, j])
    return bins


def _scale_and_shape(predictors: Floats) -> tuple[Floats, Floats]:
    return np.exp(predictors[0]), np.maximum(predictors[1], LOWEST_SHAPE)


def _kernels() -> ModuleType:
    """Loaded at first use, because importing numba is slow."""
    from evabench_regression.gbex import boosting_kernels

    return boosting_kernels
