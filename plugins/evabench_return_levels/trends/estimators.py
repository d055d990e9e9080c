"""The estimators `gev-trend` and `pot-trend`."""

import math
import warnings
from abc import abstractmethod
from dataclasses import dataclass
from operator import mul
from typing import Any, ClassVar, Self

import numpy as np

import evabench
from evabench import EvabenchWarning, Record, Rule, evt
from evabench.evt.arrays import Floats
from evabench_return_levels import parts
from evabench_return_levels.trends.draws import posterior_draws, widened
from evabench_return_levels.trends.likelihood import Likelihood, nonzero
from evabench_return_levels.trends.peaks import peaks_of
from evabench_return_levels.trends.terms import NAMES, Terms, names_in
from evabench_return_levels.wrappers import require_record

#: The size of the shape where the likelihood has no maximum.
_HELD_SHAPE = 0.5


class MovingGEV(evabench.Estimator):
    """The year's maximum has a GEV, whose location and log-scale are linear in the year and in covariates."""

    trend: bool | None
    covariate: Any
    moving_scale: Any
    random_state: Any

    task = "return-level"
    equivariance = ("location", "scale")
    # The level of one year cannot be ranked among levels of the whole record.
    compared_as: ClassVar[dict[str, Any]] = {}
    parameter_rules: ClassVar[dict[str, Rule]] = {
        "trend": Rule("true or false", lambda given: isinstance(given, bool)).or_none(),
        "covariate": NAMES.or_none(),
        "random_state": Rule.seed(),
        "moving_scale": Rule(
            "true, false, or a list of names", lambda given: isinstance(given, bool) or NAMES.accepts(given)
        ),
    }

    @abstractmethod
    def _rows(self, record: Record) -> tuple[Any, ...]:
        """The `values`, `events` and `exposures` of a `Likelihood`, and each row's place among the years.

        Then a first guess of the location's coefficients, and of the scale. It sets `terms_` and `uses_`.
        """

    def fit(self, record: Record) -> Self:
        self.validate()
        values, events, exposures, self.places_, location, scale = self._rows(require_record(record))
        if not scale > 1e-12 * np.abs(values).max():
            raise ValueError(f"The extremes of {record.name} do not vary about their trend.")
        self.scale_columns_ = self._scale_columns()
        design = self.terms_.design[self.places_]
        # In the unit of the first guess, so that the search does not depend on the data's unit.
        self.origin_, self.unit_ = float(location[0]), float(scale)
        self.likelihood_ = Likelihood(
            (values - self.origin_) / scale, events, exposures, design, design[:, self.scale_columns_]
        )
        start = np.concatenate([[0], location[1:] / scale, np.zeros(len(self.scale_columns_) + 1)])
        self.best_ = self._maximum(start)
        self._coefficients = self.best_.tolist()
        self._draws: Floats | None = None
        return self

    def return_level(self, period: float, at: Any = None) -> float:
        """The level that a year's maximum passes with the probability 1/period.

        Parameters
        ----------
        period : float
            In years.
        at : float or dict, optional
            A year, or the covariates' values, as for `Record.conditions`. The default is the record's last year.
        """
        gumbel, (location, log_scale) = _gumbel(period), self._moved(at)
        shape = self._coefficients[-1]
        growth = math.expm1(shape * gumbel) / shape if shape else gumbel
        return self.origin_ + self.unit_ * (location + math.exp(log_scale) * growth)

    def return_level_draws(self, period: float, at: Any = None) -> Floats:
        """The level under each draw of the parameters. Every call uses the same draws.

        Parameters
        ----------
        period, at
            As for `return_level`.
        """
        evt.require_fitted(self, "best_")
        gumbel, row = _gumbel(period), np.array(self.terms_.row(at))
        if self._draws is None:
            self._draws = self._draw(np.random.default_rng(self.random_state))
        draws, shape = self._draws, nonzero(self._draws[:, -1])
        scale = np.exp(draws[:, len(row) : -1] @ row[self.scale_columns_])
        levels = draws[:, : len(row)] @ row + scale * np.expm1(shape * gumbel) / shape
        return np.asarray(self.origin_ + self.unit_ * levels)

    def return_level_interval(
        self, period: float, confidence: float = 0.95, at: Any = None
    ) -> tuple[float, float]:
        """The central interval of `return_level_draws`.

        Parameters
        ----------
        period, at
            As for `return_level`.
        confidence : float, default 0.95
            The share of the draws that it holds.
        """
        if not 0 < confidence < 1:
            raise ValueError(f"The confidence is {confidence:g}, but it should lie between 0 and 1.")
        ends = np.quantile(self.return_level_draws(period, at), [(1 - confidence) / 2, (1 + confidence) / 2])
        return float(ends[0]), float(ends[1])

    def fitted_parameters(self) -> dict[str, Any]:
        """The GEV of the last year, and how it changes with one unit of each term."""
        location, log_scale = self._moved(None)
        names, spreads, best = self.terms_.names, self.terms_.spreads, self.best_
        found = {"location": self.origin_ + self.unit_ * location}
        for name, slope, spread in zip(names, best[1:], spreads, strict=False):
            found[f"location_per_{name}"] = self.unit_ * slope / spread
        found["scale"] = self.unit_ * math.exp(log_scale)
        for column, slope in zip(self.scale_columns_[1:], best[len(names) + 2 : -1], strict=True):
            found[f"log_scale_per_{names[column - 1]}"] = slope / spreads[column - 1]
        cost = self.likelihood_.cost(best) + self.likelihood_.events.sum() * math.log(self.unit_)
        found |= {"shape": best[-1], "log_likelihood": -cost}
        return {key: float(value) for key, value in found.items()}

    def assumed(self) -> str:
        """What the fit uses, in words."""
        evt.require_fitted(self, "best_")
        names = self.terms_.names
        scaled = [names[column - 1] for column in self.scale_columns_[1:]]
        moves = f", with a location that is linear in {' and '.join(names)}" * bool(names)
        return (
            self.uses_ + moves + f", and a log-scale that is linear in {' and '.join(scaled)}" * bool(scaled)
        )

    def _set_terms(self, record: Record, years: Any) -> Terms:
        covariates = names_in(self.covariate)
        self.terms_: Terms = Terms(
            record, years, not covariates if self.trend is None else self.trend, covariates
        )
        self.uses_: str = ""
        return self.terms_

    def _scale_columns(self) -> list[int]:
        names = self.terms_.names
        moving = names if self.moving_scale is True else names_in(self.moving_scale)
        if unknown := [name for name in moving if name not in names]:
            raise ValueError(f"moving_scale names {unknown[0]}, but the fit's terms are {names}.")
        return [0, *(names.index(name) + 1 for name in moving)]

    def _maximum(self, start: Floats) -> Floats:
        best, is_found = self.likelihood_.maximum(start)
        if is_found:
            if doubt := evt.shape_doubt(float(best[-1])):
                warnings.warn(doubt, EvabenchWarning, stacklevel=3)
            return best
        start[-1] = math.copysign(_HELD_SHAPE, best[-1])
        # A larger scale brings every value into the support.
        while np.isinf(self.likelihood_.cost(start)):
            start[len(self.terms_.names) + 1] += 0.5
        best, is_found = self.likelihood_.maximum(start, holds_shape=True)
        if not is_found:
            raise ValueError(
                "The likelihood has no maximum. Use fewer terms, or an estimator without a trend."
            )
        message = (
            f"The likelihood has no maximum, so the shape is held at {best[-1]:g}. The record may be too short for "
            "a trend."
        )
        warnings.warn(message, EvabenchWarning, stacklevel=3)
        return best

    def _moved(self, at: Any) -> tuple[float, float]:
        """The location and the log-scale, in plain floats, since a study asks for many years."""
        evt.require_fitted(self, "best_")
        row, best = self.terms_.row(at), self._coefficients
        scale_row = [row[column] for column in self.scale_columns_]
        return sum(map(mul, row, best)), sum(map(mul, scale_row, best[len(row) :]))

    def _draw(self, rng: np.random.Generator) -> Floats:
        return posterior_draws(self.likelihood_, self.best_, rng)


