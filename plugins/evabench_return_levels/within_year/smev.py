"""The simplified metastatistical extreme-value distribution (SMEV)."""

import math
import warnings
from typing import Any, ClassVar

import numpy as np

import evabench
from evabench import Rule, evt
from evabench.evt.arrays import Floats
from evabench_return_levels.within_year.resampled_years import ResampledYears
from evabench_return_levels.within_year.whole_years import WholeYears

#: A record that is dry for this share of the time is taken to be rain, and any other to be flow.
DRY_AS_RAIN = 0.25
RAIN_SEPARATION, FLOW_SEPARATION = 1, 7
FEWEST_UNCENSORED = 10
#: With a larger Weibull shape, the events vary by less than a quarter of their distance from zero.
LARGEST_SHAPE = 5


class SMEV(ResampledYears):
    """SMEV: a Weibull distribution F for the ordinary events, and F^m for a year with m events on average.

    An ordinary event is a positive value that is the largest within `separation` days on either side. The small
    events are censored: they count, but their sizes do not. F(x) = 1 − exp(−(x/λ)^k) is fitted by the censored
    likelihood, where the paper uses a regression on the Weibull plot. Dry years are a point mass at zero. The
    interval comes from resampled years, and does not allow for a tail that is not Weibull.

    Parameters
    ----------
    censored : float, default 0.75
        The share of the events that is censored.
    separation : float, optional
        Two events are more than this many days apart. With 0, each wet value is an event. The default is 1 for a
        list of events or a record that is dry for a quarter of the time, such as rain, and otherwise 7.
    resamples : int, default 300
        The number of resamples for an interval.
    random_state : int or numpy.random.Generator, optional
        The seed of the resamples. The estimate does not depend on it.

    Raises
    ------
    ValueError
        If the values are not amounts, or the record has only annual maxima, fewer than 5 complete years, or fewer
        than 10 events that are not censored.

    References
    ----------
    Marra, Zoccatelli, Armon and Morin (2019), A simplified MEV formulation to model extremes emerging from multiple
    nonstationary underlying processes.

    Examples
    --------
    >>> import pandas as pd
    >>> days, rng = pd.date_range("1961", "2020-12-31"), np.random.default_rng(0)
    >>> rain = np.where(rng.random(len(days)) < 0.2, rng.exponential(size=len(days)), 0)  # 20-year level: 7.3
    >>> round(SMEV().fit(evabench.record(pd.Series(rain, days))).return_level(20))
    8
    """

    name = "smev"
    equivariance = ("scale",)
    parameter_rules: ClassVar[dict[str, Rule]] = ResampledYears.parameter_rules | {
        "censored": Rule.number(0, below=1),
        "separation": Rule.number(0, below=365).or_none(),
    }

    def __init__(
        self,
        censored: float = 0.75,
        separation: float | None = None,
        resamples: int = 300,
        random_state: Any = None,
    ) -> None:
        self.censored = censored
        self.separation = separation
        self.resamples = resamples
        self.random_state = random_state

    def warm_up(self) -> None:
        from evabench_return_levels.within_year.daily_kernels import is_peak

        is_peak(np.ones(2), np.arange(2.0), 0.0, 1.0)

    def assumed(self) -> str:
        """What the fit took from the record."""
        evt.require_fitted(self, "fit_")
        return (
            f"a Weibull tail for the largest {1 - self.censored:.0%} of the {self.events_in_year_.sum():,} events in "
            f"{self.years_} years, more than {self.separation_:g} {'day' if self.separation_ == 1 else 'days'} apart"
        )

    def fitted_parameters(self) -> dict[str, Any]:
        evt.require_fitted(self, "fit_")
        log_scale, log_inverse_shape, log_events, dry_share = self.fit_.tolist()
        fitted = {
            "weibull_scale": math.exp(log_scale),
            "weibull_shape": math.exp(-log_inverse_shape),
            "events_per_year": math.exp(log_events),
            "threshold": self.threshold_,
            "separation": self.separation_,
            "years": self.years_,
        }
        return fitted | ({"dry_share": dry_share} if dry_share else {})

    def return_level(self, period: float) -> float:
        """The level that a year's maximum passes with the probability 1/`period`."""
        level = super().return_level(period)
        if self.dry_level_ < level < self.threshold_ and self.censored > 0:
            message = (
                "The estimate lies among the censored events, where the fit does not apply. Lower `censored`."
            )
            warnings.warn(message, evt.FitWarning, stacklevel=2)
        return level

    def _fit(self, years: WholeYears, record: evabench.Record) -> Floats:
        if record.lower_tail or (years.values.min() < 0 and years.dry_limit < 0):
            cause = "this is a lower tail" if record.lower_tail else "this record has negative values"
            raise ValueError(
                f"smev is for the largest of amounts that start at zero, such as rain or flow, but {cause}. "
                "Use gev-sliding or r-largest."
            )
        is_rain = record.kind == "events" or np.mean(years.values <= years.dry_limit) >= DRY_AS_RAIN
        default = RAIN_SEPARATION if is_rain else FLOW_SEPARATION
        self.separation_ = default if self.separation is None else self.separation
        is_event = years.peaks(self.separation_) & (years.values > 0)
        events, year = years.values[is_event], years.year[is_event]
        self.events_in_year_ = np.bincount(year, minlength=years.count)

        censored = int(self.censored * len(events))
        self.threshold_ = float(np.sort(events)[censored])
        # The censoring lies halfway to the next smaller event, which for rounded values is the edge of a step.
        is_known = events >= self.threshold_
        if censored and not is_known.all():
            self.threshold_ = (self.threshold_ + float(events[~is_known].max())) / 2
        if is_known.sum() < FEWEST_UNCENSORED or len(np.unique(events[is_known])) < 3:
            raise ValueError(
                f"smev needs {FEWEST_UNCENSORED} events of several sizes that are not censored, but this record has "
                f"{is_known.sum()}. Lower censored or separation, or use gev-lmoments."
            )
        self.log_events_, self.event_years_ = np.log(events[is_known] / self.threshold_), year[is_known]
        self.start_ = 1 / self.log_events_.std()
        fit: Floats = self._refit(np.ones((1, years.count)))[0]
        self.start_ = math.exp(-fit[1])
        if math.isnan(self.start_):
            raise ValueError(
                "The Weibull likelihood of smev has no maximum. Lower censored, or use gev-lmoments."
            )
        if self.start_ > LARGEST_SHAPE:
            message = (
                "The events lie far from zero, as temperatures and water levels do. smev is for amounts that start "
                "at zero, and its estimate changes with the zero of the scale. Use gev-sliding or r-largest."
            )
            warnings.warn(message, evt.FitWarning, stacklevel=3)
        return fit

    def _refit(self, counts: Floats) -> Floats:
        weights = counts.take(self.event_years_, axis=1)
        events, wet_years = counts @ self.events_in_year_, counts @ np.sign(self.events_in_year_)
        with np.errstate(all="ignore"):
            log_scale, shape = _censored_weibull(
                self.log_events_, weights, events - weights.sum(axis=1), self.start_
            )
            location, log_events = log_scale + math.log(self.threshold_), np.log(events / wet_years)
            return np.column_stack([location, -np.log(shape), log_events, 1 - wet_years / self.years_])

    def _wet_quantile(self, level: Floats, location: Floats, scale: Floats, third: Floats) -> Floats:
        """The logarithm of a Weibull variable has the location log λ and the scale 1/k. The third is log m."""
        survival = -np.expm1(np.log(level) / np.exp(third))
        return np.asarray(np.exp(location) * (-np.log(survival)) ** scale)


