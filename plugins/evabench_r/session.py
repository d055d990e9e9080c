"""One long-lived Rscript process for each Python process."""

import atexit
import hashlib
import os
import shutil
import struct
import subprocess
import threading
import warnings
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evabench_r.encoding import encode

INSTALL_R = "install R from https://cran.r-project.org, or with apt install r-base-core"
#: The path and text of each file, in the order in which they are run.
Script = tuple[tuple[str, str], ...]


class RError(ValueError):
    """R stopped with an error, or ended."""


class RWarning(UserWarning):
    """R gave a warning."""


class _Session:
    def __init__(self) -> None:
        if not (program := shutil.which("Rscript")):
            raise RError(f"This estimator needs R, and there is no Rscript on the PATH: {INSTALL_R}.")
        if os.name != "posix":
            raise RError("The bridge to R needs Linux or macOS. On Windows, use WSL.")
        (theirs_in, ours_out), (ours_in, theirs_out) = os.pipe(), os.pipe()
        self._process = subprocess.Popen(
            [
                program,
                "--no-init-file",
                Path(__file__).with_name("bridge.R"),
                f"/dev/fd/{theirs_in}",
                f"/dev/fd/{theirs_out}",
            ],
            stdin=subprocess.DEVNULL,
            # What a script prints goes to standard error, and never into the results.
            stdout=2,
            pass_fds=(theirs_in, theirs_out),
        )
        os.close(theirs_in)
        os.close(theirs_out)
        self._requests, self._replies = os.fdopen(ours_out, "wb"), os.fdopen(ours_in, "rb")
        # A busy R would not notice that this process was killed. This shell does, when its input closes.
        watch = ["sh", "-c", 'read -r line; kill -9 "$0"', str(self._process.pid)]
        self._watchdog = subprocess.Popen(watch, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL)
        self.functions: dict[str, set[str]] = {}
        atexit.register(self.close)

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def exchange(self, request: Mapping[str, Any]) -> NDArray[np.float64]:
        message = encode(request)
        try:
            self._requests.write(message)
            self._requests.flush()
            failed, count, notes = struct.unpack("=3i", self._read(12))
            lengths = struct.unpack(f"={notes}i", self._read(4 * notes))
            values = np.frombuffer(self._read(8 * count))
            texts = [self._read(length).decode(errors="replace") for length in lengths]
        except (EOFError, OSError):
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(5)
            raise RError(f"R ended with status {self.close()} before it answered.") from None
        except BaseException:
            # An answer that came late would be taken for the next one's.
            self.close()
            raise
        for text in texts[: len(texts) - failed]:
            warnings.warn(text, RWarning, stacklevel=2)
        if failed:
            raise RError(texts[-1])
        return values

    def close(self) -> int:
        for process in (self._watchdog, self._process):
            process.kill()
            process.wait()
        for pipe in (self._requests, self._replies, self._watchdog.stdin):
            with suppress(OSError):
                if pipe:
                    pipe.close()
        return self._process.returncode

    def _read(self, size: int) -> bytes:
        if len(content := self._replies.read(size)) < size:
            raise EOFError
        return content


_LOCK = threading.RLock()
#: By process, because a fork must not share its parent's pipes.
_SESSIONS: dict[int, _Session] = {}


def _session() -> _Session:
    if (session := _SESSIONS.get(os.getpid())) is None or not session.is_alive():
        if session:
            session.close()
        _SESSIONS[os.getpid()] = session = _Session()
    return session


def check_syntax(path: str, text: str) -> None:
    """Parse a file without running it."""
    with _LOCK:
        try:
            _session().exchange({"name": "parse", "seed": 0, "path": path, "text": text})
        except RError as error:
            raise RError(str(error).removeprefix("in parse(): ").partition("\n")[0]) from None


def functions(script: Script) -> set[str]:
    """Which of `estimate` and `interval` the script defines. It is run once in each session."""
    with _LOCK:
        session = _session()
        if (key := _key(script)) not in session.functions:
            files = {"paths": [path for path, _ in script], "texts": [text for _, text in script]}
            defined = session.exchange({"name": "load", "key": key, "seed": 0, "arguments": files})
            session.functions[key] = {
                name for name, has in zip(("estimate", "interval"), defined, strict=True) if has
            }
        return session.functions[key]


def call(
    script: Script, name: str, data: Mapping[str, Any], arguments: Mapping[str, Any], seed: int
) -> NDArray[np.float64]:
    """Call a script's function, with `data` by position and `arguments` by name."""
    with _LOCK:
        if name not in functions(script):
            raise RError(f"{script[-1][0]} should define {name} <- function({', '.join(data)}).")
        request = {"name": name, "key": _key(script), "seed": seed, "data": data, "arguments": arguments}
        return _SESSIONS[os.getpid()].exchange(request)


@lru_cache
def _key(script: Script) -> str:
    return hashlib.sha256(repr(script).encode()).hexdigest()