@dataclass(eq=False, repr=False)
class GEVTrend(MovingGEV):
    """A GEV of the annual maxima whose location is linear in the year or in covariates, by maximum likelihood.

    The interval is that of the posterior under flat priors on the coefficients, and on a shape from −1 to 1.

    Parameters
    ----------
    trend : bool, optional
        Whether the year is a term. By default it is one if there is no covariate.
    covariate : str or list of str, optional
        The names of those of the record's `covariates` that are terms.
    moving_scale : bool or list of str, default False
        Whether the logarithm of the scale is linear in the terms too, or in which of them.
    random_state : int or numpy.random.Generator, default 0
        The seed of the intervals. The estimate does not depend on it.

    Raises
    ------
    ValueError
        If the record has fewer complete years than 8, and 2 for each term.

    References
    ----------
    Coles (2001), chapter 6.

    Examples
    --------
    >>> peaks = np.random.default_rng(0).gumbel(size=400) + np.arange(400) / 100
    >>> model = GEVTrend().fit(evabench.record(peaks, maxima=True))
    >>> round(model.return_level(20, at=400) - model.return_level(20, at=100))
    3
    """

    name = "gev-trend"
    default_for = ("return-level with a trend",)

    trend: bool | None = None
    covariate: Any = None
    moving_scale: Any = False
    random_state: Any = 0

    def _rows(self, record: Record) -> tuple[Any, ...]:
        maxima = record.as_maxima()
        terms = self._set_terms(record, maxima.year_labels)
        values = maxima.values[terms.is_known]
        self.uses_ = f"{len(values)} annual values" if maxima is record else maxima.description
        location = np.linalg.solve(terms.design.T @ terms.design, values @ terms.design)
        scale = np.std(values - terms.design @ location) * math.sqrt(6) / math.pi
        location[0] -= np.euler_gamma * scale
        return values, np.ones(len(values)), np.ones(len(values)), np.arange(len(values)), location, scale


