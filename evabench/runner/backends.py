"""Where joblib runs the chunks: in threads here, or on the workers of a Dask scheduler."""

import pickle
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import joblib

from evabench.errors import InputError, describe_exception
from evabench.runner.protocol import Chunk, Fit, Setup
from evabench.runner.supervisor import Deliver, close_pool, run_chunk

CONNECT_SECONDS = 10
#: A queued cluster job can take this long to start.
WAIT_FOR_WORKERS_SECONDS = 24 * 3600


@dataclass(frozen=True)
class Backend:
    """A joblib backend in force. `task` runs one chunk, and `stop` may be called from any thread."""

    workers: int
    task: Callable[[Chunk], tuple[str, int, float]]
    stop: Callable[[], None]


def open_backend(
    setup: Setup, deliver: Deliver, jobs: int | None, scheduler: str | None, say: Callable[[str], None]
) -> AbstractContextManager[Backend]:
    """On leaving the context, no worker process is left and every finished fit has been delivered."""
    if scheduler is None:
        return _local(setup, deliver, jobs or joblib.cpu_count())
    return _dask(setup, deliver, scheduler, say)


@contextmanager
def _local(setup: Setup, deliver: Deliver, jobs: int) -> Iterator[Backend]:
    stop = partial(close_pool, setup.run_id)
    try:
        with joblib.parallel_config(backend="threading"):
            yield Backend(jobs, partial(run_chunk, setup, deliver=deliver), stop)
    finally:
        stop()


@contextmanager
def _dask(setup: Setup, deliver: Deliver, scheduler: str, say: Callable[[str], None]) -> Iterator[Backend]:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask. Install it with: pip install 'dask[distributed]'") from None
    try:
        client = distributed.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {scheduler}: {error}") from None
    with client:
        if not client.nthreads():
            say(f"Waiting for a worker to join {scheduler}.")
            client.wait_for_workers(1)
        # Fits come back through a queue as they finish, so a lost worker takes no finished work with it.
        name = f"evabench-{setup.run_id}"
        queue = distributed.Queue(name, client=client)
        collector = threading.Thread(target=_collect, args=(queue, deliver), daemon=True)
        collector.start()

        def stop() -> None:
            with suppress(Exception):
                client.run(close_pool, setup.run_id, on_error="ignore")

        try:
            with joblib.parallel_config(
                "dask", client=client, wait_for_workers_timeout=WAIT_FOR_WORKERS_SECONDS
            ):
                yield Backend(
                    sum(client.nthreads().values()), partial(_run_on_dask_worker, setup, name), stop
                )
        except (
            CancelledError,
            OSError,
            distributed.KilledWorker,
            distributed.client.ClosedClientError,
        ) as error:
            raise InputError(
                f"Lost the Dask cluster at {scheduler} ({describe_exception(error)}). The finished fits are saved: "
                "the same command goes on from here."
            ) from None
        finally:
            stop()
            with suppress(Exception):
                queue.put(b"")
                collector.join()
                queue.close()


def _run_on_dask_worker(setup: Setup, queue_name: str, chunk: Chunk) -> tuple[str, int, float]:
    import distributed

    queue = distributed.Queue(queue_name, client=distributed.get_client())

    def deliver(fits: list[Fit]) -> None:
        queue.put(pickle.dumps(fits))

    return run_chunk(setup, chunk, deliver)


def _collect(queue: Any, deliver: Deliver) -> None:
    # A lost scheduler also ends the run itself, with a message.
    with suppress(Exception):
        while pickled := queue.get():
            deliver(pickle.loads(pickled))
