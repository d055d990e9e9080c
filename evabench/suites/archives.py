"""What a suite keeps of an archive: a few figures for each replication, and one for each year. No site is stored."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evabench.interfaces import Metric
from evabench.summary.answer_sets import AnswerSet
from evabench.summary.unseen import scored_years
from evabench.summary.years import is_forward, years_of

#: Where a part has no `worst`. An ordinary `quantile-score` is below 1.
WORST_SITE = 10.0


def archive_figures(answer_set: AnswerSet, metric: Metric, worst: float | None) -> pd.DataFrame:
    """By replication. One without any answer has no loss."""
    assert answer_set.unseen is not None
    with np.errstate(all="ignore"):
        table = scored_years(answer_set, metric)
    replication, year = table["replication"].to_numpy(), table["year"].to_numpy()
    sites, names = pd.factorize(table["site"])
    fits, fit = np.unique(replication.astype(np.int64) * len(names) + sites, return_inverse=True)
    scores, has_failed = capped(table["score"].to_numpy(), fit, worst or WORST_SITE)
    figures = pd.DataFrame(
        {
            "loss": pd.Series(scores).groupby(replication).mean().reindex(answer_set.answered),
            "exceedance_ratio": _exceedance_ratios(answer_set),
            "failed_sites": pd.Series(has_failed).groupby(fits // len(names)).sum(),
            "sites": len(names),
        }
    ).astype("float32")
    years = years_of(replication, year, scores, answer_set.case.n, is_forward(answer_set.unseen))
    others = [None] * (len(figures) - 1)
    return figures.assign(
        is_forward=years.is_forward,
        years=pd.Series([years.labels.astype("int32"), *others], figures.index, object),
        year_shares=pd.Series([years.shares.astype("float32"), *others], figures.index, object),
    )


def capped(
    scores: NDArray[np.float64], fit: NDArray[np.int64], worst: float
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """Scores whose mean is at most `worst` in each fit, and `worst` in a failed one. Then, which fits failed."""
    means = np.bincount(fit, scores) / np.bincount(fit)
    with np.errstate(invalid="ignore"):
        shrunk = scores * (worst / np.maximum(means, worst))[fit]
    return np.where(np.isfinite(means)[fit], shrunk, worst), np.isnan(means)


def _exceedance_ratios(answer_set: AnswerSet) -> pd.Series:
    """At the sites that have an answer."""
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
