"""Hill's estimate of the shape, and Weissman's extrapolation with it."""

import math
from typing import Any, ClassVar

from evabench.evt.arrays import Floats
from evabench_univariate.base import shortfall
from evabench_univariate.base.closed_form import log_normal_interval
from evabench_univariate.censored import answers
from evabench_univariate.semiparametric.log_excesses import LogExcessEstimator


@answers.answers_if_censored
class Weissman(LogExcessEstimator):
    """Weissman's quantile from Hill's estimate of the shape, for heavy tails only.

    The shape ξ is the mean of log(y/u) over the k values above the threshold u (Hill). The quantile at the
    level τ is Q = u·d^ξ, with d = (k/n)/(1 − τ) (Weissman). The expected shortfall is Q/(1 − ξ), and the
    expectile is Q·(1/ξ − 1)^−ξ (Daouia, Girard and Stupfler). The estimate changes if the data are shifted.

    The variance of ξ is ξ²/k. The interval is normal for log Q, with the variance ξ²(log² d + 1 − k/n)/k. It
    ignores the bias from a tail that is not exactly Pareto.

    With `fit(y, censored=flags)`, the shape and the scale are divided by the share of the k values that is not
    censored (Einmahl, Fils-Villetard and Guillou 2008), and Kaplan and Meier's estimate replaces k/n.

    Attributes
    ----------
    threshold_, rate_ : float
        The threshold, and the share of values above it.
    shape_ : float
        The estimate of the tail index ξ.

    Raises
    ------
    ValueError
        If the threshold is not positive, or if too few values are above it.

    References
    ----------
    Hill (1975), A simple general approach to inference about the tail of a distribution. Annals of Statistics
    3(5), 1163–1174.

    Weissman (1978), Estimation of parameters and large quantiles based on the k largest observations. Journal
    of the American Statistical Association 73(364), 812–815.

    Daouia, Girard and Stupfler (2018), Estimation of tail risk based on extreme expectiles. Journal of the Royal
    Statistical Society B 80(2), 263–292.

    Examples
    --------
    >>> round(Weissman(k=3).fit([1, 2, 4, 8, 16]).tail_index(), 4)  # 2 log 2
    1.3863
    """

    name = "weissman"
    equivariance = ("scale",)

    def expectile(self, level: float) -> float:
        """The quantile times its limiting ratio to the expectile. Raises `ValueError` for a shape of 1 or more."""
        shortfall.require_finite_mean(shape := self.tail_index(), "expectile")
        return self.quantile(level) * (1 / shape - 1) ** -shape

    def expectile_interval(self, level: float, confidence: float = 0.95) -> tuple[float, float]:
        """The delta method on a logarithmic scale, for a level at or above the threshold's."""
        estimate, shape = self.expectile(level), self.shape_
        log_ratio = shortfall.log_ratio_in_tail(self.rate_, level, "expectile")
        return self._around(estimate, log_ratio + 1 / (1 - shape) - math.log(1 / shape - 1), confidence)

    def fit_block(self, samples: Floats) -> Any:
        """The fits to the rows of `samples`, for a study."""
        return self._block(samples)

    def _estimate(self, log_excesses: Floats, threshold: Any) -> tuple[Any, Any]:
        shape = log_excesses.sum(axis=-1) / log_excesses.shape[-1]
        shape = shape if shape.ndim else float(shape)
        # A Pareto tail is the GPD with this scale.
        return shape * threshold, shape

    def _variance(self, by_log_scale: float, by_shape: float) -> float:
        return (by_log_scale + self.shape_ * by_shape) ** 2 * self._variance_over_hills()

    def _variance_over_hills(self) -> float:
        """The variance of the shape, as a multiple of that of Hill's estimate."""
        return 1.0

    def _tail_interval(self, log_ratio: float, confidence: float) -> tuple[float, float]:
        return self._around(self._tail_quantile(log_ratio), log_ratio, confidence)

    def _shortfall_interval(self, log_ratio: float, confidence: float) -> tuple[float, float]:
        return self._around(self._tail_shortfall(log_ratio), log_ratio + 1 / (1 - self.shape_), confidence)

    def _around(self, estimate: float, by_shape: float, confidence: float) -> tuple[float, float]:
        """The interval of an estimate whose logarithm has this derivative in the shape."""
        variance = by_shape**2 * self._variance_over_hills() + 1 - self.rate_
        error = self.shape_ * math.sqrt(variance / self.exceedances_)
        return log_normal_interval(estimate, error, confidence)


class Hill(Weissman):
    """Hill's estimate of the tail index: `weissman`, under the name that it has in that task.

    The tail index ξ is the mean of log(y/u) over the k values above the threshold u. Its variance is ξ²/k.
    The tail must be heavy.

    Attributes
    ----------
    threshold_, rate_ : float
        The threshold, and the share of values above it.
    shape_ : float
        The estimate of the tail index ξ.

    Raises
    ------
    ValueError
        If the threshold is not positive, or if too few values are above it.

    References
    ----------
    Hill (1975), A simple general approach to inference about the tail of a distribution. Annals of Statistics
    3(5), 1163–1174.

    Examples
    --------
    >>> round(Hill(k=3).fit([1, 2, 4, 8, 16]).tail_index(), 4)  # 2 log 2
    1.3863
    """

    name = "hill"
    compared_as: ClassVar[dict[str, dict[str, Any]]] = {}
