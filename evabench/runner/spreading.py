"""One function on many items, in order: in this process, in several, or on a Dask cluster."""

import pickle
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import suppress
from functools import lru_cache
from itertools import islice
from typing import Any

import cloudpickle

from evabench.display.progress import silence_tracking
from evabench.display.text import printable
from evabench.errors import InputError, describe_exception
from evabench.registry import the_registry
from evabench.registry.files import SourceImporter
from evabench.runner.chunks import CHUNK_SECONDS, own_classes
from evabench.runner.cluster import BACKLOG, connect
from evabench.runner.process import ONE_THREAD

#: The time for which the work is watched, and the time that new processes need to import and load what it uses.
TRIAL_SECONDS, START_SECONDS = 0.5, 4.0
#: Items wait in memory, so even the quickest go in batches of at most this many.
LARGEST_BATCH = 100
#: The threads of a Dask worker share one interpreter, in which only one can catch warnings at a time.
_TURN = threading.Lock()


def spread(
    work: Callable[[Any], Any], items: Iterable[Any], count: int, jobs: int | None, scheduler: str | None
) -> Generator[Any, None, None]:
    """`work` of each of about `count` items. Only a few batches are taken ahead of the results."""
    items = iter(items)
    if scheduler is not None:
        yield from _on_cluster(work, items, scheduler)
        return
    spent = 0.0
    for done, item in enumerate(items):
        start = time.monotonic()
        result = work(item)
        # The first item also pays for imports and compiling.
        spent += (time.monotonic() - start) * (done > 0)
        yield result
        if spent > TRIAL_SECONDS:
            jobs = jobs or _cores()
            if spent / done * (count - done - 1) * (1 - 1 / jobs) > START_SECONDS:
                yield from _in_processes(work, items, jobs)


def _cores() -> int:
    import joblib

    return int(joblib.cpu_count())


def _in_processes(work: Callable[[Any], Any], items: Iterator[Any], jobs: int) -> Iterator[Any]:
    from joblib.externals.loky import ProcessPoolExecutor

    executor = ProcessPoolExecutor(jobs, initializer=silence_tracking, env=dict.fromkeys(ONE_THREAD, "1"))
    try:
        yield from _in_batches(executor, work, items, lambda: 2 * jobs)
    except BrokenExecutor as error:
        raise InputError(
            f"A worker process ended ({type(error).__name__}). If memory ran out, give fewer --jobs."
        ) from None
    finally:
        executor.shutdown(kill_workers=True)


def _on_cluster(work: Callable[[Any], Any], items: Iterator[Any], address: str) -> Iterator[Any]:
    client = connect(address)
    import distributed

    with client:
        if not client.nthreads():
            print(f"Waiting for a worker to join {printable(address)}.", file=sys.stderr)
        try:
            yield from _in_batches(
                client.get_executor(pure=False), work, items, lambda: 2 * len(client.nthreads()) + BACKLOG
            )
        except (
            CancelledError,
            OSError,
            distributed.KilledWorker,
            distributed.client.ClosedClientError,
        ) as error:
            raise InputError(
                f"Lost the Dask cluster at {address} ({describe_exception(error)}). Run the command again."
            ) from None


def _in_batches(
    executor: Any, work: Callable[[Any], Any], items: Iterator[Any], ahead: Callable[[], int]
) -> Iterator[Any]:
    # The work is opened only once the worker has the user's plugins, to which it may refer.
    parcel = pickle.dumps((dict(the_registry().sources), own_classes(), cloudpickle.dumps(work)))
    running, size = deque[Any](), 1
    while True:
        while len(running) < ahead() and (batch := list(islice(items, size))):
            running.append(executor.submit(_run_batch, parcel, batch))
        if not running:
            return
        results, seconds = running.popleft().result()
        size = min(int(CHUNK_SECONDS * len(results) / max(seconds, 1e-6)) + 1, LARGEST_BATCH)
        yield from results


def _run_batch(parcel: bytes, batch: list[Any]) -> tuple[list[Any], float]:
    with _TURN:
        work, start = _opened(parcel), time.monotonic()
        return [work(item) for item in batch], time.monotonic() - start


@lru_cache(maxsize=1)
def _opened(parcel: bytes) -> Any:
    sources, classes, work = pickle.loads(parcel)
    SourceImporter(sources).install()
    the_registry().entries("estimator")
    for pickled in classes:
        with suppress(Exception, SystemExit):
            the_registry().adopt(pickle.loads(pickled))
    return pickle.loads(work)
