"""Sees a chunk through a worker process, whatever its plugins do. This is the function that joblib runs."""

import socket
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from evabench.errors import InputError
from evabench.registry.packages import package_digest
from evabench.runner.process import WorkerProcess
from evabench.runner.protocol import (
    DRAWING,
    FITTING,
    FITTING_MANY,
    IDLE,
    NO_FINDINGS,
    Chunk,
    Fits,
    Setup,
    Timing,
    failed,
)

POLL_SECONDS = 0.05
#: The least time allowed for drawing, importing and compiling, in a study that has a timeout.
PREPARATION_SECONDS = 300
MAX_FALSE_STARTS = 3
#: A fit whose process is told to stop is tried again after a pause, in which the run gets its own signal. Only a
#: fit that meets this so many times in a row has done it to itself.
MAX_STOPS, PAUSE_SECONDS = 3, 0.5

Deliver = Callable[[Fits], None]


class WorkerPool:
    """The worker processes of one run on one machine, kept between chunks."""

    def __init__(self) -> None:
        self.closed = False
        self._idle: list[WorkerProcess] = []
        self._all: set[WorkerProcess] = set()
        self._lock = threading.Lock()

    @contextmanager
    def lease(self, setup: Setup) -> Iterator[WorkerProcess]:
        """A worker, which goes back to the pool unless it was discarded."""
        with self._lock:
            if self.closed:
                raise _Stopped
            # A worker that waits for long ends by itself.
            for ended in [worker for worker in self._idle if worker.has_ended()]:
                self._idle.remove(ended)
                self._all.discard(ended)
                ended.kill()
            if not self._idle:
                _require_same_code(setup)
                self._idle.append(WorkerProcess(setup, is_alone=not self._all))
            self._all.add(worker := self._idle.pop())
        yield worker
        with self._lock:
            if worker in self._all:
                self._idle.append(worker)

    def discard(self, worker: WorkerProcess) -> str:
        """Kill a worker, and say how it ended."""
        with self._lock:
            self._all.discard(worker)
        return worker.kill()

    def close(self) -> None:
        """Kill every worker. Chunks under way end without a row for the fits that they had left."""
        with self._lock:
            self.closed = True
            workers, self._all, self._idle = self._all, set(), []
        for worker in workers:
            worker.kill()


class _Stopped(Exception):
    """The run has ended."""


_POOLS: dict[str, WorkerPool] = {}


def close_pool(run_id: str) -> None:
    """End a run's workers on this machine. The closed pool stays, and turns late chunks away."""
    _POOLS.setdefault(run_id, WorkerPool()).close()


def run_chunk(setup: Setup, chunk: Chunk, deliver: Deliver) -> Timing:
    """Deliver a result for every fit. Return the cell's stream, the count of fits and their seconds."""
    pool = _POOLS.setdefault(setup.run_id, WorkerPool())
    # Each attempt strikes the fits that it delivers from this copy.
    left, seconds, false_starts = replace(chunk, wanted=chunk.wanted.copy()), 0.0, 0
    stops: Counter[int] = Counter()
    try:
        while before := left.wanted.sum():
            with pool.lease(setup) as worker:
                spent, ending = _attempt(pool, worker, setup, left, deliver, stops)
            seconds += spent
            false_starts = 0 if left.wanted.sum() < before else false_starts + 1
            if false_starts >= MAX_FALSE_STARTS + stops.total():
                raise InputError(f"A worker process {ending} before any fit. Its error, if any, is above.")
            left = replace(left, one_by_one=True)
    except _Stopped:
        pass
    return chunk.stream, int(chunk.wanted.sum()), seconds


def _attempt(
    pool: WorkerPool, worker: WorkerProcess, setup: Setup, chunk: Chunk, deliver: Deliver, stops: Counter[int]
) -> tuple[float, str]:
    """Run until the chunk or the worker ends. Return the seconds of work, and how it ended."""
    worker.send(replace(chunk, wanted=chunk.wanted.copy()))
    awaited, seconds, overdue = chunk.wanted.reshape(-1), 0.0, None
    while (reply := worker.receive(POLL_SECONDS)) is not None:
        fits, positions, spent = reply
        if fits:
            deliver(fits)
            awaited[positions] = False
            seconds += spent
            if not awaited.any():
                return seconds, ""
        elif setup.timeout is not None:
            _, phase, elapsed = activity = worker.activity()
            if phase != IDLE and elapsed > _time_limit(setup.timeout, phase):
                overdue = activity
                break
    ending = pool.discard(worker)
    if pool.closed:
        raise _Stopped
    position, phase, elapsed = overdue or worker.activity()
    if phase == IDLE or position >= len(awaited) or not awaited[position]:
        return seconds + elapsed, ending
    if not overdue and worker.was_stopped():
        stops[position] += 1
        if stops[position] < MAX_STOPS:
            time.sleep(PAUSE_SECONDS)
            return seconds, ending
    if phase != FITTING_MANY:
        message = f"The worker process {ending}."
        if overdue and setup.timeout is not None:
            message = f"No answer within {_time_limit(setup.timeout, phase):g} s."
        if phase == DRAWING:
            message = f"The scenario failed: {message}"
        row, column = divmod(position, len(chunk.estimators))
        outcomes = failed("timeout" if overdue else "crashed", message, chunk.targets)
        deliver(
            [(list(chunk.estimators)[column], int(chunk.replications[row]), elapsed, outcomes, NO_FINDINGS)]
        )
        awaited[position] = False
    return seconds + elapsed, ending


def _time_limit(timeout: float, phase: int) -> float:
    """The user's limit is for fits. A short one must not cut off the preparation."""
    return timeout if phase in (FITTING, FITTING_MANY) else max(timeout, PREPARATION_SECONDS)


def _require_same_code(setup: Setup) -> None:
    for package, digest in setup.package_digests.items():
        if package_digest(package) != digest:
            raise InputError(
                f"The package {package} on {socket.gethostname()} is missing, or is not the code that this run "
                "started with. Install one version everywhere, and run again."
            )
