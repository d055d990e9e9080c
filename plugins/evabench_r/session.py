"""One long-lived Rscript process for each script, so that nothing that a script does can reach another."""

import atexit
import os
import shutil
import struct
import subprocess
import threading
import time
import uuid
import warnings
import weakref
from collections.abc import Mapping
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

from evabench_r.encoding import decode, encode
from evabench_r.script import Script

INSTALL_R = "install R from https://cran.r-project.org, or with apt install r-base-core"
#: For each Python process. A script whose R was closed to make room starts again when it is needed.
MOST_PROCESSES = 16
_IDLE_SECONDS = 60
#: SIGHUP, SIGINT and SIGTERM, and the status with which the bridge answers an interrupt.
_STOPPED = (-1, -2, -15, 130)
_BRIDGE = Path(__file__).with_name("bridge")


class RError(ValueError):
    """R stopped with an error, or ended."""


class RWarning(UserWarning):
    """R gave a warning."""


class Call(NamedTuple):
    """A function of the script, with `data` by position and `arguments` by name."""

    name: str
    data: Mapping[str, Any]
    arguments: Mapping[str, Any]
    seed: int


class Model:
    """Stands for an object in R. It holds the call that made it, so that any R process can make it again."""

    def __init__(self, made_by: Call) -> None:
        self.made_by, self.key = made_by, uuid.uuid4().hex

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self.made_by,)


class Contents(NamedTuple):
    """The arguments of each function that a script defines, and the versions of what it runs on."""

    functions: dict[str, list[str]]
    versions: dict[str, str]


def _rscript(packages: list[str]) -> str:
    """The first Rscript on the PATH that has all the packages, or else the first."""
    found = (shutil.which("Rscript", path=folder) for folder in os.get_exec_path())
    programs = list({os.path.realpath(program): program for program in found if program}.values())
    if not programs:
        raise RError(f"This script needs R, and there is no Rscript on the PATH: {INSTALL_R}.")
    if packages and len(programs) > 1:
        probe = ["--no-init-file", "-e", "invisible(find.package(commandArgs(TRUE)))", *packages]
        for program in programs:
            if not subprocess.run(
                [program, *probe], stdin=subprocess.DEVNULL, capture_output=True
            ).returncode:
                return program
    return programs[0]


class _Session:
    contents: Contents

    def __init__(self, program: str) -> None:
        if os.name != "posix":
            raise RError("The bridge to R needs Linux or macOS. On Windows, use WSL.")
        (theirs_in, ours_out), (ours_in, theirs_out) = os.pipe(), os.pipe()
        pipes = f"/dev/fd/{theirs_in}", f"/dev/fd/{theirs_out}"
        self._process = subprocess.Popen(
            [program, "--no-init-file", _BRIDGE / "main.R", _BRIDGE, *pipes],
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
        self.models: weakref.WeakSet[Model] = weakref.WeakSet()
        self._forgotten: list[str] = []
        self.last_used = time.monotonic()
        atexit.register(self.close)

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def load(self, script: Script) -> None:
        paths, texts = zip(*script.files, strict=True)
        found = self.exchange(
            {"paths": paths, "texts": texts, "sourced": dict(script.sourced), "packages": script.packages()}
        )
        packages = {f"{name} (R)": version for name, (version,) in dict(found["packages"]).items()}
        self.contents = Contents(dict(found["functions"]), {"R": found["r"][0], **packages})

    def fit(self, model: Model, quietly: bool) -> None:
        self.exchange({**model.made_by._asdict(), "keep": model.key}, quietly)
        self.models.add(model)
        # The collector may run in the middle of an exchange, so R is told with the next request.
        weakref.finalize(model, self._forgotten.append, model.key)

    def exchange(self, request: Mapping[str, Any], quietly: bool = False) -> Any:
        message = encode({**request, "free": (free := self._forgotten[:]) or None})
        del self._forgotten[: len(free)]
        try:
            self._requests.write(message)
            self._requests.flush()
            reply = BytesIO(self._read(*struct.unpack("=i", self._read(4))))
        except (EOFError, OSError):
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(5)
            status = self.close()
            # A study takes an InterruptedError for the machine's doing, and stores no failure.
            kind = InterruptedError if status in _STOPPED else RError
            raise kind(f"R ended with status {status} before it answered.") from None
        except BaseException:
            # An answer that came late would be taken for the next one's.
            self.close()
            raise
        self.last_used = time.monotonic()
        notes, error, value = (decode(reply) for _ in range(3))
        for text in () if quietly else notes:
            warnings.warn(text, RWarning, stacklevel=2)
        if error:
            raise RError(error[0])
        return value

    def close(self) -> int:
        atexit.unregister(self.close)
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
_SESSIONS: dict[int, dict[Script, _Session]] = {}


def _session(script: Script) -> _Session:
    sessions = _SESSIONS.setdefault(os.getpid(), {})
    if script in sessions:
        if sessions[script].is_alive():
            return sessions[script]
        sessions.pop(script).close()
    if len(sessions) >= MOST_PROCESSES:
        # A study takes its scripts in turn, so the one that has just run is the one that can wait longest.
        oldest, *_, newest = sorted(sessions, key=lambda key: sessions[key].last_used)
        is_idle = time.monotonic() - sessions[oldest].last_used > _IDLE_SECONDS
        sessions.pop(oldest if is_idle else newest).close()
    session = _Session(_rscript(script.packages()))
    try:
        session.load(script)
    except BaseException:
        session.close()
        raise
    sessions[script] = session
    return session


def contents(script: Script) -> Contents:
    """What the script defines. Its top level is run once in each R process."""
    with _LOCK:
        return _session(script).contents


def fit(script: Script, model: Model) -> None:
    """Make the model in R."""
    with _LOCK:
        _session(script).fit(model, quietly=False)


def call(script: Script, request: Call, model: Model | None = None, whole: bool = False) -> Any:
    """The function's numbers, or with `whole` its value as it is. A model is its first argument."""
    with _LOCK:
        session = _session(script)
        if model and model not in session.models:
            session.fit(model, quietly=True)
        return session.exchange({**request._asdict(), "model": model and model.key, "whole": whole})
