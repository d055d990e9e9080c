"""Peaks over threshold as most Python users fit it: a yardstick for `pot`."""

from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from evabench import evt
from evabench_univariate.base import checks, shortfall
from evabench_univariate.base.thresholds import K, ThresholdEstimator


class ScipyPOT(ThresholdEstimator):
    """Peaks over threshold, fitted by scipy.stats.genpareto.fit with its defaults.

    This is a yardstick for `pot`, with the same threshold u and the same formula: Q = u + σ(d^ξ − 1)/ξ at the
    level τ, where d = ζ/(1 − τ) and ζ is the share of values above u. There are no intervals.

    Attributes
    ----------
    threshold_, rate_ : float
        The threshold, and the share of values above it.
    scale_, shape_ : float
        The scale and the shape of the fitted GPD.

    Raises
    ------
    ValueError
        If the sample is not a vector of finite values, or if too few values are above the threshold.

    References
    ----------
    Davison and Smith (1990), Models for exceedances over high thresholds. Journal of the Royal Statistical
    Society B 52(3), 393–442.

    Virtanen et al. (2020), SciPy 1.0: fundamental algorithms for scientific computing in Python. Nature
    Methods 17, 261–272.

    Examples
    --------
    >>> y = -np.log(np.arange(1, 2000) / 2000)  # exponential: the truth is 6.91
    >>> round(ScipyPOT().fit(y).quantile(0.999), 1)
    6.6
    """

    name = "pot-scipy"
    compared_as: ClassVar[dict[str, dict[str, Any]]] = {}

    def __init__(self, threshold_level: float = 0.95, threshold: float | None = None, k: K = None) -> None:
        self.threshold_level = threshold_level
        self.threshold = threshold
        self.k = k

    def warm_up(self) -> None:
        self.fit(np.geomspace(1, 100, 1000))

    def fit(self, y: ArrayLike) -> Self:
        from scipy.stats import genpareto

        sample, self.threshold_ = self._locate(y)
        excesses = sample.exceedances(self.threshold_, checks.FEWEST_EXCEEDANCES) - self.threshold_
        self.shape_, _, self.scale_ = map(float, genpareto.fit(excesses, floc=0))
        self.sample_, self.exceedances_, self.rate_ = sample, len(excesses), len(excesses) / sample.n
        self.doubts_ = evt.warn_of(evt.shape_doubt(self.shape_, self.exceedances_))
        return self

    def quantile(self, level: float) -> float:
        evt.require_fitted(self, "rate_")
        if (share := (1 - checks.checked_level(level)) / self.rate_) >= 1:
            estimate = min(self.sample_.quantile(level), self.threshold_)
        else:
            estimate = self.threshold_ + float(evt.gpd_inverse_survival(share, self.scale_, self.shape_))
        return checks.vetted(estimate, level, self.sample_, self.threshold_)

    def tail_index(self) -> float:
        """The shape."""
        evt.require_fitted(self, "rate_")
        return self.shape_

    def expected_shortfall(self, level: float) -> float:
        """The mean of the GPD's quantiles above `level`. Raises `ValueError` for a shape of 1 or more."""
        shape = self.tail_index()
        return shortfall.of_gpd(self.sample_, level, self.threshold_, self.exceedances_, self.scale_, shape)

    def fitted_parameters(self) -> dict[str, Any]:
        evt.require_fitted(self, "rate_")
        return {"threshold": self.threshold_, "scale": self.scale_, "shape": self.shape_}
