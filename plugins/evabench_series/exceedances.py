"""What the estimators of the extremal index share: a threshold, and the waits between its exceedances."""

import copy
import warnings
from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

import evabench
from evabench import Rule, evt

K = int | str | Mapping[str, float] | None
FEWEST_EXCEEDANCES = 3
THRESHOLD_RULES = {"threshold_level": Rule.fraction(), "k": Rule.k(FEWEST_EXCEEDANCES)}


def require_size(n: int, threshold_level: float, k: K) -> None:
    """Raise `ValueError` if no n values have enough of them above this threshold."""
    if k is not None:
        evt.resolve_k(k, n)
    elif (count := max(n - 1 - int((n - 1) * threshold_level), 0)) < FEWEST_EXCEEDANCES:
        raise ValueError(
            f"Too few exceedances: {n} values have at most {count} above their threshold, and the fit needs "
            f"{FEWEST_EXCEEDANCES}. Lower the threshold or raise n."
        )


def threshold_of(
    sample: evt.OrderStatistics, threshold_level: float, k: K, estimate_above: Callable[[float], float]
) -> float:
    """The (k + 1)-th largest value, or without k, the quantile at the level. "stable" reads `estimate_above`."""
    require_size(sample.n, threshold_level, k)
    if k is None:
        return sample.quantile(threshold_level)
    count = evt.resolve_k(k, sample.n, lambda tried: estimate_above(sample.nth_largest(tried + 1)))
    return sample.nth_largest(count + 1)


@dataclass(eq=False, repr=False)
class WaitsEstimator(evabench.Estimator):
    """Estimates the extremal index from the times at which a series is above a threshold."""

    task = "extremal-index"
    shares_data = True

    threshold_level: float = 0.95
    threshold: float | None = None
    k: K = None

    parameter_rules: ClassVar[dict[str, Rule]] = THRESHOLD_RULES | {"threshold": Rule.number().or_none()}

    def validate(self) -> None:
        super().validate()
        if self.k is not None and self.threshold is not None:
            raise ValueError(
                f"k is {self.k} and threshold is {self.threshold}, but each sets the threshold. Give only one."
            )

    def validate_size(self, n: int) -> None:
        if self.threshold is None:
            require_size(n, self.threshold_level, self.k)

    def fit(self, y: ArrayLike) -> Self:
        """Learn from a series in time order."""
        self.validate()
        sample = _order_statistics(y)

        def trial(threshold: float) -> float:
            return copy.copy(self)._fit_above(y, sample, threshold).extremal_index_

        if (threshold := self.threshold) is None:
            threshold = threshold_of(sample, self.threshold_level, self.k, trial)
        return self._fit_above(y, sample, float(threshold))

    def _fit_above(self, y: ArrayLike, sample: evt.OrderStatistics, threshold: float) -> Self:
        self.threshold_ = threshold
        self.exceedances_ = len(sample.exceedances(self.threshold_, FEWEST_EXCEEDANCES))
        self.rate_ = self.exceedances_ / sample.n
        self.waits_ = np.diff(np.flatnonzero(np.asarray(y, dtype=float) > self.threshold_))
        if self.waits_.max() <= 2:
            warnings.warn(
                "All exceedances are in one stretch of the series, so the estimate means nothing. Check that the "
                "values are in time order and have no trend, or lower the threshold.",
                evt.FitWarning,
                stacklevel=2,
            )
        self.extremal_index_ = float(self._estimate())
        return self

    def extremal_index(self) -> float:
        """The estimate: the inverse of the mean size of a cluster of extremes."""
        evt.require_fitted(self, "extremal_index_")
        return self.extremal_index_

    def extremal_index_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """A confidence interval, within [0, 1]. It does not allow for the bias at a finite threshold."""
        evt.require_fitted(self, "extremal_index_")
        if fault := Rule.fraction().fault("confidence", confidence):
            raise ValueError(fault)
        lower, upper = self._interval(confidence)
        return max(float(lower), 0.0), min(float(upper), 1.0)

    def fitted_parameters(self) -> dict[str, Any]:
        evt.require_fitted(self, "extremal_index_")
        return {"threshold": self.threshold_, "exceedances": self.exceedances_}

    @abstractmethod
    def _estimate(self) -> float: ...

    @abstractmethod
    def _interval(self, confidence: float) -> tuple[float, float]: ...


def _order_statistics(y: ArrayLike) -> evt.OrderStatistics:
    # A study's own data is read-only, and all values of k then share one sort.
    if isinstance(y, np.ndarray) and not y.flags.writeable:
        return evabench.shared(("sorted series", y), lambda: evt.OrderStatistics(y).sort())
    return evt.OrderStatistics(y)
