"""GPD fits to many resamples of one set of excesses."""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

from evabench import evt
from evabench.evt.arrays import Floats

#: With fewer excesses, the likelihood is too far from a parabola, and exact fits are cheap.
FEWEST_TABULATED = 300
_REACH = 4.5
_ERRORS = np.linspace(-_REACH, _REACH, 32)
#: The relative error of the polynomials that stand in for the table's columns.
_PRECISION = 1e-11


class ResampledFits:
    """Tabulates each excess's term of the profile likelihood near the full fit, so that a resample needs no logs.

    The peak is interpolated. A resample whose peak is at the table's edge is fitted in full.
    """

    def __init__(self, excesses: Floats) -> None:
        self._excesses, self._table = excesses, None
        (scale,), (shape,) = evt.fit_gpd_batch(excesses[None])
        if len(excesses) >= FEWEST_TABULATED and shape > -0.5:
            # The profile is nearly a parabola in log(1 + θ·largest), with θ = shape/scale.
            ratio = excesses[-1] / scale
            step = min((1 + 2 * max(shape, 0)) / np.sqrt(len(excesses)) * ratio / (1 + shape * ratio), 1)
            self._places = np.log1p(shape * ratio) + step * _ERRORS
            self._thetas = np.expm1(self._places) / excesses[-1]
            nodes, self._spread = _chebyshev(_nodes_needed(_REACH * step))
            thetas = np.expm1(np.log1p(shape * ratio) + step * nodes) / excesses[-1]
            self._table = table = np.outer(thetas, excesses)
            np.log1p(table, out=table)
            table /= thetas[:, None] * len(excesses)

    def __call__(self, counts: NDArray[np.uint8]) -> tuple[Floats, Floats]:
        """The scale and shape for each row, which says how often a resample has each excess."""
        if self._table is None:
            return self._exact(counts)
        scales = counts.astype(float) @ self._table.T @ self._spread
        losses = np.log(scales) + self._thetas * scales
        best = losses.argmin(axis=1)
        around = best.clip(1, len(_ERRORS) - 2)[:, None] + [-1, 0, 1]
        left, middle, right = np.take_along_axis(losses, around, 1).T
        at_edge = best != around[:, 1]
        shift = np.where(at_edge, 0, left - right) / np.maximum(2 * (left - 2 * middle + right), 1e-300)
        lagrange = np.column_stack([shift * (shift - 1) / 2, 1 - shift**2, shift * (shift + 1) / 2])
        scale = np.sum(lagrange * np.take_along_axis(scales, around, 1), axis=1)
        shape = scale * np.expm1(np.sum(lagrange * self._places[around], axis=1)) / self._excesses[-1]
        if at_edge.any():
            scale[at_edge], shape[at_edge] = self._exact(counts[at_edge])
        return scale, shape

    def _exact(self, counts: NDArray[np.uint8]) -> tuple[Floats, Floats]:
        return evt.fit_gpd_batch(
            np.tile(self._excesses, len(counts)).repeat(counts.ravel()).reshape(counts.shape)
        )


def _nodes_needed(half_width: float) -> int:
    """Each term is analytic within π of the real line, which sets the rate at which its polynomial converges."""
    return min(math.ceil(-math.log(_PRECISION) / math.asinh(math.pi / half_width)), len(_ERRORS))


@cache
def _chebyshev(count: int) -> tuple[Floats, Floats]:
    """The places at which to tabulate, and the matrix that carries the values there to `_ERRORS`."""
    if count == len(_ERRORS):
        return _ERRORS, np.eye(count)
    nodes, basis = np.polynomial.chebyshev.chebpts1(count), np.polynomial.chebyshev.chebvander
    spread = np.linalg.solve(basis(nodes, count - 1).T, basis(_ERRORS / _REACH, count - 1).T)
    return _REACH * nodes, spread.astype(np.float64)
