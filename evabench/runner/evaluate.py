"""One fit: builds an estimator, fits it, asks it each question, and checks its answers."""

import copy
import math
import warnings
from collections.abc import Callable, Sequence
from numbers import Real
from typing import Any

import numpy as np

from evabench.errors import describe_exception
from evabench.interfaces import Task
from evabench.interfaces.component import parameter_defaults
from evabench.interfaces.seeds import needs_global_seeds, seed_global_generators, with_every_generator_loaded
from evabench.interfaces.sharing import charged_time
from evabench.runner.drawing import DataSet, private_copy
from evabench.runner.protocol import Findings, Outcome, failed

MAX_MESSAGE_LENGTH = 2000
#: A longer list of fitted numbers is a model, not a by-product.
MAX_LIST_LENGTH = 20
_NUMBERS = (float, int, np.bool_, Real)


class BadAnswer(Exception):
    """An estimator returned something that is no answer."""


class Recipe:
    """Builds a fresh estimator for each fit, so that nothing carries over."""

    def __init__(self, cls: Any, parameters: dict[str, Any]) -> None:
        self.cls, self._parameters = cls, parameters
        self.takes_seed = "random_state" in parameter_defaults(cls) and parameters.get("random_state") is None
        self._mutable = not all(v is None or isinstance(v, int | float | str) for v in parameters.values())
        # A parameter may be the user's own function.
        self.needs_global_seeds = self._mutable or needs_global_seeds(cls)

    def build(self, seed: int) -> Any:
        parameters = copy.deepcopy(self._parameters) if self._mutable else self._parameters
        return self.cls(**{**parameters, "random_state": seed} if self.takes_seed else parameters)


def evaluate(
    task: Task,
    recipe: Recipe,
    drawn: DataSet,
    asked: Sequence[tuple[Any, float | None]],
    on_error: Callable[[BaseException], None] = lambda error: None,
) -> tuple[float, list[Outcome], Findings]:
    """The seconds taken, an outcome for each question, and the findings. Whatever is raised is an outcome."""
    if not recipe.needs_global_seeds:
        return _evaluate(task, recipe, drawn, asked, on_error)

    def seeded() -> tuple[float, list[Outcome], Findings]:
        seed_global_generators(drawn.seed)
        return _evaluate(task, recipe, drawn, asked, on_error)

    return with_every_generator_loaded(seeded)


def _evaluate(
    task: Task,
    recipe: Recipe,
    drawn: DataSet,
    asked: Sequence[tuple[Any, float | None]],
    on_error: Callable[[BaseException], None],
) -> tuple[float, list[Outcome], Findings]:
    shares = recipe.cls.shares_data
    data = tuple(
        [part if shares and isinstance(part, np.ndarray) else private_copy(part) for part in drawn.data]
    )
    with warnings.catch_warnings(record=True) as caught, np.errstate():
        warnings.simplefilter("always")
        start = charged_time()
        try:
            estimator = task.fitted(recipe.build(drawn.seed), data)
        except BaseException as error:
            on_error(error)
            outcomes = failed("error", _message([_reason(error)], caught), len(asked))
            return charged_time() - start, outcomes, (drawn.truths, None)
        from_fit = len(caught)
        answers: list[Any] = []
        for question, confidence in asked:
            estimate, lower, upper, status, notes = _answer(
                (task, estimator, question, drawn.test_points), confidence, data, drawn.shape, on_error
            )
            answers.append(
                (estimate, lower, upper, status, _message(notes, caught) if notes or caught else "")
            )
            del caught[from_fit:]
        seconds = charged_time() - start
        try:
            parameters = _flat_numbers(estimator.fitted_parameters())
        except BaseException as error:
            on_error(error)
            parameters = None
            answers = _with_note(answers, clean_message(f"No fitted parameters: {_reason(error)}"))
        return seconds, answers, (drawn.truths, parameters or None)


def _with_note(outcomes: list[Any], note: str) -> list[Any]:
    return [(*numbers, f"{message} | {note}" if message else note) for *numbers, message in outcomes]


