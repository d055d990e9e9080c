"""The joint likelihood of the largest separate events of each year."""

from typing import Any, ClassVar

import numpy as np

import evabench
from evabench import Rule, evt
from evabench.evt.arrays import Floats
from evabench_return_levels.within_year.resampled_years import WeightedGEV
from evabench_return_levels.within_year.whole_years import WholeYears


class LargestEvents(WeightedGEV):
    """The GEV of the annual maximum, fitted by the joint likelihood of each year's r largest separate events.

    An event is a value that is the largest within `separation` days on either side. The year's maximum always is
    one. In a year with fewer than r events, the others are censored at the smallest event of the fit. Dry years are
    a point mass at zero. The interval comes from resampled years, so it does not assume that the events of a year
    are independent.

    Parameters
    ----------
    r : int, default 3
        The number of events from each year. With 1, the estimate is that of `gev` on the annual maxima.
    separation : float, default 7
        Two events are more than this many days apart.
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
    Smith (1986), Extreme value theory based on the r largest annual events.

    Examples
    --------
    >>> import pandas as pd
    >>> days = pd.date_range("1961", "2020-12-31")
    >>> values = np.random.default_rng(0).gumbel(size=len(days))  # the 20-year level is 8.9
    >>> round(LargestEvents(r=5).fit(evabench.record(pd.Series(values, days))).return_level(20))
    9
    """

    name = "r-largest"
    parameter_rules: ClassVar[dict[str, Rule]] = WeightedGEV.parameter_rules | {
        "r": Rule.whole(1),
        "separation": Rule.number(0, below=365),
    }

    def __init__(
        self, r: int = 3, separation: float = 7, resamples: int = 300, random_state: Any = None
    ) -> None:
        self.r = r
        self.separation = separation
        self.resamples = resamples
        self.random_state = random_state

    def assumed(self) -> str:
        """What the fit took from the record."""
        evt.require_fitted(self, "fit_")
        if self.r == 1:
            return f"the largest event of each of {self.years_} years"
        return (
            f"the {self.r} largest events of each of {self.years_} years, more than {self.separation:g} "
            f"{'day' if self.separation == 1 else 'days'} apart"
        )

    def fitted_parameters(self) -> dict[str, Any]:
        return super().fitted_parameters() | {"events": len(self.events_)}

    def _fit(self, years: WholeYears, record: evabench.Record) -> Floats:
        is_event = years.peaks(self.separation)
        # A year's maximum can lie on the flank of a larger event in the next or the previous year.
        at_maximum = np.flatnonzero(
            (years.values == years.maxima()[years.year]) & (years.values > years.dry_limit)
        )
        has_peak = np.isin(years.year[at_maximum], years.year[at_maximum[is_event[at_maximum]]])
        flanks = at_maximum[~has_peak]
        is_event[flanks[np.unique(years.year[flanks], return_index=True)[1]]] = True

        order = np.lexsort([-years.values[is_event], years.year[is_event]])
        events, year = years.values[is_event][order], years.year[is_event][order]
        is_largest = np.arange(len(year)) - year.searchsorted(year) < self.r
        self.events_, self.event_years_ = events[is_largest], year[is_largest]
        last = np.flatnonzero(np.diff(self.event_years_, append=years.count))
        self.wet_years_ = self.event_years_[last]
        # A year is known down to its r-th event. One with fewer is known to have no other, however small.
        is_full = np.diff(last, prepend=-1) == self.r
        self.known_down_to_ = np.where(is_full, last, self.events_.argmin())
        densities, exposures, dry_share = self._weights(np.ones((1, years.count)))
        return self._maximise(self.events_, densities[0], exposures[0], dry_share[0])

    def _refit(self, counts: Floats) -> Floats:
        return self._maximise_each(self.events_, *self._weights(counts))

    def _weights(self, counts: Floats) -> tuple[Floats, Floats, Floats]:
        """The densities and exposures of the events, and the share of dry years, for each row of counts."""
        densities, wet = counts.take(self.event_years_, axis=1), counts[:, self.wet_years_]
        exposures = np.zeros_like(densities)
        np.add.at(exposures.T, self.known_down_to_, wet.T)
        return densities, exposures, 1 - wet.sum(axis=1) / self.years_
