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
from evabench.own_data.record import FEWEST_YEARS, Record
from evabench.reading import Data, ReadOptions, read_data

#: Single precision and arithmetic leave a value such as 5.1 within this share of itself.
STORAGE_ERROR = 1e-7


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
    assumed: str = "The rows are taken as independent draws from one distribution."
    of_maxima: bool = False


def column_query(
    task: Task, record: Record, asked: Asked, decluster: int | str | None, estimator: Any
) -> Query:
    """One column, prepared for this unfitted estimator."""
    if task.needs_every_value or task.points_after(record.values) is not None:
        return _sequel_query(task, record, asked, decluster)
    if (settings := task.for_maxima(estimator, record.is_maxima)) is None:
        return record_query(
            task, record.declustered(decluster, task.threshold(estimator, record.values)), asked
        )
    if (maxima := record.by_years()) is None:
        if record.dates is not None and not record.sampling.doubt:
            message = (
                f"The record has fewer than {FEWEST_YEARS} complete years, so the blocks are the estimator's own, "
                "and seasons may distort them."
            )
            warnings.warn(message, EvabenchWarning, stacklevel=3)
        return record_query(task, record if decluster is None else record.declustered(decluster), asked)
    if maxima is record or asked.level is None:
        return replace(record_query(task, maxima.declustered(decluster), asked), settings=settings)
    if record.per_year is None:
        raise InputError(record.sampling.doubt)
    # The level is that of one value, and a year's maximum is below it only if all its values are.
    level = asked.resolve(record.sampling)[0]
    yearly = record.level_for(level) ** record.per_year
    if yearly < 1 / len(maxima.values):
        raise InputError(
            f"The level {level:g} is passed in nearly every year, so annual maxima say nothing of it. Use a threshold "
            "estimator."
        )
    query = record_query(
        task, maxima.declustered(decluster), Asked(None, 1 / (1 - yearly), None, asked.lower_tail)
    )
    return replace(query, level=level, settings=settings)


def record_query(task: Task, record: Record, asked: Asked) -> Query:
    """One column as it stands."""
    level, meaning = asked.resolve(record.sampling) if task.target_keys else (None, "")
    question = (
        None if level is None else task.questions({"level": [record.level_for(level)]}, None, 0)[0].value
    )
    if meaning and record.per_year and (years := record.used / record.per_year) < 0.9:
        message = (
            f"The record has only {years:.2g} years of values, so it has not seen every season, and a level for "
            "whole years may be far off. Use a longer record."
        )
        warnings.warn(message, EvabenchWarning, stacklevel=3)
    query = Query(task, (record.values,), question, record.used, record.dropped, level, record.lower_tail)
    return replace(query, facts=record.facts(), assumed=record.assumed(meaning), of_maxima=record.is_maxima)


def _sequel_query(task: Task, record: Record, asked: Asked, decluster: int | str | None) -> Query:
    """One column, which the task takes as a series. Its clusters are what the estimator learns from."""
    if decluster is not None:
        raise InputError(f"--decluster does not apply to the task {task.name}, which needs every value.")
    if record.dropped or (np.diff(record.steps) > 1).any():
        message = (
            f"{record.name} has missing values. The values beside each are taken as neighbours, as if the "
            "missing steps did not exist."
        )
        warnings.warn(message, EvabenchWarning, stacklevel=3)
    return replace(record_query(task, record, asked), points=task.points_after(record.values))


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
