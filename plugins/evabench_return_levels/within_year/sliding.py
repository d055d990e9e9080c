"""The GEV likelihood of all sliding annual blocks."""

from typing import Any

import numpy as np

import evabench
from evabench import evt
from evabench.evt.arrays import Floats
from evabench_return_levels.within_year.resampled_years import WeightedGEV
from evabench_return_levels.within_year.whole_years import DAYS, WholeYears, largest_by


class SlidingMaxima(WeightedGEV):
    """A GEV, fitted by likelihood to the maxima of all blocks of one year, whatever day they start on.

    Each block holds each season once, so its maximum has the distribution of an annual maximum. The complete years
    are joined end to end. The blocks overlap, so the interval comes from a bootstrap: it draws pairs of neighbouring
    years, each closed to a circle. Blocks that are dry are a point mass at zero.

    Parameters
    ----------
    resamples : int, default 300
        The number of resamples for an interval.
    random_state : int or numpy.random.Generator, optional
        The seed of the resamples. The estimate does not depend on it.

    Raises
    ------
    ValueError
        If the record has only annual maxima or fewer than 5 complete years, or if the likelihood has no maximum.

    References
    ----------
    Bücher and Segers (2018), Inference for heavy tailed stationary time series based on sliding blocks.
    Bücher and Staud (2024), Bootstrapping estimators based on the block maxima method.

    Examples
    --------
    >>> import pandas as pd
    >>> days = pd.date_range("1961", "2020-12-31")
    >>> values = np.random.default_rng(0).gumbel(size=len(days))  # the 20-year level is 8.9
    >>> round(SlidingMaxima().fit(evabench.record(pd.Series(values, days))).return_level(20))
    9
    """

    name = "gev-sliding"
    years_in_block = 2

    def __init__(self, resamples: int = 300, random_state: Any = None) -> None:
        self.resamples = resamples
        self.random_state = random_state

    def assumed(self) -> str:
        """What the fit took from the record."""
        evt.require_fitted(self, "fit_")
        return f"the maxima of all sliding blocks of one year in {self.years_} years"

    def _fit(self, years: WholeYears, record: evabench.Record) -> Floats:
        days = largest_by(years.values, years.year * DAYS + years.day_of_year, years.count * DAYS)
        table = days.reshape(years.count, DAYS)
        self.has_outages_ = record.kind == "series"
        # No block starts in a closed season.
        self.table_ = table[:, np.isfinite(table).any(axis=0)] if self.has_outages_ else table
        self.dry_limit_ = years.dry_limit
        blocks = self._block_maxima(self.table_[:-1], self.table_[1:])
        maxima = np.append(blocks[~np.isnan(blocks)], self.table_[-1].max())
        values, counts = np.unique(maxima[maxima > self.dry_limit_], return_counts=True)
        weights = counts.astype(float)
        return self._maximise(values, weights, weights, 1 - counts.sum() / len(maxima))

    def _refit(self, counts: Floats) -> Floats:
        following = np.roll(self.table_, -1, axis=0)
        circles = np.hstack(
            [self._block_maxima(self.table_, following), self._block_maxima(following, self.table_)]
        )
        is_wet = circles > self.dry_limit_
        values, which = np.unique(circles[is_wet], return_inverse=True)
        in_circle = np.zeros((len(circles), len(values)))
        np.add.at(in_circle, (np.nonzero(is_wet)[0], which), 1.0)
        weights = counts @ in_circle
        dry_share = 1 - weights.sum(axis=1) / (counts @ (~np.isnan(circles)).sum(axis=1))
        return self._maximise_each(values, weights, weights, dry_share)

    def _block_maxima(self, first: Floats, second: Floats) -> Floats:
        """For each day of each year in `first`, the maximum from then until that day of the year in `second`."""
        maxima = np.maximum.accumulate(first[:, ::-1], axis=1)[:, ::-1]
        maxima[:, 1:] = np.maximum(maxima[:, 1:], np.maximum.accumulate(second[:, :-1], axis=1))
        if self.has_outages_:
            # A block can hold the outages of two years. It is left out if it is poorer than every complete year.
            had, gained = np.isfinite(first), np.isfinite(second).astype(int) - np.isfinite(first)
            recorded = had.sum(axis=1, keepdims=True) + gained.cumsum(axis=1) - gained
            maxima[recorded < np.isfinite(self.table_).sum(axis=1).min()] = np.nan
        return maxima
