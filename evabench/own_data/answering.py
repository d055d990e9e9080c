"""Fits one estimator to a query's data, and asks it."""

import copy
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from evabench.display.wording import listed
from evabench.errors import EvabenchWarning, InputError, describe_exception
from evabench.interfaces import Task
from evabench.interfaces.component import parameter_defaults
from evabench.own_data.candidates import block_candidates
from evabench.own_data.prepared import mirrored, sentence
from evabench.own_data.query import Query
from evabench.records.record import Record
from evabench.registry import the_registry
from evabench.runner.evaluate import BadAnswer, ask_estimate, ask_interval

ENDS = ("estimate", "lower", "upper")
Row = dict[str, Any]


@dataclass(frozen=True)
class Fitted:
    """An answer on the data's own scale: arrays for a regression, and a probability, not its logarithm.

    With several answers, `level`, `estimate`, `lower` and `upper` are the columns of the `table`.
    """

    estimator: str
    n: int
    #: Rows left out because a value that the estimator needs is missing.
    dropped: int
    level: Any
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
    #: The rows of the `table`. A DataFrame takes longer to make than a quick fit, so it waits until it is asked for.
    rows: Sequence[Row] = field(default=(), compare=False, repr=False)
    #: With several values of `at`, a row for each change from the first: its `measure`, `estimate`, `lower` and
    #: `upper`.
    change: Sequence[Row] = field(default=(), compare=False, repr=False)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each answer: site, period, level, estimate, lower and upper.

        A regression adds the `row` that is predicted, the inverse question its `value`, and a trend its `at`. Many
        sites add the `reason` why a site has no answer, and its `warning`.
        """
        return pd.DataFrame(self.rows)


def solve(
    name: str, parameters: Mapping[str, Any], query: Query, confidence: float | None, seed: int
) -> Fitted:
    """Fit, and ask. A failure is an `InputError`, and a missing interval a warning."""
    return answer(name, fit_model(name, parameters, query, seed), query, confidence)


def build(name: str, parameters: Mapping[str, Any]) -> Any:
    model = the_registry().build("estimator", name, parameters)
    try:
        model.validate()
    except ValueError as error:
        raise InputError(f"{name}: {error}") from error
    return model


def unfitted_model(name: str, parameters: Mapping[str, Any], seed: int) -> Any:
    cls, _ = the_registry().resolve("estimator", name)
    seeded = {"random_state": seed} if "random_state" in parameter_defaults(cls) else {}
    return build(name, {**seeded, **parameters})


def fit_model(name: str, parameters: Mapping[str, Any], query: Query, seed: int, pooled: Any = None) -> Any:
    """An estimator that has `pooled` the sites is copied as in a study: what it has learnt is shared."""
    settings = {**query.settings, **parameters}
    model = unfitted_model(name, settings, seed) if pooled is None else copy.copy(pooled)
    with _blamed_on(name, query):
        flags = {} if query.censored is None else {"censored": query.censored.copy()}
        model.fit(*(part if isinstance(part, Record) else part.copy() for part in query.data), **flags)
    return model


def answer(name: str, model: Any, query: Query, confidence: float | None) -> Fitted:
    task = query.task
    with _blamed_on(name, query):
        estimate = ask_estimate(task, model, query.question, query.points, query.data)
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
    estimate, lower, upper = _on_own_scale(query, estimate, lower, upper)
    fitted = Fitted(
        name, query.used, query.dropped, query.level, estimate, lower, upper, confidence, shown, model, task
    )
    rows = _entry_rows(fitted, query) if task.answer_axes else rows_of(fitted, query.period)
    return replace(fitted, assumed=assumed(query, model), rows=rows)


def _entry_rows(fitted: Fitted, query: Query) -> list[Row]:
    """A row for each entry of a vector or a matrix. Axes as long as the data is wide take its columns' names."""
    names, shape = list(getattr(query.data[0], "columns", ())), fitted.estimate.shape
    labels = names if set(shape) == {len(names)} else range(1, max(shape) + 1)
    ends: dict[str, Any] = {end: np.full(shape, getattr(fitted, end), float) for end in ENDS}
    return [
        {f"axis_{axis}": labels[i] for axis, i in enumerate(place, 1)}
        | row_of(period=query.period, level=fitted.level, **{end: own[place] for end, own in ends.items()})
        for place in np.ndindex(shape)
    ]


