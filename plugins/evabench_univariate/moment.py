"""The moment estimator of Dekkers, Einmahl and de Haan."""

import math

import numpy as np
from numpy.typing import NDArray

from evabench import evt
from evabench_univariate.log_excesses import LogExcessEstimator


class Moment(LogExcessEstimator):
    """The moment estimator, which extends Hill's to tails of any shape.

    With M1 and M2 the first two moments of log(y / u) over the k observations above u,
    g = 1 - M2 / (2 (M2 - M1²)), shape = M1 + g, scale = u M1 (1 - g), and
    Q(level) = u + scale (d^shape - 1) / shape with d = (k / n) / (1 - level)
    (Dekkers, Einmahl and de Haan 1989). The interval is the delta method in M1, M2 and k / n.
    """

    name = "moment"
    equivariance = ("scale",)

    def _estimate(self, log_excesses: NDArray[np.float64], threshold: float) -> tuple[float, float]:
        if log_excesses[0] == log_excesses[-1]:
            raise ValueError(
                "All exceedances are equal, so their moments give no shape. Lower the threshold."
            )
        self.hill_ = float(log_excesses.mean())
        negative_part = (1 - self.hill_**2 / float(log_excesses.var())) / 2
        return threshold * self.hill_ * (1 - negative_part), self.hill_ + negative_part

    def _tail_interval(self, log_ratio: float, confidence: float) -> tuple[float, float]:
        growth, slope = evt.quantile_growth(log_ratio, self.shape_)
        negative_part = self.shape_ - self.hill_
        # Gradients in (M1 / fitted M1, M2 / fitted M1²); `precision` is M1² / (M2 - M1²).
        precision = 1 - 2 * negative_part
        of_negative_part = np.array([-precision * (1 + precision), precision**2 / 2])
        of_shape = of_negative_part + np.array([self.hill_, 0.0])
        of_log_scale = np.array([1.0, 0.0]) - of_negative_part / (1 - negative_part)
        gradient = growth * of_log_scale + slope * of_shape
        from_moments = gradient @ _moment_covariance(min(negative_part, 0.0)) @ gradient
        from_rate = (1 - self.rate_) * (1 + self.shape_ * growth) ** 2
        error = self.scale_ * math.sqrt((from_moments + from_rate) / self.exceedances_)
        return evt.normal_interval(self._tail_quantile(log_ratio), error, confidence)


def _moment_covariance(shape: float) -> NDArray[np.float64]:
    """The covariance of (L, L²) for a GPD of mean 1: in the limit, log-excesses have one of shape <= 0."""
    orders = np.arange(1, 5)
    m1, m2, m3, m4 = np.cumprod(orders * (1 - shape) / (1 - orders * shape))
    return np.array([[m2 - m1**2, m3 - m1 * m2], [m3 - m1 * m2, m4 - m2**2]])
