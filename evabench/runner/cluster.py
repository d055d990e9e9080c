"""Runs chunks on the workers of a Dask scheduler, however many there are at each moment."""

import pickle
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import cache
from typing import Any

from evabench.errors import InputError, describe_exception
from evabench.registry.packages import library_versions
from evabench.runner.protocol import Chunk, Fits, Setup, Timing
from evabench.runner.supervisor import Deliver, close_pool, run_chunk

CONNECT_SECONDS = 10
#: How often the workers are counted, and finished chunks looked for.
COUNT_SECONDS, POLL_SECONDS = 0.5, 0.02
#: Chunks that wait beyond two for each thread. They are what makes an adaptive cluster start and grow.
BACKLOG = 8


def connect(address: str) -> Any:
    """A client of the scheduler."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask. Install it with: pip install 'dask[distributed]'") from None
    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {address}: {error}") from None


class Cluster:
    """After `close`, no worker process is left and every finished fit has been delivered."""

    def __init__(
        self,
        setup: Setup,
        deliver: Deliver,
        address: str,
        say: Callable[[str], None],
        meet: Callable[[dict[str, str]], None],
    ) -> None:
        self._client = connect(address)
        import distributed

        self._setup, self._address, self._meet = setup, address, meet
        self._threads, self._counted_at = 0, -COUNT_SECONDS
        if not self._count_threads():
            say(f"Waiting for a worker to join {address}.")
        # Fits come back through a queue as they finish, so a lost worker takes no finished work with it.
        self._queue = distributed.Queue(f"evabench-{setup.run_id}", client=self._client)
        self._collector = threading.Thread(target=_collect, args=(self._queue, deliver), daemon=True)
        self._collector.start()

    def workers(self) -> int:
        """For the size of chunks. More may join, so there is always work for a few."""
        return max(self._threads, BACKLOG)

    def run(self, chunks: Iterator[Chunk]) -> Iterator[Timing]:
        import distributed

        running: set[Any] = set()
        try:
            while True:
                while len(running) < 2 * self._count_threads() + BACKLOG and (chunk := next(chunks, None)):
                    running.add(
                        self._client.submit(_run_on_worker, self._setup, self._queue.name, chunk, pure=False)
                    )
                if not running:
                    return
                time.sleep(POLL_SECONDS)
                for future in [future for future in running if future.done()]:
                    # A result may be lost with its worker, and is then computed again.
                    with suppress(TimeoutError):
                        timing, versions = future.result(COUNT_SECONDS)
                        running.remove(future)
                        self._meet(versions)
                        yield timing
        except (
            CancelledError,
            OSError,
            distributed.KilledWorker,
            distributed.client.ClosedClientError,
        ) as error:
            raise InputError(
                f"Lost the Dask cluster at {self._address} ({describe_exception(error)}). The finished fits are saved: "
                "the same command goes on from here."
            ) from None

    def stop(self) -> None:
        """End the run's processes on every worker. Any thread may call this."""
        with suppress(Exception):
            self._client.run(close_pool, self._setup.run_id, on_error="ignore")

    def close(self) -> None:
        self.stop()
        with suppress(Exception):
            self._queue.put(b"")
            self._collector.join()
            self._queue.close()
        self._client.close()

    def _count_threads(self) -> int:
        if time.monotonic() - self._counted_at > COUNT_SECONDS:
            self._threads, self._counted_at = sum(self._client.nthreads().values()), time.monotonic()
        return self._threads


_own_versions = cache(library_versions)


def _run_on_worker(setup: Setup, queue_name: str, chunk: Chunk) -> tuple[Timing, dict[str, str]]:
    import distributed

    queue = distributed.Queue(queue_name, client=distributed.get_client())

    def deliver(fits: Fits) -> None:
        queue.put(pickle.dumps(fits))

    return run_chunk(setup, chunk, deliver), _own_versions()


def _collect(queue: Any, deliver: Deliver) -> None:
    # A lost scheduler also ends the run itself, with a message.
    with suppress(Exception):
        while pickled := queue.get():
            deliver(pickle.loads(pickled))
