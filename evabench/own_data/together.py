"""The annual maxima of many sites in one call, for an estimator that has `fit_block`.

Only a site of which there is nothing to say is answered here. Any other is left to the single fit, and its words.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from evabench.own_data.answering import Row, assumed, row_of
from evabench.own_data.query import Query
from evabench.records.record import Record


def alike(records: Mapping[int, Record]) -> Iterator[dict[int, Record]]:
    """Groups of annual maxima that differ only in their values, so that one query does for each group."""
    groups: dict[tuple[Any, ...], dict[int, Record]] = {}
    for place, record in records.items():
        if record.kind == "maxima":
            groups.setdefault((len(record.values), record.description, record.lower_tail), {})[place] = record
    return iter(groups.values())


def answers_of(
    model: Any, queries: Sequence[Query], records: Sequence[Record]
) -> tuple[list[list[Row] | None], str]:
    """Each record's rows or None, and what was assumed. The `queries` are those of the first record."""
    first, samples = queries[0], np.array([record.values for record in records])
    samples.flags.writeable = False
    seeded = {"random_states": [model.random_state] * len(records)} if hasattr(model, "random_state") else {}
    if not np.array_equal(first.data[0], samples[0]) or (block := model.fit_block(samples, **seeded)) is None:
        return [None] * len(records), ""
    task: Any = first.task
    # A negative level for data that is never negative draws a warning.
    has_negative = (-samples if first.lower_tail else samples).min(axis=1) < 0
    is_quiet, columns = np.ones(len(records), bool), []
    for query in queries:
        estimates = np.asarray(task.ask(block, query.question, None), float).reshape(len(records))
        is_quiet &= np.isfinite(estimates) & task.without_cautions(block, samples, query.question, estimates)
        estimates = 0.0 - estimates if first.lower_tail else estimates
        is_quiet &= has_negative | (estimates >= 0)
        row = row_of(period=query.period, level=query.level, estimate=None, lower=None, upper=None)
        columns.append([row | {"estimate": estimate} for estimate in estimates.tolist()])
    is_quiet &= not getattr(block, "warnings", None)
    rows = [own if quiet else None for quiet, *own in zip(is_quiet.tolist(), *columns, strict=True)]
    return rows, assumed(first, model, first.general_meaning if queries[1:] else None)
