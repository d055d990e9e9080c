"""Options that several commands share."""

import json
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, Any

import typer

import evabench
from evabench.display.plain import to_plain
from evabench.errors import InputError

Plugins = Annotated[
    list[Path] | None,
    typer.Option("--plugin", metavar="FILE", help="A Python file with hooks. May be repeated."),
]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A parameter. May be repeated.")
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


def parse_settings(texts: list[str] | None) -> dict[str, Any]:
    """The parameters of `--set`."""
    return dict(map(_setting, texts or []))


def _setting(text: str) -> tuple[str, Any]:
    """A value is read as in a study file, and as plain text where that fails."""
    from evabench.interfaces.toml import parse_toml

    key, equals, value = map(str.strip, text.partition("="))
    if not equals or not key:
        raise InputError(f"--set {text} should be KEY=VALUE, as in --set threshold_level=0.9.")
    spellings = {"none": None, "null": None, "true": True, "false": False}
    if value.lower() in spellings:
        return key, spellings[value.lower()]
    with suppress(ValueError):
        return key, parse_toml(f"value = {value}")["value"]
    # TOML has no ".95".
    with suppress(ValueError):
        return key, float(value)
    return key, value


def default_folder(*words: object) -> Path:
    """A folder under results/, named after those words that are given."""
    return Path("results", re.sub(r"[^\w-]+", "-", "-".join(str(word) for word in words if word))[:100])


@contextmanager
def resumable() -> Iterator[None]:
    """Around work that saves as it goes: an interrupt says how to go on."""
    try:
        yield
    except KeyboardInterrupt:
        print(
            "Interrupted. The finished fits are saved: the same command goes on from here.", file=sys.stderr
        )
        raise typer.Exit(130) from None
