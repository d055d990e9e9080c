"""The estimator `auto-return-level`."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np

import evabench
from evabench import Record, Rule, evt
from evabench.evt.arrays import Floats
from evabench_return_levels import parts
from evabench_return_levels.auto import priors, trend
from evabench_return_levels.auto.evidence import FEWEST_MAXIMA, Evidence
from evabench_return_levels.auto.movement import Movement
from evabench_return_levels.auto.pool import Pool
from evabench_return_levels.auto.posterior import Posterior
from evabench_return_levels.trends.terms import NAMES, names_in
from evabench_return_levels.wrappers import require_record

#: The weight of the events below a year's maximum, in the estimate and in the interval. They lie further from the
#: tail, where the GEV fits less well.
LESSER_WEIGHT, LESSER_WEIGHT_IN_INTERVAL = 1.0, 0.02
#: With fewer years than this, the lesser events must make up for the maxima that are lacking.
FEWEST_YEARS = 10
HEAVIEST_USUAL = 0.45
_FLAG = Rule("true or false", lambda given: isinstance(given, bool))


@dataclass(eq=False, repr=False)
class AutoReturnLevel(evabench.Estimator):
    """The default for return periods: a posterior of the GEV, with priors that were learnt from real archives.

    It takes maxima, series and events. Of a series it uses the separate large events, and how far they stand above
    the ordinary values. After `pool(records)`, the other sites give the prior. It allows for rounding, dry years,
    outages and caps, and depends neither on the unit nor on its zero.

    Parameters
    ----------
    estimate : {"predictive", "median"}, default "predictive"
        The predictive level allows for the error of the fit, so that later years pass it about as often as the period
        says. The median is as likely to be too high as too low, and is passed more often.
    trend : bool, default False
        Let the level change with the year, as far as the data asks.
    covariate : str or list of str, optional
        Likewise for these covariates of the record.
    pooling : bool, default True
        Whether `pool` has any effect.

    Raises
    ------
    ValueError
        If the record has neither 5 annual maxima nor 10 separate events.

    References
    ----------
    Smith (1989), Extreme value analysis of environmental time series. Statistical Science 4(4), 367–377.

    Examples
    --------
    >>> peaks = evabench.record(50 - 10 * np.log(-np.log(np.arange(1, 60) / 60)), maxima=True)  # the truth is 96
    >>> round(AutoReturnLevel().fit(peaks).return_level(100))
    95
    """

    name = "auto-return-level"
    task = "return-level"
    default_for = ("return-level",)
    equivariance = ("location", "scale")
    avoids_global_generators = True
    parameter_rules: ClassVar[dict[str, Rule]] = {
        "estimate": Rule.one_of("predictive", "median"),
        "trend": _FLAG,
        "covariate": NAMES.or_none(),
        "pooling": _FLAG,
    }

    estimate: str = "predictive"
    trend: bool = False
    covariate: Any = None
    pooling: bool = True

    def pool(self, records: Iterable[Record]) -> Self:
        """Learn from all the sites how alike they are.

        Parameters
        ----------
        records : list of Record
            The sites, as from `evabench.sites`.
        """
        self.validate()
        if self.pooling:
            self.pool_ = Pool(list(map(require_record, records)), self.trend, names_in(self.covariate))
        return self

    def fit(self, record: Record) -> Self:
        self.validate()
        self.evidence_ = evidence = Evidence.of(require_record(record))
        self.posterior_: Posterior | None = None
        self._wide: Posterior | None = None
        pool, covariates = getattr(self, "pool_", None), names_in(self.covariate)
        self.movement_ = Movement.of(record, self.trend, covariates, pool and pool.movement)
        self.neighbours_ = pool and pool.prior(record)
        if self.movement_:
            evidence = Evidence.of(self.movement_.steadied(record)) if np.isinf(evidence.cap) else evidence
            self.evidence_ = evidence
        shown = evidence.values[evidence.density > 0]
        if not np.ptp(shown):
            warnings.warn(
                "The extremes are all equal, so every level is that value. Is the record rounded coarsely, or capped?",
                evt.FitWarning,
                stacklevel=2,
            )
            self.origin_, self.unit_ = float(shown[0]), 0.0
            return self
        if np.isfinite(evidence.cap):
            warnings.warn(
                "The data has a cap: many values equal the most extreme one, so the level stops there. If the values "
                "were only cut off, the interval shows how far they may have gone.",
                evt.FitWarning,
                stacklevel=2,
            )
        self.origin_, self.unit_, self._least_scale = _standard_unit(evidence)
        self._standard = evidence.standardised(self.origin_, self.unit_)
        self.posterior_ = self._posterior(self._log_prior, LESSER_WEIGHT, 1.0)
        if (shape := self.posterior_.weights @ self.posterior_.shape) > HEAVIEST_USUAL:
            warnings.warn(
                f"The tail is heavier than those of floods and weather (shape {shape:.2g}), so the prior may pull the "
                "level down. Look for a wrong value. For losses, use --estimator auto.",
                evt.FitWarning,
                stacklevel=2,
            )
        return self

    def return_level(self, period: float, at: Any = None) -> float:
        """The level that a year's maximum passes with the probability 1/period.

        Parameters
        ----------
        period : float
            In years.
        at : float or dict, optional
            With a trend: a year, or the covariates' values. The default is the record's last year.
        """
        chance = self._chance(period)
        if self.estimate == "median" or self.posterior_ is None or chance >= 1:
            return self.median_level(period, at)
        shifts = self._shifts(at, len(self.posterior_.weights), False)
        return self._bounded(self.posterior_.predictive_level(chance, shifts))

    def median_level(self, period: float, at: Any = None) -> float:
        """The posterior median of the level.

        Parameters
        ----------
        period, at
            As for `return_level`.
        """
        if (chance := self._chance(period)) >= 1:
            return self.evidence_.floor
        if self.posterior_ is None:
            return self.origin_
        posterior = self.posterior_.evenly_weighted()
        levels = posterior.levels(chance) + self._shifts(at, len(posterior.weights), False)
        return self._bounded(float(np.median(levels)))

    def return_level_draws(self, period: float, at: Any = None) -> Floats:
        """The level under each draw of the cautious posterior that gives the interval.

        Parameters
        ----------
        period, at
            As for `return_level`.
        """
        chance, evidence = self._chance(period), self.evidence_
        if self.posterior_ is None:
            return np.full(2, self.origin_)
        if self._wide is None:
            ranks = evidence.values[evidence.maxima].argsort().argsort().astype(float)
            # A short record often looks persistent by chance, and must keep enough weight for a fit.
            inflation = min(trend.variance_inflation(ranks), max(len(ranks) / FEWEST_MAXIMA, 1))
            log_prior = partial(self._log_prior, cautious=True)
            self._wide = self._posterior(
                log_prior, LESSER_WEIGHT_IN_INTERVAL, 1 / inflation
            ).evenly_weighted()
        count, chances = len(self._wide.weights), np.array(chance)
        if evidence.wet_share < 1:
            wet = len(evidence.values)
            shares = np.random.default_rng(0).beta(wet + 0.5, wet / evidence.wet_share - wet + 0.5, count)
            chances = 1 / (period * shares)
        levels = self.origin_ + self.unit_ * (self._wide.levels(chances) + self._shifts(at, count, True))
        return np.where(chances >= 1, evidence.floor, np.maximum(levels, evidence.floor))

    def return_level_interval(
        self, period: float, confidence: float = 0.95, at: Any = None
    ) -> tuple[float, float]:
        """The central interval of `return_level_draws`, stretched where needed to hold the estimate.

        Parameters
        ----------
        period, at
            As for `return_level`.
        confidence : float, default 0.95
            The share of the draws that it holds.
        """
        if fault := Rule.fraction().fault("confidence", confidence):
            raise ValueError(fault)
        lower, upper = np.quantile(
            self.return_level_draws(period, at), [(1 - confidence) / 2, (1 + confidence) / 2]
        )
        estimate = self.return_level(period, at)
        return min(float(lower), estimate), max(float(upper), estimate)

    def fitted_parameters(self) -> dict[str, Any]:
        """The posterior means of the GEV's parameters. With a trend they are those of the record's last year."""
        evt.require_fitted(self, "origin_")
        if (posterior := self.posterior_) is None:
            return {"location": self.origin_, "scale": 0.0}
        shift = self.movement_.shift(None) if self.movement_ else 0.0
        found = {
            "location": self.origin_ + self.unit_ * float(posterior.weights @ posterior.location) + shift,
            "scale": self.unit_ * float(posterior.weights @ posterior.scale),
            "shape": float(posterior.weights @ posterior.shape),
        }
        dry = {"dry_share": 1 - float(self.evidence_.wet_share)} if self.evidence_.wet_share < 1 else {}
        return found | dry | (self.movement_.facts() if self.movement_ else {})

    def assumed(self) -> str:
        """What the fit uses, in words."""
        evt.require_fitted(self, "origin_")
        source = f"{self.neighbours_.sites:,} pooled sites" if self.neighbours_ else "real archives"
        moving = f", and {self.movement_.words}" if self.movement_ else ""
        kind = (
            "allows for the error of the fit" if self.estimate == "predictive" else "is the posterior median"
        )
        return f"{self.evidence_.words}, in a GEV with a prior from {source}{moving}; the level {kind}"

    def _log_prior(self, draws: Floats, cautious: bool = False) -> Floats:
        general = (
            priors.log_mixture(draws[:, 2], priors.FOR_INTERVALS)
            if cautious
            else priors.log_prior(draws, self._standard.middle)
        )
        if not self.neighbours_:
            return general
        return self.neighbours_.log_prior(draws, self.unit_, general, cautious)

    def _posterior(self, log_prior: Any, lesser_weight: float, weight: float) -> Posterior:
        evidence = self._standard
        # Events that come in wet and dry years are fewer than they seem.
        lesser_weight /= max(evidence.dispersion, 1) ** 2
        lesser_weight = max(lesser_weight, 1 - evidence.exposure[~evidence.lesser].sum() / FEWEST_YEARS)
        return Posterior.of(evidence, log_prior, lesser_weight, self._least_scale, weight)

    def _chance(self, period: float) -> float:
        """That a year passes the level, given that it is not dry."""
        evt.require_fitted(self, "origin_")
        parts.check_period(period)
        return 1 / (period * self.evidence_.wet_share)

    def _shifts(self, at: Any, count: int, cautious: bool) -> Floats | float:
        return self.movement_.shifts(at, count, cautious) / self.unit_ if self.movement_ else 0.0

    def _bounded(self, standard_level: float) -> float:
        return float(
            np.clip(self.origin_ + self.unit_ * standard_level, self.evidence_.floor, self.evidence_.cap)
        )


def _standard_unit(evidence: Evidence) -> tuple[float, float, float]:
    """A rough location and scale, and in that unit the least scale that the rounding lets us tell."""
    shown = evidence.values[evidence.density > 0]
    maxima = evidence.values[evidence.maxima]
    low, location, high = np.quantile(maxima if len(maxima) >= 5 else shown, [0.2, np.exp(-1), 0.8])
    step = evt.smallest_step(shown)
    # The two quantiles of a Gumbel distribution are about two scales apart.
    scale = max((high - low) / 2, step / 2)
    return float(location), float(scale), step / 4 / scale
