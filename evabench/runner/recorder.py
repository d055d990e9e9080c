"""Turns finished fits into rows, and saves them every few seconds."""

import threading
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from evabench.interfaces.scenarios import HeldOut
from evabench.plan import Plan, Series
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
        save: Callable[[pa.Table], None],
        advance: Callable[[int], None],
    ) -> None:
        self._series = {series.key: series for series in plan.series}
        self._awaited = {key: flags.copy() for key, flags in wanted.items()}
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
                    self._save(rows_of(fits, self._series))
                if closing:
                    return
        except Exception as error:
            self.error = error
            self.on_error()


def rows_of(fits: list[Fit], series: Mapping[str, Series]) -> pa.Table:
    """A row for each fit, target and test point."""
    by_series: dict[str, list[Fit]] = {}
    for fit in fits:
        by_series.setdefault(fit[0], []).append(fit)
    tables = [
        _target_rows(series[key], index, own)
        for key, own in by_series.items()
        for index in range(len(series[key].cell.targets))
    ]
    return pa.concat_tables(tables).combine_chunks()


def _target_rows(series: Series, index: int, fits: list[Fit]) -> pa.Table:
    cell, target = series.cell, series.cell.targets[index]
    points = len(target.truth)
    owner = np.repeat(np.arange(len(fits)), points)
    _, replications, seconds, outcomes = zip(*fits, strict=True)
    *answers, statuses, messages = zip(*(outcome[index] for outcome in outcomes), strict=True)
    if cell.test_points is not None:
        # A failure or a missing interval is one NaN for all the points.
        answers = [tuple(np.broadcast_to(value, points) for value in column) for column in answers]
    constants = {
        "scenario": cell.scenario.label,
        "n": cell.n,
        "target": target.label,
        "level": target.level,
        "estimator": series.estimator.label,
        "series": series.key,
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
        "point": np.tile(np.arange(points), len(fits)),
        "truth": np.ravel([scenario.truth(r, target.question) for r in replications])
        if isinstance(scenario := cell.scenario.instance, HeldOut)
        else np.tile(target.truth, len(fits)),
        "status": pa.array(statuses).take(owner),
        "message": pa.array(messages).take(owner),
        "seconds": np.take(seconds, owner),
    }
    return pa.table(columns, schema=SCHEMA)
