"""Progress and notices, on standard error."""

import time
from collections.abc import Collection, Iterator
from contextlib import ExitStack
from typing import Self, TypeVar

from evabench.display.text import printable

Step = TypeVar("Step")

QUIET_SECONDS = 2.0
#: Where standard error is a file or a notebook, a line is printed this often in place of a moving bar.
LOG_SECONDS = 30.0


class _Tracking:
    """Only the outermost loop shows a bar, and none does in a study's worker."""

    depth = 0


def silence_tracking() -> None:
    """Make `track` show nothing in this process."""
    _Tracking.depth += 1


def track(steps: Collection[Step], title: str) -> Iterator[Step]:
    """Go through a loop, and show a progress bar once it has taken two seconds. It is silent inside a study.

    Parameters
    ----------
    steps : collection
        The items of the loop. It must have a length.
    title : str
        The text beside the bar.

    Returns
    -------
    iterator
        The same items.

    Examples
    --------
    >>> sum(evabench.track(range(5), "Resampling"))
    10
    """
    shown, start, bar = _Tracking.depth == 0, time.monotonic(), None
    with ExitStack() as stack:
        _Tracking.depth += 1
        stack.callback(lambda: setattr(_Tracking, "depth", _Tracking.depth - 1))
        for done, step in enumerate(steps):
            if bar is None and shown and time.monotonic() - start > QUIET_SECONDS:
                bar = stack.enter_context(ProgressBar(title, len(steps), done, unit=""))
            yield step
            if bar is not None:
                bar.advance(1)


class ProgressBar:
    """One bar. When not `shown`, it does nothing."""

    def __init__(self, title: str, total: int, done: int = 0, unit: str = "fits", shown: bool = True) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

        self._logged_at = time.monotonic()
        self._progress = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            MofNCompleteColumn(),
            TextColumn(unit),
            TimeRemainingColumn(elapsed_when_finished=True),
            # With rich's own 30 s, a study of slow fits would never show the time that is left.
            speed_estimate_period=600,
            console=Console(stderr=True, force_jupyter=False, quiet=not shown),
            refresh_per_second=4,
            redirect_stdout=False,
        )
        self._task = self._progress.add_task(printable(title), total=total, completed=done)

    def __enter__(self) -> Self:
        self._progress.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._progress.stop()

    def advance(self, steps: int) -> None:
        """Count finished steps."""
        self._progress.advance(self._task, steps)
        if not self._progress.console.is_terminal and time.monotonic() - self._logged_at > LOG_SECONDS:
            self._logged_at = time.monotonic()
            self._progress.console.print(self._progress.get_renderable())

    def say(self, notice: str) -> None:
        """Print a line above the bar."""
        self._progress.console.print(
            printable(notice), markup=False, highlight=False, emoji=False, soft_wrap=True
        )
