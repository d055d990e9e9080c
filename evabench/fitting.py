"""`evabench.fit`: one estimator on the user's own data."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from evabench.errors import EvabenchWarning, InputError, describe_exception
from evabench.interfaces.component import parameter_defaults
from evabench.problems import Problem, probability_problem, quantile_problem, regression_problem
from evabench.reading import ReadOptions, read_data
from evabench.registry import the_registry
from evabench.runner.evaluate import BadAnswer, ask_estimate, ask_interval
from evabench.series import asked_level, mirrored, read_series, upper_threshold_level

if TYPE_CHECKING:
    from evabench.interfaces import Task

FEW_EXCEEDANCES = 15
_ONE_RESPONSE = {"column", "level", "return_period", "per_year", "lower_tail"}
_OPTIONS: dict[Task, set[str]] = {
    "quantile": {*_ONE_RESPONSE, "date", "decluster"},
    "regression": {*_ONE_RESPONSE, "predict", "angle"},
    "probability": {"event", "margins"},
}


@dataclass(frozen=True)
class Fitted:
    """An answer on the data's own scale: arrays for a regression, and a probability, not its logarithm."""

    estimator: str
    n: int
    #: Rows left out because a value that the estimator needs is missing.
    dropped: int
    level: float | None
    estimate: Any
    lower: Any
    upper: Any
    confidence: float | None
    parameters: dict[str, Any]
    #: The fitted estimator. It has seen the data as prepared: declustered, or negated for the lower tail.
    model: Any


def fit(
    data: Any,
    estimator: str,
    parameters: Mapping[str, Any] | None = None,
    *,
    column: str | None = None,
    level: float | None = None,
    return_period: float | None = None,
    per_year: float | None = None,
    date: str | None = None,
    decluster: int | str | None = None,
    lower_tail: bool = False,
    predict: Any = None,
    angle: Sequence[str] = (),
    event: str | None = None,
    margins: str | None = None,
    confidence: float | None = None,
    seed: int = 0,
    read: Mapping[str, Any] | None = None,
) -> Fitted:
    """Fit a registered estimator to a file, several files or a DataFrame, as `evabench fit` does.

    The keywords are that command's options; `read` holds those that say how a file is read, such as
    `{"decimal": ","}`. Raises `InputError` where the data or the question does not suit the estimator.
    """
    task = the_registry().resolve("estimator", estimator)[0].task
    refuse_idle_options(
        task,
        f"{estimator}, a {task} estimator",
        {"column": column, "level": level, "return_period": return_period, "per_year": per_year, "date": date}
        | {
            "decluster": decluster,
            "lower_tail": lower_tail or None,
            "predict": predict,
            "angle": angle or None,
        }
        | {"event": event, "margins": margins},
    )
    check_settings(confidence, seed)
    options, parameters = ReadOptions(**read or {}), dict(parameters or {})
    table = read_data(data, options)
    if task == "probability":
        problem = probability_problem(table, event, margins)
    elif task == "regression":
        level = asked_level(level, return_period, per_year, lower_tail)
        problem = regression_problem(table, column, level, lower_tail, predict, angle, options)
    else:
        series = read_series(table, column, date, per_year, lower_tail)
        level = asked_level(level, return_period, series.per_year, lower_tail)
        if isinstance(parameters.get("threshold"), int | float):
            parameters["threshold"] *= series.sign
        if isinstance(parameters.get("threshold_level"), float):
            parameters["threshold_level"] = upper_threshold_level(parameters["threshold_level"], lower_tail)
        # Clusters are found above the threshold that the estimator will use.
        model = _build(estimator, parameters)
        where = (getattr(model, key, None) for key in ("threshold_level", "threshold"))
        level_and_value = [value if isinstance(value, int | float) else None for value in where]
        problem = quantile_problem(series.declustered(decluster, *level_and_value), level)
    return solve(estimator, parameters, problem, confidence, seed)


def refuse_idle_options(task: Task, subject: str, given: Mapping[str, Any]) -> None:
    """An option that would be ignored is a mistake."""
    if idle := [key for key, value in given.items() if value is not None and key not in _OPTIONS[task]]:
        raise InputError(f"--{idle[0].replace('_', '-')} does not apply to {subject}.")


def check_settings(confidence: float | None, seed: int) -> None:
    if confidence is not None and not 0 < confidence < 1:
        raise InputError(
            f"The confidence is {confidence:g}, but it should lie between 0 and 1, as 0.95 does."
        )
    if not 0 <= seed < 2**31:
        raise InputError(f"The seed is {seed}, but it should be from 0 to {2**31 - 1}.")


def solve(
    name: str, parameters: Mapping[str, Any], problem: Problem, confidence: float | None, seed: int
) -> Fitted:
    """Fit, and ask. A failure is an `InputError`, and a missing interval a warning."""
    cls, _ = the_registry().resolve("estimator", name)
    seeded = {"random_state": seed} if "random_state" in parameter_defaults(cls) else {}
    model = _build(name, {**seeded, **problem.settings, **parameters})
    try:
        model.fit(*(part.copy() for part in problem.data))
        estimate = ask_estimate(model, problem.question, problem.points)
    except (ValueError, BadAnswer) as error:
        raise InputError(
            f"{name}: {error}{' (The data is negated, for the lower tail.)' * problem.lower_tail}"
        ) from error
    except Exception as error:
        raise InputError(f"{name} failed: {describe_exception(error)}") from error
    lower = upper = None
    if confidence is not None:
        try:
            lower, upper = ask_interval(model, problem.question, problem.points, confidence)
        except Exception as error:
            warnings.warn(f"No interval: {error}", EvabenchWarning, stacklevel=3)
    shown = model.fitted_parameters() | problem.facts
    if isinstance(count := shown.get("exceedances"), int) and count < FEW_EXCEEDANCES:
        message = f"The fit rests on {count} exceedances, so it is very uncertain. Lower the threshold."
        warnings.warn(message, EvabenchWarning, stacklevel=3)
    if model.task == "probability":
        shown |= model.explain(problem.question)
        estimate, lower, upper = (
            None if end is None else float(np.exp(end)) for end in (estimate, lower, upper)
        )
    elif problem.lower_tail:
        estimate, lower, upper = mirrored(estimate, lower, upper)
        shown |= {key: -shown[key] for key in ("threshold", "location") if isinstance(shown.get(key), float)}
    return Fitted(
        name, problem.used, problem.dropped, problem.level, estimate, lower, upper, confidence, shown, model
    )


def _build(name: str, parameters: Mapping[str, Any]) -> Any:
    model = the_registry().build("estimator", name, parameters)
    try:
        model.validate()
    except ValueError as error:
        raise InputError(f"{name}: {error}") from error
    return model
