"""The commands that work on suites: bench and leaderboard."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import evabench
from evabench.cli.options import (
    Jobs,
    Plugins,
    Settings,
    default_folder,
    load_plugins,
    parse_settings,
    resumable,
    wants_bold,
)
from evabench.display.text import printable


def bench(
    estimators: Annotated[
        list[str] | None,
        typer.Argument(metavar="NAME_OR_FILE...", help="Estimators, plugin files or R scripts."),
    ] = None,
    suite: Annotated[
        str | None, typer.Option(metavar="S", help="Default: the first suite of the estimator's task.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="S", help="Run every contestant on fresh samples.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: results/bench-NAME.")] = None,
    jobs: Jobs = None,
    plugin: Plugins = None,
    settings: Settings = None,
    label: Annotated[
        str | None, typer.Option(metavar="TEXT", help="The estimator's name in the table.")
    ] = None,
    store: Annotated[
        bool, typer.Option("--store", help="Add the results to the suite's own folder.")
    ] = False,
    replace: Annotated[
        bool, typer.Option("--replace", help="With --store: replace stored results of the same label.")
    ] = False,
) -> None:
    """Place your estimator on a leaderboard. Only it is run."""
    load_plugins(plugin)
    names = [Path(name).stem for name in [*(estimators or [])[:3], *filter(None, [suite])]]
    out = out or default_folder("bench", *names, seed is not None and f"seed-{seed}")
    options = {"seed": seed, "out": out, "jobs": jobs, "label": label, "store": store, "replace": replace}
    with resumable():
        board = evabench.bench(estimators or [], suite, parameters=parse_settings(settings), **options)  # type: ignore[arg-type]
    print(f"{board.table(wants_bold())}\n\nPage: {printable(str(out / 'leaderboard.html'))}")
    if hopeless := board.never_succeeded():
        print(
            printable(f"No successful row: {', '.join(hopeless)}. `evabench check NAME_OR_FILE` shows why."),
            file=sys.stderr,
        )
        raise typer.Exit(1)


def leaderboard(
    suite: Annotated[str | None, typer.Option(metavar="S", help="Default: all suites.")] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path("results/leaderboard"),
    plugin: Plugins = None,
) -> None:
    """Print the stored contestants' ranking, and write it as a page."""
    load_plugins(plugin)
    board = evabench.leaderboard(suite, out)
    print(f"{board.table(wants_bold())}\n\nPage: {printable(str(out / 'leaderboard.html'))}")
