"""One fit: builds an estimator, fits it, asks it each question, and checks its answers."""

import copy
import math
import random
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from evabench.errors import describe_exception
from evabench.interfaces import ProbabilityEstimator, QuantileEstimator, QuantileRegressor
from evabench.interfaces.component import parameter_defaults
from evabench.interfaces.scenarios import HeldOut
from evabench.runner.protocol import Outcome, failed
from evabench.runner.seeds import data_generator
from evabench.sharing import charged_time

MAX_MESSAGE_LENGTH = 2000
_RETURN_LOG = "Return the natural logarithm of the probability, or -inf for zero."
_NO_INTERVAL = (QuantileEstimator.interval, QuantileRegressor.interval, ProbabilityEstimator.interval)


class BadAnswer(Exception):
    """An estimator returned something that is no answer."""


@dataclass(frozen=True)
class Questions:
    """What every estimator in a cell is asked: a level or region, and any confidence, at any test points."""

    asked: Sequence[tuple[Any, float | None]]
    test_points: Any


class Recipe:
    """Builds a fresh estimator for each fit, so that nothing carries over."""

    def __init__(self, cls: Any, parameters: dict[str, Any]) -> None:
        self.cls, self._parameters = cls, parameters
        self._takes_seed = (
            "random_state" in parameter_defaults(cls) and parameters.get("random_state") is None
        )
        self._mutable = not all(v is None or isinstance(v, int | float | str) for v in parameters.values())
        self.gives_intervals = cls.interval not in _NO_INTERVAL

    def build(self, seed: int) -> Any:
        parameters = copy.deepcopy(self._parameters) if self._mutable else self._parameters
        return self.cls(**{**parameters, "random_state": seed} if self._takes_seed else parameters)


def draw(
    scenario: Any, n: int, stream: str, replication: int, test_points: Any
) -> tuple[tuple[Any, ...], Any]:
    """A replication's data set, as the arguments of `fit`, and its test points."""
    if isinstance(scenario, HeldOut):
        sample, test_points = scenario.training(replication), scenario.held_out_points(replication)
    else:
        sample = scenario.sample(n, data_generator(stream, replication))
    data = tuple(sample) if scenario.task == "regression" else (sample,)
    if any(len(part) != n for part in data):
        raise ValueError(f"sample() gave {len(data[-1])} rows, not {n}.")
    return data, test_points


def evaluate(
    recipe: Recipe,
    data: tuple[Any, ...],
    questions: Questions,
    seed: int,
    on_error: Callable[[BaseException], None] = lambda error: None,
) -> tuple[float, list[Outcome]]:
    """The seconds taken, and an outcome for each question. Whatever the estimator raises is an outcome."""
    data = tuple(map(_private_copy, data))
    # An estimator that draws from the global generators is then reproducible too.
    np.random.seed(seed)  # noqa: NPY002
    random.seed(seed)
    with warnings.catch_warnings(record=True) as caught, np.errstate():
        warnings.simplefilter("always")
        start = charged_time()
        try:
            estimator = recipe.build(seed)
            estimator.fit(*data)
        except BaseException as error:
            on_error(error)
            return charged_time() - start, failed(
                "error", _message([_reason(error)], caught), len(questions.asked)
            )
        from_fit = len(caught)
        outcomes = []
        for question, confidence in questions.asked:
            estimate, lower, upper, status, notes = _answer(
                estimator, recipe, question, confidence, questions.test_points, on_error
            )
            if estimator.task == "probability" and estimate == 0 and not question.contains(data[0]).any():
                estimate = lower = upper = math.nan
                status, notes = (
                    "error",
                    [f"log_probability() gave 0 for a region that holds no row. {_RETURN_LOG}"],
                )
            outcomes.append(
                (estimate, lower, upper, status, _message(notes, caught) if notes or caught else "")
            )
            del caught[from_fit:]
        return charged_time() - start, outcomes


