"""What the methods that look inside a year share: dry years, and intervals from resampled years."""

import math
import warnings
from abc import abstractmethod
from typing import Any, ClassVar, Self

import numpy as np

import evabench
from evabench import Rule, evt
from evabench.evt.arrays import Floats
from evabench_return_levels.within_year.whole_years import FEWEST_YEARS, WholeYears

#: An interval is refused if a larger share of the resamples has no fit.
MOST_FAILURES = 0.1
#: The fit is in doubt if it gives a smaller probability to the number of years that passed a level.
MISFIT = 0.005


class ResampledYears(evabench.Estimator):
    """A model for the maximum of a wet year, fitted to blocks of years that can be drawn again.

    A fit is a row of four numbers: a location, the logarithm of a scale, a third parameter that has no unit, and
    the share of dry years.
    """

    task = "return-level"
    parameter_rules: ClassVar[dict[str, Rule]] = {"resamples": Rule.whole(20), "random_state": Rule.seed()}
    years_in_block: ClassVar[int] = 1
    resamples: int
    random_state: Any

    @abstractmethod
    def _fit(self, years: WholeYears, record: evabench.Record) -> Floats:
        """The fit to the record."""

    @abstractmethod
    def _refit(self, counts: Floats) -> Floats:
        """A fit for each row, which says how often the block that starts in each year is taken. NaN if it fails."""

    @abstractmethod
    def _wet_quantile(self, level: Floats, location: Floats, scale: Floats, third: Floats) -> Floats:
        """The quantile of the maximum of a year that is not dry."""

    def fit(self, record: evabench.Record) -> Self:
        self.validate()
        years = WholeYears.of(record, self.name)
        maxima = years.maxima()
        if len(np.unique(wet := maxima[maxima > years.dry_limit])) < 2 or len(wet) < FEWEST_YEARS:
            raise ValueError(
                f"{self.name} needs {FEWEST_YEARS} years that are not dry, with maxima that are not all equal. "
                "Use a longer record, or all-values with the estimator empirical."
            )
        self.years_, self.dry_level_ = years.count, min(float(years.values.min()), 0.0)
        self.fit_ = self._fit(years, record)
        self.draws_: Floats | None = None
        self.seed_ = int(np.random.default_rng(self.random_state).integers(2**63))
        if doubt := self._misfit(maxima):
            warnings.warn(doubt, evt.FitWarning, stacklevel=2)
        return self

    def return_level(self, period: float) -> float:
        """The level that a year's maximum passes with the probability 1/`period`."""
        evt.require_fitted(self, "fit_")
        return float(self._levels(self.fit_[None], period)[0])

    def return_level_interval(self, period: float, confidence: float = 0.95) -> tuple[float, float]:
        """The bootstrap interval. All periods share one set of resamples, which is drawn at the first call."""
        from scipy.special import ndtr, stdtrit

        estimate = self.return_level(period)
        if fault := Rule.fraction().fault("confidence", confidence):
            raise ValueError(fault)
        if self.draws_ is None:
            self.draws_ = self._draws()
        # The spread is itself estimated from few years, so the percentiles are widened as Student's t is.
        n = self.years_
        tail = ndtr(math.sqrt(n / (n - 1)) * stdtrit(n - 1, (1 - confidence) / 2))
        lower, upper = np.quantile(self._levels(self.draws_, period), [tail, 1 - tail], method="weibull")
        return min(float(lower), estimate), max(float(upper), estimate)

    def _draws(self) -> Floats:
        """Fits from which the record's fit is as far as the resamples' fits are from their own source."""
        blocks, even = self.years_ // self.years_in_block, np.full(self.years_, 1 / self.years_)
        counts = np.random.default_rng(self.seed_).multinomial(blocks, even, self.resamples)
        fits = self._refit(np.vstack([np.ones(self.years_), counts]))
        errors = fits[1:] - fits[0]
        errors = errors[np.isfinite(errors).all(axis=1)]
        if len(errors) < (1 - MOST_FAILURES) * self.resamples:
            raise ValueError(
                f"Only {len(errors)} of {self.resamples} resamples of the years have a fit, so {self.name} has no "
                "interval. The years are too few or too much alike. Use gumbel-lmoments."
            )
        draws = self.fit_ - errors
        draws[:, 0] = self.fit_[0] - errors[:, 0] * np.exp(draws[:, 1] - fits[0, 1])
        # A share cannot be mirrored, since it must stay between 0 and 1.
        draws[:, 3] = errors[:, 3] + fits[0, 3]
        return np.asarray(draws)

    def _levels(self, fits: Floats, period: float) -> Floats:
        if fault := Rule.number(above=1).fault("period", period):
            raise ValueError(fault)
        location, log_scale, third, dry_share = fits.T
        level = 1 - 1 / (period * (1 - dry_share))
        is_wet = level > 0
        wet = self._wet_quantile(np.where(is_wet, level, 0.5), location, np.exp(log_scale), third)
        floor = np.where(dry_share > 0, self.dry_level_, -np.inf)
        return np.where(is_wet, np.maximum(wet, floor), self.dry_level_)

    def _misfit(self, maxima: Floats) -> str | None:
        """These models learn from more than the annual maxima, so the maxima can contradict them."""
        from scipy.special import bdtr, bdtrc

        for period in 2, 10, 100:
            level = self._levels(self.fit_[None], period)[0]
            passed, reached = np.count_nonzero(maxima > level), np.count_nonzero(maxima >= level)
            too_low = passed > 0 and bdtrc(passed - 1, len(maxima), 1 / period) < MISFIT
            too_high = level > self.dry_level_ and bdtr(reached, len(maxima), 1 / period) < MISFIT
            if too_low or too_high:
                return (
                    f"The fit of {self.name} does not agree with the annual maxima: far too "
                    f"{'many' if too_low else 'few'} of them pass its {period}-year level. Use gev-lmoments."
                )
        return None


