"""The estimator `auto`."""

import math
import warnings
from statistics import NormalDist
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

import evabench
from evabench import Rule, evt
from evabench.evt.arrays import Floats
from evabench_univariate.auto import encoding, network
from evabench_univariate.auto.encoding import EXPECTED, FEWEST_RANKS, MEDIAN, PROBABILITIES, RANKS
from evabench_univariate.base import checks, shortfall
from evabench_univariate.base.expected_loss import LOSS_RULE, Loss, bayes_estimate
from evabench_univariate.censored import answers, tails
from evabench_univariate.censored.sample import CensoredSample, censored_sample

FEWEST_VALUES = 15
_SCORES = np.array([NormalDist().inv_cdf(p) for p in PROBABILITIES])
_ATOMS = np.array([NormalDist().inv_cdf((i + 0.5) / 200) for i in range(200)])
#: The logarithms of how many times rarer than the level a quantile is, over which a shortfall is averaged.
_DEPTHS = np.linspace(0, 40, 801)


@answers.answers_if_censored
class Auto(evabench.QuantileEstimator):
    """The default for one variable: the posterior median, under a prior learnt from real and textbook tails.

    A small network reads the spacings of the upper half of the sample, and gives the posterior of each extreme
    quantile. It needs no threshold, and copes with rounding and with dry days. Data with a cap needs no
    extrapolation, so it gets its own quantiles, the shape −1 and a warning.

    The network cannot read censored values. With `fit(y, censored=flags)`, the answer is that of `pot`, above the
    threshold that leaves 4√m of the m uncensored values, and at most half of them.

    Parameters
    ----------
    loss : dict or callable, optional
        Aim at the least posterior expected loss, in place of the truth: a table of `under`, `over` and `band` for
        `evt.asymmetric_loss`, or a function loss(truth, estimate).

    Attributes
    ----------
    shape_ : float
        The posterior median of the tail index.
    depth_ : int
        How many of the largest values were read.

    Examples
    --------
    >>> y = np.random.default_rng(0).exponential(size=2000)  # the truth is 9.2
    >>> auto = Auto().fit(y)
    >>> round(auto.quantile(0.9999), 1), np.round(auto.interval(0.9999), 1).tolist()
    (10.6, [8.2, 18.5])
    """

    name = "auto"
    default_for = ("quantile", "tail-index", "expected-shortfall")
    equivariance = ("location", "scale")
    shares_data = True
    parameter_rules: ClassVar[dict[str, Rule]] = {"loss": LOSS_RULE}

    def __init__(self, loss: Loss = None) -> None:
        self.loss = loss

    def validate_size(self, n: int) -> None:
        if n < FEWEST_VALUES:
            raise ValueError(f"Too few values: auto needs {FEWEST_VALUES}, and there are {n}.")

    def warm_up(self) -> None:
        Auto().fit(np.geomspace(1, 100, 100))

    def fit(self, y: ArrayLike, censored: ArrayLike | None = None) -> Self:
        self.validate()
        flagged = censored_sample(y, censored)
        if answers.keep(self, flagged and self._censored_tail(flagged)):
            return self
        sample = evt.OrderStatistics(y)
        self.validate_size(sample.n)
        if doubt := evt.cap_doubt(y):
            warnings.warn(doubt, evt.FitWarning, stacklevel=2)
            self.sample_, self._ordered, self._is_capped = sample, sample.largest(sample.n), True
            self._shapes, self.shape_, self.depth_ = np.full(len(PROBABILITIES), -1.0), -1.0, sample.n
            return self
        sample = evt.spread_ties(sample.sort(), max(sample.n // 5, 50))
        ordered = sample.largest(sample.n)
        sample.exceedances(ordered[0], 1)
        used = RANKS[min(encoding.depth(sample.n), _count_above_mass(ordered)) >= RANKS]
        if len(used) < RANKS.searchsorted(FEWEST_RANKS) + 1 or ordered[-used[-1]] == ordered[-1]:
            raise ValueError(
                f"Too few different values: auto needs {FEWEST_RANKS} above the zeros or ties at the bottom, and not "
                "all of them equal. Use more data."
            )
        top = np.full((1, len(RANKS)), np.nan)
        top[0, : len(used)] = ordered[-used]
        found = network.posterior_quantiles(encoding.features(top, np.array([float(sample.n)]))[0])
        anchor, unit = (values[0][:, None] for values in encoding.frames(top))
        known = ~np.isnan(unit[:, 0])
        self._frame = anchor[-1, 0], unit[-1, 0]
        learnt = (anchor + unit * np.sinh(found[:-1].clip(-200, 200)))[known]
        # The sample's own order statistics carry each curve on into the body.
        body = EXPECTED[known][0] * 2
        self.sample_, self._ordered, self._is_capped = sample, ordered, False
        values = np.maximum.accumulate(np.vstack([self._empirical(np.array([body])), learnt]), axis=0)
        self._rarities = -np.log(np.append(body, EXPECTED[known]))
        self._curves = np.arcsinh((values - self._frame[0]) / self._frame[1])
        self._shapes, self.shape_, self.depth_ = found[-1], float(found[-1, MEDIAN]), int(used[-1])
        return self

    def quantile(self, level: float) -> float:
        estimate = self._estimate(self._quantiles(level, np.zeros(1))[0])
        if not self._is_capped and self.sample_.n * (1 - level) < 0.999 * EXPECTED[-1]:
            message = (
                f"The level is over {1 / EXPECTED[-1]:,.0f} times beyond the sample, so this is a guess."
            )
            warnings.warn(message, evt.FitWarning, stacklevel=2)
        elif self._shapes[1] > 1:
            message = (
                f"The tail index is near {self.shape_:.2g}, so the tail has no mean. That is rare in nature: look for "
                "errors or codes among the largest values."
            )
            warnings.warn(message, evt.FitWarning, stacklevel=2)
        return estimate

    def interval(self, level: float, confidence: float = 0.95) -> tuple[float, float]:
        return _equal_tails(self._quantiles(level, np.zeros(1))[0], confidence)

    def tail_index(self) -> float:
        """The posterior median of the shape far out in the tail."""
        evt.require_fitted(self, "sample_")
        return self.shape_

    def tail_index_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """A credible interval for that shape."""
        evt.require_fitted(self, "sample_")
        return _equal_tails(self._shapes, confidence)

    def expected_shortfall(self, level: float) -> float:
        """The mean of the quantiles above `level`. Raises `ValueError` for a tail index of 1 or more."""
        shortfall.require_finite_mean(self.tail_index())
        return self._estimate(self._shortfalls(level))

    def expected_shortfall_interval(self, level: float, confidence: float = 0.95) -> tuple[float, float]:
        """The means of the ends of the quantiles' intervals, which is slightly cautious."""
        shortfall.require_finite_upper_end(self.tail_index_interval(confidence)[1])
        return _equal_tails(self._shortfalls(level), confidence)

    def fitted_parameters(self) -> dict[str, Any]:
        return {"shape": self.tail_index(), "largest_values_used": self.depth_}

    def _censored_tail(self, sample: CensoredSample) -> tails.LikelihoodFit:
        if self.loss is not None:
            raise ValueError("With censored values there is no posterior, so leave out loss.")
        sample = tails.spread(sample)
        exact = sample.values[~sample.flags]
        if len(exact) < FEWEST_VALUES:
            raise ValueError(
                f"Too few uncensored values: auto needs {FEWEST_VALUES}, and there are {len(exact)}."
            )
        count = min(round(4 * math.sqrt(len(exact))), len(exact) // 2)
        return tails.LikelihoodFit(sample, tails.above_dry_days(sample, float(exact[-count - 1])))

    def _quantiles(self, level: float, depths: Floats) -> Floats:
        """A row for each depth beyond the level, and a column for each of the posterior's probabilities."""
        evt.require_fitted(self, "sample_")
        rarities = depths - math.log(self.sample_.n * (1 - checks.checked_level(level)))
        if self._is_capped:
            return self._empirical(np.exp(-rarities))
        curves = _interpolate(rarities, self._rarities, self._curves)
        values = self._frame[0] + self._frame[1] * np.sinh(np.minimum(curves, 600))
        if (in_body := rarities < self._rarities[0]).any():
            values[in_body] = self._empirical(np.exp(-rarities[in_body]))
        return values

    def _shortfalls(self, level: float) -> Floats:
        weights = np.exp(-_DEPTHS) * np.where(_DEPTHS > 0, 1, 0.5)
        return weights @ self._quantiles(level, _DEPTHS) / weights.sum()

    def _empirical(self, expected: Floats) -> Floats:
        """The count above a quantile is nearly normal, which turns the posterior's probabilities into ranks."""
        n = len(self._ordered)
        ranks = expected[:, None] + 0.5 - np.sqrt(expected * (1 - expected / n))[:, None] * _SCORES
        return np.interp(n - ranks, np.arange(n), self._ordered)

    def _estimate(self, posterior: Floats) -> float:
        if self.loss is None:
            return float(posterior[MEDIAN])
        return bayes_estimate(self.loss, _at_scores(posterior, _ATOMS), np.full(len(_ATOMS), 1 / len(_ATOMS)))


def _count_above_mass(ordered: Floats) -> int:
    """The values above dry days and traces, or above any other mass at the bottom."""
    heights = ordered - ordered[0]
    return int(np.sum(heights > (evt.dry_limit(heights) or 0)))


def _interpolate(x: Floats, nodes: Floats, values: Floats) -> Floats:
    """Linear between the rows of `values`, and beyond them."""
    right = nodes.searchsorted(x).clip(1, len(nodes) - 1)
    share = ((x - nodes[right - 1]) / (nodes[right] - nodes[right - 1]))[:, None]
    return values[right - 1] + share * (values[right] - values[right - 1])


def _at_scores(posterior: Floats, scores: Floats) -> Floats:
    """The posterior's quantiles at these normal scores. The asinh keeps a skewed one nearly straight."""
    centre, unit = posterior[MEDIAN], posterior[MEDIAN + 1] - posterior[MEDIAN - 1]
    if not unit > 0:
        return np.interp(scores, _SCORES, posterior)
    straight = np.arcsinh((posterior - centre) / unit)
    return centre + unit * np.sinh(_interpolate(scores, _SCORES, straight[:, None])[:, 0])


def _equal_tails(posterior: Floats, confidence: float) -> tuple[float, float]:
    lower, upper = _at_scores(posterior, np.array(evt.normal_interval(0.0, 1.0, confidence)))
    return float(lower), float(upper)
