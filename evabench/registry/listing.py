"""Descriptions of what is registered, for `evabench list`."""

import inspect
import tomllib
from typing import Any

from evabench.bundled import bundled_studies
from evabench.errors import InputError, suggest
from evabench.interfaces.component import REQUIRED, parameter_defaults
from evabench.plain import to_plain
from evabench.registry.entries import BASES, Entry, Registry, missing_requirements

KINDS = ("estimators", "scenarios", "metrics", "studies")


def describe_entries(registry: Registry, kind: str) -> list[dict[str, Any]]:
    """One plain dictionary for each entry of a kind."""
    if kind == "studies":
        return [
            {"name": name, "description": tomllib.loads(path.read_text("utf-8")).get("description", "")}
            for name, path in bundled_studies().items()
        ]
    for singular in BASES:
        if kind == f"{singular}s":
            described = [_describe(name, entry) for name, entry in registry.entries(singular).items()]
            return sorted(described, key=lambda entry: (entry["task"], entry["name"]))
    raise InputError(f"Cannot list {kind!r}. {suggest(kind, KINDS)}")


def _describe(name: str, entry: Entry) -> dict[str, Any]:
    cls = entry.cls
    return {
        "name": name,
        "task": getattr(cls, "task", None) or ", ".join(cls.tasks),
        "description": inspect.cleandoc(cls.__doc__ or "").partition("\n")[0],
        "parameters": {
            key: "(required)" if default is REQUIRED else to_plain(default)
            for key, default in parameter_defaults(cls).items()
        },
        "package": entry.provider,
        "missing": missing_requirements(cls),
    }
