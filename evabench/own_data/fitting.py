"""`evabench.fit`: one estimator on the user's own data."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evabench.display.wording import listed
from evabench.errors import EvabenchWarning, InputError, describe_exception
from evabench.interfaces import ProbabilityEstimator, QuantileEstimator, QuantileRegressor, Task
from evabench.interfaces.component import parameter_defaults
from evabench.own_data.candidates import block_candidates, default_estimator, task_of
from evabench.own_data.levels import Asked
from evabench.own_data.query import Query, column_query, covariate_query, event_query
from evabench.own_data.record import given_sampling, mirrored, read_record
from evabench.reading import ReadOptions, read_data
from evabench.registry import the_registry
from evabench.runner.evaluate import BadAnswer, ask_estimate, ask_interval

COLUMN, COVARIATES, COLUMNS = ("y",), ("X", "y"), ("Y",)
#: The options of each shape of data that can be prepared.
_OPTIONS: dict[tuple[str, ...], set[str]] = {
    COLUMN: {"column", "per_year", "lower_tail", "date", "decluster", "maxima", "year_start"},
    COVARIATES: {"column", "per_year", "lower_tail", "predict"},
    COLUMNS: {"event"},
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
    task: Task
    #: One line on what the data was taken to be, and what a return period means.
    assumed: str = ""


def fit(
    data: Any,
    estimator: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    *,
    task: str | None = None,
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
    maxima: bool | None = None,
    year_start: int | str | None = None,
    where: str | Sequence[str] = (),
    recurrence: str | None = None,
) -> Fitted:
    """Fit an estimator to your data, as `evabench fit` does.

    Parameters
    ----------
    data : path, list of paths, DataFrame or array
        Several files go side by side.
    estimator : str, optional
        A registered name. The default is the task's own, with a 95% interval.
    parameters : dict, optional
        The estimator's parameters.
    task : str, optional
        What to estimate. The default is the estimator's task, or what `predict` or `event` imply.
    column : str, optional
        The variable, or a regression's response. It is not needed if only one column has numbers.
    level : float, optional
        P(Y <= q) of the quantile.
    return_period : float, optional
        In years, in place of `level`. It needs `date`, `maxima` or `per_year`.
    per_year : float, optional
        The observations in a year. The default is counted from the dates.
    date : str, optional
        The column of dates, or several as "Y,M,D".
    decluster : int or "auto", optional
        The number of quiet steps that ends a cluster of extremes.
    lower_tail : bool, default False
        The small values are the extremes.
    predict : path or DataFrame, optional
        For a regression, the covariates of the rows to predict.
    angle : list of str, optional
        For a regression, the covariates that are angles.
    event : str, optional
        For a probability, the region, such as "Y1>6,Y2>6".
    margins : str, optional
        For a probability, the name of the margins if they are known.
    confidence : float, optional
        The confidence of an interval.
    seed : int, default 0
        The seed of any randomness.
    read : dict, optional
        How the file is read, such as `{"decimal": ","}`.
    maxima : bool, optional
        Whether each row is one year's maximum. The default is what the dates show.
    year_start : int, optional
        The first month of a block's year: 10 for a water year.
    where : str or list of str, optional
        Conditions on the rows, such as "station=A".
    recurrence : {"average", "annual"}, optional
        What the return period means. The default is "annual" for annual maxima, and otherwise "average".

    Returns
    -------
    Fitted
        The `estimate`, its interval from `lower` to `upper`, the fitted `parameters`, and what was `assumed`.

    Raises
    ------
    InputError
        If the data or the question does not suit the estimator.

    Examples
    --------
    >>> peaks = 50 - 10 * np.log(-np.log(np.arange(1, 60) / 60))
    >>> fitted = fit(peaks, "gev", maxima=True, return_period=100)
    >>> round(fitted.estimate), fitted.level
    (92, 0.99)
    """
    if estimator is None:
        implied = (
            ProbabilityEstimator if event else QuantileEstimator if predict is None else QuantileRegressor
        )
        task, confidence = task or str(implied.task), 0.95 if confidence is None else confidence
        if (estimator := default_estimator(task)) is None:
            raise InputError(f"The task {task} has no default estimator. Name one with --estimator.")
    asked = task_of(the_registry().resolve("estimator", estimator)[0], task)
    given: dict[str, Any] = {"column": column, "level": level, "return_period": return_period, "date": date}
    given |= {"per_year": per_year, "decluster": decluster, "lower_tail": lower_tail or None}
    given |= {"predict": predict, "angle": angle or None, "event": event, "margins": margins}
    given |= {"maxima": maxima, "year_start": year_start}
    refuse_idle_options(asked, f"{estimator}, with the task {asked.name}", given)
    check_settings(confidence, seed)
    options, parameters = ReadOptions(**read or {}), dict(parameters or {})
    wanted = Asked(level, return_period, recurrence, lower_tail)
    table = read_data(data, options).where(where)
    if asked.data == COLUMNS:
        query = event_query(asked, table, event, margins)
    elif asked.data == COVARIATES:
        level = wanted.resolve(given_sampling(per_year))[0]
        query = covariate_query(asked, table, column, level, lower_tail, predict, angle, options)
    else:
        record = read_record(table, column, date, per_year, lower_tail, maxima, year_start)
        parameters = asked.mirror(parameters, fitted=False) if lower_tail else parameters
        query = column_query(asked, record, wanted, decluster, _build(estimator, parameters))
        return _single(solve(estimator, parameters, query, confidence, seed))
    return solve(estimator, parameters, query, confidence, seed)


def refuse_idle_options(task: Task, subject: str, given: Mapping[str, Any]) -> None:
    """An option that would be ignored is a mistake."""
    shape = task.data or COLUMN
    needed = "event" if shape == COLUMNS else "level"
    if shape not in _OPTIONS or ((task.target_keys or shape != COLUMN) and needed not in task.target_keys):
        raise InputError(f"A file cannot be prepared for the task {task.name}. Fit the estimator in Python.")
    levels = {"level", "return_period"} if task.target_keys and needed == "level" else set()
    valid = _OPTIONS[shape] | set(task.option_parameters) | levels
    if idle := [key for key, value in given.items() if value is not None and key not in valid]:
        raise InputError(f"--{idle[0].replace('_', '-')} does not apply to {subject}.")


def check_settings(confidence: float | None, seed: int) -> None:
    if confidence is not None and not 0 < confidence < 1:
        raise InputError(
            f"The confidence is {confidence:g}, but it should lie between 0 and 1, as 0.95 does."
        )
    if not 0 <= seed < 2**31:
        raise InputError(f"The seed is {seed}, but it should be from 0 to {2**31 - 1}.")


def solve(
    name: str, parameters: Mapping[str, Any], query: Query, confidence: float | None, seed: int
) -> Fitted:
    """Fit, and ask. A failure is an `InputError`, and a missing interval a warning."""
    cls, _ = the_registry().resolve("estimator", name)
    task = query.task
    seeded = {"random_state": seed} if "random_state" in parameter_defaults(cls) else {}
    model = _build(name, {**seeded, **query.settings, **parameters})
    try:
        model.fit(*(part.copy() for part in query.data))
        estimate = ask_estimate(task, model, query.question, query.points, query.data)
    except (ValueError, BadAnswer) as error:
        remarks = " (The data is negated, for the lower tail.)" * query.lower_tail
        if query.of_maxima and not query.settings and (fitting := block_candidates(task)):
            remarks += f" For annual maxima, use {listed([candidate.use for candidate in fitting])}."
        raise InputError(f"{name}: {error}{remarks}") from error
    except Exception as error:
        raise InputError(f"{name} failed: {describe_exception(error)}") from error
    lower = upper = None
    if confidence is not None:
        try:
            lower, upper = ask_interval(task, model, query.question, query.points, confidence)
        except Exception as error:
            warnings.warn(f"No interval: {error}", EvabenchWarning, stacklevel=3)
    shown = task.explain(model, query.question)
    shown = (task.mirror(shown, fitted=True) if query.lower_tail else shown) | query.facts
    for caution in task.cautions(model, query.data, query.question, estimate):
        warnings.warn(caution, EvabenchWarning, stacklevel=3)
    if task.logarithmic:
        estimate, lower, upper = (
            None if end is None else float(np.exp(end)) for end in (estimate, lower, upper)
        )
    elif query.lower_tail and task.in_data_unit:
        estimate, lower, upper = mirrored(estimate, lower, upper)
    if task.in_data_unit and not task.logarithmic and len(query.data) == 1 and isinstance(estimate, float):
        lower = _within_meaning(query, estimate, lower)
    ends = estimate, lower, upper, confidence
    return Fitted(name, query.used, query.dropped, query.level, *ends, shown, model, task, query.assumed)


def _within_meaning(query: Query, estimate: float, lower: float | None) -> float | None:
    """A high value of data that is never negative is not negative. A low one may be, as a temperature is."""
    least = estimate if lower is None else lower
    if least >= 0 or np.min(query.data[0] * (-1 if query.lower_tail else 1)) < 0:
        return lower
    if estimate >= 0 and not query.lower_tail:
        return 0.0
    message = (
        f"No value is negative, but the {'estimate' if lower is None else 'interval'} reaches {least:.4g}. "
        "If the variable cannot be negative, read that as 0, or fit its logarithm."
    )
    warnings.warn(message, EvabenchWarning, stacklevel=4)
    return lower


def _single(fitted: Fitted) -> Fitted:
    """The answer at the only test point, as numbers."""
    ends = {name: getattr(fitted, name) for name in ("estimate", "lower", "upper")}
    return replace(fitted, **{name: end.item() for name, end in ends.items() if isinstance(end, np.ndarray)})


def _build(name: str, parameters: Mapping[str, Any]) -> Any:
    model = the_registry().build("estimator", name, parameters)
    try:
        model.validate()
    except ValueError as error:
        raise InputError(f"{name}: {error}") from error
    return model
