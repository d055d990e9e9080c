"""What the estimators built on log-excesses share: a positive threshold that is one of the observations."""

import copy
from abc import abstractmethod
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from evabench import Rule, evt
from evabench.evt.arrays import Floats
from evabench_univariate.base import blocks
from evabench_univariate.base.closed_form import ClosedFormTail
from evabench_univariate.censored import answers, tails
from evabench_univariate.censored.sample import censored_sample


class LogExcessEstimator(ClosedFormTail):
    """A tail estimated from log(y / u), for the k largest of n observations and a positive threshold u.

    u is `threshold` if given. Otherwise it is the next value below the `k` largest, or below those that
    exceed the `threshold_level` quantile.
    """

    parameter_rules: ClassVar[dict[str, Rule]] = {"threshold": Rule.positive().or_none()}

    @abstractmethod
    def _estimate(self, log_excesses: Floats, threshold: Any) -> tuple[Any, Any]:
        """The tail's scale and shape."""

    def fit(self, y: ArrayLike, censored: ArrayLike | None = None) -> Self:
        sample = censored_sample(y, censored)
        fit = sample and tails.DividedFit(*tails.located(self, sample, on_value=True), copy.copy(self))
        if not answers.keep(self, fit):
            return super().fit(y)
        self._vet_censored(fit)
        return self

    def _vet_censored(self, fit: Any) -> None:
        """Warn if the method does not suit these limits."""

    def _fit_above(self, sample: evt.OrderStatistics, threshold: float) -> tuple[float, int]:
        upper = self._upper_values(sample, threshold)
        if self.threshold is None and self.k is None:
            threshold = sample.nth_largest(len(upper) + 1)
        if threshold <= 0:
            cure = "Raise threshold_level" if self.k is None else "Lower k"
            raise ValueError(
                f"The threshold is {threshold:g}, but {self.name} takes logarithms and needs a positive one. "
                f"{cure}, or use pot."
            )
        self.scale_, self.shape_ = map(float, self._estimate(np.log(upper / threshold), threshold))
        return threshold, len(upper)

    def _block(self, samples: Floats, *others: str) -> blocks.FormulaBlock | None:
        """For an `_estimate` that works along the last axis. The intervals need the attributes `others` too."""
        if (tops := blocks.located(self, samples)) is None:
            return None
        below, trial = tops.ordered[:, -tops.count - 1], copy.copy(self)
        thresholds = np.where((below > 0) & ~np.isnan(tops.thresholds), below, np.nan)
        with np.errstate(all="ignore"):
            ratios = tops.upper / thresholds[:, None]
            scales, shapes = trial._estimate(np.log(ratios, out=ratios), thresholds)
        kept = {name: getattr(trial, name) for name in others}
        return blocks.FormulaBlock(trial, tops, threshold_=thresholds, scale_=scales, shape_=shapes, **kept)
