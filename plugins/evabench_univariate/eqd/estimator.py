"""Peaks over a threshold that is chosen by its expected quantile discrepancy."""

import copy
import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evabench import Rule, evt
from evabench.evt.arrays import Floats
from evabench_univariate.base import checks
from evabench_univariate.base.likelihood_tail import LikelihoodTail
from evabench_univariate.eqd.discrepancy import MOST_RESAMPLED, discrepancy, resample

LEVELS = tuple(step / 20 for step in range(20))
FEWEST_EXCESSES = 11
#: The resamples of all candidates are held at once if they need no more bytes than this.
MOST_HELD = 200_000_000


def _is_levels(value: Any) -> bool:
    is_list = isinstance(value, list | tuple | np.ndarray)
    return is_list and len(value) > 0 and all(map(Rule.number(0, below=1).accepts, value))


class EQD(LikelihoodTail):
    """Peaks over the threshold whose GPD quantiles are expected to lie closest to the sample's.

    The excesses of each candidate threshold are resampled. The expected quantile discrepancy (EQD) is the
    mean absolute distance between a resample's quantiles and those of its GPD fit. The estimate is that of `pot`
    at the candidate with the least EQD. The profile interval takes this threshold as given, so it is too
    short.

    Parameters
    ----------
    levels : sequence of float, default (0, 0.05, ..., 0.95)
        The candidates are the sample's quantiles at these levels, without dry days and traces. Each needs
        more than 10 excesses.
    resamples : int, default 100
        The number of resamples for each candidate.
    random_state : int or numpy.random.Generator, optional
        The seed of the resamples.

    Attributes
    ----------
    thresholds_, discrepancies_ : ndarray
        The candidates, and the EQD of each.
    tail_ : evabench.evt.TailFit
        The threshold, the exceedance rate and the fitted GPD.

    Raises
    ------
    ValueError
        If the sample is not a vector of finite values, or if no candidate has enough excesses.

    References
    ----------
    Murphy, Tawn and Varty (2025), Automated threshold selection and associated inference uncertainty for
    univariate extremes. Technometrics 67(2), 215–224.

    Examples
    --------
    >>> y = -np.log(np.arange(1, 2000) / 2000)  # exponential: the truth is 6.91
    >>> round(EQD(levels=[0.5, 0.9], resamples=10, random_state=0).fit(y).quantile(0.999), 1)
    6.7
    """

    name = "pot-eqd"
    equivariance = ("location", "scale")
    parameter_rules: ClassVar[dict[str, Rule]] = {
        "levels": Rule("a list of numbers, each at least 0 and below 1", _is_levels),
        "resamples": Rule.whole(1),
        "random_state": Rule.seed(),
    }

    def __init__(self, levels: Any = LEVELS, resamples: int = 100, random_state: Any = None) -> None:
        self.levels = levels
        self.resamples = resamples
        self.random_state = random_state

    def fit(self, y: ArrayLike) -> Self:
        self.validate()
        sample, rng = evt.OrderStatistics(y), np.random.default_rng(self.random_state)
        sample = evt.spread_ties(sample, sample.n // 3)
        ordered = sample.largest(sample.n)
        limit = evt.dry_limit(ordered)
        wet = ordered if limit is None else sample.exceedances(limit)
        candidates = np.unique(np.quantile(wet, self.levels))
        sample.exceedances(candidates[0], FEWEST_EXCESSES)
        self.thresholds_ = candidates[sample.n - ordered.searchsorted(candidates, "right") >= FEWEST_EXCESSES]
        self._sample, self._resamples, self._rng = sample, self.resamples, copy.deepcopy(rng)
        vars(self).pop("discrepancies_", None)
        drawn = self._resampled(rng)
        counts = sample.n - ordered.searchsorted(self.thresholds_, "right")
        if counts[counts <= MOST_RESAMPLED].sum() * self.resamples <= MOST_HELD:
            # High thresholds are cheap and usually better, so they go first and cut the work on low ones short.
            drawn = reversed(list(drawn))
        best = math.inf, math.inf
        for threshold, resamples in drawn:
            best = min(best, (discrepancy(self._excesses(threshold), resamples, best[0]), threshold))
        self._keep(evt.fit_tail(sample, threshold=best[1]))
        return self

    @cached_property
    def discrepancies_(self) -> Floats:
        """The EQD of each candidate. The choice did not need them in full, so they are computed on request."""
        drawn = self._resampled(copy.deepcopy(self._rng))
        return np.array([discrepancy(self._excesses(threshold), resamples) for threshold, resamples in drawn])

    def _resampled(self, rng: np.random.Generator) -> Iterator[tuple[float, NDArray[Any]]]:
        for threshold in self.thresholds_.tolist():
            yield threshold, resample(len(self._sample.exceedances(threshold)), self._resamples, rng)

    def _excesses(self, threshold: float) -> Floats:
        return self._sample.exceedances(threshold) - threshold

    def validate_size(self, n: int) -> None:
        if (count := checks.most_exceedances(n, min(self.levels), None)) < FEWEST_EXCESSES:
            raise ValueError(
                f"Too few exceedances: {n} values give at most {count}, and it needs {FEWEST_EXCESSES}."
            )

    def warm_up(self) -> None:
        EQD([0], 2, 0).fit(-np.log(np.linspace(0.001, 1, 1000))).interval(0.999)
