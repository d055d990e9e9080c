"""The task `return-level`."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from numbers import Real
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

import evabench
from evabench import evt
from evabench_return_levels.parts import Part, values_or_peaks
from evabench_return_levels.task import checks
from evabench_return_levels.task.archive import SplitSites
from evabench_return_levels.task.at_sites import AtSites, Panel
from evabench_return_levels.wrappers import OfPart, UsualPart


class ReturnLevel(evabench.Task):
    """The level that a year's maximum passes with the probability 1/period, from a record.

    An estimator has `fit(record)` and `return_level(period)`. It may have `return_level_interval(period,
    confidence)`, and `assumed()`, a phrase for what its fit uses. A bare quantile estimator gets the part of the
    record that `evabench fit` gives it.

    A scenario's `sample(n, rng)` returns a `Record` of `n` years, and its `return_level(period)` is the truth. A bare
    distribution is taken as that of the annual maxima. `[target]` gives the `period`, in years.

    A scenario of several sites returns a list of records and a truth for each, and has `site_count()`. An estimator
    with `pool(records)` then gets them all, before a shallow copy of it is fitted to each. One whose `return_level`
    and interval take the keyword `at` is asked for each later year of an archive.

    Examples
    --------
    >>> task = ReturnLevel()
    >>> round(task.truth(task.scenario_for(evabench.scenario("normal")), 40, None), 2)
    1.96
    """

    name = "return-level"
    method = "return_level"
    metrics = ("tail-error", "relative-rmse", "relative-bias", "coverage", "width", "interval-score", "time")
    data = ("record",)
    target_keys = ("period",)
    estimand = "return level"
    example_target: ClassVar[dict[str, Any]] = {"period": [100]}
    option_parameters: ClassVar[dict[str, str]] = {"decluster": "run"}
    template = Path(__file__).parent / "template"

    def estimator_for(self, estimator: Mapping[str, Any]) -> tuple[type, dict[str, Any]] | None:
        use = estimator["use"]
        cls = use if isinstance(use, type) else type(evabench.estimator(use, **_parameters(estimator)))
        return (UsualPart, {"of": dict(estimator)}) if evabench.task("quantile").serves(cls) else None

    def part_of(
        self,
        record: evabench.Record,
        task: evabench.Task,
        estimator: Mapping[str, Any] | None,
        run: int | str | None,
        threshold: float | None,
    ) -> Part:
        """For the commands on a user's data: what the stand-in of `estimator_for` would give an estimator.

        Parameters
        ----------
        record : Record
            The user's record.
        task : Task
            The task of one variable for which the estimator is asked.
        estimator : dict or None
            As for `estimator_for`. With None, the part is all the values, or their peaks.
        run : int, "auto" or None
            The option `--decluster`.
        threshold : float or None
            Without an estimator, the value above which clusters are found.
        """
        if estimator is None:
            return values_or_peaks(record, run, threshold)
        return UsualPart(estimator, run).part(record, task)

    def scenario_for(self, scenario: Any) -> Any:
        if (found := super().scenario_for(scenario)) is not None:
            return found
        if isinstance(scenario, evabench.QuantileScenario) and not scenario.truth_varies:
            return evabench.scenario("annual-maxima", of=scenario)
        return None

    def target_problems(self, target: Mapping[str, Any], sizes: Sequence[int]) -> list[str]:
        return super().target_problems(target, sizes) + [
            f"target.period is {period!r}, but it should be a number of years above 1."
            for period in _periods(target)
            if not (isinstance(period, Real) and 1 < float(period) < 1e15)
        ]

    def questions(self, target: Mapping[str, Any], scenario: Any, n: int) -> list[evabench.Question]:
        return [
            evabench.Question(f"{period:.12g}-year", period, 1 - 1 / period) for period in _periods(target)
        ]

    def draw(self, scenario: Any, n: int, rng: np.random.Generator) -> tuple[Any, ...]:
        sample = scenario.sample(n, rng)
        if isinstance(sample, list | tuple) and all(isinstance(own, evabench.Record) for own in sample):
            if problem := checks.count_problem(scenario, sample):
                raise ValueError(problem)
            return (Panel.of(sample),)
        if not isinstance(sample, evabench.Record | Panel):
            raise ValueError(
                f"sample() gave {type(sample).__name__}, not a Record. Make one with evabench.record."
            )
        return (sample,)

    def test_points(self, scenario: Any) -> Any:
        return np.arange(scenario.site_count()) if hasattr(scenario, "site_count") else None

    def truth(self, scenario: Any, question: Any, points: Any) -> Any:
        return scenario.return_level(question)

    def unseen(self, scenario: Any, n: int, rng: np.random.Generator) -> evabench.Unseen | None:
        return scenario.unseen(n, rng) if isinstance(scenario, SplitSites) else None

    def fitted(self, estimator: Any, data: tuple[Any, ...]) -> Any:
        return AtSites(estimator, data[0]) if isinstance(data[0], Panel) else super().fitted(estimator, data)

    def answer_problem(self, estimate: Any, question: Any, data: tuple[Any, ...]) -> str | None:
        # Each site of a panel has been checked, and may fail alone.
        return (
            None if data and isinstance(data[0], Panel) else super().answer_problem(estimate, question, data)
        )

    def values_per_row(self, scenario: Any, points: Any) -> int:
        # A region's records may be daily or yearly, and only the larger of the two counts is sure.
        return max(366, 0 if points is None else len(points))

    def median(self, scenario: Any) -> float | tuple[float, ...] | None:
        # A scenario may know only the rare levels.
        with suppress(Exception):
            if (
                not scenario.truth_varies
                and np.isfinite(median := np.asarray(scenario.return_level(2), float)).all()
            ):
                return tuple(median.tolist()) if median.ndim else float(median)
        return None

    def example(self, rng: np.random.Generator) -> evabench.Example:
        return checks.example(rng)

    def sample_problem(self, scenario: Any, sample: Any, n: int) -> str | None:
        return checks.sample_problem(sample, n)

    def events(self, scenario: Any, rng: np.random.Generator) -> Iterator[tuple[str, Any, float]]:
        return checks.events(scenario, rng)

    def mirror(self, parameters: Mapping[str, Any], fitted: bool) -> dict[str, Any]:
        mirrored = evabench.task("quantile").mirror(parameters, fitted)
        mirrored |= {key: -slope for key, slope in mirrored.items() if key.startswith("location_per_")}
        if isinstance(inner := mirrored.get("of"), Mapping):
            mirrored["of"] = self.mirror(inner, fitted)
        return mirrored

    def cautions(self, estimator: Any, data: tuple[Any, ...], question: Any, estimate: Any) -> list[str]:
        if isinstance(estimator, OfPart):
            return estimator.cautions(question, estimate)
        values = data[0].values
        if estimate > values.max() and (doubt := evt.cap_doubt(values)):
            return [f"The estimate passes a limit. {doubt}"]
        # The years' largest values set the range, as annual maxima would.
        years = max(round(len(values) / (data[0].per_year or 1)), 2)
        top = np.sort(values)[-years:]
        doubt = evt.estimate_doubt(max(estimate, top[0]), 1 - 1 / question, years, top[0], top[-1])
        return [doubt] if doubt else []


def _periods(target: Mapping[str, Any]) -> list[Any]:
    given = target.get("period", [])
    return list(given) if isinstance(given, list | tuple) else [given]


def _parameters(estimator: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in estimator.items() if key != "use"}
