"""The runs estimator of the extremal index."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from evabench import Rule, evt
from evabench_series.exceedances import WaitsEstimator


@dataclass(eq=False, repr=False)
class Runs(WaitsEstimator):
    """The runs estimator: the number of clusters for each exceedance.

    The interval is the delta method for the inverse of the mean size, with the clusters taken as independent.

    Parameters
    ----------
    threshold_level : float, default 0.95
        The level of the threshold, unless `threshold` or `k` is given.
    threshold : float, optional
        The threshold itself.
    k : int, dict or "stable", optional
        The number of upper order statistics. The threshold is the next value below them.
    run : int, default 1
        A cluster ends after this many steps without an exceedance.

    Attributes
    ----------
    extremal_index_, threshold_ : float
        The estimate, and its threshold.
    exceedances_ : int
        The number of values above the threshold.
    sizes_ : ndarray
        The number of exceedances in each cluster.

    Raises
    ------
    ValueError
        If a value is missing, or fewer than three are above the threshold.

    References
    ----------
    Smith and Weissman (1994), Estimating the extremal index. Journal of the Royal Statistical Society B 56(3),
    515–528.

    Examples
    --------
    >>> Runs(threshold=0).fit([1, 1, 1, 0, 0, 1]).extremal_index()
    0.5
    """

    name = "runs"

    run: int = 1

    parameter_rules: ClassVar[dict[str, Rule]] = {"run": Rule.whole(1)}

    def fitted_parameters(self) -> dict[str, Any]:
        return super().fitted_parameters() | {"run_length": self.run, "clusters": len(self.sizes_)}

    def _estimate(self) -> float:
        self.sizes_ = np.bincount(np.cumsum(np.append(False, self.waits_ > self.run)))
        return 1 / self.sizes_.mean()

    def _interval(self, confidence: float) -> tuple[float, float]:
        if np.ptp(self.sizes_) == 0:
            raise ValueError(
                "All clusters have the same size, so the standard error is unknown. Lower the threshold, or use "
                "k-gaps."
            )
        error = self.extremal_index_**2 * self.sizes_.std(ddof=1) / math.sqrt(len(self.sizes_))
        return evt.normal_interval(self.extremal_index_, error, confidence)
