"""Turns finished fits into rows, and saves them every few seconds."""

import threading
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from evabench.plan import Cell, Plan, Series
from evabench.runner.protocol import Fit
from evabench.store.layout import SCHEMA

SAVE_SECONDS = 2.0
_REPORT_MODULES = ("evabench.results", "scipy.special", "jinja2", "matplotlib.figure")


class Recorder:
    """Saves from a thread of its own, so rows are safe even while every worker is in a long fit."""

    def __init__(
        self,
        plan: Plan,
        wanted: Mapping[str, NDArray[np.bool_]],
        done: Mapping[str, NDArray[np.bool_]],
        save: Callable[[pa.Table], None],
        advance: Callable[[int], None],
    ) -> None:
        self._series = {series.key: series for series in plan.series}
        self._awaited = {key: flags.copy() for key, flags in wanted.items()}
        self._done = done
        self._save, self._advance = save, advance
        self._pending: list[Fit] = []
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep_saving, daemon=True)
        #: Why saving stopped, and whom to tell at once.
        self.error: Exception | None = None
        self.on_error: Callable[[], None] = lambda: None

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._closing.set()
        self._thread.join()
        if self.error is not None:
            raise self.error

    def deliver(self, fits: list[Fit]) -> None:
        """Accept fits from any thread. Dask repeats the chunk of a lost worker, so a fit may come twice."""
        with self._lock:
            before = len(self._pending)
            for fit in fits:
                if (awaited := self._awaited[fit[0]])[fit[1]]:
                    awaited[fit[1]] = False
                    self._pending.append(fit)
            self._advance(len(self._pending) - before)

    def _keep_saving(self) -> None:
        try:
            # What the report needs is imported now, while the workers start and this process only waits.
            for module in _REPORT_MODULES:
                import_module(module)
            while True:
                closing = self._closing.wait(SAVE_SECONDS)
                with self._lock:
                    fits, self._pending = self._pending, []
                if fits:
                    self._save(rows_of(fits, self._series, self._done))
                if closing:
                    return
        except Exception as error:
            self.error = error
            self.on_error()


def rows_of(
    fits: list[Fit], series: Mapping[str, Series], done: Mapping[str, NDArray[np.bool_]] | None = None
) -> pa.Table:
    """A row for each fit, target and test point, but for the targets and replications that are `done`."""
    by_series: dict[str, list[Fit]] = {}
    for fit in fits:
        by_series.setdefault(fit[0], []).append(fit)
    tables = []
    for key, own in by_series.items():
        for index in range(len(series[key].cell.targets)):
            if new := own if done is None else [fit for fit in own if not done[key][index, fit[1]]]:
                tables.append(_target_rows(series[key], index, new))
    return pa.concat_tables(tables).combine_chunks()


def _target_rows(series: Series, index: int, fits: list[Fit]) -> pa.Table:
    cell, target = series.cell, series.cell.targets[index]
    _, replications, seconds, outcomes, findings = zip(*fits, strict=True)
    truths, parameters = zip(*findings, strict=True)
    *answers, statuses, messages = zip(*(outcome[index] for outcome in outcomes), strict=True)
    if cell.unseen is None:
        counts = np.full(len(fits), len(target.truth))
        truth = _truths(cell, index, truths).ravel()
    else:
        counts = np.array([np.size(estimate) for estimate in answers[0]])
        truth = np.full(counts.sum(), np.nan)
    owner = np.repeat(np.arange(len(fits)), counts)
    point = np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
    if cell.test_points is not None or target.shape:
        # A failure or a missing interval is one NaN for all the points.
        answers = [np.concatenate(list(map(np.broadcast_to, column, counts))) for column in answers]  # type: ignore[misc]
    status = pa.array(statuses).take(owner)
    if cell.test_points is not None:
        # One site of many can fail alone.
        status = pc.if_else(pc.and_(pc.equal(status, "ok"), np.isnan(answers[0])), "error", status)
    constants = {
        "scenario": cell.scenario.label,
        "n": cell.n,
        "target": target.label,
        "level": target.level,
        "estimator": series.estimator.label,
        "series": series.key,
        "question": series.questions[index],
    }
    columns = {
        **{
            name: pa.repeat(pa.scalar(value, SCHEMA.field(name).type), len(owner))
            for name, value in constants.items()
        },
        **{
            name: np.ravel(values)
            for name, values in zip(("estimate", "lower", "upper"), answers, strict=True)
        },
        "replication": np.take(replications, owner),
        "point": point,
        "truth": truth,
        "status": status,
        "message": pa.array(messages).take(owner),
        "seconds": np.take(seconds, owner),
        "parameters": pa.array(parameters, SCHEMA.field("parameters").type).take(
            pa.array(owner, mask=point > 0)
        ),
    }
    return pa.table(columns, schema=SCHEMA)


def _truths(cell: Cell, index: int, found: tuple[Any, ...]) -> NDArray[np.float64]:
    """A row for each fit."""
    planned = cell.targets[index].truth
    if not (cell.scenario.cls.truth_varies or any(found)):
        return np.tile(planned, (len(found), 1))
    if cell.scenario.cls.truth_varies:
        # A fit whose process died has brought no truth back.
        planned = np.full(len(planned), np.nan)
    return np.array([own[index] if own else planned for own in found])
