"""A kind of question. It owns all that differs between questions, so the harness never asks which one it is."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evabench.errors import InputError
from evabench.evt.levels import return_period_level
from evabench.interfaces.censoring import takes_censored
from evabench.interfaces.check_hooks import CheckHooks
from evabench.interfaces.component import Component
from evabench.interfaces.metrics import Metric
from evabench.interfaces.own_data_hooks import OwnDataHooks
from evabench.interfaces.scenarios import Scenario
from evabench.interfaces.unseen import Unseen


class Question(NamedTuple):
    """One thing that a study asks.

    Parameters
    ----------
    label : str
        Its name in the tables.
    value : object, optional
        What the task's method gets as its argument. The items of a dictionary are given as keywords.
    level : float, optional
        The level, if the question has one. Plots and metrics use it.

    Examples
    --------
    >>> evabench.Question("100 years", {"level": 0.99}, level=0.99).value
    {'level': 0.99}
    """

    label: str
    value: Any = None
    level: float | None = None


class Task(OwnDataHooks, CheckHooks, Component):
    """A kind of question. For one number from one sample, set only `name`, `method` and `metrics`.

    These are all that a study needs. The optional hooks for `evabench fit` and `compare` are in `OwnDataHooks`, and
    those for `evabench check` and `new` in `CheckHooks`.

    Attributes
    ----------
    method : str
        The method with which an estimator answers.
    truth_method, interval_method : str, optional
        A scenario's method for the truth, and an estimator's for an interval. The defaults are `method` and
        `<method>_interval`.
    metrics : tuple of str
        The default metrics. The report leads with the first.
    data : tuple of str, optional
        The arguments of `fit`. `evabench fit` can prepare `("y",)`, `("record",)`, `("X", "y")` and `("Y",)`.
    target_keys : tuple of str
        The keys of `[target]`, beside `confidence`. A study may give the key `level` as `expected_exceedances`, or
        as `return_period` with `per_year`, and the task then gets the levels.
    estimand : str, optional
        What reports call the answer. The default is `name`.
    logarithmic, in_data_unit : bool
        Whether answers are natural logarithms, and whether they follow a change of the data's unit.
    answer_axes : int, default 0
        1 if an answer is a vector, and 2 if it is a matrix. It must have the shape of the truth.
    takes_censored : bool, default False
        Whether a sample of `("y",)` may be a pair of values and flags, for `fit(y, censored=flags)`.

    Examples
    --------
    >>> class Endpoint(evabench.Task):
    ...     name, method, metrics = "my-endpoint", "endpoint", ("rmse", "bias")
    >>> class Maximum(evabench.Estimator):
    ...     def fit(self, y):
    ...         self.maximum_ = max(y)
    ...         return self
    ...     def endpoint(self):
    ...         return self.maximum_
    >>> Endpoint().serves(Maximum), Endpoint().ask(Maximum().fit([2, 7, 4]), None, None)
    (True, 7)
    """

    method: ClassVar[str]
    truth_method: ClassVar[str] = ""
    interval_method: ClassVar[str] = ""
    metrics: ClassVar[tuple[str, ...]] = ()
    data: ClassVar[tuple[str, ...]] = ()
    target_keys: ClassVar[tuple[str, ...]] = ()
    estimand: ClassVar[str] = ""
    logarithmic: ClassVar[bool] = False
    in_data_unit: ClassVar[bool] = True
    answer_axes: ClassVar[int] = 0
    takes_censored: ClassVar[bool] = False

    def serves(self, cls: type) -> bool:
        """Whether a class of estimator or scenario has this task's method, or a metric can score its answers.

        Parameters
        ----------
        cls : type
            A class of estimator, scenario or metric.
        """
        if issubclass(cls, Metric):
            general = set(Metric.tasks) <= set(cls.tasks) and not self.logarithmic
            return general or self.name in cls.tasks or getattr(cls, "name", None) in self.metrics
        return callable(getattr(cls, self.method_of(cls), None))

    def method_of(self, cls: type) -> str:
        """The method that a class of estimator or scenario needs.

        Parameters
        ----------
        cls : type
            A class of estimator or scenario.
        """
        return self.truth_method if self.truth_method and issubclass(cls, Scenario) else self.method

    def scenario_for(self, scenario: Any) -> Any:
        """The scenario, another that stands in for it, or None if it does not serve this task.

        Parameters
        ----------
        scenario : Scenario
            The scenario.
        """
        scenario = scenario.for_task(self.name) if isinstance(scenario, Scenario) else scenario
        return scenario if self.serves(type(scenario)) else None

    def estimator_for(self, estimator: Mapping[str, Any]) -> tuple[type, dict[str, Any]] | None:
        """The class and the parameters of a stand-in for an estimator that lacks this task's method, or None.

        Parameters
        ----------
        estimator : dict
            Its parameters, and under `use` its name, or its class if it is not registered.
        """
        return None

    def target_problems(self, target: Mapping[str, Any], sizes: Sequence[int]) -> list[str]:
        """What is wrong with the keys that `[target]` gives, whatever the scenario.

        Parameters
        ----------
        target : dict
            The keys of the study's `[target]`, without `confidence`.
        sizes : list of int
            The study's sample sizes.
        """
        return [f"[target] needs {key}." for key in self.target_keys if key not in target]

    def target_cautions(self, target: Mapping[str, Any], scenario: Any) -> list[str]:
        """Why the target may mislead on this scenario. A study warns of it, and its verdict repeats it.

        Parameters
        ----------
        target : dict
            The keys of the study's `[target]`, without `confidence`.
        scenario : Scenario
            The scenario.
        """
        return []

    @staticmethod
    def levels(target: Mapping[str, Any], n: int) -> dict[str, float]:
        """The target's levels by their labels, in whichever way it gives them. Raises `ValueError` if it cannot.

        Parameters
        ----------
        target : dict
            The keys of the study's `[target]`, without `confidence`.
        n : int
            The number of rows in a data set.
        """
        if ("return_period" in target) != ("per_year" in target):
            raise ValueError("[target] needs return_period and per_year (observations a year) together.")
        levels = {repr(level): level for level in target.get("level", [])}
        for count in target.get("expected_exceedances", []):
            if not 0 < 1 - count / n < 1:
                raise ValueError(
                    f"target.expected_exceedances is {count:g}, which gives no level at n = {n}."
                )
            levels[f"1 - {count:.12g}/n"] = 1 - count / n
        for years in target.get("return_period", []):
            levels[f"{years:.12g}-year"] = return_period_level(years, target["per_year"])
        return levels

    def questions(self, target: Mapping[str, Any], scenario: Any, n: int) -> list[Question]:
        """What is asked at the size `n`. By default, every combination of the target's values.

        Parameters
        ----------
        target : dict
            The keys of the study's `[target]`, without `confidence`.
        scenario : Scenario
            The scenario.
        n : int
            The number of rows in a data set.
        """
        lists = [value if isinstance(value, list) else [value] for value in target.values()]
        choices = [dict(zip(target, values, strict=True)) for values in itertools.product(*lists)]
        labels = [", ".join(f"{key} = {value}" for key, value in choice.items()) for choice in choices]
        return [
            Question(
                label.removeprefix("level = ") or self.estimand or self.name,
                choice or None,
                choice.get("level"),
            )
            for label, choice in zip(labels, choices, strict=True)
        ]

    def draw(self, scenario: Any, n: int, rng: np.random.Generator) -> tuple[Any, ...]:
        """A data set, as the arguments of `fit`. A sample that is a tuple gives several arguments.

        Parameters
        ----------
        scenario : Scenario
            The scenario.
        n : int
            The number of rows in a data set.
        rng : numpy.random.Generator
            The only source of randomness.
        """
        sample = scenario.sample(n, rng)
        is_pair = self.takes_censored and isinstance(sample, tuple) and np.ndim(sample[0]) == 1
        several = is_pair or len(self.data) > 1 or (not self.data and isinstance(sample, tuple))
        data = tuple(sample) if several else (sample,)
        if self.data and (wrong := [len(part) for part in data if len(part) != n]):
            raise ValueError(f"sample() gave {wrong[0]} rows, not {n}.")
        return data

    def values_per_row(self, scenario: Any, points: Any) -> int:
        """How wide a data set is. A study limits their size.

        Parameters
        ----------
        scenario : Scenario
            The scenario.
        points : object
            What `test_points` returned.
        """
        return 1

    def test_points(self, scenario: Any) -> Any:
        """The rows at which each question is asked, or None. Methods get them as their first argument.

        Parameters
        ----------
        scenario : Scenario
            The scenario.
        """
        return None

    def truth(self, scenario: Any, question: Any, points: Any) -> Any:
        """The true answer: a number, an array, or a number for each test point. Raise `ValueError` where there is none.

        Parameters
        ----------
        scenario : Scenario
            The scenario.
        question : object
            The `value` of a `Question`.
        points : object
            What `test_points` returned.
        """
        return _call(getattr(scenario, self.truth_method or self.method), question, points)

    def unseen(self, scenario: Any, n: int, rng: np.random.Generator) -> Unseen | None:
        """For real data without a truth: the values that `draw` holds back, given a generator in the same state.

        Parameters
        ----------
        scenario : Scenario
            The scenario.
        n : int
            The number of rows in a data set.
        rng : numpy.random.Generator
            The only source of randomness.
        """
        return None

    def fitted(self, estimator: Any, data: tuple[Any, ...]) -> Any:
        """Fit a fresh estimator, and return what `ask` and `interval` should get.

        Parameters
        ----------
        estimator : Estimator
            An estimator that is not fitted.
        data : tuple
            What `draw` returned.
        """
        if not (self.takes_censored and len(data) == 2):
            estimator.fit(*data)
        elif takes_censored(estimator):
            estimator.fit(data[0], censored=data[1])
        else:
            raise ValueError("It cannot use censored values, because its fit has no argument named censored.")
        return estimator

    def median(self, scenario: Any) -> float | tuple[float, ...] | None:
        """The median of the scenario's values, or one for each test point, for a metric that measures from it.

        Parameters
        ----------
        scenario : Scenario
            The scenario.
        """
        return None

    def ask(self, estimator: Any, question: Any, points: Any) -> Any:
        """A fitted estimator's answer.

        Parameters
        ----------
        estimator : Estimator
            A fitted estimator.
        question : object
            The `value` of a `Question`.
        points : object
            What `test_points` returned.
        """
        return _call(getattr(estimator, self.method), question, points)

    def interval(self, estimator: Any, question: Any, points: Any, confidence: float) -> Any:
        """The two ends of a fitted estimator's interval. Raise `NotImplementedError` where it gives none.

        Parameters
        ----------
        estimator : Estimator
            A fitted estimator.
        question : object
            The `value` of a `Question`.
        points : object
            What `test_points` returned.
        confidence : float
            The probability with which the interval should cover the truth.
        """
        if not hasattr(estimator, name := self.interval_method or f"{self.method}_interval"):
            raise NotImplementedError(f"{type(estimator).__name__} has no method {name}.")
        return _call(getattr(estimator, name), question, points, confidence=confidence)

    def answer_problem(self, estimate: Any, question: Any, data: tuple[Any, ...]) -> str | None:
        """Why an estimate is no answer, or None if it is one.

        Parameters
        ----------
        estimate : float or ndarray
            What `ask` returned.
        question : object
            The `value` of a `Question`.
        data : tuple
            The arguments of `fit`.
        """
        if isinstance(estimate, float):
            return None if -np.inf < estimate < np.inf else f"The estimate is {estimate}."
        bad = ~np.isfinite(estimate)
        parts = "entries" if self.answer_axes else "test points"
        return (
            f"The estimate is {estimate[bad][0]} at {bad.sum()} of {bad.size} {parts}." if bad.any() else None
        )


def checked_truth(task: Task, scenario: Any, question: Any, points: Any, label: str) -> NDArray[np.float64]:
    """A finite number for each test point, or a finite array with the task's number of axes."""
    truths = np.asarray(task.truth(scenario, question, points), dtype=float)
    if task.answer_axes:
        if truths.ndim != task.answer_axes or not truths.size:
            raise InputError(
                f"Its truth for the target {label} has shape {truths.shape}, but answer_axes is {task.answer_axes}."
            )
    elif truths.size != (count := 1 if points is None else len(points)):
        cure = f" If an answer is an array, set answer_axes = {truths.ndim} in the task." * (points is None)
        raise InputError(f"It gives {truths.size} true values for the target {label}, not {count}.{cure}")
    if not np.isfinite(truths).all():
        raise InputError(f"Its true value for the target {label} is not finite.")
    return truths if task.answer_axes else truths.ravel()


def _call(method: Any, question: Any, points: Any, **more: Any) -> Any:
    first = () if points is None else (points,)
    if question is None or isinstance(question, dict):
        return method(*first, **question or {}, **more)
    return method(*first, question, *more.values())
