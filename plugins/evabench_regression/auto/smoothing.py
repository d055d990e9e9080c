"""Additive regressions whose terms are shrunk, each by its own penalty, as far as to nothing."""

import numpy as np
from numpy.typing import NDArray

from evabench.evt.arrays import Floats
from evabench_regression.base.splines import FEW_VALUES, b_splines, unit_penalty_rotation

SPLINES = 9
#: A term stays only if its effect has this many times the variance that noise would give it.
EVIDENCE = 2.0
PENALTY_ROUNDS, SCALE_ROUNDS = 4, 4
ANCHORS = np.linspace(0, 1, 41)


def middle_ranks(values: Floats, among: Floats) -> Floats:
    """Between 0 and 1. Tied values share one."""
    ordered = np.sort(among)
    return (ordered.searchsorted(values) + ordered.searchsorted(values, "right")) / (2 * len(among))


class Basis:
    """For each feature a line in its value, a line in the logit of its rank, and curves in its rank.

    Columns with the same number in `blocks` share a penalty. Beyond the training values, all are flat.
    """

    def __init__(self, features: Floats) -> None:
        self._anchors = [np.unique(np.quantile(x, ANCHORS, method="nearest")) for x in features.T]
        self._ranks = [middle_ranks(anchors, x) for x, anchors in zip(features.T, self._anchors, strict=True)]
        blocks = self._blocks(features)
        self.blocks = np.repeat(np.arange(len(blocks)), [block.shape[1] for block in blocks])
        raw = np.hstack(blocks)
        self._centre = raw.mean(axis=0)
        self._spread = np.sqrt(np.bincount(self.blocks, raw.var(axis=0)))[self.blocks].clip(1e-6)

    def design(self, features: Floats) -> Floats:
        return (np.hstack(self._blocks(features)) - self._centre) / self._spread

    def _blocks(self, features: Floats) -> list[Floats]:
        blocks = []
        for x, anchors, ranks in zip(features.T, self._anchors, self._ranks, strict=True):
            blocks.append(x.clip(anchors[0], anchors[-1])[:, None])
            if len(anchors) > FEW_VALUES:
                rank = np.interp(x, anchors, ranks)
                blocks.append(np.log((rank + 0.01) / (1.01 - rank))[:, None])
                blocks.append(b_splines(rank, SPLINES) @ unit_penalty_rotation(SPLINES))
        return blocks


class Ridge:
    """Weighted least squares. Each fit goes on from the last one's penalties, by MacKay's updates."""

    def __init__(self, blocks: NDArray[np.int64]) -> None:
        self._blocks, self._penalties = blocks, np.full(blocks.max() + 1, 30.0)

    def fit(self, design: Floats, gram: Floats, weighted_response: Floats, noise: float) -> Floats:
        """The coefficients for a centred design, whose weighted cross product is `gram`."""
        moments = design.T @ weighted_response
        for _ in range(PENALTY_ROUNDS):
            penalties = self._penalties[self._blocks]
            live = np.flatnonzero(penalties < 1e6 * len(design))
            inverse = np.linalg.inv(gram[np.ix_(live, live)] + np.diag(penalties[live]))
            coefficients, freedom = np.zeros((2, len(moments)))
            coefficients[live] = inverse @ moments[live]
            freedom[live] = 1 - penalties[live] * np.diag(inverse)
            sizes = np.bincount(self._blocks, coefficients**2)
            wanted = (EVIDENCE * noise * np.bincount(self._blocks, freedom) + 1e-12) / (sizes + 1e-30)
            self._penalties = wanted.clip(1e-2, 30 * self._penalties)
        return coefficients


def fit_mean(ridge: Ridge, design: Floats, y: Floats, weights: Floats) -> tuple[float, Floats]:
    """The intercept and the coefficients, for a response of variance about 1."""
    weights = weights / weights.mean()
    centre, level = weights @ design / len(y), float(weights @ y / len(y))
    centred = design - centre
    rooted = centred * np.sqrt(weights)[:, None]
    gram, residuals = rooted.T @ rooted, y - level
    for _ in range(2):
        coefficients = ridge.fit(centred, gram, weights * (y - level), float(np.mean(weights * residuals**2)))
        residuals = y - level - centred @ coefficients
    return level - float(centre @ coefficients), coefficients


def fit_log_scale(blocks: NDArray[np.int64], design: Floats, sizes: Floats) -> tuple[float, Floats]:
    """The intercept and coefficients of the log scale of positive sizes, by Fisher scoring.

    The score is that of a GPD of shape 0.15. It is bounded, so one huge value cannot bend a term.
    """
    centre = design.mean(axis=0)
    centred, ridge = design - centre, Ridge(blocks)
    gram, level, effect = centred.T @ centred, float(np.log(sizes.mean() + 1e-9)), np.zeros(len(sizes))
    for _ in range(SCALE_ROUNDS):
        ratio = sizes / np.exp(level + effect)
        step = 1.3 * (ratio - 1) / (1 + 0.15 * ratio)
        level += float(step.mean())
        coefficients = ridge.fit(centred, gram, effect + step - step.mean(), max(float(step.var()), 0.3))
        effect = (centred @ coefficients).clip(-6, 6)
    return level - float(centre @ coefficients), coefficients
