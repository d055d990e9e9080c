"""Penalised cubic splines, rotated so that every penalty is a plain sum of squared coefficients."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from evabench.evt.arrays import Floats

#: A feature with at most this many values enters linearly.
FEW_VALUES = 4
#: The quantiles between which a feature's position is interpolated. The ends leave out stray values.
ANCHORS = np.linspace(0, 1, 21).clip(0.005, 0.995)
#: A position goes this much by rank, so that a long tail cannot squeeze all other rows between two knots.
RANK_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class Term:
    """The basis of one feature: a line, then the curves that a second-difference penalty acts on."""

    feature: int
    #: Values of the feature, and their positions in [0, 1]. Beyond the first and last, the term is flat.
    anchors: Floats
    positions: Floats
    curves: int

    def columns(self, features: Floats) -> Floats:
        position = np.interp(features[:, self.feature], self.anchors, self.positions)
        if not self.curves:
            return position[:, None]
        size = self.curves + 2
        return np.column_stack([position, b_splines(position, size) @ unit_penalty_rotation(size)])


class AdditiveBasis:
    """An intercept, and the centred columns of a term for each feature that varies.

    Columns with the same number in `blocks` share a smoothing parameter. The intercept is block 0. A term's
    line and its curves are a block each, so that either can be shrunk away.
    """

    def __init__(self, features: Floats, size: int) -> None:
        self.terms = [_term(j, column, size) for j, column in enumerate(features.T) if np.ptp(column) > 1e-9]
        widths = [1] + [width for term in self.terms for width in (1, term.curves) if width]
        self.blocks = np.repeat(np.arange(len(widths)), widths)
        #: The feature of each column, and −1 for the intercept.
        self.owners = np.array([-1] + [term.feature for term in self.terms for _ in range(1 + term.curves)])
        raw = self._raw(features)
        self._centre = np.where(self.blocks > 0, raw.mean(axis=0), 0)
        # Every block gets a total variance of 1, so that one starting smoothness suits them all.
        self._spread = np.where(
            self.blocks > 0, np.sqrt(np.bincount(self.blocks, raw.var(axis=0)))[self.blocks], 1
        )

    def design(self, features: Floats) -> Floats:
        """A row of basis functions for each row of features."""
        return (self._raw(features) - self._centre) / self._spread

    def _raw(self, features: Floats) -> Floats:
        return np.column_stack([np.ones(len(features)), *(term.columns(features) for term in self.terms)])


def b_splines(position: Floats, size: int) -> Floats:
    """The `size` cubic B-splines with evenly spaced knots that cover [0, 1]."""
    distance = np.abs(position[:, None] * (size - 3) + 1 - np.arange(size))
    outer, inner = np.maximum(2 - distance, 0), np.maximum(1 - distance, 0)
    return (outer * outer * outer - 4 * inner * inner * inner) / 6


@cache
def unit_penalty_rotation(size: int) -> Floats:
    """R such that the B-spline coefficients Rb have the second differences b, and no linear trend."""
    return np.linalg.pinv(np.diff(np.eye(size), 2, axis=0)).astype(float)


def _term(feature: int, column: Floats, size: int) -> Term:
    values = np.unique(column)
    if len(values) <= FEW_VALUES:
        return Term(feature, values[[0, -1]], np.array([0.0, 1.0]), curves=0)
    anchors = np.unique(np.quantile(column, ANCHORS))
    if len(anchors) < 2:
        anchors = values[[0, -1]]
    by_value = (anchors - anchors[0]) / (anchors[-1] - anchors[0])
    by_rank = np.linspace(0, 1, len(anchors))
    return Term(feature, anchors, (1 - RANK_SHARE) * by_value + RANK_SHARE * by_rank, curves=size - 2)
