"""The three ways to set a threshold: `k`, `threshold` and `threshold_level`.

With `k`, the threshold is the (k + 1)-th largest value. Either `k` or `threshold` replaces `threshold_level`.
Unless `threshold` is given, rounded ties are spread over their step, and the threshold stays above dry days.
"""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike

import evabench
from evabench import Rule, evt
from evabench_univariate.base import checks

Value = TypeVar("Value")
K = int | str | Mapping[str, float] | None


class ThresholdEstimator(evabench.QuantileEstimator):
    """The base of the estimators that fit a tail above a threshold u.

    It checks the three parameters that set u. A subclass starts its `fit` with `_locate`. After that,
    `k_` is the whole number that `k` stands for.

    Parameters
    ----------
    threshold_level : float, default 0.95
        The threshold is the sample's quantile at this level, unless `threshold` or `k` is given.
    threshold : float, optional
        The threshold itself, in the unit of the data.
    k : int, dict or "stable", optional
        The number of upper order statistics. The threshold is the next value below them. It must be at least
        3 and below the sample's size, and it cannot be given with `threshold`. `{"power": p}` is n^p,
        `{"share": s}` is sn, and "stable" chooses k where the estimate of the shape is most stable.
    """

    threshold_level: Any
    #: For a subclass whose own `__init__` does not know them.
    threshold: float | None = None
    k: K = None
    k_: int | None = None

    shares_data = avoids_global_generators = True
    parameter_rules: ClassVar[dict[str, Rule]] = {
        "threshold_level": Rule.fraction(),
        "threshold": Rule.number().or_none(),
        "k": Rule.k(checks.FEWEST_EXCEEDANCES),
    }

    def validate(self) -> None:
        super().validate()
        if self.k is not None and self.threshold is not None:
            raise ValueError(
                f"k is {self.k} and threshold is {self.threshold}, but each sets the threshold. Give only one."
            )

    def validate_size(self, n: int) -> None:
        if self.k is None:
            checks.require_exceedances(n, self.threshold_level, self.threshold)
        else:
            evt.resolve_k(self.k, n)

    def _depth(self, n: int) -> int:
        """How many of the largest values the fit will need, if more than the exceedances: one sort serves all."""
        return 0

    def _locate(self, y: ArrayLike) -> tuple[evt.OrderStatistics, float]:
        """The checked sample and its threshold. All values of `k` in one replication get the same sorted sample."""
        self.validate()
        return self._threshold_of(y)

    def _fitted_tail(self, y: ArrayLike) -> evt.TailFit:
        """The maximum-likelihood tail, which the estimators of a replication with one threshold fit only once."""
        self.validate()

        def fit() -> evt.TailFit:
            sample, threshold = self._threshold_of(y)
            return evt.fit_tail(sample, threshold=threshold)

        if self.k is not None:
            return fit()
        tail = once(f"tail above {self.threshold_level!r} or {self.threshold!r}", y, fit)
        # A copy, so that a subclass that changes its fit changes no other estimator's.
        gpd = evt.GPDFit(tail.gpd.scale, tail.gpd.shape, tail.gpd.excesses.copy())
        return evt.TailFit(tail.threshold, tail.rate, gpd, tail.sample)

    def _shape_at(self, sample: evt.OrderStatistics, k: int) -> float:
        """The path that k = "stable" reads: by default, the GPD's shape by maximum likelihood."""
        sample, threshold = evt.prepare_tail(sample, k=k)
        return evt.fit_tail(sample, threshold=threshold).shape

    def _threshold_of(self, y: ArrayLike) -> tuple[evt.OrderStatistics, float]:
        if self.k is not None:
            sample = sorted_sample(y)
            self.k_ = evt.resolve_k(self.k, sample.n, lambda k: self._shape_at(sample, k))
            return evt.prepare_tail(sample, k=self.k_)
        sample = evt.OrderStatistics(y)
        if depth := self._depth(sample.n):
            sample.largest(depth)
        if self.threshold is not None:
            return sample, float(self.threshold)
        return evt.prepare_tail(sample, self.threshold_level)


def sorted_sample(y: ArrayLike) -> evt.OrderStatistics:
    """The whole sample in order, which a study sorts once in each replication."""
    return once("sorted sample", y, lambda: evt.OrderStatistics(y).sort())


def once(name: str, y: ArrayLike, compute: Callable[[], Value]) -> Value:
    """`compute()`, which depends on `y` alone, done once for all the estimators of a replication."""
    # A study's own data is read-only. A fold or a resample would be hashed and kept for nothing.
    if isinstance(y, np.ndarray) and not y.flags.writeable:
        return evabench.shared((name, y), compute)
    return compute()
