"""Peaks over threshold: the sample itself up to a threshold, and a fitted GPD above it."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from evabench.evt import checks
from evabench.evt.arrays import Floats
from evabench.evt.delta import critical_value, normal_interval, quantile_growth
from evabench.evt.distribution import gpd_log_survival
from evabench.evt.fit import FEWEST_EXCESSES, GPDFit, Information, fit_checked, kernels, relative_covariance
from evabench.evt.order_statistics import OrderStatistics


@dataclass(eq=False)
class TailFit:
    """A GPD above a threshold, and the sample's own distribution below it. `fit_tail` returns one.

    The intervals hold the rate fixed. Up to the threshold's level they are those of the order statistics.

    Parameters
    ----------
    threshold : float
        The value at which the GPD starts.
    rate : float
        The share of the sample that is strictly above the threshold.
    gpd : GPDFit
        The fit to the excesses.
    sample : OrderStatistics
        The whole sample.

    Examples
    --------
    >>> tail = evabench.evt.fit_tail(np.random.default_rng(0).exponential(size=2000))
    >>> round(float(tail.survival(tail.quantile(0.999))), 6)
    0.001
    """

    threshold: float
    rate: float
    gpd: GPDFit
    sample: OrderStatistics = field(repr=False)

    @property
    def scale(self) -> float:
        """The scale of the GPD."""
        return self.gpd.scale

    @property
    def shape(self) -> float:
        """The shape of the GPD."""
        return self.gpd.shape

    def quantile(self, level: float) -> float:
        """Return threshold + scale ((rate / (1 - level))^shape - 1) / shape. Below the threshold it is
        empirical.

        Parameters
        ----------
        level : float
            The probability of a value at or below the quantile, such as 0.999.
        """
        log_ratio = self._log_ratio(level)
        if log_ratio <= 0:
            # Interpolating towards the first exceedance could pass the threshold, and break monotonicity.
            return min(self.sample.quantile(level), self.threshold)
        return self.threshold + self.gpd.scale * quantile_growth(log_ratio, self.gpd.shape)[0]

    def log_survival(self, value: ArrayLike) -> Floats:
        """Return log P(Y > value).

        Parameters
        ----------
        value : array_like
            One value, or many.
        """
        value = np.asarray(value, dtype=float)
        tail = math.log(self.rate) + gpd_log_survival(value - self.threshold, self.scale, self.shape)
        if not (in_body := value < self.threshold).any():
            return tail
        n = self.sample.n
        exceeding = n - self.sample.largest(n).searchsorted(np.where(in_body, value, -np.inf), "right")
        return np.where(in_body, np.log(exceeding / n), tail)

    def survival(self, value: ArrayLike) -> Floats:
        """Return P(Y > value).

        Parameters
        ----------
        value : array_like
            One value, or many.
        """
        return np.exp(self.log_survival(value))

    def delta_interval(
        self, level: float, confidence: float = 0.95, information: Information = "observed"
    ) -> tuple[float, float]:
        """Return the ends of the interval quantile ± z standard errors.

        Parameters
        ----------
        level : float
            The probability of a value at or below the quantile, such as 0.999.
        confidence : float, default 0.95
            The probability with which the interval should cover the truth.
        information : {"observed", "expected"}, default "observed"
            The kind of Fisher information.

        Raises
        ------
        ValueError
            If the shape is -0.5 or less.
        """
        log_ratio = self._log_ratio(level)
        if log_ratio <= 0:
            return self.sample.interval(level, confidence)
        gradient = np.array(quantile_growth(log_ratio, self.shape))
        error = self.scale * math.sqrt(gradient @ relative_covariance(self.gpd, information) @ gradient)
        return normal_interval(self.quantile(level), error, confidence)

    def profile_interval(self, level: float, confidence: float = 0.95) -> tuple[float, float]:
        """Return the range of the quantile over all GPDs that a likelihood-ratio test does not reject.

        Parameters
        ----------
        level : float
            The probability of a value at or below the quantile, such as 0.999.
        confidence : float, default 0.95
            The probability with which the interval should cover the truth.

        Raises
        ------
        ValueError
            If an end is not finite.
        """
        log_ratio = self._log_ratio(level)
        if log_ratio <= 0:
            return self.sample.interval(level, confidence)
        allowance = critical_value(checks.probability(confidence, "confidence")) ** 2 / 2
        unit = float(self.gpd.excesses.max())
        x = self.gpd.excesses / unit
        # At the maximum, the mean negative log-likelihood is log(scale) + shape + 1.
        ceiling = math.log(self.scale / unit) + self.shape + 1 + allowance / len(x)
        theta = self.shape * unit / self.scale
        lower, upper = (
            self.threshold + unit * kernels().profile_bound(x, theta, ceiling, log_ratio, side)
            for side in (-1.0, 1.0)
        )
        if not (math.isfinite(lower) and math.isfinite(upper)):
            raise ValueError(f"The profile interval from {len(x)} excesses has no finite end at this level.")
        return lower, upper

    def _log_ratio(self, level: float) -> float:
        """The logarithm of how many times rarer than the threshold the level is."""
        level = checks.probability(level, "level")
        # Compared as levels, since 1 - 0.95 does not round to 0.05.
        return math.log(self.rate / (1 - level)) if level > 1 - self.rate + 2e-16 else 0.0


def fit_tail(
    y: ArrayLike | OrderStatistics, threshold_level: float = 0.95, threshold: float | None = None
) -> TailFit:
    """Fit a GPD to the excesses of a sample over a threshold.

    Parameters
    ----------
    y : array_like or OrderStatistics
        The sample.
    threshold_level : float, default 0.95
        The threshold is the sample's quantile of this level.
    threshold : float, optional
        The threshold itself, in place of `threshold_level`.

    Returns
    -------
    TailFit
        The fit, with methods for quantiles, probabilities and intervals.

    Raises
    ------
    ValueError
        If a value is not finite, or fewer than three values are above the threshold.

    Examples
    --------
    >>> evabench.evt.fit_tail(np.random.default_rng(0).exponential(size=2000), threshold_level=0.9).rate
    0.1
    """
    sample = y if isinstance(y, OrderStatistics) else OrderStatistics(y)
    if threshold is None:
        threshold = sample.quantile(checks.probability(threshold_level, "threshold_level"))
    elif not math.isfinite(threshold := float(threshold)):
        raise ValueError(f"threshold must be finite, got {threshold}.")
    excesses = sample.exceedances(threshold, FEWEST_EXCESSES) - threshold
    if excesses[-1] == math.inf:
        raise ValueError("The excesses are too large for floating point. Use a larger unit.")
    return TailFit(threshold, len(excesses) / sample.n, fit_checked(excesses), sample)
