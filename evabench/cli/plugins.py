"""The commands for plugin authors."""

import json
import shutil
import sys
import textwrap
from collections import Counter
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated, Any

import typer

import evabench
from evabench.cli.options import Json, Plugins, Settings, load_plugins, parse_settings, print_json
from evabench.display.text import printable, shell

KINDS = ("tasks", "estimators", "scenarios", "metrics", "studies")


def list_entries(
    kind: Annotated[
        str | None,
        typer.Argument(
            metavar="[KIND]", help="tasks, estimators, scenarios, metrics or studies. Default: all."
        ),
    ] = None,
    as_json: Json = False,
    plugin: Plugins = None,
) -> None:
    """Show what is registered, with parameters and defaults."""
    load_plugins(plugin)
    listed = {name: evabench.catalog(name) for name in (KINDS if kind is None else [kind])}
    if as_json:
        print_json(listed if kind is None else listed[kind])
        return
    print(
        "\n\n".join("\n".join([name.capitalize(), *map(_entry, entries)]) for name, entries in listed.items())
    )


def new(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The estimator's name, such as my-estimator.")],
    task: Annotated[str, typer.Option(help="See `evabench list tasks`.")] = "quantile",
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="The new folder. Default: NAME.")] = None,
) -> None:
    """Write a plugin package with a working estimator, its tests and a study."""
    folder = evabench.new(name, task, out)
    print(
        f"Wrote {printable(str(folder))}. Put your method in {printable(str(next(folder.glob('src/*/*.py'))))}, then:\n"
    )
    for words in (
        ["cd", "--", str(folder)],
        ["pip", "install", "-e", ".[test]"],
        ["pytest"],
        ["evabench", "run", "study.toml"],
    ):
        print(f"  {shell(word for word in words if word != '--' or str(folder).startswith('-'))}")


def check(
    target: Annotated[
        str,
        typer.Argument(
            metavar="NAME_OR_FILE", help="A registered name, a plugin file or an installed package."
        ),
    ],
    settings: Settings = None,
    plugin: Plugins = None,
    task: Annotated[
        str | None,
        typer.Option(help="Check it as a study of this task uses it. Default: each task that it serves."),
    ] = None,
) -> None:
    """Run small named checks on tasks, estimators, scenarios and metrics."""
    from evabench.testing.running import checks_of

    load_plugins(plugin)
    counts: Counter[str] = Counter()
    subject = None
    for one in checks_of(target, parse_settings(settings), task):
        # What a plugin prints is no result.
        with redirect_stdout(sys.stderr):
            outcome = one.run()
        if outcome.subject != subject:
            print(printable(subject := outcome.subject))
        status = outcome.status.upper() if outcome.status == "failed" else outcome.status
        print(printable(f"  {status:<8} {outcome.check:<18} {outcome.message}").rstrip(), flush=True)
        counts[outcome.status] += 1
    print(", ".join(f"{count} {status}" for status, count in counts.items()))
    raise typer.Exit(1 if counts["failed"] else 0)


def _entry(entry: dict[str, Any]) -> str:
    facts = [", ".join(entry.get("tasks", [])), entry.get("package")]
    origin = f"  ({'; '.join(filter(None, facts))})" if any(facts) else ""
    shown = entry.get(
        "parameters", {key: entry[key] for key in ("method", "target", "metrics") if key in entry}
    )
    parameters = ", ".join(f"{key}={json.dumps(value)}" for key, value in shown.items())
    details = [entry["description"], parameters, *entry.get("missing", [])]
    width, indent = shutil.get_terminal_size().columns, " " * 6
    wrapped = [
        textwrap.fill(
            printable(text), width, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False
        )
        for text in details
        if text
    ]
    return "\n".join([f"  {printable(entry['name'] + origin)}", *wrapped])
