"""The moment estimator of Dekkers, Einmahl and de Haan."""

import math
import warnings
from typing import Any

import numpy as np

from evabench import evt
from evabench.evt.arrays import Floats
from evabench_univariate.censored import answers, tails
from evabench_univariate.semiparametric.log_excesses import LogExcessEstimator


@answers.answers_if_censored
class Moment(LogExcessEstimator):
    """The moment estimator, which extends Hill's to tails of any shape.

    Let M₁ and M₂ be the first two moments of log(y/u) over the k values above the threshold u, and let
    g = 1 − M₂/(2(M₂ − M₁²)). The shape is ξ = M₁ + g, and the scale is σ = u·M₁(1 − g). The quantile at the
    level τ is Q = u + σ(d^ξ − 1)/ξ, with d = (k/n)/(1 − τ).

    For ξ ≥ 0, the variance of ξ is (1 + ξ²)/k. The interval is from the delta method in M₁, M₂ and k/n.

    With `fit(y, censored=flags)`, the shape and the scale are divided by the share of the k values that is not
    censored (Einmahl, Fils-Villetard and Guillou 2008), and Kaplan and Meier's estimate replaces k/n.

    Attributes
    ----------
    threshold_, rate_ : float
        The threshold, and the share of values above it.
    scale_, shape_ : float
        The scale and the shape of the fitted GPD.

    Raises
    ------
    ValueError
        If the threshold is not positive, or if too few values are above it.

    References
    ----------
    Dekkers, Einmahl and de Haan (1989), A moment estimator for the index of an extreme-value distribution.
    Annals of Statistics 17(4), 1833–1855.

    Examples
    --------
    >>> round(Moment(k=3).fit([1, 2, 4, 8, 16]).tail_index(), 4)  # 2 log 2 - 5 / 2
    -1.1137
    """

    name = "moment"
    equivariance = ("scale",)

    def tail_index_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """A normal interval with the variance of Dekkers, Einmahl and de Haan."""
        # `_variance` has the same limit, but noise in g makes it too small for a heavy tail.
        x = self.tail_index()
        if x >= 0:
            variance = 1 + x**2
        else:
            variance = (1 - x) ** 2 * (1 - 2 * x) * (1 - x + 6 * x**2) / ((1 - 3 * x) * (1 - 4 * x))
        return evt.normal_interval(x, math.sqrt(variance / self.exceedances_), confidence)

    def _vet_censored(self, fit: Any) -> None:
        if tails.has_fixed_limits(fit.upper[fit.flags]):
            message = (
                "The censored values lie at fixed limits, but the moment estimator needs random limits with a smooth "
                "tail. Its estimate may be far off, and its interval too. Use pot."
            )
            warnings.warn(message, evt.FitWarning, stacklevel=3)

    def fit_block(self, samples: Floats) -> Any:
        """The fits to the rows of `samples`, for a study."""
        return self._block(samples, "hill_")

    def _estimate(self, log_excesses: Floats, threshold: Any) -> tuple[Any, Any]:
        if (is_one := log_excesses.ndim == 1) and log_excesses[0] == log_excesses[-1]:
            raise ValueError(
                "All exceedances are equal, so their moments give no shape. Lower the threshold."
            )
        mean = log_excesses.mean(axis=-1)
        deviations = log_excesses - mean[..., None]
        variance = np.square(deviations, out=deviations).mean(axis=-1)
        self.hill_ = float(mean) if is_one else mean
        # Unlike `**`, float_power rounds alike for a number and for an array.
        negative_part = (1 - np.float_power(mean, 2) / variance) / 2
        return threshold * self.hill_ * (1 - negative_part), self.hill_ + negative_part

    def _variance(self, by_log_scale: float, by_shape: float) -> float:
        negative_part = self.shape_ - self.hill_
        # Gradients in (M1 / fitted M1, M2 / fitted M1²); `precision` is M1² / (M2 - M1²).
        precision = 1 - 2 * negative_part
        of_negative_part = np.array([-precision * (1 + precision), precision**2 / 2])
        of_shape = of_negative_part + np.array([self.hill_, 0.0])
        of_log_scale = np.array([1.0, 0.0]) - of_negative_part / (1 - negative_part)
        gradient = by_log_scale * of_log_scale + by_shape * of_shape
        return float(gradient @ _moment_covariance(min(negative_part, 0.0)) @ gradient)


def _moment_covariance(shape: float) -> Floats:
    """The covariance of (L, L²) for a GPD of mean 1: in the limit, log-excesses have one of shape <= 0."""
    orders = np.arange(1, 5)
    m1, m2, m3, m4 = np.cumprod(orders * (1 - shape) / (1 - orders * shape))
    return np.array([[m2 - m1**2, m3 - m1 * m2], [m3 - m1 * m2, m4 - m2**2]])