def _censored_weibull(logs: Floats, weights: Floats, censored: Floats, start: float) -> tuple[Floats, Floats]:
    """log λ and k for each row of weights, with `censored` more values below 1. NaN if there is no maximum.

    Newton's method on (k, c = −k log λ), in which the log-likelihood is concave.
    """
    known, total = weights.sum(axis=1), weights @ logs
    powers = np.column_stack([np.ones_like(logs), logs, logs**2])
    shape = np.full(len(weights), start)
    offset = np.log((known + censored) / (weights @ np.exp(start * logs) + censored / 2))
    for _ in range(100):
        hazard = np.exp(offset)
        m0, m1, m2 = ((weights * np.exp(np.outer(shape, logs))) @ powers).T * hazard
        # The first two derivatives in c of log(1 − exp(−hazard)), which each censored value adds.
        slope = hazard / np.expm1(hazard)
        bend = slope * (1 - hazard - slope)
        by_offset, by_shape = known - m0 + censored * slope, known / shape + total - m1
        offset_offset, shape_shape = m0 - censored * bend, known / shape**2 + m2
        determinant = offset_offset * shape_shape - m1**2
        offset_step = (shape_shape * by_offset - m1 * by_shape) / determinant
        shape_step = (offset_offset * by_shape - m1 * by_offset) / determinant
        # Far from the maximum, a full step could overshoot to a negative shape.
        size = np.maximum(np.abs(offset_step) / 2, 2 * np.abs(shape_step) / shape)
        offset, shape = offset + offset_step / np.maximum(size, 1), shape + shape_step / np.maximum(size, 1)
        if not (size > 1e-5).any():
            break
    shape = np.where(size <= 1e-5, shape, np.nan)
    return -offset / shape, shape
