"""The child process that runs plugins. It reads chunks from standard input and writes fits to its output."""

import ctypes
import mmap
import os
import pickle
import signal
import sys
import threading
import time
import warnings
from contextlib import suppress
from pathlib import Path
from typing import IO

from evabench.display.progress import silence_tracking
from evabench.errors import EvabenchWarning
from evabench.registry import the_registry
from evabench.registry.files import SourceImporter
from evabench.runner.fitting import ChunkRunner
from evabench.runner.protocol import IDLE, SLOT, Setup

#: A Dask worker outlives a killed run, and would otherwise keep this process for ever.
IDLE_SECONDS = 120
_SYNCHRONIZE = 0x00100000


def _take_standard_streams() -> tuple[IO[bytes], IO[bytes]]:
    """Keep the pipes for ourselves: a plugin's `print` goes to standard error, and its `input` gets nothing."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return requests, replies


def _die_with_parent(parent: int, slot: mmap.mmap) -> None:
    if sys.platform == "linux":
        # PR_SET_PDEATHSIG works even while native code holds the interpreter lock.
        ctypes.CDLL(None).prctl(1, signal.SIGKILL)

    def watch() -> None:
        while parent_is_alive():
            _, phase, since = SLOT.unpack_from(slot)
            if phase == IDLE and time.monotonic() - since > IDLE_SECONDS:
                break
            time.sleep(1)
        if os.name == "posix":
            # This process leads its own group, so what it started ends with it.
            os.killpg(0, signal.SIGKILL)
        os._exit(0)

    def parent_is_alive() -> bool:
        if sys.platform == "win32":
            # A parent's number stays the same after its death there, but its handle is signalled.
            return bool(ctypes.windll.kernel32.WaitForSingleObject(handle, 0))
        return os.getppid() == parent

    if sys.platform == "win32":
        handle = ctypes.windll.kernel32.OpenProcess(_SYNCHRONIZE, False, parent)
    threading.Thread(target=watch, daemon=True).start()


def main(slot_path: str, parent: int) -> None:
    """Serve chunks until the input closes."""
    # As a KeyboardInterrupt, the signal would pass for an error of the estimator.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    requests, replies = _take_standard_streams()
    with Path(slot_path).open("r+b") as file:
        slot = mmap.mmap(file.fileno(), SLOT.size)
    with suppress(OSError):
        Path(slot_path).unlink()
    _die_with_parent(parent, slot)
    silence_tracking()
    # The run has already reported any plugin that fails to load.
    warnings.simplefilter("ignore", EvabenchWarning)
    with suppress(EOFError):
        setup: Setup = pickle.load(requests)
        SourceImporter(setup.sources).install()
        for pickled in setup.registered:
            with suppress(Exception, SystemExit):
                the_registry().adopt(pickle.loads(pickled))
        runner = ChunkRunner(setup, slot, replies)
        while True:
            runner.run(pickle.load(requests))
