"""What a suite keeps of an archive: a few figures for each replication, and one for each year. No site is stored."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evabench.interfaces import Metric
from evabench.summary.answer_sets import AnswerSet
from evabench.summary.unseen import scored_years
from evabench.summary.years import archive_years, exceedance_ratios

#: Where a part has no `worst`. An ordinary `quantile-score` is below 1.
WORST_SITE = 10.0


def archive_figures(answer_set: AnswerSet, metric: Metric, worst: float | None) -> pd.DataFrame:
    """By replication. One without any answer has no loss."""
    with np.errstate(all="ignore"):
        table = scored_years(answer_set, metric)
    replication = table["replication"].to_numpy()
    sites, names = pd.factorize(table["site"])
    fits, fit = np.unique(replication.astype(np.int64) * len(names) + sites, return_inverse=True)
    scores, has_failed = capped(table["score"].to_numpy(), fit, worst or WORST_SITE)
    figures = pd.DataFrame(
        {
            "loss": pd.Series(scores).groupby(replication).mean().reindex(answer_set.answered),
            "exceedance_ratio": exceedance_ratios(answer_set),
            "failed_sites": pd.Series(has_failed).groupby(fits // len(names)).sum(),
            "sites": len(names),
        }
    ).astype("float32")
    years = archive_years(answer_set, table.assign(score=scores))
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
