"""`evabench.fit`: one estimator on the user's own data."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from evabench.errors import EvabenchWarning, InputError, describe_exception
from evabench.interfaces import Region
from evabench.interfaces.component import parameter_defaults
from evabench.levels import return_period_level
from evabench.reading import Data, ReadOptions, read_data
from evabench.registry import the_registry
from evabench.runner.evaluate import BadAnswer, ask_estimate, ask_interval

if TYPE_CHECKING:
    from evabench.interfaces import Task

_OPTIONS: dict[Task, set[str]] = {
    "quantile": {"column", "level", "return_period", "per_year"},
    "regression": {"column", "level", "return_period", "per_year", "predict", "angle"},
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
    #: The fitted estimator, for further questions.
    model: Any


@dataclass(frozen=True)
class _Problem:
    """The arguments of `fit`, the question, and the test points of a regression."""

    data: tuple[Any, ...]
    question: Any
    points: Any = None


def fit(
    data: Any,
    estimator: str,
    parameters: Mapping[str, Any] | None = None,
    *,
    column: str | None = None,
    level: float | None = None,
    return_period: float | None = None,
    per_year: float | None = None,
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
    cls, _ = the_registry().resolve("estimator", estimator)
    given: dict[str, Any] = {
        "column": column,
        "level": level,
        "return_period": return_period,
        "per_year": per_year,
    }
    given |= {"predict": predict, "angle": angle or None, "event": event, "margins": margins}
    if idle := [key for key, value in given.items() if value is not None and key not in _OPTIONS[cls.task]]:
        raise InputError(
            f"--{idle[0].replace('_', '-')} does not apply to {estimator}, a {cls.task} estimator."
        )
    if confidence is not None and not 0 < confidence < 1:
        raise InputError(
            f"The confidence is {confidence:g}, but it should lie between 0 and 1, as 0.95 does."
        )
    if not 0 <= seed < 2**31:
        raise InputError(f"The seed is {seed}, but it should be from 0 to {2**31 - 1}.")
    options = ReadOptions(**read or {})
    table = read_data(data, options)
    settings: dict[str, Any] = {"random_state": seed} if "random_state" in parameter_defaults(cls) else {}
    if cls.task == "probability":
        problem = _probability_problem(table, event)
        settings |= {} if margins is None else {"margins": margins}
    elif cls.task == "regression":
        problem = _regression_problem(table, column, _level(level, return_period, per_year), predict, options)
        settings |= {"angles": [table.resolve(name) for name in angle]} if angle else {}
    else:
        values = table.numbers(response_column(table, column))
        problem = _Problem((values[~np.isnan(values)],), _level(level, return_period, per_year))
    model = the_registry().build("estimator", estimator, {**settings, **(parameters or {})})
    return _solve(estimator, model, problem, confidence, len(table))


def response_column(table: Data, column: str | None) -> str:
    """The named column, or the only one that holds numbers."""
    if column is not None:
        return table.resolve(column)
    candidates = table.numeric_columns() or table.columns
    if len(candidates) != 1:
        raise InputError(
            f"Say which column to use, with --column. The data has {', '.join(candidates[:20])}."
        )
    return candidates[0]


def _level(level: float | None, return_period: float | None, per_year: float | None) -> float:
    if level is None and return_period is not None and per_year is not None:
        return return_period_level(return_period, per_year)
    if level is None or return_period is not None or per_year is not None:
        raise InputError("Give either --level, or --return-period with --per-year (observations a year).")
    if not 0 < level < 1:
        raise InputError(f"The level is {level:g}, but it should lie between 0 and 1, as 0.999 does.")
    return level


def _regression_problem(
    table: Data, column: str | None, level: float, predict: Any, options: ReadOptions
) -> _Problem:
    if column is None or predict is None:
        raise InputError(
            "A regression needs --column, the response, and --predict, a file of new covariates."
        )
    response = table.resolve(column)
    covariates = [name for name in table.columns if name != response]
    if not covariates:
        raise InputError(f"The data has no covariate: its only column is {response}.")
    new = read_data(predict, options)
    try:
        names = [new.resolve(name) for name in covariates]
    except InputError as error:
        raise InputError(f"The rows to predict need every covariate of the data. {error}") from None
    X, y = table.frame(covariates), table.numbers(response)
    points = new.frame(names).set_axis(covariates, axis=1)
    for name, own in zip(covariates, names, strict=True):
        if X[name].dtype.kind == "f":
            points[name] = new.numbers(own)
    observed = ~np.isnan(y)
    return _Problem((X[observed].reset_index(drop=True), y[observed]), level, points)


def _probability_problem(table: Data, event: str | None) -> _Problem:
    if event is None:
        raise InputError('A probability needs --event, as in --event "Y1>6,Y2>6".')
    region = Region.parse(event, table.columns)
    named = np.isfinite(region.lower) | np.isfinite(region.upper)
    columns = [name for name, bounded in zip(table.columns, named, strict=True) if bounded]
    for name in columns:
        table.numbers(name)
    Y = table.frame(columns).dropna().reset_index(drop=True)
    return _Problem((Y,), Region(region.lower[named], region.upper[named]))


def _solve(name: str, model: Any, problem: _Problem, confidence: float | None, rows: int) -> Fitted:
    n = len(problem.data[-1])
    if not n:
        raise InputError(f"None of the {rows:,} rows has the values that are needed.")
    try:
        model.validate()
        model.fit(*problem.data)
        estimate = ask_estimate(model, problem.question, problem.points)
    except (ValueError, BadAnswer) as error:
        raise InputError(f"{name}: {error}") from error
    except Exception as error:
        raise InputError(f"{name} failed: {describe_exception(error)}") from error
    lower = upper = None
    if confidence is not None:
        try:
            lower, upper = ask_interval(model, problem.question, problem.points, confidence)
        except Exception as error:
            warnings.warn(f"No interval: {error}", EvabenchWarning, stacklevel=3)
    level, parameters = problem.question, model.fitted_parameters()
    if model.task == "probability":
        level, parameters = None, parameters | model.explain(problem.question)
        estimate, lower, upper = (
            None if end is None else float(np.exp(end)) for end in (estimate, lower, upper)
        )
    return Fitted(name, n, rows - n, level, estimate, lower, upper, confidence, parameters, model)
