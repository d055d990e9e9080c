"""Peaks over a threshold that is chosen by its expected quantile discrepancy."""

import warnings
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evabench import Rule, evt
from evabench_univariate import checks
from evabench_univariate.likelihood_tail import LikelihoodTail
from evabench_univariate.resampled_fits import ResampledFits

Floats = NDArray[np.float64]

LEVELS = tuple(step / 20 for step in range(20))
FEWEST_EXCESSES = 11
PROBABILITIES = np.arange(1, 501) / 501
#: Resamples are drawn in batches of about this many values, which fit in the processor's cache.
BATCH_VALUES = 200_000
#: More excesses than this are resampled in groups of neighbours.
MOST_RESAMPLED, GROUPS = 100_000, 1000
_RARITIES = -np.log1p(-PROBABILITIES)


def _is_levels(value: Any) -> bool:
    is_list = isinstance(value, list | tuple | np.ndarray)
    return is_list and len(value) > 0 and all(map(Rule.number(0, below=1).accepts, value))


class EQD(LikelihoodTail):
    """Peaks over the threshold whose GPD quantiles are expected to lie closest to the sample's.

    The excesses of each candidate threshold are resampled. The expected quantile discrepancy (EQD) is the
    mean absolute gap between a resample's quantiles and those of its GPD fit. The estimate is that of `pot`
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
        self.discrepancies_ = np.array(
            [discrepancy(sample.exceedances(u) - u, self.resamples, rng) for u in self.thresholds_]
        )
        self._keep(evt.fit_tail(sample, threshold=self.thresholds_[self.discrepancies_.argmin()]))
        return self

    def validate_size(self, n: int) -> None:
        if (count := checks.most_exceedances(n, min(self.levels), None)) < FEWEST_EXCESSES:
            raise ValueError(
                f"Too few exceedances: {n} values give at most {count}, and it needs {FEWEST_EXCESSES}."
            )

    def warm_up(self) -> None:
        EQD([0], 2, 0).fit(-np.log(np.linspace(0.001, 1, 1000))).interval(0.999)


def discrepancy(excesses: Floats, resamples: int, rng: np.random.Generator) -> float:
    """The mean gap between a resample's quantiles and those of its own GPD fit. `excesses` are in order."""
    from evabench_univariate.eqd_kernels import tally

    if (count := len(excesses)) > MOST_RESAMPLED:
        return _grouped_discrepancy(excesses, resamples, rng)
    fits, batch = ResampledFits(excesses), min(max(BATCH_VALUES // count, 1), resamples)
    counts, quantiles, total = np.empty((batch, count)), np.empty((batch, len(PROBABILITIES))), 0.0
    for start in range(0, resamples, batch):
        picks = rng.integers(count, size=(size := min(batch, resamples - start), count), dtype=np.int32)
        tally(picks, excesses, (count - 1) * PROBABILITIES, counts, quantiles)
        total += _total_gap(*fits(picks, counts[:size]), quantiles[:size])
    return total / resamples


def _grouped_discrepancy(excesses: Floats, resamples: int, rng: np.random.Generator) -> float:
    """The count of each group is multinomial. Groups narrow to single values at the top, where the fit is decided."""
    count = len(excesses)
    edges = np.unique(
        np.append(np.linspace(0, count, GROUPS), count - np.geomspace(1, count / 20, GROUPS // 4))
        .round()
        .astype(int)
    )
    sizes = np.diff(edges)
    means, drawn = (
        np.add.reduceat(excesses, edges[:-1]) / sizes,
        rng.multinomial(count, sizes / count, resamples),
    )
    ranks = np.array([np.interp(count * PROBABILITIES, np.append(0, own.cumsum()), edges) for own in drawn])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", evt.FitWarning)
        fits = [evt.fit_gpd(means, own.astype(float)) for own in drawn]
    scales, shapes = np.array([(fit.scale, fit.shape) for fit in fits]).T
    return _total_gap(scales, shapes, excesses[ranks.astype(int)]) / resamples


def _total_gap(scale: Floats, shape: Floats, quantiles: Floats) -> float:
    """The sum over the resamples of their mean gaps. This is `evt.gpd_quantile`, without its temporary arrays."""
    shape = np.where(shape == 0, 1e-100, shape)
    gaps = np.outer(shape, _RARITIES)
    np.expm1(gaps, out=gaps)
    gaps *= (scale / shape)[:, None]
    gaps -= quantiles
    return float(np.abs(gaps, out=gaps).sum()) / len(PROBABILITIES)
