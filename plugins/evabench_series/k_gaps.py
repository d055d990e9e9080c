"""The K-gaps estimator of the extremal index."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, ClassVar

import numpy as np

from evabench import Rule
from evabench_series.exceedances import WaitsEstimator


@dataclass(eq=False, repr=False)
class KGaps(WaitsEstimator):
    """The K-gaps estimator of Süveges and Davison, by maximum likelihood.

    A K-gap is max(T − K, 0) times the rate of exceedance, for a wait T between exceedances. It is 0 with the
    probability 1 − θ, and otherwise exponential with the rate θ. The interval is from the likelihood ratio.

    Parameters
    ----------
    threshold_level : float, default 0.95
        The level of the threshold, unless `threshold` or `k` is given.
    threshold : float, optional
        The threshold itself.
    k : int, dict or "stable", optional
        The number of upper order statistics. The threshold is the next value below them.
    run : int, default 1
        The authors' K: the longest wait within a cluster.

    Attributes
    ----------
    extremal_index_, threshold_ : float
        The estimate, and its threshold.
    exceedances_ : int
        The number of values above the threshold.
    clusters_ : int
        The number of positive K-gaps, plus one.

    Raises
    ------
    ValueError
        If a value is missing, or fewer than three are above the threshold.

    References
    ----------
    Süveges and Davison (2010), Model misspecification in peaks over threshold analysis. Annals of Applied
    Statistics 4(1), 203–221.

    Examples
    --------
    >>> round(KGaps(threshold=0).fit([1, 1, 1, 0, 0, 1]).extremal_index(), 3)
    0.419
    """

    name = "k-gaps"

    run: int = 1

    parameter_rules: ClassVar[dict[str, Rule]] = {"run": Rule.whole(1)}

    def fitted_parameters(self) -> dict[str, Any]:
        return super().fitted_parameters() | {"run_length": self.run, "clusters": self.clusters_}

    def _estimate(self) -> float:
        gaps = self.rate_ * np.maximum(self.waits_ - self.run, 0)
        self._positive, self._zero, self._total = int(np.sum(gaps > 0)), int(np.sum(gaps == 0)), gaps.sum()
        self.clusters_ = self._positive + 1
        # The score is a quadratic in θ. This is its smaller root, in a form that allows a total of 0.
        middle = self._total + self._zero + 2 * self._positive
        root = math.sqrt(max(middle**2 - 8 * self._positive * self._total, 0))
        return min(4 * self._positive / (middle + root), 1)

    def _log_likelihood(self, theta: float) -> float:
        from scipy.special import xlogy

        return xlogy(self._zero, 1 - theta) + xlogy(2 * self._positive, theta) - theta * self._total

    def _interval(self, confidence: float) -> tuple[float, float]:
        from scipy.optimize import bisect

        best = self.extremal_index_
        floor = self._log_likelihood(best) - NormalDist().inv_cdf((1 - confidence) / 2) ** 2 / 2

        def surplus(theta: float) -> float:
            return max(self._log_likelihood(theta) - floor, -1)

        lower, upper = (end if surplus(end) >= 0 else bisect(surplus, best, end) for end in (0.0, 1.0))
        return lower, upper
