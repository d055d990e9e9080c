"""The user's data and question, as the arguments of an estimator."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

import numpy as np

from evabench.errors import EvabenchWarning, InputError
from evabench.interfaces import Region, Task
from evabench.interfaces.region import event_bounds
from evabench.own_data.levels import Asked
from evabench.own_data.prepared import Prepared, sentence, taken_as
from evabench.reading import Data, ReadOptions, read_data
from evabench.records.record import Record

#: Single precision and arithmetic leave a value such as 5.1 within this share of itself.
STORAGE_ERROR = 1e-7
INDEPENDENT_ROWS = "The rows are taken as independent draws from one distribution"


@dataclass(frozen=True, eq=False)
class Query:
    """`data` goes to `fit`, and `question` is asked at `points`. For the lower tail, the response is negated."""

    task: Task
    data: tuple[Any, ...]
    question: Any
    used: int
    dropped: int
    #: The level as the user gave it.
    level: float | None = None
    lower_tail: bool = False
    points: Any = None
    #: Parameters that the user's options set, and what the user should see of the preparation.
    settings: dict[str, Any] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)
    taken_as: Sequence[str] = (INDEPENDENT_ROWS,)
    of_maxima: bool = False
    #: Where the question is a return period: its length, its kind, and its meaning for this period and for any.
    period: float | None = None
    recurrence: str | None = None
    meaning: str = ""
    general_meaning: str = ""
    #: A flag for each value, which is true where the real value is at least that.
    censored: Any = None

    @property
    def assumed(self) -> str:
        return sentence(*self.taken_as, self.meaning)


def column_query(prepared: Prepared, asked: Asked) -> Query:
    """For an estimator of independent values."""
    task, record = prepared.task, prepared.record
    query = replace(
        _about(task, record, (prepared.values,)),
        points=task.points_after(prepared.values),
        settings=prepared.settings,
        facts=prepared.facts,
        taken_as=prepared.taken_as(),
        of_maxima=prepared.source.kind == "maxima",
    )
    if not task.target_keys:
        return query
    posed = prepared.pose(asked)
    query = replace(
        query, level=posed.level, question=task.questions({"level": [posed.own_level]}, None, 0)[0].value
    )
    return query if posed.period is None else _as_period(query, record, asked, posed.period, posed.recurrence)


def record_query(task: Task, record: Record, asked: Asked) -> Query:
    """For an estimator that takes the whole record."""
    query = _about(task, record, (record,))
    if not task.target_keys:
        return query
    if record.per_year is None:
        raise InputError(record.doubt)
    annual = asked.annual_period(record.kind == "maxima")
    question = task.questions({"period": [annual]}, None, 0)[0].value
    query = replace(query, question=question, level=asked.level or asked.turned(1 - 1 / annual))
    return _as_period(query, record, asked, asked.return_period or annual, asked.recurrence or "annual")


def _about(task: Task, record: Record, data: tuple[Any, ...]) -> Query:
    counts = len(record.values), record.dropped
    return Query(task, data, None, *counts, lower_tail=record.lower_tail, taken_as=[taken_as(record)])


def _as_period(query: Query, record: Record, asked: Asked, period: float, recurrence: str | None) -> Query:
    if record.per_year and record.years < 0.9:
        message = (
            f"The record has only {record.years:.2g} years of values, so it has not seen every season, and a level for "
            "whole years may be far off. Use a longer record."
        )
        warnings.warn(message, EvabenchWarning, stacklevel=3)
    meaning, general = asked.meaning(period, recurrence), asked.meaning(None, recurrence)
    return replace(query, period=period, recurrence=recurrence, meaning=meaning, general_meaning=general)


def covariate_query(
    task: Task,
    table: Data,
    column: str | None,
    level: float,
    lower_tail: bool,
    predict: Any,
    angle: Sequence[str],
    options: ReadOptions,
) -> Query:
    """Every other column is a covariate."""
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
    data = X[observed].reset_index(drop=True), -y[observed] if lower_tail else y[observed]
    settings = {task.option_parameters["angle"]: [table.resolve(name) for name in angle]} if angle else {}
    question = 1 - level if lower_tail else level
    return Query(task, data, question, *_counts(table, len(data[1])), level, lower_tail, points, settings)


def event_query(task: Task, table: Data, event: str | None, margins: str | None) -> Query:
    """Only the columns that the event names are used."""
    if event is None:
        raise InputError('A probability needs --event, as in --event "Y1>6,Y2>6".')
    numbers = cache(table.numbers)
    region = Region(*event_bounds(event, table.columns, partial(_placed, numbers)))
    named = np.isfinite(region.lower) | np.isfinite(region.upper)
    Y = complete_rows(numbers, [name for name, bounded in zip(table.columns, named, strict=True) if bounded])
    question = Region(region.lower[named], region.upper[named])
    settings = {} if margins is None else {task.option_parameters["margins"]: margins}
    return Query(task, (Y.reset_index(drop=True),), question, *_counts(table, len(Y)), settings=settings)


def table_query(task: Task, table: Data) -> Query:
    """For a task that asks one thing of all the columns of numbers."""
    Y = complete_rows(table.numbers, table.numeric_columns())
    return Query(task, (Y.reset_index(drop=True),), None, *_counts(table, len(Y)))


def _placed(numbers: Callable[[str], Any], name: str, bound: float, ties_are_above: bool) -> float:
    """A bound that keeps the meaning of its sign in a `Region`, where ties are below. On counts, Y >= 3 is Y > 2.5."""
    column = numbers(name)
    values = np.unique(column := column[~np.isnan(column)])
    gaps = np.diff(values)
    if not len(gaps := gaps[gaps > STORAGE_ERROR * np.abs(values[1:])]) or not np.isfinite(bound):
        return bound
    equal = values[np.abs(values - bound) <= STORAGE_ERROR * abs(bound)]
    if not ties_are_above:
        return float(equal.max(initial=bound))
    steps = np.abs(values - bound).min() / gaps.min()
    is_possible = len(equal) or (len(values) < len(column) and abs(steps - np.rint(steps)) < 0.01)
    return float(equal.min(initial=bound) - gaps.min() / 2) if is_possible else bound


def complete_rows(numbers: Callable[[str], Any], columns: Sequence[str]) -> Any:
    """A DataFrame of columns that must be numbers, indexed by the rows that have no gap."""
    import pandas as pd

    return pd.DataFrame({name: numbers(name) for name in columns}).dropna()


def _counts(table: Data, used: int) -> tuple[int, int]:
    if not used:
        raise InputError(f"None of the {len(table):,} rows has the values that are needed.")
    return used, len(table) - used
