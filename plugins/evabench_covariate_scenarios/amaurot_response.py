"""The response of the Amaurot process: a GPD draw, thinned below a cut-off."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evabench.evt.arrays import Floats

SHAPE = -1 / np.pi**2
QUADRATURE_NODES = 40


def scale_terms(v2: Any, v3: Any, wind_speed: Any) -> tuple[Floats, Floats, Floats]:
    """The three terms whose sum is the GPD's scale."""
    return (np.exp(-1) + 18.7 * np.sqrt(v2)) / 10, 0.9 * (1 + np.log(v3)) ** 2, 0.571 * wind_speed**1.5


def cut_off(first_season: Any, wind_direction: Any) -> Floats:
    """Draws above this are always kept."""
    return np.where(first_season, 112 - 6 * np.abs(wind_direction), 110 - 5 * np.abs(wind_direction) ** 0.9)


@dataclass(frozen=True)
class Response:
    """The distribution of Y in each of some rows. The three vectors have one length."""

    scale: Floats
    cut: Floats
    first_season: NDArray[np.bool_]

    def sample(self, rng: np.random.Generator) -> Floats:
        """One draw a row."""
        y = np.empty(len(self.scale))
        waiting = np.arange(len(y))
        while len(waiting):
            z = self.scale[waiting] / SHAPE * np.expm1(SHAPE * rng.standard_exponential(len(waiting)))
            y[waiting] = z
            waiting = waiting[
                rng.random(len(waiting)) >= _keep(z, self.cut[waiting], self.first_season[waiting])
            ]
        return y

    def kept_above(self, y: Any) -> Floats:
        """The probability that one GPD draw exceeds y and is kept. P(Y > y) is this over its value at 0."""
        return self._add_thinned(self._gpd_power(np.maximum(y, self.cut), -1 / SHAPE), y, 0)

    def kept_excess(self, y: float) -> Floats:
        """The mean of one GPD draw's excess over y, counted as 0 unless it is positive and the draw is kept."""
        start = np.maximum(y, self.cut)
        mean_excess = start - y + (self.scale + SHAPE * start) / (1 - SHAPE)
        return self._add_thinned(self._gpd_power(start, -1 / SHAPE) * mean_excess, y, 1)

    def _add_thinned(self, kept: Floats, y: Any, moment: int) -> Floats:
        """Add the part between y and the cut-off, by quadrature."""
        top = np.minimum(self.cut, -self.scale / SHAPE)
        bottom = np.minimum(y, top)
        rows = np.flatnonzero(bottom < top)
        own, total = Response(self.scale[rows], self.cut[rows], self.first_season[rows]), kept[rows]
        bottom, span, y = bottom[rows], (top - bottom)[rows], np.broadcast_to(y, top.shape)[rows]
        for node, weight in _quadrature() if len(rows) else ():
            z = bottom + span * (node + 1) / 2
            density = own._gpd_power(z, -1 / SHAPE - 1) / own.scale
            mass = weight * span / 2 * density * _keep(z, own.cut, own.first_season)
            total += mass * (z - y) if moment else mass
        kept[rows] = total
        return kept

    def quantile(self, level: float) -> Floats:
        """By bisection, to the precision of a double."""
        target = (1 - level) * self.kept_above(0.0)
        low, high = np.zeros_like(self.scale), -self.scale / SHAPE
        for _ in range(55):
            middle = (low + high) / 2
            too_low = self.kept_above(middle) > target
            low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
        return (low + high) / 2

    def _gpd_power(self, z: Floats, exponent: float) -> Floats:
        return np.maximum(1 + SHAPE * z / self.scale, 0) ** exponent


@cache
def _quadrature() -> list[tuple[float, float]]:
    return list(zip(*np.polynomial.legendre.leggauss(QUADRATURE_NODES), strict=True))


def _keep(z: Floats, cut: Floats, first_season: NDArray[np.bool_]) -> Floats:
    below = np.where(first_season, z / (z + cut), 1 / (1 + np.exp(-2 - (z - cut) / 30)))
    return np.where(z > cut, 1.0, below)
