"""A GPD above a threshold, from censored values, with Kaplan and Meier's estimate up to it."""

import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from evabench import evt
from evabench.evt.arrays import Floats
from evabench_univariate.base import checks, likelihood_region, shortfall
from evabench_univariate.base.closed_form import log_normal_interval
from evabench_univariate.censored.sample import CensoredSample

#: From the logarithm of a rarity and a shape: an answer's scales above the threshold, and their slope in the shape.
Height = Callable[[float, float], tuple[float, float]]


def spread(sample: CensoredSample) -> CensoredSample:
    """Rounded ties are spread, as without censoring. Ties at a limit are no rounding."""
    exact = evt.OrderStatistics(sample.values[~sample.flags]).sort()
    values = sample.values.copy()
    values[~sample.flags] = evt.spread_ties(exact, max(exact.n // 5, min(50, exact.n))).largest(exact.n)
    return CensoredSample(values, sample.flags)


def above_dry_days(sample: CensoredSample, threshold: float) -> float:
    limit = evt.dry_limit(sample.values)
    return threshold if limit is None else max(threshold, float(sample.values[sample.values > limit][0]))


def located(estimator: Any, sample: CensoredSample, on_value: bool = False) -> tuple[CensoredSample, float]:
    """The sample, and the threshold that the estimator's parameters set among the values as they are given."""
    estimator.validate()
    if estimator.threshold is not None:
        return sample, float(estimator.threshold)
    if estimator.k == "stable":
        raise ValueError('k = "stable" cannot be used with censored values. Give a number.')
    sample = spread(sample)
    if estimator.k is not None:
        threshold = sample.values[-1 - evt.resolve_k(estimator.k, sample.n)]
    else:
        threshold = np.quantile(
            sample.values, estimator.threshold_level, method="lower" if on_value else "linear"
        )
    return sample, above_dry_days(sample, float(threshold))


class CensoredTail(ABC):
    """A subclass sets `scale` and `shape`. The intervals allow for the error of the rate."""

    scale: float
    shape: float

    def __init__(self, sample: CensoredSample, threshold: float) -> None:
        self.sample, self.threshold = sample, threshold
        above = sample.values > threshold
        self.upper, self.flags = sample.values[above], sample.flags[above]
        if (count := len(np.unique(self.upper[~self.flags]))) < checks.FEWEST_EXCEEDANCES:
            raise ValueError(
                f"Too few exceedances: {count} different uncensored values are above the threshold {threshold:g}, "
                f"and the fit needs {checks.FEWEST_EXCEEDANCES}. Lower the threshold, well below the limits."
            )
        self.rate, self._rate_variance = sample.rate_above(threshold)

    @abstractmethod
    def tail_index_interval(self, confidence: float = 0.95) -> tuple[float, float]: ...

    @abstractmethod
    def _ends(self, height: Height, log_ratio: float, confidence: float) -> tuple[float, float]:
        """The interval of an answer's excess over the threshold, given the rate."""

    def quantile(self, level: float) -> float:
        if (log_ratio := self._log_ratio(level)) <= 0:
            return min(self.sample.quantile(level), self.threshold)
        return self.threshold + self.scale * evt.quantile_growth(log_ratio, self.shape)[0]

    def interval(self, level: float, confidence: float = 0.95) -> tuple[float, float]:
        if (log_ratio := self._log_ratio(level)) <= 1e-9:
            return self.sample.interval(level, confidence)
        return self._interval(evt.quantile_growth, log_ratio, confidence)

    def tail_index(self) -> float:
        return self.shape

    def expected_shortfall(self, level: float) -> float:
        log_ratio = self._log_ratio(level)
        shortfall.require_finite_mean(self.shape)
        mean = self.threshold + self.scale * shortfall.height(max(log_ratio, 0.0), self.shape)[0]
        if log_ratio >= 0:
            return mean
        return (self.rate * mean + self.sample.sum_between(level, 1 - self.rate)) / (1 - level)

    def expected_shortfall_interval(self, level: float, confidence: float = 0.95) -> tuple[float, float]:
        self.expected_shortfall(level)
        shortfall.require_finite_upper_end(self.tail_index_interval(confidence)[1])
        return self._interval(shortfall.height, shortfall.log_ratio_in_tail(self.rate, level), confidence)

    def fitted_parameters(self) -> dict[str, Any]:
        fitted = {"threshold": self.threshold, "scale": self.scale, "shape": self.shape, "rate": self.rate}
        return fitted | {"exceedances": len(self.upper), "censored": int(self.sample.flags.sum())}

    def _log_ratio(self, level: float) -> float:
        return math.log(self.rate / (1 - checks.checked_level(level)))

    def _interval(self, height: Height, log_ratio: float, confidence: float) -> tuple[float, float]:
        lower, upper = self._ends(height, log_ratio, confidence)
        ratios = evt.normal_interval(log_ratio, math.sqrt(self._rate_variance), confidence)
        least, most, excess = (self.scale * height(own, self.shape)[0] for own in (*ratios, log_ratio))
        below, above = math.hypot(excess - lower, excess - least), math.hypot(upper - excess, most - excess)
        return self.threshold + excess - below, self.threshold + excess + above


class LikelihoodFit(CensoredTail):
    """Maximum likelihood: a censored excess contributes its survival, and any other its density."""

    def __init__(self, sample: CensoredSample, threshold: float) -> None:
        from scipy.optimize import minimize_scalar

        super().__init__(sample, threshold)
        excesses = self.upper - threshold
        x = excesses / excesses[-1]

        def profile(place: float) -> tuple[float, float, float]:
            """The loss, the scale and the shape, given log(1 + shape / scale)."""
            theta = math.expm1(place) or 1e-12
            shape, exact_mean = likelihood_region.log_means(theta * x, self.flags)
            # Below a shape of -1 the likelihood may have no bound.
            held = max(shape, -1.0)
            return math.log(held / theta) + shape / held + exact_mean, held / theta, held

        places = np.sinh(np.linspace(-4, 5, 46))
        best = int(np.clip(np.argmin([profile(place)[0] for place in places]), 1, len(places) - 2))
        bounds = places[best - 1], places[best + 1]
        found = minimize_scalar(lambda place: profile(place)[0], bounds=bounds, options={"xatol": 1e-9})
        _, scale, self.shape = profile(found.x)
        self.scale = float(scale * excesses[-1])
        self._gpd = evt.GPDFit(self.scale, self.shape, excesses)
        if self.shape == -1:
            message = (
                "The GPD fit is at the boundary, shape = -1. The excesses are too few, or sharply bounded."
            )
            warnings.warn(message, evt.FitWarning, stacklevel=3)

    def tail_index_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        shapes = likelihood_region.edge(self._gpd, confidence, self.flags)[1]
        return float(shapes.min()), float(shapes.max())

    def _ends(self, height: Height, log_ratio: float, confidence: float) -> tuple[float, float]:
        edge = zip(*likelihood_region.edge(self._gpd, confidence, self.flags), strict=True)
        excesses = [float(scale * height(log_ratio, shape)[0]) for scale, shape in edge]
        return min(excesses), max(excesses)


class DividedFit(CensoredTail):
    """Einmahl, Fils-Villetard and Guillou: the scale and shape of the values as given, over the uncensored share.

    `plain` is an estimator of log-excesses, which this changes. The share is independent of its estimates in the limit.
    """

    def __init__(self, sample: CensoredSample, threshold: float, plain: Any) -> None:
        super().__init__(sample, threshold)
        if threshold <= 0:
            raise ValueError(
                f"The threshold is {threshold:g}, but {plain.name} takes logarithms and needs a positive one. "
                "Raise it, or use pot."
            )
        scale, plain.shape_ = plain._estimate(np.log(self.upper / threshold), threshold)
        self._plain, self._share = plain, 1 - float(self.flags.mean())
        self.scale, self.shape = scale / self._share, plain.shape_ / self._share

    def tail_index_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        return evt.normal_interval(self.shape, self._error(0.0, 1.0), confidence)

    def _ends(self, height: Height, log_ratio: float, confidence: float) -> tuple[float, float]:
        scales, slope = height(log_ratio, self.shape)
        return log_normal_interval(self.scale * scales, self._error(1.0, slope / scales), confidence)

    def _error(self, by_log_scale: float, by_shape: float) -> float:
        share = self._share
        of_share = (by_log_scale + by_shape * self.shape) ** 2 * (1 - share) / share
        return math.sqrt((self._plain._variance(by_log_scale, by_shape / share) + of_share) / len(self.upper))


def has_fixed_limits(upper: Floats) -> bool:
    """Whether a third of these censored values, and at least three, repeat another."""
    return len(upper) - len(np.unique(upper)) >= max(len(upper) / 3, 3)