def assumed(query: Query, model: Any, meaning: str | None = None) -> str:
    """What the data was taken to be, what an estimator of records made of it, and what the question means."""
    takes_record = isinstance(query.data[0], Record) and callable(getattr(model, "assumed", None))
    uses = f"the fit uses {model.assumed()}" if takes_record else ""
    return sentence(*query.taken_as, uses, query.meaning if meaning is None else meaning)


def rows_of(fitted: Fitted, period: float | None, **asked: float) -> list[Row]:
    """`asked` are further columns, which say what the question was."""
    figures = {"period": period, "level": fitted.level} | {end: getattr(fitted, end) for end in ENDS}
    if not np.ndim(fitted.estimate):
        return [row_of(**asked, **figures)]
    count = np.size(fitted.estimate)
    columns = [np.full(count, np.nan if own is None else own, float).tolist() for own in figures.values()]
    return [
        {"site": None, "row": place, **asked, **dict(zip(figures, row, strict=True))}
        for place, row in enumerate(zip(*columns, strict=True), 1)
    ]


def row_of(**figures: float | None) -> Row:
    return {"site": None} | {key: np.nan if own is None else float(own) for key, own in figures.items()}


def figures_of(rows: Sequence[Row]) -> dict[str, Any]:
    """The level, the estimate and the interval's ends as arrays, or None where no row has one."""
    columns = {key: np.array([row[key] for row in rows]) for key in ("level", *ENDS)}
    return {key: None if np.isnan(column).all() else column for key, column in columns.items()}


def combined(answers: Sequence[Fitted], assumed: str) -> Fitted:
    """Several answers of one model as one."""
    rows = [row for own in answers for row in own.rows]
    return replace(answers[0], **figures_of(rows), assumed=assumed, rows=rows)


@contextmanager
def _blamed_on(name: str, query: Query) -> Iterator[None]:
    try:
        yield
    except (ValueError, BadAnswer) as error:
        remarks = " (The data is negated, for the lower tail.)" * query.lower_tail
        if query.of_maxima and not query.settings and (fitting := block_candidates(query.task)):
            remarks += f" For annual maxima, use {listed([candidate.use for candidate in fitting])}."
        raise InputError(f"{name}: {error}{remarks}") from error
    except Exception as error:
        raise InputError(f"{name} failed: {describe_exception(error)}") from error


def _on_own_scale(query: Query, estimate: Any, lower: Any, upper: Any) -> tuple[Any, Any, Any]:
    task = query.task
    if task.logarithmic and task.answer_axes:
        return np.exp(estimate), *(None if end is None else np.exp(end) for end in (lower, upper))  # type: ignore[return-value]
    if task.logarithmic:
        return float(np.exp(estimate)), *(
            None if end is None else float(np.exp(end)) for end in (lower, upper)
        )  # type: ignore[return-value]
    if query.lower_tail and task.in_data_unit:
        estimate, lower, upper = mirrored(estimate, lower, upper)
    if len(query.data) > 1 or task.answer_axes:
        return estimate, lower, upper
    if task.in_data_unit and isinstance(estimate, float):
        lower = _within_meaning(query, estimate, lower)
    # One column has at most one test point: what follows it.
    estimate, lower, upper = (
        end.item() if isinstance(end, np.ndarray) else end for end in (estimate, lower, upper)
    )
    return estimate, lower, upper


def _within_meaning(query: Query, estimate: float, lower: float | None) -> float | None:
    """A high value of data that is never negative is not negative. A low one may be, as a temperature is."""
    least, data = estimate if lower is None else lower, query.data[0]
    values = data.values if isinstance(data, Record) else data
    if least >= 0 or np.min(-values if query.lower_tail else values) < 0:
        return lower
    # An estimator of records is reported as a study would score it.
    if estimate >= 0 and not query.lower_tail and not isinstance(data, Record):
        return 0.0
    message = (
        f"No value is negative, but the {'estimate' if lower is None else 'interval'} reaches {least:.4g}. "
        "If the variable cannot be negative, read that as 0, or fit its logarithm."
    )
    warnings.warn(message, EvabenchWarning, stacklevel=4)
    return lower
