"""Options that several commands share."""

import json
import os
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import evabench
from evabench.plain import to_plain

Plugins = Annotated[
    list[Path] | None,
    typer.Option("--plugin", metavar="FILE", help="A Python file with hooks. May be repeated."),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Jobs = Annotated[int | None, typer.Option(metavar="N", help="Worker processes. Default: one for each core.")]


def load_plugins(paths: list[Path] | None) -> None:
    """Register the `--plugin` files."""
    for path in paths or []:
        evabench.load_plugin(path)


def print_json(value: Any) -> None:
    """Strict JSON: an infinite number becomes the text "inf"."""
    print(json.dumps(to_plain(value), indent=2, allow_nan=False))


def wants_bold() -> bool:
    """Whether standard output is a terminal that takes styles."""
    return sys.stdout.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