@dataclass(eq=False, repr=False)
class PeaksTrend(MovingGEV):
    """The peaks of clusters over a moving threshold, as a Poisson process with a moving location and scale.

    The threshold follows the trend of the complete years' upper quantiles. The excesses have a GPD, whose scale
    moves, and so does their rate. The parameters are those of the GEV of a year's maximum. The interval is that of
    `gev-trend`, widened where the years differ more than a Poisson process would.

    Parameters
    ----------
    trend : bool, optional
        Whether the year is a term. By default it is one if there is no covariate.
    covariate : str or list of str, optional
        The names of those of the record's `covariates` that are terms.
    moving_scale : bool or list of str, default True
        Whether the logarithm of the scale is linear in the terms too, or in which of them.
    threshold_level : float, optional
        The share of the values below the threshold. The default leaves 7 values a year above it, but is from 0.5
        to 0.98.
    run : int or "auto", default "auto"
        The number of quiet steps that ends a cluster.
    random_state : int or numpy.random.Generator, default 0
        The seed of the intervals. The estimate does not depend on it.

    Raises
    ------
    ValueError
        If the record has only annual maxima, too few complete years, or fewer than 20 clusters.

    References
    ----------
    Northrop and Jonathan (2011).

    Examples
    --------
    >>> days = np.random.default_rng(0).gumbel(size=36500) + np.arange(36500) / 3650
    >>> model = PeaksTrend().fit(evabench.record(days, per_year=365))
    >>> round(model.return_level(2, at=80) - model.return_level(2, at=30))
    5
    """

    name = "pot-trend"
    parameter_rules: ClassVar[dict[str, Rule]] = MovingGEV.parameter_rules | {
        "threshold_level": Rule.number(0, below=1).or_none(),
        "run": Rule('a whole number from 1, or "auto"', parts.is_run),
    }

    trend: bool | None = None
    covariate: Any = None
    moving_scale: Any = True
    threshold_level: float | None = None
    run: int | str = "auto"
    random_state: Any = 0

    def _rows(self, record: Record) -> tuple[Any, ...]:
        if record.kind == "maxima":
            raise ValueError("This record has only annual maxima, and so no clusters. Use gev-trend.")
        if record.per_year is None:
            raise ValueError(record.doubt)
        terms = self._set_terms(record, record.complete_years)
        found = peaks_of(record, terms, self.threshold_level, None if self.run == "auto" else int(self.run))
        count, years = len(found.peaks), len(terms.years)
        self.uses_ = f"the peaks of {count:,} clusters over a moving threshold, in {years} complete years"
        scale = np.mean(found.peaks - found.thresholds[found.places])
        location = np.linalg.lstsq(terms.design, found.thresholds + scale * math.log(count / years))[0]
        return (
            np.append(found.peaks, found.thresholds),
            np.append(np.ones(count), np.zeros(years)),
            np.append(np.zeros(count), found.exposures),
            np.append(found.places, np.arange(years)),
            location,
            scale,
        )

    def _draw(self, rng: np.random.Generator) -> Floats:
        return widened(super()._draw(rng), self.likelihood_, self.best_, self.places_)


def _gumbel(period: float) -> float:
    parts.check_period(period)
    return -math.log(-math.log1p(-1 / period))
