"""A censored sample, and Kaplan and Meier's estimate of its distribution."""

import math
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evabench import evt
from evabench.evt.arrays import Flags, Floats
from evabench_univariate.base import checks


def censored_sample(y: ArrayLike, censored: ArrayLike | None) -> "CensoredSample | None":
    """The checked sample, or None if no value is censored."""
    if censored is None:
        return None
    n, flags = evt.OrderStatistics(y).n, np.asarray(censored)
    if flags.shape != (n,) or flags.dtype.kind not in "biuf" or not np.isin(flags, (0, 1)).all():
        raise ValueError(f"censored must be {n} flags, one for each value: True or 1, and False or 0.")
    if flags.all():
        raise ValueError("Every value is censored, so there is nothing to fit. Are the flags reversed?")
    return CensoredSample(np.asarray(y, dtype=float).ravel(), flags.astype(bool)) if flags.any() else None


class CensoredSample:
    """The values in increasing order. Among equal ones the censored come last, as their real values are larger."""

    def __init__(self, values: Floats, flags: Flags) -> None:
        order = np.lexsort([flags, values])
        self.values, self.flags, self.n = values[order], flags[order], len(values)
        at_risk, is_exact = np.arange(self.n, 0.0, -1), ~self.flags
        #: Each has an entry for 0, 1, ..., n of the smallest values passed.
        self._survival = np.cumprod(np.append(1, 1 - is_exact / at_risk))
        self._limit_survival = np.cumprod(np.append(1, 1 - self.flags / at_risk))
        #: The terms of Greenwood's variance of the logarithm of the survival.
        self._terms = is_exact / (at_risk * np.maximum(at_risk - 1, 1))

    def rate_above(self, threshold: float) -> tuple[float, float]:
        """The probability of a real value above the threshold, and the variance of its logarithm."""
        passed = self.values.searchsorted(threshold, "right")
        return float(self._survival[passed]), float(self._terms[:passed].sum())

    def limit_survival(self, values: Floats) -> tuple[Floats, Floats]:
        """The probabilities that a limit is at least each of these values, and that it is above it."""
        reaching = self._limit_survival[self.values.searchsorted(values, "left")]
        return reaching, self._limit_survival[self.values.searchsorted(values, "right")]

    def quantile(self, level: float) -> float:
        if (place := self._place(self._survival[1:], level)) is None or self.n * (1 - level) < 1 - 1e-6:
            message = (
                "The level is beyond the data, and the Kaplan-Meier estimate cannot pass the largest value, so it "
                "is only a lower bound. Use an estimator that extrapolates, such as pot."
            )
            warnings.warn(message, evt.FitWarning, stacklevel=4)
        return float(self.values[-1 if place is None else place])

    def interval(self, level: float, confidence: float = 0.95) -> tuple[float, float]:
        """Brookmeyer and Crowley's: the values at which Greenwood's band for log(-log S) holds the level."""
        survival = self._survival[1:].clip(1e-300, 1 - 1e-15)
        error = np.sqrt(self._terms.cumsum()) / -np.log(survival)
        power = np.exp(evt.normal_interval(0.0, 1.0, confidence)[1] * error)
        # At a survival of 0 the band has no width, and so says nothing.
        lower = self._place(survival**power, level)
        upper = self._place(np.where(self._survival[1:] > 0, survival ** (1 / power), 1), level)
        if lower is None or upper is None:
            raise ValueError(
                "Too few uncensored values lie above this quantile to bound it. Use an estimator that "
                "extrapolates, such as pot."
            )
        return float(self.values[lower]), float(self.values[upper])

    def expected_shortfall(self, level: float) -> float:
        quantile, areas = self._areas(level)
        return quantile + float(areas[0]) / (1 - level)

    def expected_shortfall_interval(self, level: float, confidence: float = 0.95) -> tuple[float, float]:
        quantile, areas = self._areas(level)
        if np.sum(~self.flags & (self.values > quantile)) < checks.FEWEST_AVERAGED:
            raise ValueError(f"It needs {checks.FEWEST_AVERAGED} uncensored values above the quantile.")
        error = math.sqrt(self._terms[:-1] @ areas**2) / (1 - level)
        return evt.normal_interval(self.expected_shortfall(level), error, confidence)

    def sum_between(self, lower: float, upper: float) -> float:
        """The integral of the quantiles between two levels."""
        return float(np.diff(np.clip(1 - self._survival, lower, upper)) @ self.values)

    def fitted_parameters(self) -> dict[str, Any]:
        return {"maximum": float(self.values[-1]), "censored": int(self.flags.sum())}

    def _areas(self, level: float) -> tuple[float, Floats]:
        """The quantile, and the area under the survival function beyond both it and each value but the last."""
        if self.flags[-1]:
            raise ValueError(
                "The largest value is censored, so the sample does not show the mean above a quantile. Use an "
                "estimator that extrapolates, such as pot."
            )
        quantile = self.quantile(level)
        strips = np.diff(np.maximum(self.values, quantile)) * self._survival[1:-1]
        return quantile, strips[::-1].cumsum()[::-1]

    @staticmethod
    def _place(survival: Floats, level: float) -> int | None:
        reached = survival <= (1 - checks.checked_level(level)) * (1 + 1e-9)
        return int(reached.argmax()) if reached.any() else None
