"""The sample's expectile, extrapolated as Weissman extrapolates a quantile."""

import math
import warnings
from typing import Any, ClassVar, Self

from numpy.typing import ArrayLike

from evabench import evt
from evabench_univariate.base import shortfall
from evabench_univariate.base.closed_form import log_normal_interval
from evabench_univariate.semiparametric.weissman import Weissman


class DirectExpectile(Weissman):
    """The direct estimator of an extreme expectile, by asymmetric least squares, for heavy tails only.

    The sample's expectile at the level 1 − k/n is multiplied by d^ξ, where ξ is Hill's estimate and
    d = (k/n)/(1 − τ). Below that level, the answer is the sample's expectile. The theory needs ξ < 1/2. The
    interval is normal for the logarithm, with the joint variance of both factors, and ignores their bias. The
    answers to other tasks are those of `weissman`.

    Attributes
    ----------
    threshold_, rate_ : float
        The threshold, and the share of values above it.
    shape_ : float
        The estimate of the tail index ξ.

    Raises
    ------
    ValueError
        If the threshold or the sample's expectile is not positive, or if the shape is 1 or more.

    References
    ----------
    Daouia, Girard and Stupfler (2018), Estimation of tail risk based on extreme expectiles. Journal of the Royal
    Statistical Society B 80(2), 263–292.

    Examples
    --------
    >>> y = (np.arange(0.5, 1000) / 1000) ** -0.25  # Pareto, with shape 0.25
    >>> round(DirectExpectile(k=50).fit(y).expectile(0.999), 1)
    5.4
    """

    name, task = "expectile-direct", "expectile"
    default_for = ("expectile",)
    compared_as: ClassVar[dict[str, dict[str, Any]]] = {}

    def fit(self, y: ArrayLike) -> Self:  # type: ignore[override]
        """Learn from a sample, and return `self`. No value may be censored."""
        return super().fit(y)

    def expectile(self, level: float) -> float:
        """The extrapolated expectile. Raises `ValueError` for a shape of 1 or more."""
        log_ratio = self._log_ratio(level)
        shortfall.require_finite_mean(self.shape_, "expectile")
        if self.shape_ >= 0.5:
            warnings.warn(
                "The fitted shape is 1/2 or more, so the sample's expectile has no finite variance. Use weissman.",
                evt.FitWarning,
                stacklevel=2,
            )
        if log_ratio <= 0:
            return self.sample_.expectile(level)
        if (anchor := self.sample_.expectile(1 - self.rate_)) <= 0:
            raise ValueError(
                f"The sample's expectile at the threshold's level is {anchor:g}, but only a positive one can be "
                "extrapolated. Raise the threshold, or use weissman."
            )
        return anchor * (1 + self.shape_ * evt.quantile_growth(log_ratio, self.shape_)[0])

    def expectile_interval(self, level: float, confidence: float = 0.95) -> tuple[float, float]:
        """The delta method on a logarithmic scale, for a shape below 1/2."""
        estimate, shape = self.expectile(level), self.shape_
        log_ratio = shortfall.log_ratio_in_tail(self.rate_, level, "expectile")
        if shape >= 0.5:
            raise ValueError(f"There is no interval: the shape is {shape:.3g}, not below 1/2. Use weissman.")
        covariance = shape**3 * (1 / shape - 1) ** shape / (1 - shape) ** 2
        variance = (shape * log_ratio) ** 2 + 2 * log_ratio * covariance + 2 * shape**3 / (1 - 2 * shape)
        return log_normal_interval(estimate, math.sqrt(variance / self.exceedances_), confidence)
