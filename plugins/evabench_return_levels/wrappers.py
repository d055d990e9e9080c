"""Estimators of return levels that give a quantile estimator a part of the record."""

import copy
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

import evabench
from evabench import InputError, Record, Rule, evt
from evabench_return_levels import parts
from evabench_return_levels.parts import Part

#: With fewer complete years, `fit` leaves the blocks to the estimator.
FEWEST_YEARS = 5


def built(of: Any, **defaults: Any) -> Any:
    """A fresh estimator. Each of the `defaults` is set if it has that parameter, and `of` does not give it."""
    if isinstance(of, evabench.Estimator):
        unset = [key for key, value in of.get_params(deep=False).items() if value is None]
        return copy.deepcopy(of).set_params(**{key: defaults[key] for key in defaults if key in unset})
    given = dict(of) if isinstance(of, Mapping) else {"use": of}
    use = given.pop("use", None)
    model = use(**given) if isinstance(use, type) else evabench.estimator(str(use), **given)
    known = model.get_params(deep=False)
    return model.set_params(**{key: defaults[key] for key in defaults if key in known and key not in given})


def _is_quantile_estimator(of: Any) -> bool:
    (model := built(of)).validate()
    return evabench.task("quantile").serves(type(model))


class OfPart(evabench.Estimator):
    """A quantile estimator, and the part of a record that it gets.

    Parameters
    ----------
    of : str or dict
        The quantile estimator: its name, or a table with `use` and its parameters.
    recurrence : {"annual", "average"}, default "annual"
        Whether the level is passed by a year's maximum with the probability 1/period, or once in the period on
        average. The two differ little above 20 years.
    random_state : int, optional
        The seed of the quantile estimator, unless `of` gives one.
    """

    of: Any
    recurrence: str | None
    random_state: Any

    task = "return-level"
    equivariance = ("location", "scale")
    parameter_rules: ClassVar[dict[str, Rule]] = {
        "of": Rule("a quantile estimator's name, or a table with `use`", _is_quantile_estimator),
        "recurrence": Rule.one_of("annual", "average").or_none(),
        "random_state": Rule.seed(),
    }

    @abstractmethod
    def part(self, record: Record, task: evabench.Task) -> Part:
        """What the estimator gets, for a question of this task."""

    def warm_up(self) -> None:
        built(self.of).warm_up()

    def versions(self) -> dict[str, str]:
        return built(self.of).versions()

    def fit(self, record: Record) -> Self:
        self.validate()
        self.part_ = self.part(require_record(record), evabench.task("quantile"))
        seeded = {} if self.random_state is None else {"random_state": self.random_state}
        self.model_ = built(self.of, **seeded, **self.part_.settings)
        self.model_.fit(self.part_.values.copy())
        return self

    def return_level(self, period: float) -> float:
        level = self._level(period)
        return self.model_.quantile(level)

    def return_level_interval(self, period: float, confidence: float = 0.95) -> tuple[float, float]:
        level = self._level(period)
        lower, upper = evabench.task("quantile").interval(self.model_, level, None, confidence)
        # As in `fit`: a high value of data that is never negative is not negative.
        if lower < 0 <= self.part_.values.min() and not self.part_.whole.lower_tail:
            lower = 0.0 if self.return_level(period) >= 0 else lower
        return lower, upper

    def fitted_parameters(self) -> dict[str, Any]:
        evt.require_fitted(self, "model_")
        return self.model_.fitted_parameters() | self.part_.facts()

    def assumed(self) -> str:
        """What the fit uses, in words."""
        if self.part_.source is not self.part_.whole:
            return self.part_.source.description
        return "the peak of each cluster of extremes" if self.part_.runs else "all the values, as independent"

    def cautions(self, period: float, estimate: float) -> list[str]:
        """The reasons to doubt the quantile estimator's answer."""
        data, level = (self.part_.values,), self._level(period)
        return evabench.task("quantile").cautions(self.model_, data, level, estimate)

    def _level(self, period: float) -> float:
        evt.require_fitted(self, "model_")
        return self.part_.at_period(period, self.recurrence).of_part

    def _with_settings(self, part: Part, task: evabench.Task) -> Part:
        """A block estimator must be told that each value is a maximum already."""
        if part.source.kind != "maxima":
            return part
        return replace(part, settings=task.for_maxima(built(self.of), True) or {})


@dataclass(eq=False, repr=False)
class AnnualMaxima(OfPart):
    """A quantile estimator on the maxima of the complete years.

    The return level is their quantile at 1 − 1/period. Seasons and clusters within a year do no harm, but all
    other values are left unused.

    Parameters
    ----------
    of : str or dict, default "gev"
        The quantile estimator: its name, or a table with `use` and its parameters.

    Raises
    ------
    ValueError
        If the record has too few complete years.

    Examples
    --------
    >>> peaks = evabench.record(50 - 10 * np.log(-np.log(np.arange(1, 60) / 60)), maxima=True)
    >>> round(AnnualMaxima(of="gev").fit(peaks).return_level(100))
    92
    """

    name = "annual-maxima"

    of: Any = "gev"
    recurrence: str | None = "annual"
    random_state: Any = None

    def part(self, record: Record, task: evabench.Task) -> Part:
        part = parts.annual_maxima(record)
        if record.kind != "maxima" and len(part.values) < FEWEST_YEARS:
            raise InputError(
                f"Too few complete years: {record.name} has {len(part.values)}, and annual maxima need {FEWEST_YEARS}. "
                "Use cluster-peaks, which takes every cluster of extremes."
            )
        return self._with_settings(part, task)


