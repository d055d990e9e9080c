"""numba's `njit` with a cache, wherever the package is installed."""

import getpass
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

#: A process with this environment variable leaves it to another to say that they are compiling.
SILENT = "EVABENCH_SILENT_COMPILING"


def compiled(**options: Any) -> Callable[[Any], Any]:
    """`numba.njit(cache=True)` that also works in a read-only install, and says when it is compiling.

    Parameters
    ----------
    **options
        Further options of `numba.njit`.

    Returns
    -------
    decorator
        It compiles a function at its first call.

    Examples
    --------
    >>> kernel = compiled(nogil=True)  # then write @kernel above each function
    """
    import numba

    def decorate(function: Any) -> Any:
        _announced().add(function)
        try:
            return numba.njit(cache=True, **options)(function)
        except RuntimeError:
            # Neither the package's folder nor the home folder can be written.
            with suppress(OSError, KeyError, RuntimeError):
                numba.config.CACHE_DIR = str(private_folder())
                return numba.njit(cache=True, **options)(function)
            return numba.njit(**options)(function)

    return decorate


def private_folder() -> Path:
    """A temporary folder that lasts between runs, and that no other user can fill with code to run."""
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    (folder := Path(tempfile.gettempdir(), f"evabench-cache-{user}")).mkdir(0o700, exist_ok=True)
    status = folder.lstat()
    if hasattr(os, "getuid") and (status.st_uid != user or status.st_mode & 0o077):
        raise PermissionError(f"{folder} is not private to this user.")
    return folder


@cache
def _announced() -> set[Any]:
    """The functions whose first compilation in this process is announced."""
    from numba.core import event

    functions: set[Any] = set()

    class Announcer(event.Listener):  # type: ignore[misc]
        has_spoken = SILENT in os.environ

        def on_start(self, started: Any) -> None:
            if not self.has_spoken and started.data["dispatcher"].py_func in functions:
                self.has_spoken = True
                print("Compiling. This takes some seconds, once after each install.", file=sys.stderr)

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", Announcer())
    return functions
