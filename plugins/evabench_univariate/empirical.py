"""The sample quantile."""

import math
import warnings
from importlib import import_module
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

import evabench
from evabench import evt
from evabench.evt.arrays import Floats
from evabench_univariate.base import blocks, checks, shortfall
from evabench_univariate.base.checks import FEWEST_AVERAGED
from evabench_univariate.censored import answers
from evabench_univariate.censored.sample import censored_sample


@answers.answers_if_censored
class Empirical(evabench.QuantileEstimator):
    """The sample quantile, which never goes beyond the largest observation.

    The quantile at the level τ is interpolated linearly between the order statistics around the rank
    1 + (n − 1)τ. This is definition 7 of Hyndman and Fan, and the default of NumPy and R. It warns where
    n(1 − τ) < 1. The interval is a pair of order statistics, from the binomial distribution. At 95% it needs
    about 3.7/(1 − τ) values. The expected shortfall is the mean of the largest values, and the
    expectile is that of the sample, by asymmetric least squares. There are no parameters. With
    `fit(y, censored=flags)`, the distribution is Kaplan and Meier's.

    Attributes
    ----------
    sample_ : evabench.evt.OrderStatistics
        The checked sample.

    Raises
    ------
    ValueError
        If the sample is not a vector of finite values, or if it is too small for the interval that is asked
        for.

    References
    ----------
    Hyndman and Fan (1996), Sample quantiles in statistical packages. The American Statistician 50(4),
    361–365.

    Examples
    --------
    >>> Empirical().fit([10, 20, 30, 40, 50]).quantile(0.625)
    35.0
    """

    name = "empirical"
    equivariance = ("location", "scale")
    shares_data = avoids_global_generators = True

    def validate_size(self, n: int) -> None:
        if n < 1:
            raise ValueError(f"A sample quantile needs at least one observation, got n = {n}.")

    def warm_up(self) -> None:
        import_module("scipy.special")

    def fit(self, y: ArrayLike, censored: ArrayLike | None = None) -> Self:
        if not answers.keep(self, censored_sample(y, censored)):
            self.sample_ = evt.OrderStatistics(y)
        return self

    def fit_block(self, samples: Floats) -> Any:
        """The fits to the rows of `samples`, for a study."""
        return _SortedBlock(blocks.sorted_samples(samples))

    def quantile(self, level: float) -> float:
        evt.require_fitted(self, "sample_")
        estimate = self.sample_.quantile(level)
        self._warn_beyond_data(level)
        return estimate

    def interval(self, level: float, confidence: float = 0.95) -> tuple[float, float]:
        evt.require_fitted(self, "sample_")
        return self.sample_.interval(level, confidence)

    def expected_shortfall(self, level: float) -> float:
        """The mean of the n (1 - level) largest values. The last of them may count in part."""
        evt.require_fitted(self, "sample_")
        estimate = shortfall.with_body(self.sample_, level)
        self._warn_beyond_data(level)
        return estimate

    def expected_shortfall_interval(self, level: float, confidence: float = 0.95) -> tuple[float, float]:
        """A normal interval, from the variance of the excesses over the quantile, zeros included."""
        quantile, n = self.quantile(level), self.sample_.n
        excesses = self.sample_.exceedances(quantile, FEWEST_AVERAGED) - quantile
        variance = np.sum(excesses**2) / n - (excesses.sum() / n) ** 2
        error = math.sqrt(variance / n) / (1 - level)
        return evt.normal_interval(self.expected_shortfall(level), error, confidence)

    def expectile(self, level: float) -> float:
        """The value with the least asymmetric squared error."""
        evt.require_fitted(self, "sample_")
        estimate = self.sample_.expectile(level)
        self._warn_beyond_data(level, "weissman")
        return estimate

    def expectile_interval(self, level: float, confidence: float = 0.95) -> tuple[float, float]:
        """A normal interval, from the sandwich variance of asymmetric least squares."""
        estimate, n = self.expectile(level), self.sample_.n
        residuals = self.sample_.largest(n) - estimate
        if (fewest := min(np.sum(residuals > 0), np.sum(residuals < 0))) < FEWEST_AVERAGED:
            raise ValueError(
                f"The interval needs {FEWEST_AVERAGED} values beyond the expectile, and there are {fewest}. Ask "
                "for a less extreme level."
            )
        weights = np.where(residuals > 0, level, 1 - level)
        error = float(np.linalg.norm(weights * residuals) / weights.sum())
        return evt.normal_interval(estimate, error, confidence)

    def fitted_parameters(self) -> dict[str, float]:
        evt.require_fitted(self, "sample_")
        return {"maximum": self.sample_.largest(1).item()}

    def _warn_beyond_data(self, level: float, other: str = "pot") -> None:
        for warning in _beyond_data(self.sample_.n, level, other):
            warnings.warn(warning, stacklevel=3)


class _SortedBlock:
    def __init__(self, ordered: Floats) -> None:
        self._ordered = ordered
        self.warnings: list[Warning] = []

    def quantile(self, level: float) -> Floats:
        n = self._ordered.shape[1]
        rank, share = divmod((n - 1) * checks.checked_level(level), 1)
        below, above = self._ordered[:, int(rank)], self._ordered[:, min(int(rank) + 1, n - 1)]
        self.warnings += _beyond_data(n, level, "pot")
        return np.minimum(below + share * (above - below), above)

    def fitted_parameters(self) -> dict[str, Any]:
        return {"maximum": self._ordered[:, -1]}


def _beyond_data(n: int, level: float, other: str) -> list[Warning]:
    # The margin lets 1 - 1/n pass, however it rounds.
    if n * min(level, 1 - level) >= 1 - 1e-6:
        return []
    return [
        evt.FitWarning(
            "The level is beyond the data, and empirical cannot pass the sample's most extreme value. Use an "
            f"estimator that extrapolates, such as {other}."
        )
    ]