def ask_estimate(estimator: Any, question: Any, test_points: Any) -> Any:
    """A checked estimate: a float, or an array for a regression."""
    if estimator.task == "regression":
        estimate = _numbers(estimator.predict(_private_copy(test_points), question), test_points, "predict()")
        if (bad := ~np.isfinite(estimate)).any():
            raise BadAnswer(f"The estimate is {estimate[bad][0]} at {bad.sum()} of {len(bad)} test points.")
    elif estimator.task == "quantile":
        estimate = _numbers(estimator.quantile(question), None, "quantile()")
        if not math.isfinite(estimate):
            raise BadAnswer(f"The estimate is {estimate}.")
    else:
        estimate = _numbers(estimator.log_probability(question), None, "log_probability()")
        # Minus infinity is an estimate of zero: a poor answer, but an answer.
        if not estimate <= 0:
            raise BadAnswer(f"log_probability() gave {estimate:g}. {_RETURN_LOG}")
    return estimate


def ask_interval(estimator: Any, question: Any, test_points: Any, confidence: float) -> tuple[Any, Any]:
    """A checked interval."""
    before = () if test_points is None else (_private_copy(test_points),)
    ends = estimator.interval(*before, question, confidence)
    if not hasattr(ends, "__len__") or len(ends) != 2:
        raise BadAnswer("interval() should return a pair, (lower, upper).")
    lower, upper = (_numbers(end, test_points, "interval()") for end in ends)
    if not np.all(lower <= upper):
        raise BadAnswer("The interval's ends are NaN or out of order.")
    return lower, upper


def _answer(
    estimator: Any,
    recipe: Recipe,
    question: Any,
    confidence: float | None,
    test_points: Any,
    on_error: Callable[[BaseException], None],
) -> tuple[Any, Any, Any, str, list[str]]:
    try:
        estimate = ask_estimate(estimator, question, test_points)
    except BaseException as error:
        on_error(error)
        return math.nan, math.nan, math.nan, "error", [_reason(error)]
    if confidence is None or not recipe.gives_intervals:
        return estimate, math.nan, math.nan, "ok", []
    try:
        return (
            estimate,
            *ask_interval(estimator, question, test_points, confidence),
            "ok",
            [],
        )
    except NotImplementedError:
        return estimate, math.nan, math.nan, "ok", []
    except BaseException as error:
        on_error(error)
        return estimate, math.nan, math.nan, "ok", [f"No interval: {_reason(error)}"]


def _numbers(answer: Any, test_points: Any, method: str) -> Any:
    if test_points is None and isinstance(answer, float):
        return float(answer)
    values = np.asarray(answer)
    if values.dtype.kind not in "fiu":
        raise BadAnswer(f"{method} returned {type(answer).__name__}, not a real number.")
    if test_points is None:
        if values.size != 1:
            raise BadAnswer(f"{method} returned shape {values.shape}, not one number.")
        return float(values.item())
    if values.shape not in ((len(test_points),), (len(test_points), 1)):
        raise BadAnswer(
            f"{method} returned shape {values.shape}, not one value for each of {len(test_points)} rows."
        )
    return values.astype(float).ravel()


def _private_copy(data: Any) -> Any:
    """Read-only where that is possible, and a copy because native code can write all the same."""
    if hasattr(data, "iloc"):
        return data.copy(deep=True)
    private = np.array(data)
    private.flags.writeable = False
    return private


def _reason(error: BaseException) -> str:
    if isinstance(error, BadAnswer):
        return str(error)
    reason = describe_exception(error)
    return f"{reason} (an estimator must copy its input to change it)" if "read-only" in reason else reason


def _message(notes: list[str], caught: list[warnings.WarningMessage]) -> str:
    parts = dict.fromkeys([*notes, *(f"{w.category.__name__}: {w.message}" for w in caught)])
    return clean_message(" | ".join(parts))


def clean_message(text: str) -> str:
    """Short enough to store a million times, and valid UTF-8."""
    return text[:MAX_MESSAGE_LENGTH].encode(errors="backslashreplace").decode()