class WeightedGEV(ResampledYears):
    """A GEV for the annual maximum, by a likelihood in which each distinct value has weights."""

    equivariance = ("location", "scale")

    def warm_up(self) -> None:
        from evabench_return_levels.within_year import daily_kernels

        values = np.arange(6.0) ** 2
        daily_kernels.fit_weighted(values, np.ones((1, 6)), np.ones((1, 6)), 0.0, 1e-3)
        daily_kernels.is_peak(values, values, 0.0, 1.0)

    def fitted_parameters(self) -> dict[str, Any]:
        evt.require_fitted(self, "fit_")
        location, log_scale, shape, dry_share = self.fit_.tolist()
        fitted = {"location": location, "scale": math.exp(log_scale), "shape": shape, "years": self.years_}
        return fitted | ({"dry_share": dry_share} if dry_share else {})

    def _maximise(self, values: Floats, densities: Floats, exposures: Floats, dry_share: float) -> Floats:
        from evabench_return_levels.within_year.daily_kernels import fit_weighted

        location, scale, shape, self.bend_ = fit_weighted(
            values, densities[None], exposures[None], 0.0, 1e-8
        )[0]
        if math.isnan(shape):
            raise ValueError(
                f"The likelihood of {self.name} has no maximum: the values are too few, or tied at the smallest "
                "one. Use gev-lmoments."
            )
        if shape == -1:
            message = (
                "The GEV fit is at the boundary, shape = -1: it ends at the largest value. Use gev-lmoments."
            )
            warnings.warn(message, evt.FitWarning, stacklevel=4)
        if doubt := evt.shape_doubt(shape, self.years_):
            warnings.warn(doubt, evt.FitWarning, stacklevel=4)
        return np.array([location, math.log(scale), shape, dry_share])

    def _maximise_each(
        self, values: Floats, densities: Floats, exposures: Floats, dry_share: Floats
    ) -> Floats:
        from evabench_return_levels.within_year.daily_kernels import fit_weighted

        location, scale, shape, _ = fit_weighted(values, densities, exposures, self.bend_, 1e-2).T
        return np.column_stack([location, np.log(scale), shape, dry_share])

    def _wet_quantile(self, level: Floats, location: Floats, scale: Floats, third: Floats) -> Floats:
        return evt.gev_quantile(level, location, scale, third)
