"""The intervals estimator of the extremal index."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from evabench import Rule, evt
from evabench_series.exceedances import WaitsEstimator


@dataclass(eq=False, repr=False)
class FerroSegers(WaitsEstimator):
    """The intervals estimator of Ferro and Segers, which needs no run length.

    With T the waits between exceedances, θ = 2·mean(T − 1)² / mean((T − 1)(T − 2)), and at most 1. The interval
    is the authors' bootstrap, which resamples whole clusters and the waits between them.

    Parameters
    ----------
    threshold_level : float, default 0.95
        The level of the threshold, unless `threshold` or `k` is given.
    threshold : float, optional
        The threshold itself.
    k : int, dict or "stable", optional
        The number of upper order statistics. The threshold is the next value below them.
    n_bootstrap : int, default 500
        The number of resamples for an interval.
    random_state : int or Generator, optional
        Their seed.

    Attributes
    ----------
    extremal_index_, threshold_ : float
        The estimate, and its threshold.
    exceedances_ : int
        The number of values above the threshold.
    run_, clusters_ : int
        The run length that the estimate implies, and the number of clusters that it gives.

    Raises
    ------
    ValueError
        If a value is missing, or fewer than three are above the threshold.

    References
    ----------
    Ferro and Segers (2003), Inference for clusters of extreme values. Journal of the Royal Statistical Society B
    65(2), 545–556.

    Examples
    --------
    >>> round(FerroSegers(threshold=0).fit([1, 1, 1, 1, 0, 0, 0, 0, 0, 1]).extremal_index(), 3)
    0.625
    """

    name = "ferro-segers"
    default_for = ("extremal-index",)

    n_bootstrap: int = 500
    random_state: Any = None

    parameter_rules: ClassVar[dict[str, Rule]] = {"n_bootstrap": Rule.whole(20), "random_state": Rule.seed()}

    def fitted_parameters(self) -> dict[str, Any]:
        return super().fitted_parameters() | {"run_length": self.run_, "clusters": self.clusters_}

    def _estimate(self) -> float:
        estimate = evt.intervals_index(self.waits_)
        self.run_ = evt.automatic_run(self.waits_, estimate)
        self.clusters_ = int(np.sum(self.waits_ > self.run_)) + 1
        return estimate

    def _interval(self, confidence: float) -> tuple[float, float]:
        if self.clusters_ < 3:
            raise ValueError(f"The bootstrap needs 3 clusters, not {self.clusters_}. Lower the threshold.")
        rng = np.random.default_rng(self.random_state)
        is_between = self.waits_ > self.run_
        cluster = np.cumsum(is_between)[~is_between]
        clusters = rng.integers(self.clusters_, size=(self.n_bootstrap, self.clusters_))
        between = rng.integers(self.clusters_ - 1, size=(self.n_bootstrap, self.clusters_ - 1))

        def resampled_sum(terms: Any) -> Any:
            within = np.bincount(cluster, terms[~is_between], self.clusters_)
            return within[clusters].sum(axis=1) + terms[is_between][between].sum(axis=1)

        # The estimate needs only three sums, so no series is put together. Without a wait above 2, it is 1.
        gaps = self.waits_ - 1.0
        count, first, second = map(resampled_sum, (np.ones_like(gaps), gaps, gaps * (gaps - 1)))
        estimates = np.divide(2 * first**2, count * second, out=np.ones_like(first), where=second > 0).clip(
            max=1
        )
        lower, upper = np.quantile(estimates, [(1 - confidence) / 2, (1 + confidence) / 2])
        return lower, upper
