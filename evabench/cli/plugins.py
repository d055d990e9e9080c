"""The commands for plugin authors."""

import json
import shutil
import textwrap
from typing import Annotated, Any

import typer

import evabench
from evabench.cli.options import Json, Plugins, load_plugins, print_json
from evabench.text import printable


def list_entries(
    kind: Annotated[
        str | None,
        typer.Argument(metavar="[KIND]", help="estimators, scenarios, metrics or studies. Default: all."),
    ] = None,
    as_json: Json = False,
    plugin: Plugins = None,
) -> None:
    """Show what is registered, with parameters and defaults."""
    from evabench.registry.listing import KINDS

    load_plugins(plugin)
    listed = {name: evabench.catalog(name) for name in (KINDS if kind is None else [kind])}
    if as_json:
        print_json(listed if kind is None else listed[kind])
        return
    print(
        "\n\n".join("\n".join([name.capitalize(), *map(_entry, entries)]) for name, entries in listed.items())
    )


def _entry(entry: dict[str, Any]) -> str:
    origin = f"  ({entry['task']}; {entry['package']})" if "task" in entry else ""
    parameters = ", ".join(f"{key}={json.dumps(value)}" for key, value in entry.get("parameters", {}).items())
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
