"""Progress and notices, on standard error."""

from typing import Self

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from evabench.text import printable


class ProgressBar:
    """One bar. When not `shown`, it does nothing."""

    def __init__(self, title: str, total: int, done: int = 0, unit: str = "fits", shown: bool = True) -> None:
        self._progress = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            MofNCompleteColumn(),
            TextColumn(unit),
            TimeRemainingColumn(elapsed_when_finished=True),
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

    def say(self, notice: str) -> None:
        """Print a line above the bar."""
        self._progress.console.print(
            printable(notice), markup=False, highlight=False, emoji=False, soft_wrap=True
        )
