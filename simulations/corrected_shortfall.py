"""The method of Troop, Godin and Yu (2021), Bias-corrected peaks-over-threshold estimation of the CVaR."""

import math
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

import evabench
from evabench import evt


@evabench.register
class CorrectedShortfall(evabench.Estimator):
    """The shortfall of a GPD, less the bias of its parameters and the error of the GPD as an approximation.

    Both corrections need the second-order parameter ρ and the second-order function A at n/k. They are estimated,
    unless `burr` gives the parameters c and k of the Burr distribution that the data come from.
    """

    name = "pot-corrected"
    task = "expected-shortfall"
    equivariance = ("scale",)

    def __init__(self, k: Any = 100, burr: list[float] | None = None) -> None:
        self.k = k
        self.burr = burr

    def fit(self, y: ArrayLike) -> Self:
        values = np.sort(y)[::-1]
        self.k_ = k = evt.resolve_k(self.k, len(values), lambda k: _fit_largest(values, k).shape)
        self.threshold_, self.rate_, gpd = values[k], k / len(values), _fit_largest(values, k)
        if self.burr:
            c, outer = self.burr
            rho, departure = -1 / outer, (1 - c) / (c * outer * (self.rate_ ** (-1 / outer) - 1))
        else:
            rho, (first, second, _) = _rho(values), _log_moments(values, k)
            departure = (1 + rho / gpd.shape) * (1 - rho) ** 2 * (second - 2 * first**2) / (2 * rho * first)
        bias = departure / ((1 - rho) * (1 + gpd.shape - rho))
        self.shape_, self.scale_ = gpd.shape - bias * (1 + gpd.shape), gpd.scale * (1 + bias * rho)
        self.rho_, self.departure_ = rho, departure
        if self.shape_ >= 1 or self.scale_ <= 0:
            raise ValueError(
                "The corrected GPD has no mean: its shape is 1 or more, or its scale is negative."
            )
        return self

    def expected_shortfall(self, level: float) -> float:
        height, lower = (self._height(level, self.shape_ + shift)[0] for shift in (0, self.rho_))
        return float(
            self.threshold_ + self.scale_ * (height + self.departure_ * (lower - height) / self.rho_)
        )

    def expected_shortfall_interval(self, level: float, confidence: float = 0.95) -> tuple[float, float]:
        height, slope = self._height(level, self.shape_)
        # From the limiting covariance of the shape and the relative scale. The last term is the threshold's.
        variance = ((1 + self.shape_) * slope - height) ** 2 + ((1 + self.shape_) * height) ** 2 + 1
        error = self.scale_ * math.sqrt(variance / self.k_)
        return evt.normal_interval(self.expected_shortfall(level), error, confidence)

    def fitted_parameters(self) -> dict[str, Any]:
        return {"shape": self.shape_, "scale": self.scale_, "rho": self.rho_, "A": self.departure_}

    def _height(self, level: float, shape: float) -> tuple[float, float]:
        """How many scales a GPD's shortfall lies above the threshold, and the derivative of that in the shape."""
        if self.rate_ < 1 - level:
            raise ValueError("The level is below the threshold. Raise k.")
        growth, slope = evt.quantile_growth(math.log(self.rate_ / (1 - level)), shape)
        height = (growth + 1) / (1 - shape)
        return height, (slope + height) / (1 - shape)


def _fit_largest(decreasing: NDArray[np.float64], k: int) -> evt.GPDFit:
    return evt.fit_gpd(decreasing[:k] - decreasing[k])


def _log_moments(decreasing: NDArray[np.float64], k: int) -> tuple[float, float, float]:
    if decreasing[k] <= 0:
        raise ValueError("Rho and A are estimated from logarithms, so the values must be positive.")
    logs = np.log(decreasing[:k] / decreasing[k])
    return logs.mean(), (logs * logs).mean(), (logs * logs * logs).mean()


def _rho(decreasing: NDArray[np.float64]) -> float:
    """Fraga Alves, Gomes and de Haan's estimate, from a fixed number of values. The paper chooses that number."""
    n = len(decreasing)
    moments = _log_moments(decreasing, min(n - 1, int(2 * n / math.log(math.log(n)))))
    first, second, third = np.log(np.divide(moments, [1, 2, 6])) / [1, 2, 3]
    ratio = (first - second) / (second - third)
    return -abs(float(3 * (ratio - 1) / (ratio - 3)))
