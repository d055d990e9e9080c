"""The methods of Allouche, El Methni and Girard (2023), A refined Weissman estimator for extreme quantiles."""

import contextlib
import math
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

import evabench


@evabench.register
class RefinedWeissman(evabench.QuantileEstimator):
    """Weissman's quantile, with a smaller k for Hill's estimate than for the threshold.

    The smaller k is chosen so that the bias of Hill's estimate cancels that of the extrapolation.
    """

    name = "weissman-refined"
    equivariance = ("scale",)

    def __init__(self, k: int = 100) -> None:
        self.k = k

    def fit(self, y: ArrayLike) -> Self:
        y = np.asarray(y, dtype=float)
        self.rho_, self.decreasing_ = evabench.shared(("refined", y), lambda: (_rho(y), np.sort(y)[::-1]))
        return self

    def quantile(self, level: float) -> float:
        reach, rho = self.k / (len(self.decreasing_) * (1 - level)), self.rho_
        if reach <= 1:
            raise ValueError("The level is not above the threshold. Raise k.")
        share = (-rho * math.log(reach) / ((1 - rho) * (1 - reach**rho))) ** (1 / rho)
        logs = np.log(self.decreasing_[: math.ceil(share * self.k) + 1])
        return float(self.decreasing_[self.k - 1] * reach ** (logs[:-1].mean() - logs[-1]))


@evabench.register
class CalmestK(evabench.QuantileEstimator):
    """Another estimator, at the k around which its quantile varies least.

    A random range of k between 15 and 3n/4 is halved again and again, and the half with the smaller variance is
    kept. The choice is the median over `ranges` such ranges. Only every `step`-th k is tried.
    """

    name = "calmest-k"

    def __init__(
        self,
        estimator: str = "weissman",
        arguments: dict[str, Any] | None = None,
        step: int = 1,
        ranges: int = 1000,
        random_state: Any = 0,
    ) -> None:
        self.estimator = estimator
        self.arguments = arguments
        self.step = step
        self.ranges = ranges
        self.random_state = random_state

    def fit(self, y: ArrayLike) -> Self:
        kind, self.fits_ = type(evabench.estimator(self.estimator)), []
        for k in range(15, 3 * np.size(y) // 4 + 1, self.step):
            with contextlib.suppress(ValueError):
                self.fits_.append(kind(k=k, **self.arguments or {}).fit(y))
        if len(self.fits_) < 2:
            raise ValueError(f"{self.estimator} has a fit at fewer than two values of k. Raise n.")
        return self

    def quantile(self, level: float) -> float:
        path = np.array([fit.quantile(level) for fit in self.fits_])
        rng = np.random.default_rng(self.random_state)
        first = rng.integers(len(path) - 1, size=self.ranges)
        return float(path[int(np.median(calmest_points(path, first, rng.integers(first + 1, len(path)))))])


def _rho(y: NDArray[np.float64]) -> float:
    return evabench.estimator("weissman-corrected").fit(y).fitted_parameters()["rho"]


def calmest_points(path: NDArray[np.float64], first: Any, last: Any) -> Any:
    """Where the halving of each range from `first` to `last` ends."""
    sums, squares = (np.append(0, np.cumsum((path - np.median(path)) ** power)) for power in (1, 2))

    def variance(start: Any, end: Any) -> Any:
        count = end - start + 1
        return (squares[end + 1] - squares[start]) / count - ((sums[end + 1] - sums[start]) / count) ** 2

    while (wide := (middle := (first + last) // 2) - first > 1).any():
        left = variance(first, middle) < variance(middle, last)
        first, last = np.where(wide & ~left, middle, first), np.where(wide & left, middle, last)
    return middle
