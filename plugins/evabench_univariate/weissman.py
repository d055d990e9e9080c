"""Weissman's extrapolation with Hill's estimate of the shape."""

import math

import numpy as np
from numpy.typing import NDArray

from evabench import evt
from evabench_univariate.log_excesses import LogExcessEstimator


class Weissman(LogExcessEstimator):
    """Weissman's quantile from Hill's estimate of the shape, for heavy tails only.

    shape = mean log(y / u) over the k observations above u (Hill 1975), and Q(level) = u d^shape with
    d = (k / n) / (1 - level) (Weissman 1978). The interval is normal for log Q, with variance
    shape² (log² d + 1 - k / n) / k; it ignores the bias from a tail that is not exactly Pareto.
    """

    name = "weissman"
    equivariance = ("scale",)

    def _estimate(self, log_excesses: NDArray[np.float64], threshold: float) -> tuple[float, float]:
        shape = float(log_excesses.mean())
        # A Pareto tail is the GPD with this scale.
        return shape * threshold, shape

    def _tail_interval(self, log_ratio: float, confidence: float) -> tuple[float, float]:
        error = self.shape_ * math.sqrt((log_ratio**2 + 1 - self.rate_) / self.exceedances_)
        lower, upper = evt.normal_interval(math.log(self._tail_quantile(log_ratio)), error, confidence)
        if upper > 709:
            raise ValueError("The interval's upper end is too large for floating point.")
        return math.exp(lower), math.exp(upper)