@dataclass(eq=False, repr=False)
class ClusterPeaks(OfPart):
    """A quantile estimator on the peaks of the clusters above its threshold.

    It also gets the same share of the values below the threshold, so it sees a shorter, independent series, and
    finds its threshold at the usual level. Peaks are taken to come as a Poisson process. Without a threshold of the
    estimator's own, clusters are found above the 0.95 quantile.

    Parameters
    ----------
    of : str or dict, default "pot"
        The quantile estimator: its name, or a table with `use` and its parameters.
    run : int or "auto", default "auto"
        The number of quiet steps that ends a cluster. "auto" takes it from the intervals estimator of the
        extremal index.

    Raises
    ------
    ValueError
        If there are fewer than 5 clusters, or the number of values in a year is not known.

    References
    ----------
    Ferro and Segers (2003).

    Examples
    --------
    >>> twice = np.repeat(np.random.default_rng(0).exponential(size=3000), 2)  # the truth is log(100 × 100) = 9.2
    >>> round(ClusterPeaks(run=1).fit(evabench.record(twice, per_year=200)).return_level(100))
    9
    """

    name = "cluster-peaks"
    parameter_rules: ClassVar[dict[str, Rule]] = {
        "run": Rule('a whole number from 1, or "auto"', parts.is_run)
    }

    of: Any = "pot"
    run: int | str = "auto"
    recurrence: str | None = "annual"
    random_state: Any = None

    def part(self, record: Record, task: evabench.Task) -> Part:
        threshold = task.threshold(built(self.of), record.values)
        return self._with_settings(parts.cluster_peaks(record, self.run, threshold), task)


@dataclass(eq=False, repr=False)
class AllValues(OfPart):
    """A quantile estimator on all the values, as if they were independent.

    With m values a year, the return level is their quantile at 1 + log(1 − 1/period)/m. It warns where the extremes
    plainly come in clusters: the level is then too high, and the interval too short.

    Parameters
    ----------
    of : str or dict, default "pot"
        The quantile estimator: its name, or a table with `use` and its parameters.

    Raises
    ------
    ValueError
        If the number of values in a year is not known.

    Examples
    --------
    >>> days = np.random.default_rng(0).exponential(size=3000)  # the truth is log(100 × 100) = 9.2
    >>> round(AllValues().fit(evabench.record(days, per_year=100)).return_level(100))
    10
    """

    name = "all-values"

    of: Any = "pot"
    recurrence: str | None = "annual"
    random_state: Any = None

    def part(self, record: Record, task: evabench.Task) -> Part:
        parts.warn_of_clusters(record, task.threshold(built(self.of), record.values))
        return self._with_settings(parts.all_values(record), task)


@dataclass(eq=False, repr=False)
class UsualPart(OfPart):
    """The stand-in for a bare estimator of independent values, in `fit` and in a study alike.

    A block estimator gets the annual maxima if there are enough. Any other gets all the values, or with a `run` the
    peaks of the clusters.
    """

    of: Any
    run: int | str | None = None
    recurrence: str | None = None
    random_state: Any = None

    def part(self, record: Record, task: evabench.Task) -> Part:
        if task.needs_every_value or task.points_after(record.values) is not None:
            return self._series(record, task)
        model = built(self.of)
        settings = task.for_maxima(model, record.kind == "maxima")
        if settings is None:
            return parts.values_or_peaks(record, self.run, task.threshold(model, record.values))
        if record.kind == "maxima" or _years_with_maxima(record) >= FEWEST_YEARS:
            parts.warn_of_idle_run(self.run)
            return replace(parts.annual_maxima(record), settings=settings)
        if record.dates is not None and not record.doubt:
            parts.warn(
                f"The record has fewer than {FEWEST_YEARS} complete years, so the blocks are the estimator's own, "
                "and seasons may distort them."
            )
        return parts.all_values(record) if self.run is None else parts.values_or_peaks(record, self.run, None)

    def _series(self, record: Record, task: evabench.Task) -> Part:
        """For a task that takes the values as a series. Its clusters are what the estimator learns from."""
        if self.run is not None:
            raise InputError(f"--decluster does not apply to the task {task.name}, which needs every value.")
        # A change spans a weekend or a holiday, so nothing lies between it and the next.
        if not record.changes and (record.dropped or (np.diff(record.steps) > 1).any()):
            parts.warn(
                f"{record.name} has missing values. The values beside each are taken as neighbours, as if the "
                "missing steps did not exist."
            )
        return parts.all_values(record)


def require_record(record: Any) -> Record:
    if not isinstance(record, Record):
        raise InputError(
            f"An estimator of return levels takes a Record, not {type(record).__name__}. Make one with "
            "evabench.record(data)."
        )
    return record


def _years_with_maxima(record: Record) -> int:
    if record.dates is None or record.year_labels is None:
        return 0
    return int(np.isin(record.complete_years, record.year_labels).sum())