def _flat_numbers(found: Any, prefix: str = "") -> list[tuple[str, float]]:
    """A short list gives `name[0]`, `name[1]` and so on. Text is left out."""
    numbers = []
    for key, value in found.items():
        if not isinstance(value, _NUMBERS) and hasattr(value, "tolist"):
            value = value.tolist()
        if isinstance(value, _NUMBERS):
            numbers.append((f"{prefix}{key}", float(value)))
        elif isinstance(value, dict):
            numbers += _flat_numbers(value, f"{prefix}{key}.")
        elif isinstance(value, list | tuple) and len(value) <= MAX_LIST_LENGTH:
            numbers += [
                (f"{prefix}{key}[{i}]", float(own)) for i, own in enumerate(value) if isinstance(own, Real)
            ]
    return numbers


def ask_estimate(
    task: Task, estimator: Any, question: Any, test_points: Any, data: tuple[Any, ...] = ()
) -> Any:
    """A checked estimate: a float, an array over the test points, or an array with the task's axes."""
    answer = task.ask(estimator, question, private_copy(test_points))
    estimate = _numbers(task, answer, test_points, f"{task.method}()")
    if problem := task.answer_problem(estimate, question, data):
        raise BadAnswer(problem)
    return estimate


def ask_interval(
    task: Task, estimator: Any, question: Any, test_points: Any, confidence: float
) -> tuple[Any, Any]:
    """A checked interval."""
    ends = task.interval(estimator, question, private_copy(test_points), confidence)
    if not hasattr(ends, "__len__") or len(ends) != 2:
        raise BadAnswer("interval() should return a pair, (lower, upper).")
    lower, upper = (_numbers(task, end, test_points, "interval()") for end in ends)
    if np.shape(lower) != np.shape(upper):
        raise BadAnswer("The interval's ends differ in shape.")
    is_given = ~(np.isnan(lower) & np.isnan(upper))
    if not np.any(is_given) or not np.all(lower <= upper, where=is_given):
        raise BadAnswer("The interval's ends are NaN or out of order.")
    return lower, upper


def _answer(
    asked: tuple[Task, Any, Any, Any],
    confidence: float | None,
    data: Any,
    shape: tuple[int, ...],
    on_error: Callable[[BaseException], None],
) -> tuple[Any, Any, Any, str, list[str]]:
    try:
        estimate = entries(ask_estimate(*asked, data), shape)
    except BaseException as error:
        on_error(error)
        return math.nan, math.nan, math.nan, "error", [_reason(error)]
    if confidence is None:
        return estimate, math.nan, math.nan, "ok", []
    try:
        lower, upper = (entries(end, shape) for end in ask_interval(*asked, confidence))
        return estimate, lower, upper, "ok", []
    except NotImplementedError:
        return estimate, math.nan, math.nan, "ok", []
    except BaseException as error:
        on_error(error)
        return estimate, math.nan, math.nan, "ok", [f"No interval: {_reason(error)}"]


def entries(answer: Any, shape: tuple[int, ...]) -> Any:
    """A vector or a matrix, row by row, as it is stored. Other answers have no `shape`, and stay as they are."""
    if shape and answer.shape != shape:
        raise BadAnswer(f"The answer has shape {answer.shape}, but the truth has shape {shape}.")
    return answer.ravel() if shape else answer


def _array(answer: Any, axes: int, method: str) -> Any:
    values = np.asarray(answer)
    if values.dtype.kind not in "fiub":
        raise BadAnswer(f"{method} returned {type(answer).__name__}, not an array of real numbers.")
    if values.ndim != axes:
        wanted = {1: "a vector", 2: "a matrix"}.get(axes, f"an array with {axes} axes")
        raise BadAnswer(f"{method} returned shape {values.shape}, not {wanted}.")
    return values.astype(float)


def _numbers(task: Task, answer: Any, test_points: Any, method: str) -> Any:
    if task.answer_axes:
        return _array(answer, task.answer_axes, method)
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


def _reason(error: BaseException) -> str:
    if isinstance(error, BadAnswer):
        return str(error)
    reason = describe_exception(error)
    return f"{reason} (an estimator must copy its input to change it)" if "read-only" in reason else reason


def _message(notes: list[str], caught: list[warnings.WarningMessage]) -> str:
    return message_of(notes, [own.message for own in caught])


def message_of(notes: list[str], given: Sequence[Any]) -> str:
    """A row's message, from the harness's notes and the warnings that were given."""
    parts = dict.fromkeys([*notes, *(f"{type(warning).__name__}: {warning}" for warning in given)])
    return clean_message(" | ".join(parts))


def clean_message(text: str) -> str:
    """Short enough to store a million times, and valid UTF-8."""
    return text[:MAX_MESSAGE_LENGTH].encode(errors="backslashreplace").decode()
