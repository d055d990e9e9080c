"""A GEV for the maxima of blocks with censored values, by maximum likelihood.

One real value has the survival S = 1 - G^(1/b), and its limit has the survival K. The largest given value of a block
then has the distribution (1 - SK)^b. K is Kaplan and Meier's estimate from all the values. For blocks of one value,
and for one common limit, K cancels: a censored maximum contributes 1 - G, and any other the density of G.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from evabench import evt
from evabench.evt.arrays import Flags, Floats
from evabench_univariate.base import checks, shortfall
from evabench_univariate.censored.sample import CensoredSample
from evabench_univariate.maxima.blocks import FEWEST_BLOCKS
from evabench_univariate.maxima.gev_family import shortfall_height
from evabench_univariate.maxima.gev_profile import STEEPEST

#: The loss of a GEV that cannot have given the maxima. It is finite, for the sake of the searches.
_IMPOSSIBLE = 1e6


class CensoredMaxima:
    """A point is the location, the logarithm of the scale and the shape, for standardised maxima."""

    def __init__(self, y: Floats, flags: Flags, sample: CensoredSample, size: int) -> None:
        from scipy.optimize import minimize

        blocks, marks = (own[: len(y) - len(y) % size].reshape(-1, size) for own in (y, flags))
        maxima = blocks.max(axis=1)
        self._flags = (marks & (blocks == maxima[:, None])).any(axis=1)
        if (count := len(np.unique(maxima[~self._flags]))) < FEWEST_BLOCKS:
            raise ValueError(
                f"Too few blocks: {count} of {len(maxima)} have different uncensored maxima, and the fit needs "
                f"{FEWEST_BLOCKS}. Lower block_size, or use pot."
            )
        self._size, self._censored = size, int(flags.sum())
        self._centre = float(np.median(maxima))
        self._unit = float(np.abs(maxima - self._centre).mean())
        self._x = (maxima - self._centre) / self._unit
        self._reaching, self._passing = sample.limit_survival(maxima)
        start = np.array([0.0, 0.5, 0.01])
        options = {"xatol": 1e-6, "fatol": 1e-9, "maxfev": 3000}
        simplex = start + np.vstack([np.zeros(3), 0.3 * np.eye(3)])
        found = minimize(
            self._loss, start, method="Nelder-Mead", options=options | {"initial_simplex": simplex}
        )
        self._point, self._least = found.x, float(found.fun)
        if not (found.success and -0.99 < found.x[2] < 0.99 * STEEPEST):
            raise ValueError("The censored likelihood has no maximum. Change block_size, or use pot.")

    def quantile(self, level: float) -> float:
        return self._centre + self._unit * self._quantile(self._point, level)

    def interval(self, level: float, confidence: float = 0.95) -> tuple[float, float]:
        return self._interval(lambda point: self._quantile(point, level), confidence)

    def tail_index(self) -> float:
        return float(self._point[2])

    def tail_index_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        return self._range(lambda point: float(point[2]), confidence)

    def expected_shortfall(self, level: float) -> float:
        shortfall.require_finite_mean(self.tail_index())
        return self._centre + self._unit * self._shortfall(self._point, level)

    def expected_shortfall_interval(self, level: float, confidence: float = 0.95) -> tuple[float, float]:
        shortfall.require_finite_upper_end(self.tail_index_interval(confidence)[1])
        return self._interval(lambda point: self._shortfall(point, level), confidence)

    def fitted_parameters(self) -> dict[str, Any]:
        location, log_scale, shape = self._point.tolist()
        fitted = {"location": self._centre + self._unit * location, "scale": self._unit * math.exp(log_scale)}
        return fitted | {
            "shape": shape,
            "block_size": self._size,
            "blocks": len(self._x),
            "censored": self._censored,
        }

    def _loss(self, point: Floats) -> float:
        location, log_scale, shape = point
        size, flags, shape = self._size, self._flags, shape or 1e-12
        with np.errstate(all="ignore"):
            gumbel = np.log1p(np.maximum(shape * (self._x - location) / np.exp(log_scale), -1)) / shape
            rate = np.exp(-gumbel) / size
            survival = -np.expm1(-rate)
            below = 1 - survival * self._reaching
            exact = (size - 1) * np.log(np.maximum(below, 1e-300)) - rate - (1 + shape) * gumbel - log_scale
            at_limit = np.log((1 - survival * self._passing) ** size - below**size)
            loss = -float(np.where(flags, at_limit, exact).sum())
        return min(loss, _IMPOSSIBLE) if math.isfinite(loss) and -1 <= shape <= STEEPEST else _IMPOSSIBLE

    def _gumbel(self, level: float) -> float:
        return -math.log(-self._size * math.log(checks.checked_level(level)))

    def _quantile(self, point: Floats, level: float) -> float:
        return float(point[0] + math.exp(point[1]) * evt.quantile_growth(self._gumbel(level), point[2])[0])

    def _shortfall(self, point: Floats, level: float) -> float:
        height = shortfall_height(self._gumbel(level), level, min(point[2], 0.999))[0]
        return float(point[0] + math.exp(point[1]) * height)

    def _interval(self, answer: Callable[[Floats], float], confidence: float) -> tuple[float, float]:
        ends = self._range(lambda point: math.asinh(answer(point)), confidence)
        return self._centre + self._unit * math.sinh(ends[0]), self._centre + self._unit * math.sinh(ends[1])

    def _range(self, answer: Callable[[Floats], float], confidence: float) -> tuple[float, float]:
        """An answer's range over the GEVs that a likelihood-ratio test does not reject."""
        from scipy.optimize import minimize

        ceiling = self._least + evt.normal_interval(0.0, 1.0, confidence)[1] ** 2 / 2
        axes = self._axes()

        def slack(move: Floats) -> float:
            return ceiling - self._loss(self._point + axes @ move)

        def moved(move: Floats) -> float:
            return answer(self._point + axes @ move)

        slope = np.array([moved(1e-4 * unit) - moved(0 * unit) for unit in np.eye(3)]) / 1e-4
        error = float(np.linalg.norm(slope))

        def end(side: int) -> float:
            # Shorter steps help a search that has left the GEVs which can have given the maxima.
            for pace in (1.0, 0.2, 0.03):
                found = minimize(
                    lambda move, pace=pace: -side * pace * moved(move) / error,
                    0.3 * side * slope / error,
                    method="SLSQP",
                    bounds=[(-30, 30)] * 3,
                    constraints={"type": "ineq", "fun": slack},
                    options={"ftol": 1e-5 * pace, "maxiter": 100},
                )
                if found.success and abs(slack(found.x)) < 0.01:
                    return moved(found.x)
            raise ValueError(
                f"No end of the profile interval was found. The {len(self._x)} maxima are too few."
            )

        return end(-1), end(1)

    def _axes(self) -> Floats:
        """As columns, moves of one standard error in directions that the likelihood keeps apart."""
        steps, point, loss = 1e-4 * np.eye(3), self._point, self._loss
        curvature = [
            [
                loss(point + a + b) - loss(point + a - b) - loss(point - a + b) + loss(point - a - b)
                for a in steps
            ]
            for b in steps
        ]
        sizes, directions = np.linalg.eigh(np.array(curvature) / 4e-8)
        if sizes[0] <= 0:
            raise ValueError("The observed information is not positive definite, so there is no interval.")
        return directions / np.sqrt(sizes)
