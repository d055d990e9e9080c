"""`evabench.fit`: one estimator on the user's own data."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

from evabench.errors import EvabenchWarning, InputError
from evabench.interfaces import ProbabilityEstimator, QuantileEstimator, QuantileRegressor, Task
from evabench.interfaces.component import parameter_defaults
from evabench.own_data.answering import Fitted, answer, assumed, build, combined, fit_model
from evabench.own_data.candidates import default_estimator, task_of
from evabench.own_data.inverse import FIRST, period_of
from evabench.own_data.levels import Asked, each_asked, numbers
from evabench.own_data.prepared import RECORD, Prepared, record_task
from evabench.own_data.query import Query, column_query, covariate_query, event_query, record_query
from evabench.reading import ReadOptions, read_data
from evabench.records.building import Source
from evabench.records.record import Record
from evabench.registry import the_registry

COLUMN, COVARIATES, COLUMNS = ("y",), ("X", "y"), ("Y",)
_OF_RECORD = {"column", "per_year", "lower_tail", "date", "decluster", "maxima", "year_start"}
#: For each shape of data that can be prepared: its options, and the key of `[target]` by which it is asked.
_SHAPES: dict[tuple[str, ...], tuple[set[str], str]] = {
    COLUMN: (_OF_RECORD, "level"),
    RECORD: (_OF_RECORD, "period"),
    COVARIATES: ({"column", "per_year", "lower_tail", "predict"}, "level"),
    COLUMNS: ({"event"}, "event"),
}


def fit(
    data: Any,
    estimator: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    *,
    task: str | None = None,
    column: str | None = None,
    level: float | Sequence[float] | None = None,
    return_period: float | Sequence[float] | None = None,
    value: float | Sequence[float] | None = None,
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
    data : path, list of paths, DataFrame, Series, array or Record
        Several files go side by side.
    estimator : str, optional
        A registered name. The default is the task's own, with a 95% interval.
    parameters : dict, optional
        The estimator's parameters.
    task : str, optional
        What to estimate. The default is the estimator's task, or what `predict` or `event` imply.
    column : str, optional
        The variable, or a regression's response. It is not needed if only one column has numbers.
    level : float or list of float, optional
        P(Y <= q) of the quantile.
    return_period : float or list of float, optional
        In years, in place of `level`. It needs dates, `maxima` or `per_year`.
    value : float or list of float, optional
        In place of both: estimate the return period of this value, in years.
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
        The confidence of an interval. The default is 0.95 for a default estimator, for an estimator of records and
        for `value`, and otherwise no interval.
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
        What the return period means. The default is "average" for a quantile estimator on a series, and otherwise
        "annual".

    Returns
    -------
    Fitted
        The `estimate`, its interval from `lower` to `upper`, the fitted `parameters`, and what was `assumed`.
        The `table` has a row for each answer.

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
    values = numbers(value, "--value")
    if values and (numbers(level, "--level") or numbers(return_period, "--return-period")):
        raise InputError("--value asks for a return period. Leave out --level and --return-period.")
    lower_tail = bool(lower_tail) or (isinstance(data, Record) and data.lower_tail)
    questions = each_asked(level, FIRST if values else return_period, recurrence, lower_tail)
    in_years = questions[0].return_period is not None
    if estimator is None:
        estimator, task = _default(task, predict, event, in_years)
        confidence = 0.95 if confidence is None else confidence
    cls = the_registry().resolve("estimator", estimator)[0]
    asked = task_for(cls, task, in_years)
    given: dict[str, Any] = {"column": column, "level": level, "return_period": return_period, "value": value}
    given |= {"date": date, "per_year": per_year, "decluster": decluster, "lower_tail": lower_tail or None}
    given |= {"predict": predict, "angle": angle or None, "event": event, "margins": margins}
    given |= {"maxima": maxima, "year_start": year_start}
    refuse_idle_options(asked, f"{estimator}, with the task {asked.name}", given)
    if confidence is None and (values or asked.data == RECORD) and _has_interval(asked, cls):
        confidence = 0.95
    check_settings(confidence, seed)
    options, parameters = ReadOptions(**read or {}), dict(parameters or {})
    with _each_warning_once():
        if asked.data == COLUMNS:
            queries = [event_query(asked, read_data(data, options).where(where), event, margins)]
        elif asked.data == COVARIATES:
            table, levels = (
                read_data(data, options).where(where),
                [own.level_of_rows(per_year) for own in questions],
            )
            first = covariate_query(asked, table, column, levels[0], lower_tail, predict, angle, options)
            queries = [
                replace(first, level=level, question=own.turned(level), period=own.return_period)
                for own, level in zip(questions, levels, strict=True)
            ]
        else:
            source = Source(data, column, date, per_year, maxima, year_start, lower_tail, where, read)
            # Dates in an index count only where the answer needs them, so that no other answer depends on them.
            record = source.record(asked.data == RECORD or (in_years and per_year is None and not maxima))
            parameters = asked.mirror(parameters, fitted=False) if lower_tail else parameters
            query_for = queries_of(record, asked, estimator, parameters, decluster)
            queries = [query_for(own) for own in questions]
        model = fit_model(estimator, parameters, queries[0], seed)

        def query_at(period: float) -> Query:
            return query_for(replace(questions[0], return_period=period))

        if values:
            answers = [period_of(own, estimator, model, query_at, confidence) for own in values]
        else:
            answers = [answer(estimator, model, query, confidence) for query in queries]
    if len(answers) == 1:
        return answers[0]
    return combined(answers, assumed(queries[0], model, queries[0].general_meaning))


def queries_of(
    record: Record, task: Task, estimator: str, parameters: Mapping[str, Any], decluster: int | str | None
) -> Callable[[Asked], Query]:
    """The query for each question about a record. All of them have the same data."""
    model = build(estimator, parameters)
    if task.data != RECORD:
        return partial(column_query, Prepared(record, task, {"use": estimator, **parameters}, decluster))
    settings = {}
    if decluster is not None:
        if (parameter := task.option_parameters.get("decluster")) in parameter_defaults(type(model)):  # type: ignore[arg-type]
            settings = {str(parameter): decluster}
        else:
            message = f"--decluster is not used: {estimator} makes its own choice of the record's values."
            warnings.warn(message, EvabenchWarning, stacklevel=3)
    return lambda asked: replace(record_query(task, record, asked), settings=settings)


def _default(task: str | None, predict: Any, event: str | None, in_years: bool) -> tuple[str, str]:
    """The default estimator, and its task."""
    if event or predict is not None:
        tasks = [task or str(ProbabilityEstimator.task if event else QuantileRegressor.task)]
    elif task == record_task().name or (task is None and in_years):
        tasks = [record_task().name, str(QuantileEstimator.task)]
    else:
        tasks = [task or str(QuantileEstimator.task)]
    for name in tasks:
        if estimator := default_estimator(name):
            return estimator, name
    raise InputError(f"The task {tasks[0]} has no default estimator. Name one with --estimator.")


def task_for(cls: Any, name: str | None, in_years: bool) -> Task:
    """As in a study: an estimator that can take the whole record gets it, and a quantile estimator gets a part."""
    of_records = record_task()
    if name == of_records.name and not of_records.serves(cls) and of_records.estimator_for({"use": cls}):
        return task_of(cls, QuantileEstimator.task)
    if name is None and in_years and cls.task == QuantileEstimator.task and of_records.serves(cls):
        return of_records
    return task_of(cls, name)


def _has_interval(task: Task, cls: Any) -> bool:
    method = getattr(cls, task.interval_method or f"{task.method}_interval", None)
    return method not in (None, QuantileEstimator.interval)


@contextmanager
def _each_warning_once() -> Iterator[None]:
    """Several questions to one model would repeat its warnings."""
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            yield
    finally:
        for warning in {str(own.message): own for own in caught}.values():
            warnings.warn_explicit(warning.message, warning.category, warning.filename, warning.lineno)


def refuse_idle_options(task: Task, subject: str, given: Mapping[str, Any]) -> None:
    """An option that would be ignored is a mistake."""
    shape = task.data or COLUMN
    valid, key = _SHAPES.get(shape, (None, None))
    if valid is None or (key not in task.target_keys and (task.target_keys or shape not in (COLUMN, RECORD))):
        raise InputError(f"A file cannot be prepared for the task {task.name}. Fit the estimator in Python.")
    valid = valid | set(task.option_parameters)
    if task.target_keys and shape != COLUMNS:
        valid |= {"level", "return_period"} if shape == COVARIATES else {"level", "return_period", "value"}
    if idle := [key for key, value in given.items() if value is not None and key not in valid]:
        raise InputError(f"--{idle[0].replace('_', '-')} does not apply to {subject}.")


def check_settings(confidence: float | None, seed: int) -> None:
    if confidence is not None and not 0 < confidence < 1:
        raise InputError(
            f"The confidence is {confidence:g}, but it should lie between 0 and 1, as 0.95 does."
        )
    if not 0 <= seed < 2**31:
        raise InputError(f"The seed is {seed}, but it should be from 0 to {2**31 - 1}.")
