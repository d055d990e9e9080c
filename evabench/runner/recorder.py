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
from evabench.runner.protocol import BlockOfFits, Fit, Fits
from evabench.store.layout import SCHEMA

SAVE_SECONDS = 2.0
_ANSWERS = ("estimate", "lower", "upper")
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
        self._pending: Fits = []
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

    def deliver(self, fits: Fits) -> None:
        """Accept fits from any thread. Dask repeats the chunk of a lost worker, so a fit may come twice."""
        with self._lock:
            count = 0
            for fit in fits:
                awaited = self._awaited[fit[0]]
                if isinstance(fit, BlockOfFits):
                    new = awaited[fit.replications]
                    self._pending += [fit if new.all() else fit.only(new)] if new.any() else []
                    count += int(new.sum())
                elif awaited[fit[1]]:
                    self._pending.append(fit)
                    count += 1
                awaited[fit[1]] = False
            self._advance(count)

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
    fits: Fits, series: Mapping[str, Series], done: Mapping[str, NDArray[np.bool_]] | None = None
) -> pa.Table:
    """A row for each fit, target and test point, but for the targets and replications that are `done`."""
    singles: dict[str, list[Fit]] = {}
    blocks: dict[tuple[str, ...], list[BlockOfFits]] = {}
    for fit in fits:
        if isinstance(fit, BlockOfFits):
            blocks.setdefault((fit.key, *fit.messages, *fit.parameters), []).append(fit)
        else:
            singles.setdefault(fit[0], []).append(fit)
    gathered: list[tuple[str, Any, Any]] = [(key, _columns_of_fits, own) for key, own in singles.items()]
    gathered += [(name[0], _columns_of_blocks, own) for name, own in blocks.items()]
    tables = []
    for key, columns_of, own in gathered:
        for index in range(len(series[key].cell.targets)):
            columns = columns_of(series[key].cell, index, own)
            table = _labelled(series[key], index, columns)
            if done is not None and (is_done := done[key][index, columns["replication"]]).any():
                table = table.filter(~is_done)
            tables.append(table)
    return pa.concat_tables(tables).combine_chunks()


def _labelled(series: Series, index: int, columns: dict[str, Any]) -> pa.Table:
    cell, target = series.cell, series.cell.targets[index]
    constants = {
        "scenario": cell.scenario.label,
        "n": cell.n,
        "target": target.label,
        "level": target.level,
        "estimator": series.estimator.label,
        "series": series.key,
        "question": series.questions[index],
    }
    count = len(columns["replication"])
    repeated = {name: _repeated(name, value, count) for name, value in constants.items()}
    return pa.table(repeated | columns, schema=SCHEMA)


def _repeated(name: str, value: Any, count: int) -> pa.Array:
    return pa.repeat(pa.scalar(value, SCHEMA.field(name).type), count)


def _columns_of_blocks(cell: Cell, index: int, blocks: list[BlockOfFits]) -> dict[str, Any]:
    """The blocks have the same messages, and the same names of fitted parameters."""
    sizes, names = [len(block.replications) for block in blocks], list(blocks[0].parameters)
    count, parameters = sum(sizes), _repeated("parameters", None, sum(sizes))
    if names:
        values = np.hstack([list(block.parameters.values()) for block in blocks])
        parameters = pa.MapArray.from_arrays(
            np.arange(count + 1, dtype=np.int32) * len(names),
            pa.array(names).take(np.tile(np.arange(len(names)), count)),
            values.T.ravel(),
        )
    return {
        **dict(zip(_ANSWERS, np.hstack([block.answers[index] for block in blocks]), strict=True)),
        "replication": np.concatenate([block.replications for block in blocks]),
        "point": np.zeros(count, np.int32),
        "truth": np.repeat(cell.targets[index].truth, count),
        "status": _repeated("status", "ok", count),
        "message": _repeated("message", blocks[0].messages[index], count),
        "seconds": np.repeat([block.seconds for block in blocks], sizes),
        "parameters": parameters,
    }


def _columns_of_fits(cell: Cell, index: int, fits: list[Fit]) -> dict[str, Any]:
    target = cell.targets[index]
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
    return {
        **dict(zip(_ANSWERS, map(np.ravel, answers), strict=True)),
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


def _truths(cell: Cell, index: int, found: tuple[Any, ...]) -> NDArray[np.float64]:
    """A row for each fit."""
    planned = cell.targets[index].truth
    if not (cell.scenario.cls.truth_varies or any(found)):
        return np.tile(planned, (len(found), 1))
    if cell.scenario.cls.truth_varies:
        # A fit whose process died has brought no truth back.
        planned = np.full(len(planned), np.nan)
    return np.array([own[index] if own else planned for own in found])
