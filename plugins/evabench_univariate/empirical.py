"""The sample quantile."""

from importlib import import_module
from typing import Self

from numpy.typing import ArrayLike

import evabench
from evabench import evt
from evabench_univariate import checks


class Empirical(evabench.QuantileEstimator):
    """The sample quantile, which never goes beyond the largest observation.

    Q(level) interpolates linearly between the order statistics around rank 1 + (n - 1) level: definition 7
    of Hyndman and Fan (1996). The interval is a pair of order statistics, from the binomial distribution.
    """

    name = "empirical"
    equivariance = ("location", "scale")

    def validate_size(self, n: int) -> None:
        if n < 1:
            raise ValueError(f"A sample quantile needs at least one observation, got n = {n}.")

    def warm_up(self) -> None:
        import_module("scipy.special")

    def fit(self, y: ArrayLike) -> Self:
        self.sample_ = evt.OrderStatistics(y)
        return self

    def quantile(self, level: float) -> float:
        checks.require_fitted(self, "sample_")
        return self.sample_.quantile(level)

    def interval(self, level: float, confidence: float = 0.95) -> tuple[float, float]:
        checks.require_fitted(self, "sample_")
        return self.sample_.interval(level, confidence)

    def fitted_parameters(self) -> dict[str, float]:
        checks.require_fitted(self, "sample_")
        return {"maximum": self.sample_.largest(1).item()}
