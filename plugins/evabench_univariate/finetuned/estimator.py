"""Peaks over threshold, fine-tuned to a loss."""

from __future__ import annotations

import copy
import math
import warnings
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from evabench import Rule, evt
from evabench.evt.arrays import Floats
from evabench_univariate.base import blocks, checks
from evabench_univariate.base.expected_loss import LOSS_RULE, Loss, minimiser
from evabench_univariate.base.likelihood_tail import LikelihoodTail
from evabench_univariate.base.thresholds import K, ThresholdEstimator
from evabench_univariate.finetuned.folds import Folds

# The paper's intervals are 95%: this many standard errors on each side.
_Z = 1.959963984540054


class FineTunedPOT(LikelihoodTail, ThresholdEstimator):
    """Peaks over threshold, moved within its confidence interval to suit an asymmetric loss.

    Let [l, h] be the 95% delta interval of `pot`, and L the loss. The estimate is the q in [l, h] that
    minimises ∫ₗʰ L(s, q) ds, less λ(h − l). By default λ is cross-validated anew for each level, so the
    estimate need not grow with the level. `penalty_at(level)` returns λ.

    The interval is the delta interval, from the expected information. Only the quantile is tuned: the tail
    index and the expected shortfall are those of `pot`.

    Parameters
    ----------
    folds : int, default 7
        The number of random folds in the cross-validation of λ.
    penalty : float, optional
        A fixed λ, in place of the cross-validation.
    loss : dict or callable, optional
        The loss L. The default is the challenge's: 0.9 for each unit too low, 0.1 for each unit too high, and
        nothing within 1% of the truth. A table changes its `under`, `over` or `band`. Any function
        loss(truth, estimate) also works, and is minimised numerically.
    random_state : int or numpy.random.Generator, optional
        The seed of the folds.

    Attributes
    ----------
    tail_ : evabench.evt.TailFit
        The threshold, the exceedance rate and the fitted GPD.

    Raises
    ------
    ValueError
        If the sample is not a vector of finite values, or if too few values are above the threshold.

    References
    ----------
    Buriticá, Hentschel, Pasche, Röttger and Zhang (2025), Modeling extreme events: univariate and
    multivariate data-driven approaches. Extremes 28(1), 75–99. https://doi.org/10.1007/s10687-024-00499-9

    Examples
    --------
    >>> y = -np.log(np.arange(1, 2000) / 2000)  # exponential: the truth is 6.91
    >>> round(FineTunedPOT(penalty=0).fit(y).quantile(0.999), 2)
    7.17
    """

    name = "pot-finetuned"
    equivariance = ("scale",)
    check_exemptions: ClassVar[dict[str, str]] = {"monotone": "λ is cross-validated anew for each level."}
    parameter_rules: ClassVar[dict[str, Rule]] = {
        "folds": Rule.whole(2),
        "penalty": Rule.number(0).or_none(),
        "loss": LOSS_RULE,
        "random_state": Rule.seed(),
    }

    def __init__(
        self,
        threshold_level: float = 0.95,
        threshold: float | None = None,
        folds: int = 7,
        penalty: float | None = None,
        loss: Loss = None,
        random_state: int | np.random.Generator | np.random.RandomState | None = None,
        k: K = None,
    ) -> None:
        self.threshold_level = threshold_level
        self.threshold = threshold
        self.folds = folds
        self.penalty = penalty
        self.loss = loss
        self.random_state = random_state
        self.k = k

    def fit(self, y: ArrayLike) -> Self:
        self._keep(self._fitted_tail(y))
        if self.penalty is None:
            level = self._fold_level(self.tail_.sample.n, self.k_)
            fixed = self.tail_ if self.threshold is not None or self._is_above_dry_days(level) else None
            self.folds_ = Folds(self.tail_.sample, int(self.folds), level, fixed, self.random_state)
        return self

    def fit_block(self, samples: Floats, random_states: list[int] | None = None) -> Any:
        """The fits to the rows of `samples`, for a study."""
        n = samples.shape[1]
        if self.k == "stable" or callable(self.loss) or not isinstance(self.random_state, int | None):
            return None
        if (tops := blocks.located(self, samples, self._depth(n))) is None:
            return None
        return _TunedBlock(self, tops, samples, random_states or [self.random_state] * len(samples))

    def _fold_level(self, n: int, k: int | None) -> float:
        """The threshold's level in each fold, once k is known. Raises `ValueError` if the folds are too small."""
        self.validate_size(n)
        if self.k is None or not k:
            return self._level(n)
        checks.require_exceedances(n // int(self.folds), 1 - k / n, None, of="a fold")
        return 1 - k / n

    def quantile(self, level: float) -> float:
        tail = self._tail()
        return checks.vetted(self._tuned(level), level, tail.sample, tail.threshold)

    def _tuned(self, level: float) -> float:
        level, tail = checks.checked_level(level), self.tail_
        if level <= 1 - tail.rate + 2e-16:  # the margin absorbs rounding at the threshold's own level
            return tail.quantile(level)
        if tail.shape <= -0.5:
            _warn(
                "A shape of -0.5 or less has no delta interval to tune in, so this is the classic estimate."
            )
            return tail.quantile(level)
        return self._moved(level, tail.rate, tail.threshold, len(tail.gpd.excesses), tail.scale, tail.shape)

    def _moved(
        self, level: float, rate: float, threshold: float, count: int, scale: float, shape: float
    ) -> float:
        lower, upper = _delta_interval((1 - level) / rate, threshold, count, scale, shape)
        best_point = minimiser(self.loss)
        return best_point(lower, upper) - self._penalty(level, best_point) * (upper - lower)

    def penalty_at(self, level: float) -> float:
        """The λ that `quantile` uses at this level."""
        evt.require_fitted(self, "tail_")
        return self._penalty(checks.checked_level(level), minimiser(self.loss))

    def _penalty(self, level: float, best_point: Callable[[float, float], float]) -> float:
        if self.penalty is not None:
            return float(self.penalty)
        folds = self.folds_
        # With 1/K of the data, a K times likelier event is as hard to estimate, and the other folds see it.
        probability = folds.count * (1 - level)
        truths = folds.held_out_quantiles(1 - probability) if probability < 1 else []
        penalties = []
        for (threshold, count, scale, shape), truth in zip(folds.tails, truths, strict=False):
            if count < checks.FEWEST_EXCEEDANCES or count <= probability * folds.size:
                continue
            # Short-tailed fits stay in: they are the ones that underestimate, so dropping them would raise λ.
            lower, upper = _delta_interval(probability * folds.size / count, threshold, count, scale, shape)
            gap = best_point(lower, upper) - truth
            penalties.append(gap / (upper - lower) if upper > lower else math.copysign(math.inf, gap))
        penalties.sort()
        middle = len(penalties) // 2
        median = (penalties[middle] + penalties[~middle]) / 2 if penalties else math.nan
        if median < math.inf:
            return max(median, 0.0)
        _warn(
            f"Too few folds have a delta interval at level {level:.10g}, so λ is 0. Cross-validation needs "
            "folds * (1 - level) below the exceedance rate, and folds whose shape is above -1."
        )
        return 0.0

    def _is_above_dry_days(self, level: float) -> bool:
        """Whether the threshold was raised above its level, which in the folds would be dry too."""
        sample = self.tail_.sample
        is_raised = len(self.tail_.gpd.excesses) + 1 < (sample.n - 1) * (1 - level)
        return is_raised and evt.dry_limit(sample.largest(sample.n)) is not None

    def _information(self) -> Any:
        return "expected"

    def _level(self, n: int) -> float:
        """The threshold's level in each fold."""
        return float(self.threshold_level if self.k is None else 1 - evt.resolve_k(self.k, n) / n)

    def _depth(self, n: int) -> int:
        return Folds.depth(n, int(self.folds), self._level(n)) if self.penalty is None else 0

    def validate_size(self, n: int) -> None:
        if self.penalty is not None or self.k is not None:
            super().validate_size(n)
        if self.penalty is None:
            checks.require_exceedances(n // self.folds, self._level(n), self.threshold, of="a fold")

    def warm_up(self) -> None:
        exponential = -np.log(np.linspace(0.001, 1, 1000))
        FineTunedPOT(threshold_level=0.5, random_state=0).fit(exponential).quantile(0.999)
        evt.normal_interval(0.0, 1.0)
        if callable(self.loss):
            import_module("scipy.optimize")


class _TunedBlock(blocks.TailBlock):
    """The tails are fitted together. The folds and the tuning are those of the single fit, row by row."""

    def __init__(self, estimator: FineTunedPOT, tops: blocks.Tops, samples: Floats, seeds: Any) -> None:
        super().__init__(tops, tops.thresholds, *blocks.likelihood_fits(estimator, tops, samples))
        self._estimator = copy.copy(estimator)
        self._folds: dict[int, Any] = dict.fromkeys(np.flatnonzero(self.shapes > -0.5).tolist())
        if estimator.penalty is None:
            count, level = int(estimator.folds), estimator._fold_level(tops.n, tops.count)
            for row in self._folds:
                sample = blocks.SortedRow(samples[row], tops.ordered[row])
                self._folds[row] = Folds(sample, count, level, None, seeds[row])

    def quantile(self, level: float) -> Floats:
        self.log_ratio(level)
        estimates, trial, count = np.full(len(self.shapes), np.nan), self._estimator, self.tops.count
        thresholds, scales, shapes = self.thresholds.tolist(), self.scales.tolist(), self.shapes.tolist()
        with warnings.catch_warnings(action="error", category=evt.FitWarning):
            for row, folds in self._folds.items():
                trial.folds_ = folds
                with suppress(ValueError, evt.FitWarning):
                    estimates[row] = trial._moved(
                        level, self.rate, thresholds[row], count, scales[row], shapes[row]
                    )
        return self.vetted(estimates, level)


def _delta_interval(
    probability: float, threshold: float, count: int, scale: float, shape: float
) -> tuple[float, float]:
    """The 95% interval for the value that an exceedance passes with `probability`."""
    excess, error = evt.gpd_quantile_and_error(probability, scale, shape, count)
    return threshold + excess - _Z * error, threshold + excess + _Z * error


def _warn(message: str) -> None:
    warnings.warn(message, evt.FitWarning, stacklevel=4)
