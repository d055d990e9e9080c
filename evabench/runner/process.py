"""A handle on one worker process."""

import mmap
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

import numpy as np

from evabench.evt.compiling import SILENT
from evabench.runner.protocol import IDLE, SLOT, STOPPED, Chunk, Reply, Setup

#: One thread to a worker: the cores are not oversubscribed, and sums round alike for any worker count.
ONE_THREAD = (
    "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS",
    "NUMEXPR_NUM_THREADS", "NUMBA_NUM_THREADS", "LOKY_MAX_CPU_COUNT",
)  # fmt: skip
#: Without these, glibc gives each block's arrays back to the system, and the next block waits for fresh pages.
KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**26)}
_START = (
    "import sys; sys.path[:] = sys.argv[3:]; "
    "from evabench.runner.worker import main; main(sys.argv[1], int(sys.argv[2]))"
)


class WorkerProcess:
    """Starts a fresh interpreter, which needs no `__main__` guard and may be a daemon's child."""

    def __init__(self, setup: Setup, is_alone: bool) -> None:
        descriptor, self._slot_path = tempfile.mkstemp(prefix="evabench-")
        with os.fdopen(descriptor, "r+b", buffering=0) as file:
            file.write(SLOT.pack(0, IDLE, time.monotonic()))
            self._slot = mmap.mmap(descriptor, SLOT.size)
        switches = dict.fromkeys(ONE_THREAD if is_alone else (*ONE_THREAD, SILENT), "1")
        self._process = subprocess.Popen(
            [sys.executable, "-u", "-c", _START, self._slot_path, str(os.getpid()), *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=KEEP_MEMORY | os.environ | switches | {"PYTHONHASHSEED": "0"},
            # Ctrl-C then reaches the run alone, and one signal ends the worker with all that it started.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._requests: queue.SimpleQueue[Setup | Chunk | None] = queue.SimpleQueue()
        self._replies: queue.SimpleQueue[Reply | None] = queue.SimpleQueue()
        self._requests.put(setup)
        self._killing = threading.Lock()
        self._killed = False
        threading.Thread(target=self._read, daemon=True).start()
        threading.Thread(target=self._write, daemon=True).start()

    def send(self, chunk: Chunk) -> None:
        """Start on a chunk."""
        self._requests.put(chunk)

    def receive(self, wait: float) -> Reply | None:
        """Finished fits, a reply without any if none came in time, or None once the process has ended."""
        try:
            return self._replies.get(timeout=wait)
        except queue.Empty:
            return None if self.has_ended() else ([], np.empty(0, np.int64), 0.0)

    def activity(self) -> tuple[int, int, float]:
        """The position of the fit under way, its phase, and the seconds spent in that phase."""
        # The worker may be writing, so read until two readings agree.
        while (posted := SLOT.unpack_from(self._slot)) != SLOT.unpack_from(self._slot):
            pass
        position, phase, since = posted
        return position, phase, time.monotonic() - since

    def has_ended(self) -> bool:
        return self._process.poll() is not None

    def was_stopped(self) -> bool:
        """Whether it ended because it was asked to, as every process of a job is at its time limit."""
        return self._process.poll() in STOPPED

    def kill(self) -> str:
        """End the process and its children. Return how it ended, which matters if it was already dead."""
        with self._killing:
            if not self._killed:
                self._killed = True
                with suppress(OSError):
                    if sys.platform == "win32":
                        tree = ["taskkill", "/F", "/T", "/PID", str(self._process.pid)]
                        subprocess.run(tree, capture_output=True, check=False)
                    else:
                        os.killpg(self._process.pid, signal.SIGKILL)
                self._requests.put(None)
                with suppress(OSError):
                    Path(self._slot_path).unlink()
        code = self._process.wait()
        return f"was killed by {_signal_name(-code)}" if code < 0 else f"exited with status {code}"

    def _read(self) -> None:
        assert self._process.stdout is not None
        with suppress(EOFError, OSError, pickle.UnpicklingError), self._process.stdout as pipe:
            while True:
                self._replies.put(pickle.load(pipe))
        # The pipe closes a moment before the status is known, and a kill in that moment would hide it.
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        self._replies.put(None)

    def _write(self) -> None:
        """In a thread of its own, since a large message blocks until the worker reads it."""
        assert self._process.stdin is not None
        with suppress(OSError), self._process.stdin as pipe:
            while (request := self._requests.get()) is not None:
                pickle.dump(request, pipe)
                pipe.flush()


def _signal_name(number: int) -> str:
    try:
        return signal.Signals(number).name
    except ValueError:
        return f"signal {number}"
