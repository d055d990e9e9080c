"""The command line. It parses and prints; each command imports its work when it is called."""

import atexit
import gc
import os
import signal
import sys
import warnings
from types import FrameType
from typing import Annotated, Any

import typer

from evabench import __version__
from evabench.cli import data, plugins, studies, suites
from evabench.display.text import printable
from evabench.errors import InputError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(studies.run)
app.command()(studies.report)
app.command()(studies.table)
app.command()(studies.replay)
app.command()(suites.bench)
app.command()(suites.leaderboard)
app.command("list")(plugins.list_entries)
app.command()(plugins.new)
app.command()(plugins.check)
app.command()(data.fit)
app.command()(data.diagnose)
app.command()(data.compare)
app.command()(studies.challenge)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"evabench {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Compare estimators of extremes on scenarios with known truth, or use them on your data."""


def main() -> None:
    """Exit with 0 when done, 1 when an estimator or a check failed, 2 on bad input, 130 when interrupted."""
    warnings.showwarning = _show_warning
    # Collecting garbage among freshly imported libraries, and again at exit, is a fifth of a short command.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    # Arrow's own allocator keeps what it has freed, which is over 100 MB after a million rows.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # A batch system ends a job with SIGTERM, which deserves the same care as Ctrl-C.
    signal.signal(signal.SIGTERM, _interrupt)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="evabench")
    except InputError as error:
        print("\n".join(map(printable, f"Error: {error}".split("\n"))), file=sys.stderr)
        sys.exit(2)


def _interrupt(number: int, frame: FrameType | None) -> None:
    raise KeyboardInterrupt


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    print(f"Warning: {printable(str(message))}", file=sys.stderr)
