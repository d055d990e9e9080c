"""The error that an archive's years leave in a score. More replications reuse the same years, and cannot lower it.

Sites share their storms, so the unit is a year with all its sites.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evabench.evt.arrays import Floats
from evabench.summary.answer_sets import AnswerSet

#: Keeps the error finite where no level was ever passed.
_CALMEST = 0.05


@dataclass(frozen=True, eq=False)
class Years:
    """Each year's share of the error of a figure. The squares of the shares add up to its variance."""

    labels: NDArray[np.int64]
    shares: Floats
    #: Whether every replication has the same years in the same roles, so that one replication is enough.
    is_forward: bool = False
    #: The exceedance ratio of the levels that were scored.
    passed: float = np.nan

    def times(self, factor: float) -> "Years":
        return Years(self.labels, self.shares * factor, self.is_forward, self.passed)

    @property
    def variance(self) -> float:
        return float(self.shares @ self.shares)

    @property
    def freedom(self) -> float:
        """The degrees of freedom of the variance. They are few where a few years hold most of it."""
        count = len(self.shares)
        if not self.variance > 0:
            return max(count - 1, 1)
        unevenness = float(np.sum((self.shares**2 / self.variance) ** 2)) - 1 / count
        return max(min(count - 1, 2 / max(unevenness, 1e-12)), 1)


def years_of(
    replication: NDArray[np.int64], year: NDArray[np.int64], score: Floats, n: int, is_forward: bool
) -> Years:
    """For the mean over the replications of the mean score of the unseen values.

    The spread of the unseen years shows only their own part of the error. A year that an estimator has seen moves
    a comparison about as much as an unseen one. So with m unseen and k seen years, the variance is 1 + m/k times
    as large. Random splits use every year in both ways, and then that factor is 2.
    """
    _, own, counts = np.unique(replication, return_inverse=True, return_counts=True)
    weights = 1 / (counts[own] * len(counts))
    labels, place = np.unique(year, return_inverse=True)
    of_year = np.bincount(place, weights)
    if len(labels) < 2:
        return Years(labels, np.full(len(labels), np.nan), is_forward)
    # The jackknife's shares, since a year with many sites pulls the mean towards itself.
    shares = np.bincount(place, weights * (score - weights @ score)) / (1 - of_year)
    unseen = 1 / float(of_year @ of_year)
    seen = n if is_forward or len(counts) == 1 else max(n, unseen)
    return Years(labels, shares * np.sqrt((1 + unseen / seen) * (1 - 1 / len(labels))), is_forward)


def archive_years(answer_set: AnswerSet, scored: pd.DataFrame) -> Years:
    """`scored` has the replication, year and score of each unseen value."""
    unseen = answer_set.unseen
    assert unseen is not None
    # Only a forward split asks for each year by itself.
    is_forward = unseen["point"][unseen["replication"] == unseen["replication"].iloc[0]].is_unique
    replication, year, score = (scored[name].to_numpy() for name in ("replication", "year", "score"))
    years = years_of(replication, year, score, answer_set.case.n, is_forward)
    return replace(years, passed=float(exceedance_ratios(answer_set).mean()))


def exceedance_ratios(answer_set: AnswerSet) -> pd.Series:
    """By replication: how often the levels were passed, over how often they should be. Failed sites are left out."""
    unseen, level = answer_set.unseen, answer_set.answers.level
    if unseen is None or level is None:
        return pd.Series(np.nan, answer_set.answered)
    is_answered = unseen["replication"].isin(answer_set.answered).to_numpy()
    replication, point, value = (
        unseen[key].to_numpy()[is_answered] for key in ("replication", "point", "value")
    )
    estimate = answer_set.answers.estimate[np.searchsorted(answer_set.answered, replication), point]
    passed = np.where(np.isnan(estimate), np.nan, value > estimate)
    return pd.Series(passed).groupby(replication).mean() / (1 - level)


def for_comparison(years: Years | None) -> Years | None:
    """The error that a difference between two estimators is held to.

    Calm years favour the lower of two levels, and so steadily that their spread hides the storm that did not come.
    So where the levels were passed less often than they should be, the error grows in proportion.
    """
    return years.times(1 / max(years.passed, _CALMEST)) if years and years.passed < 1 else years


def added(parts: Iterable[Years | None]) -> Years | None:
    """The error of a sum. A year is one unit in all cases, since archives may share their weather too."""
    if not (found := [part for part in parts if part is not None]):
        return None
    labels, place = np.unique(np.concatenate([part.labels for part in found]), return_inverse=True)
    shares = np.bincount(place, np.concatenate([part.shares for part in found]))
    return Years(labels, shares.astype(float), passed=sum(part.passed for part in found) / len(found))


def with_years(variance: float, freedom: float, years: Years | None) -> tuple[float, float]:
    """A Monte Carlo variance and its degrees of freedom, with the years added (Satterthwaite)."""
    if years is None:
        return variance, freedom
    if not (variance > 0 and freedom > 0):
        return years.variance, years.freedom
    total = variance + years.variance
    return total, 1 / ((variance / total) ** 2 / freedom + (years.variance / total) ** 2 / years.freedom)
