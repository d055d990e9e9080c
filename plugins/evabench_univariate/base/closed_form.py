"""What the tails with explicit formulas share: the threshold, the answers, and their delta-method intervals."""

import copy
import math
from abc import abstractmethod
from typing import Any, ClassVar, Self

from numpy.typing import ArrayLike

from evabench import evt
from evabench.evt.arrays import Floats
from evabench_univariate.base import checks, shortfall, thresholds


class ClosedFormTail(thresholds.ThresholdEstimator):
    """A GPD above a threshold u, from formulas in the k largest of n values, and the sample itself below it.

    Subclasses extrapolate by `log_ratio`, the logarithm of d = (k / n) / (1 - level).
    """

    scale_: float
    shape_: float
    #: The variance of maximum likelihood's shape over this estimator's, near a shape of 1.
    _efficiency: ClassVar[float] = 1.0

    def __init__(
        self, threshold_level: float = 0.95, threshold: float | None = None, k: thresholds.K = None
    ) -> None:
        self.threshold_level = threshold_level
        self.threshold = threshold
        self.k = k

    @abstractmethod
    def _fit_above(self, sample: evt.OrderStatistics, threshold: float) -> tuple[float, int]:
        """Set `scale_` and `shape_`. Return the threshold that they belong to, and the count above it."""

    @abstractmethod
    def _variance(self, by_log_scale: float, by_shape: float) -> float:
        """k times the asymptotic variance of an answer with these derivatives, given the threshold."""

    def warm_up(self) -> None:
        evt.normal_interval(0.0, 1.0)

    def fit(self, y: ArrayLike) -> Self:
        sample, threshold = self._locate(y)
        self.threshold_, self.exceedances_ = self._fit_above(sample, threshold)
        self.sample_, self.rate_ = sample, self.exceedances_ / sample.n
        self.doubts_ = evt.warn_of(evt.shape_doubt(self.shape_, self._efficiency * self.exceedances_))
        return self

    def quantile(self, level: float) -> float:
        log_ratio = self._log_ratio(level)
        if log_ratio <= 0:
            estimate = min(self.sample_.quantile(level), self.threshold_)
        else:
            estimate = self._tail_quantile(log_ratio)
        return checks.vetted(estimate, level, self.sample_, self.threshold_)

    def interval(self, level: float, confidence: float = 0.95) -> tuple[float, float]:
        log_ratio = self._log_ratio(level)
        if log_ratio <= 0:
            return self.sample_.interval(level, confidence)
        return self._tail_interval(log_ratio, confidence)

    def tail_index(self) -> float:
        """The shape."""
        evt.require_fitted(self, "sample_")
        return self.shape_

    def tail_index_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """A normal interval from the asymptotic variance."""
        shape = self.tail_index()
        return evt.normal_interval(shape, math.sqrt(self._variance(0, 1) / self.exceedances_), confidence)

    def expected_shortfall(self, level: float) -> float:
        """The mean of the quantiles above `level`. Raises `ValueError` for a shape of 1 or more."""
        log_ratio = self._log_ratio(level)
        shortfall.require_finite_mean(self.shape_)
        if log_ratio >= 0:
            return self._tail_shortfall(log_ratio)
        return shortfall.with_body(self.sample_, level, self.exceedances_, self._tail_shortfall(0.0))

    def expected_shortfall_interval(self, level: float, confidence: float = 0.95) -> tuple[float, float]:
        """The delta method on a logarithmic scale, for a level at or above the threshold's."""
        self.expected_shortfall(level)
        log_ratio = shortfall.log_ratio_in_tail(self.rate_, level)
        shortfall.require_finite_upper_end(self.tail_index_interval(confidence)[1])
        return self._shortfall_interval(log_ratio, confidence)

    def fitted_parameters(self) -> dict[str, Any]:
        evt.require_fitted(self, "sample_")
        return {
            "threshold": self.threshold_,
            "scale": self.scale_,
            "shape": self.shape_,
            "rate": self.rate_,
            "exceedances": self.exceedances_,
        }

    def _shape_at(self, sample: evt.OrderStatistics, k: int) -> float:
        trial = copy.copy(self)
        trial.k_ = k
        trial._fit_above(*evt.prepare_tail(sample, k=k))
        return trial.shape_

    def _upper_values(self, sample: evt.OrderStatistics, threshold: float) -> Floats:
        """The exceedances. Formulas in order statistics take all k values, even those tied with the threshold."""
        if self.k is not None and self.k_:
            upper = sample.largest(self.k_)
            # Above dry days, the threshold may be higher than some of the k values.
            if upper[0] >= threshold and upper[-checks.FEWEST_EXCEEDANCES] > threshold:
                return upper
        return sample.exceedances(threshold, checks.FEWEST_EXCEEDANCES)

    def _tail_quantile(self, log_ratio: float) -> float:
        return self.threshold_ + self.scale_ * evt.quantile_growth(log_ratio, self.shape_)[0]

    def _tail_shortfall(self, log_ratio: float) -> float:
        return self.threshold_ + self.scale_ * shortfall.height(log_ratio, self.shape_)[0]

    def _tail_interval(self, log_ratio: float, confidence: float) -> tuple[float, float]:
        growth, slope = evt.quantile_growth(log_ratio, self.shape_)
        error = self._error(growth, slope, 1 + self.shape_ * growth)
        return evt.normal_interval(self._tail_quantile(log_ratio), self.scale_ * error, confidence)

    def _shortfall_interval(self, log_ratio: float, confidence: float) -> tuple[float, float]:
        height, slope = shortfall.height(log_ratio, self.shape_)
        error = self._error(height, slope, math.exp(self.shape_ * log_ratio) / (1 - self.shape_))
        lower, upper = log_normal_interval(self.scale_ * height, error / height, confidence)
        return self.threshold_ + lower, self.threshold_ + upper

    def _error(self, by_log_scale: float, by_shape: float, by_log_rate: float) -> float:
        """The standard error of an answer with these derivatives."""
        variance = self._variance(by_log_scale, by_shape) + (1 - self.rate_) * by_log_rate**2
        return math.sqrt(variance / self.exceedances_)

    def _log_ratio(self, level: float) -> float:
        evt.require_fitted(self, "sample_")
        return math.log(self.rate_ / (1 - checks.checked_level(level)))


def log_normal_interval(estimate: float, relative_error: float, confidence: float) -> tuple[float, float]:
    """A normal interval for the logarithm of a positive estimate, carried back."""
    lower, upper = evt.normal_interval(math.log(estimate), relative_error, confidence)
    if upper > 709:
        raise ValueError("The interval's upper end is too large for floating point.")
    return math.exp(lower), math.exp(upper)
