"""`--censored`: the flags of a record's values, and the questions that they can be used for."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evabench.display.wording import listed
from evabench.errors import EvabenchWarning, InputError
from evabench.interfaces import Task
from evabench.interfaces.censoring import takes_censored
from evabench.own_data.limit_warning import warn_of_limits
from evabench.own_data.query import Query
from evabench.reading import Data
from evabench.reading.flags import read_flags
from evabench.records.building import Source
from evabench.records.copies import copied_rows
from evabench.records.record import Record
from evabench.registry import the_registry
from evabench.registry.entries import construction_problems

#: The options that flags cannot be used with, and why.
_CLASHES = {
    "lower-tail": "A censored value is at least the given one, and the methods need that in the tail that they fit.",
    "decluster": "The peak of a cluster with a censored value is not known.",
    "site": "Fit one site at a time, with --where.",
    "wide": "Fit one column at a time, with --column.",
    "changes": "The change from a censored value is not known.",
}


def check_censoring(estimator: str, task: Task, given: Mapping[str, Any]) -> None:
    """Refuse an estimator, a task or an option that would lose the flags."""
    for option, reason in _CLASHES.items():
        if given.get(option.replace("-", "_")) is not None:
            raise InputError(f"--censored cannot be used with --{option}. {reason}")
    if not task.takes_censored:
        raise InputError(
            f"{estimator}, with the task {task.name}, cannot use censored values. For a quantile or a return period, "
            "leave out --estimator, --task and any trend."
        )
    if not takes_censored(the_registry().resolve("estimator", estimator)[0]):
        able = [
            name
            for name, entry in the_registry().entries("estimator").items()
            if takes_censored(entry.cls)
            and task.serves(entry.cls)
            and not construction_problems(entry.cls, {})
        ]
        raise InputError(f"{estimator} cannot use censored values. These can: {listed(able, len(able))}.")


def flagged_record(source: Source, censored: Any, use_index: bool) -> tuple[Record, NDArray[np.bool_] | None]:
    """The record, and the flags of its values. Without flags, values that look censored give a warning."""
    record, table, date = source.with_table(use_index, [censored] if isinstance(censored, str) else [])
    if censored is None:
        if not source.changes:
            warn_of_limits(record, table)
        return record, None
    if table is None:
        raise InputError("A Record has no flags. Give the table that it was made from.")
    rows = _rows_of(record, table, date)
    if not isinstance(censored, str):
        if np.shape(censored) != (len(table),):
            raise InputError(f"censored should name a column, or be {len(table):,} flags, one for each row.")
        name, cells = "censored", pd.Series(np.asarray(censored, dtype=object))
    elif (name := table.resolve(censored)) == record.name:
        raise InputError(f"--censored names the variable itself, {name}. Name the column of the flags.")
    else:
        cells = table.labels(name)
    flags = read_flags(cells.iloc[rows], name)
    if flags.mean() > 0.5:
        message = (
            f"{name} marks {flags.mean():.0%} of the values as censored. If it marks the values that are exact, as a "
            "status in survival data does, the estimate is wrong: reverse the flags."
        )
        warnings.warn(message, EvabenchWarning, stacklevel=3)
    return record, flags


def with_flags(query: Query, record: Record, flags: NDArray[np.bool_] | None) -> Query:
    if flags is None:
        return query
    if not np.array_equal(query.data[0], record.values):
        raise InputError(
            "The annual maxima of a censored series are not known. Use pot, or give the number of values in a block, "
            "as in --set block_size=50."
        )
    words = f"{flags.sum():,} of the values are censored, with limits that do not depend on the real values"
    return replace(query, censored=flags, taken_as=[*query.taken_as, words])


def _rows_of(record: Record, table: Data, date: str | None) -> NDArray[np.intp]:
    """The table's row for each of the record's values."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", EvabenchWarning)
        values, dates = table.numbers(record.name), None if date is None else table.dates(date)
        rows = np.flatnonzero(~np.isnan(values))
        if dates is not None:
            rows = rows[~np.isnat(dates[rows])]
            rows = rows[np.argsort(dates[rows], kind="stable")]
            rows = rows[~copied_rows(dates[rows], values[rows])]
    if not np.array_equal(values[rows], record.values):
        raise InputError(
            "The flags cannot be matched with the values. Remove repeated rows, or leave out --date."
        )
    return rows
