"""The commands that work on studies: run, report, table, replay and challenge."""

from __future__ import annotations

import faulthandler
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import evabench
from evabench.cli.options import Jobs, Plugins, default_folder, load_plugins, resumable, wants_bold
from evabench.display.text import printable
from evabench.errors import InputError

if TYPE_CHECKING:
    from evabench.results import Results


def run(
    study: Annotated[str, typer.Argument(metavar="STUDY", help="A study file, or a bundled study's name.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The results folder. Default: results/NAME.")
    ] = None,
    jobs: Jobs = None,
    replications: Annotated[int | None, typer.Option(metavar="R", help="In place of the study's.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="S", help="In place of the study's.")] = None,
    plugin: Plugins = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")
    ] = None,
    shard: Annotated[str | None, typer.Option(metavar="I/N", help="Run only every N-th replication.")] = None,
    retry_failed: Annotated[bool, typer.Option("--retry-failed", help="Compute failed rows again.")] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only say which stored rows would be computed again.")
    ] = False,
) -> None:
    """Run a study, or go on with it, and write its report."""
    from evabench.plan import make_plan
    from evabench.runner.run import run_plan
    from evabench.store.writer import foreseen_changes

    load_plugins(plugin)
    plan = make_plan(study, replications=replications, seed=seed)
    out = out or default_folder(
        plan.study.name, seed is not None and f"seed-{seed}", shard and f"shard-{shard}"
    )
    if dry_run:
        print("\n".join(map(printable, foreseen_changes(out, plan) or ["Every stored row would be reused."])))
        return
    with resumable():
        results = run_plan(plan, out, jobs, scheduler, shard, retry_failed, progress=True)
    _conclude(results, out / "report.html", None)


def report(
    folders: Annotated[
        list[Path], typer.Argument(metavar="DIR...", help="Results folders; several are merged.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to write. Default: the first folder.")
    ] = None,
    metric: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Score by this metric instead. May be repeated.")
    ] = None,
    plots: Annotated[
        str | None, typer.Option(metavar="FORMAT", help="Also save each plot, as pdf or svg.")
    ] = None,
    plugin: Plugins = None,
    width: Annotated[
        float | None,
        typer.Option(metavar="MM", help="The saved plots' width. A journal's column is about 84."),
    ] = None,
) -> None:
    """Write summary.csv and the report in Markdown, LaTeX and HTML, from stored rows."""
    load_plugins(plugin)
    results = evabench.load(*folders)
    _conclude(results, results.report(out or folders[0], metric, plots, width), metric)


def table(
    folders: Annotated[
        list[Path], typer.Argument(metavar="DIR...", help="Results folders; several are merged.")
    ],
    metric: Annotated[str, typer.Option(metavar="NAME", help="Any metric that applies.")],
    format: Annotated[
        str, typer.Option("--format", metavar="FORMAT", help="latex, markdown or csv.")
    ] = "latex",
    digits: Annotated[
        int | None, typer.Option(metavar="D", help="Decimals. Default: as many as the error justifies.")
    ] = None,
    caption: Annotated[str | None, typer.Option(metavar="TEXT", help="The caption, as plain text.")] = None,
    rows: Annotated[
        str | None,
        typer.Option(metavar="FIELDS", help="Some of scenario, n, target and estimator, with commas."),
    ] = None,
    columns: Annotated[
        str | None, typer.Option(metavar="FIELDS", help="Likewise. Default: estimator.")
    ] = None,
    plugin: Plugins = None,
) -> None:
    """Print one metric as a table for a paper, from stored rows."""
    load_plugins(plugin)
    results = evabench.load(*folders)
    print(results.paper_table(metric, format, digits=digits, caption=caption, rows=rows, columns=columns))


def replay(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")],
    estimator: Annotated[str | None, typer.Option(metavar="LABEL")] = None,
    replication: Annotated[int, typer.Option(metavar="R", help="Counted from 0.")] = 0,
    scenario: Annotated[str | None, typer.Option(metavar="LABEL")] = None,
    n: Annotated[int | None, typer.Option("--n", metavar="N")] = None,
    timeout: Annotated[bool, typer.Option(help="Stop at the study's timeout, and show the stack.")] = True,
    plugin: Plugins = None,
) -> None:
    """Run one row's fit again in the foreground, with its traceback."""
    if not folder.is_dir():
        raise InputError(f"{folder} is no folder. Give a run's --out folder.")
    load_plugins(plugin)
    # A crash in native code then shows the Python stack.
    faulthandler.enable()
    rows = evabench.replay(
        folder, estimator=estimator, replication=replication, scenario=scenario, n=n, enforce_timeout=timeout
    )
    if (rows["status"] == "ok").any():
        shown = rows[["target", "point", "estimate", "lower", "upper", "truth", "status"]]
        print(shown.assign(target=shown["target"].map(printable)).to_csv(index=False), end="")
    for message in rows["message"].unique():
        if message:
            print(printable(message), file=sys.stderr)
    raise typer.Exit(0 if (rows["status"] == "ok").all() else 1)


def challenge(
    data: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder of the files from doi.org/10.15125/BATH-01399.")
    ] = Path(),
    out: Annotated[Path, typer.Option(metavar="DIR", help="The results folder.")] = Path("results/challenge"),
    task: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="C1 to C4. May be repeated. Default: all.")
    ] = None,
    jobs: Jobs = None,
) -> None:
    """Replay the EVA 2023 data challenge, beside the teams' answers. The same command goes on if it is stopped."""
    replayed = evabench.challenge(data, out, jobs, tasks=task or ())
    print(f"{replayed.text}\n\nReport: {printable(str(replayed.page))}")
    raise typer.Exit(1 if replayed.failed else 0)


def _conclude(results: Results, page: Path, metrics: list[str] | None) -> None:
    print(results.table(metrics, "ansi" if wants_bold() else "text"))
    print(f"\nReport: {printable(str(page))}")
    if hopeless := results.never_succeeded():
        print(f"No successful row: {printable(', '.join(hopeless))}.", file=sys.stderr)
        raise typer.Exit(1)
