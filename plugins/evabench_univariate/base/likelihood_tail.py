"""What the estimators with one maximum-likelihood GPD share: their answers, and the intervals."""

import math
from typing import Any

import numpy as np

import evabench
from evabench import evt
from evabench_univariate.base import checks, likelihood_region, shortfall
from evabench_univariate.base.closed_form import log_normal_interval


class LikelihoodTail(evabench.QuantileEstimator):
    """`fit` calls `_keep`. All intervals hold the threshold and the exceedance rate fixed."""

    tail_: evt.TailFit

    def _keep(self, tail: evt.TailFit) -> None:
        self.tail_ = tail
        self.doubts_ = evt.warn_of(evt.shape_doubt(tail.shape, len(tail.gpd.excesses)))

    def _information(self) -> Any:
        """ "observed" or "expected" for delta intervals, or None for profile intervals."""
        return None

    def quantile(self, level: float) -> float:
        tail = self._tail()
        return checks.vetted(tail.quantile(level), level, tail.sample, tail.threshold)

    def interval(self, level: float, confidence: float = 0.95) -> tuple[float, float]:
        if information := self._information():
            return self._tail().delta_interval(level, confidence, information)
        return self._tail().profile_interval(level, confidence)

    def tail_index(self) -> float:
        """The shape."""
        return self._tail().shape

    def tail_index_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """An interval for the shape, by the same method as the quantile's."""
        gpd = self._tail().gpd
        if information := self._information():
            return evt.normal_interval(gpd.shape, gpd.standard_errors(information)[1], confidence)
        shapes = likelihood_region.edge(gpd, confidence)[1]
        return float(shapes.min()), float(shapes.max())

    def expected_shortfall(self, level: float) -> float:
        """The mean of the GPD's quantiles above `level`. Raises `ValueError` for a shape of 1 or more."""
        tail = self._tail()
        return shortfall.of_gpd(
            tail.sample, level, tail.threshold, len(tail.gpd.excesses), tail.scale, tail.shape
        )

    def expected_shortfall_interval(self, level: float, confidence: float = 0.95) -> tuple[float, float]:
        """An interval for the shortfall, for a level at or above the threshold's."""
        self.expected_shortfall(level)
        tail = self.tail_
        log_ratio = shortfall.log_ratio_in_tail(tail.rate, level)
        if information := self._information():
            shortfall.require_finite_upper_end(self.tail_index_interval(confidence)[1])
            height, slope = shortfall.height(log_ratio, tail.shape)
            gradient = np.array([1 / tail.scale, slope / height])
            error = math.sqrt(gradient @ tail.gpd.covariance(information) @ gradient)
            lower, upper = log_normal_interval(tail.scale * height, error, confidence)
        else:
            scales, shapes = likelihood_region.edge(tail.gpd, confidence)
            shortfall.require_finite_upper_end(shapes.max())
            excesses = (evt.gpd_inverse_survival(math.exp(-log_ratio), scales, shapes) + scales) / (
                1 - shapes
            )
            lower, upper = float(excesses.min()), float(excesses.max())
        return tail.threshold + lower, tail.threshold + upper

    def fitted_parameters(self) -> dict[str, Any]:
        tail = self._tail()
        return {
            "threshold": tail.threshold,
            "scale": tail.scale,
            "shape": tail.shape,
            "rate": tail.rate,
            "exceedances": len(tail.gpd.excesses),
        }

    def _tail(self) -> evt.TailFit:
        evt.require_fitted(self, "tail_")
        return self.tail_
