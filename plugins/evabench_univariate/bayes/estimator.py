"""Bayesian peaks over threshold."""

import math
import warnings
from collections.abc import Iterator
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from evabench import Rule, evt
from evabench.evt.arrays import Floats
from evabench_univariate.base import checks
from evabench_univariate.base.expected_loss import LOSS_RULE, Loss, plausible_estimate
from evabench_univariate.base.thresholds import K, ThresholdEstimator
from evabench_univariate.bayes.posterior import Posterior, Prior, Rung, fit_posterior

#: The ladder of thresholds: the share above the first, and the factor from one share to the next.
FIRST_RATE, RATE_STEP = 0.3, 3**-0.5
AVERAGED_THRESHOLDS, FEWEST_ON_LADDER = 3, 30
#: A threshold loses weight once the tail above a higher one departs from it by more than this deviance.
#: It is high because a false alarm leaves only a few excesses, and on a heavy tail a wild estimate.
TOLERATED_DEVIANCE = 16.0
_NODES = np.linspace(-3.2, 3.2, 9)
#: Stands for an infinite shortfall, so that sums and differences stay numbers.
_INFINITE = 1e290


class BayesianPOT(ThresholdEstimator):
    """Bayesian peaks over threshold: the estimate with the least posterior expected loss.

    The estimate is the q that minimises E[L(Q, q) given the data], for the true quantile Q and the loss L.
    Above a threshold u, with m the sample's median, (((y − m)/(u − m))^λ − 1)/λ follows a GPD. The power
    λ = 1 gives plain peaks over threshold. A ladder of thresholds starts at the 0.7 quantile, and the
    posteriors of the lowest three that fit are averaged. The intervals are equal-tailed credible intervals.
    The method is evabench's own.

    Parameters
    ----------
    loss : dict or callable, optional
        The loss L, as for `pot-finetuned`. The default is the challenge's, which puts the estimate near the
        posterior's 90% point. For a best guess, give ``{"under": 1, "over": 1, "band": 0}``.
    threshold_level : float, optional
        The level of one threshold, in place of the ladder. `threshold` and `k` also replace the ladder.
    shape_mean : float, default 0.1
        The centre of the prior of the local shape at the top of the sample. The prior is Student's t on 4
        degrees of freedom.
    shape_scale : float, default 0.35
        The scale of that prior.
    power_sd : float, default 0.5
        The standard deviation of the prior of λ, which is normal around 1, on a grid from 0 to 7/3. With 0, λ
        is 1.

    Attributes
    ----------
    posteriors_ : list
        The posterior at each threshold that is used.
    weights_ : ndarray
        The weights of those posteriors. Their sum is 1.

    Raises
    ------
    ValueError
        If the sample is not a vector of finite values, or if too few values are above the threshold.

    Examples
    --------
    >>> y = -np.log(np.arange(1, 2000) / 2000)  # exponential: the truth is 6.91
    >>> round(BayesianPOT(loss={"under": 1, "over": 1, "band": 0}).fit(y).quantile(0.999), 1)
    6.8
    """

    name = "pot-bayes"
    equivariance = ("scale",)
    compared_as: ClassVar[dict[str, dict[str, Any]]] = {
        "pot-bayes": {},
        "pot-bayes, median": {"loss": {"under": 1, "over": 1, "band": 0}},
    }
    parameter_rules: ClassVar[dict[str, Rule]] = {
        "loss": LOSS_RULE,
        "threshold_level": Rule.fraction().or_none(),
        "shape_mean": Rule.number(),
        "shape_scale": Rule.positive(),
        "power_sd": Rule.number(0),
    }

    def __init__(
        self,
        loss: Loss = None,
        threshold_level: float | None = None,
        threshold: float | None = None,
        shape_mean: float = 0.1,
        shape_scale: float = 0.35,
        power_sd: float = 0.5,
        k: K = None,
    ) -> None:
        self.loss = loss
        self.threshold_level = threshold_level
        self.threshold = threshold
        self.shape_mean = shape_mean
        self.shape_scale = shape_scale
        self.power_sd = power_sd
        self.k = k

    def fit(self, y: ArrayLike) -> Self:
        if self.k is None and self.threshold is None:
            self.validate()
            sample, threshold = evt.OrderStatistics(y), None
            sample = evt.spread_ties(sample, math.ceil(sample.n * self._first_rate()))
        else:
            sample, threshold = self._locate(y)
        median, prior = sample.quantile(0.5), Prior(self.shape_mean, self.shape_scale, self.power_sd)
        ladder = list(self._ladder(sample, threshold))
        posteriors: list[Posterior] = []
        weights: list[float] = []
        for step, rung in enumerate(ladder):
            # The transform's origin is the median, so that it does not depend on where the data has its zero.
            unit = max(rung.threshold - median, rung.median / 4)
            posteriors.append(fit_posterior(rung, unit, prior))
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", evt.FitWarning)
                misfit = posteriors[-1].misfit(ladder[step + 1 :])
            weights.append(
                min(math.exp(min(TOLERATED_DEVIANCE - misfit, 0) / 2), AVERAGED_THRESHOLDS - sum(weights))
            )
            if sum(weights) > AVERAGED_THRESHOLDS - 0.1:
                break
        used = [
            (weight, posterior)
            for weight, posterior in zip(weights, posteriors, strict=True)
            if weight > 1e-3
        ]
        self.sample_, self.posteriors_ = sample, [posterior for _, posterior in used]
        self.weights_ = np.array([weight for weight, _ in used]) / sum(weight for weight, _ in used)
        # An estimate and its interval ask for the same posterior in turn.
        self._latest: tuple[float, Floats, Floats] | None = None
        self.doubts_ = evt.warn_of(evt.shape_doubt(self._shape(), self.posteriors_[0].count))
        return self

    def quantile(self, level: float) -> float:
        estimate = plausible_estimate(self.loss, *self.posterior(level))
        return checks.vetted(estimate, level, self.sample_, self.posteriors_[0].threshold)

    def interval(self, level: float, confidence: float = 0.95) -> tuple[float, float]:
        return _equal_tails(*self.posterior(level), confidence)

    def tail_index(self) -> float:
        """The posterior mean of the local shape at the top of the sample."""
        return self.fitted_parameters()["shape"]

    def tail_index_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """A credible interval for that shape."""
        evt.require_fitted(self, "weights_")
        parts = []
        for posterior in self.posteriors_:
            nodes, weights = _noise(posterior)
            spread = posterior.shape[:, None] * np.expm1(nodes / math.sqrt(posterior.count))
            parts.append((posterior.local_shape[:, None] + spread, weights))
        return _equal_tails(*self._mixture(parts), confidence)

    def expected_shortfall(self, level: float) -> float:
        """The shortfall with the least posterior expected loss. Raises `ValueError` if that is infinite."""
        return _finite(plausible_estimate(self.loss, *self._shortfalls(level)), "The expected shortfall")

    def expected_shortfall_interval(self, level: float, confidence: float = 0.95) -> tuple[float, float]:
        """A credible interval for the shortfall."""
        lower, upper = _equal_tails(*self._shortfalls(level), confidence)
        return lower, _finite(upper, "The upper end of the shortfall's interval")

    def posterior(self, level: float) -> tuple[Floats, Floats]:
        """The quantile's posterior: its values in increasing order, and their probabilities."""
        evt.require_fitted(self, "weights_")
        probability = 1 - checks.checked_level(level)
        latest = self._latest
        if latest is None or latest[0] != probability:
            parts = [self._atoms(posterior, probability) for posterior in self.posteriors_]
            self._latest = latest = probability, *self._mixture(parts)
        _, values, weights = latest
        return values.copy(), weights.copy()

    def fitted_parameters(self) -> dict[str, Any]:
        evt.require_fitted(self, "weights_")
        first = self.posteriors_[0]
        return {
            "threshold": first.threshold,
            "scale": float(first.weight @ (first.unit * first.shape / first.theta)),
            "shape": self._shape(),
            "power": float(self.weights_ @ [p.weight @ p.power for p in self.posteriors_]),
            "exceedances": [posterior.count for posterior in self.posteriors_],
            "weights": self.weights_.tolist(),
        }

    def validate_size(self, n: int) -> None:
        if self.k is None:
            checks.require_exceedances(n, self.threshold_level or 1 - FIRST_RATE, self.threshold)
        else:
            super().validate_size(n)

    def warm_up(self) -> None:
        BayesianPOT().fit(-np.log(np.linspace(0.001, 1, 1000))).quantile(0.999)

    def _shape(self) -> float:
        return float(self.weights_ @ [p.weight @ p.local_shape for p in self.posteriors_])

    def _first_rate(self) -> float:
        return float(1 - (self.threshold_level or 1 - FIRST_RATE))

    def _ladder(self, sample: evt.OrderStatistics, fixed: float | None) -> Iterator[Rung]:
        """From the lowest threshold up."""
        if fixed is not None:
            yield Rung(fixed, sample.exceedances(fixed, checks.FEWEST_EXCEEDANCES) - fixed)
            return
        rate, last_count = self._first_rate(), None
        limit = evt.dry_limit(sample.largest(math.ceil(sample.n * rate) + 2))
        floor = -math.inf if limit is None else limit
        while last_count is None or (self.threshold_level is None and rate * sample.n >= FEWEST_ON_LADDER):
            above = sample.exceedances(
                max(sample.quantile(1 - rate), floor), checks.FEWEST_EXCEEDANCES if last_count is None else 0
            )
            if last_count is None or FEWEST_ON_LADDER // 2 <= len(above) < last_count:
                # Midway between two values, so that it is neither a tie nor a dry day.
                threshold = float(sample.largest(len(above) + 1)[0] + above[0]) / 2
                last_count = len(above)
                yield Rung(threshold, np.maximum(above - threshold, np.spacing(abs(threshold))))
            rate *= RATE_STEP

    def _shortfalls(self, level: float) -> tuple[Floats, Floats]:
        """The shortfall's posterior: each atom's quantiles, averaged above the level by Gauss–Laguerre quadrature."""
        evt.require_fitted(self, "weights_")
        depths, shares = np.polynomial.laguerre.laggauss(16)
        probabilities, parts = (1 - checks.checked_level(level)) * np.exp(-depths), []
        for posterior in self.posteriors_:
            atoms = [self._atoms(posterior, probability) for probability in probabilities]
            means = np.tensordot(shares, [values for values, _ in atoms], 1)
            means[posterior.shape >= posterior.power] = _INFINITE
            parts.append((means, atoms[0][1]))
        return self._mixture(parts)

    def _mixture(self, parts: list[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
        """The atoms of all thresholds, each weighted by its threshold's share, in increasing order."""
        values = np.concatenate([values.ravel() for values, _ in parts])
        weights = np.concatenate(
            [share * own.ravel() for share, (_, own) in zip(self.weights_, parts, strict=True)]
        )
        order = values.argsort()
        return values[order], weights[order]

    def _atoms(self, posterior: Posterior, probability: float) -> tuple[Floats, Floats]:
        """Each cell spread over the noise of its shape and of the exceedance rate, both normal on the log scale."""
        count, n = posterior.count, self.sample_.n
        log_ratio = math.log(count / n / probability)
        nodes, weights = _noise(posterior)
        of_rate = nodes / math.sqrt(count) * math.exp(min(log_ratio, 0) / 2)
        spread = math.hypot(max(log_ratio, 0), 1)
        # Given θ the shape is inverse gamma, whose logarithm has a mean 1.5/count above that of the cell's.
        hazard = log_ratio + max(log_ratio, 0) * 1.5 / count + spread * np.expm1(of_rate)
        values = posterior.values_at(np.maximum(hazard, 0))
        if (below := hazard < 0).any():
            ranks = np.minimum(np.ceil(count * np.exp(-hazard[below])), n).astype(int)
            values[below] = np.minimum(self.sample_.largest(int(ranks.max()))[-ranks], posterior.threshold)
        return values, weights


def _noise(posterior: Posterior) -> tuple[Floats, Floats]:
    """Standard normal nodes for each cell, and their probabilities."""
    # Staggered from cell to cell, so that together they leave no gaps.
    nodes = _NODES + 0.8 * ((np.arange(len(posterior.weight)) * 0.618) % 1 - 0.5)[:, None]
    weights = np.exp(-(nodes**2) / 2)
    return nodes, weights * (posterior.weight / weights.sum(axis=1))[:, None]


def _equal_tails(values: Floats, weights: Floats, confidence: float) -> tuple[float, float]:
    checks.checked_level(confidence, "confidence")
    ends = np.cumsum(weights)[:-1].searchsorted([(1 - confidence) / 2, (1 + confidence) / 2])
    return float(values[ends[0]]), float(values[ends[1]])


def _finite(value: float, name: str) -> float:
    if value > _INFINITE / 1e6:
        raise ValueError(
            f"{name} is infinite: too much of the posterior has a tail without a mean. Set power_sd = 0 for a plain "
            "GPD, or ask for a quantile."
        )
    return value
