"""Writes docs/reference/ from the docstrings. Run it with `make reference`."""

import inspect
import re
from functools import cached_property
from itertools import groupby
from pathlib import Path

import griffe

import evabench
from evabench.interfaces import Component
from evabench.interfaces.check_hooks import CheckHooks
from evabench.interfaces.own_data_hooks import OwnDataHooks
from evabench.own_data.comparing.comparison import Comparison
from evabench.registry import the_registry
from evabench.suites.board import Leaderboard

ROOT = Path(__file__).parents[1]
FOLDER = ROOT / "docs" / "reference"
MODULES = (evabench, evabench.evt, evabench.plots, evabench.testing)
#: Users meet these as a base class or as a result, and never import them.
UNEXPORTED = (Component, OwnDataHooks, CheckHooks, Comparison, Leaderboard)
#: Users get these from a function, so the arguments that build them are not public.
RETURNED = (evabench.Results, evabench.testing.Check, Comparison, Leaderboard)
KINDS = ("estimator", "scenario", "metric", "task")
NOTICE = "<!-- `make reference` writes this page. Do not edit it by hand. -->"
SCOPE = "The examples assume `import evabench` and `import numpy as np`."
HOOKIMPL = "A decorator that marks a function of a plugin as a hook. See [Plugins](../plugins.md)."
_VERBATIM = re.compile(r"(`[^`]*`|\$[^$]+\$|(?<=\n\n)(?: {4}.*\n?)+)")


def public_names(module):
    return {f"{module.__name__}.{name}": getattr(module, name) for name in sorted(module.__all__)}


def built_ins(kind):
    entries = the_registry().entries(kind)
    return {name: entry.cls for name, entry in entries.items() if entry.provider == "evabench"}


def members(cls):
    """The public methods and properties that a class defines, without those that only override another."""
    kinds = (property, cached_property, classmethod, staticmethod)
    return {
        name: getattr(cls, name)
        for name, member in vars(cls).items()
        if not name.startswith(("_", "model_"))
        and (inspect.isfunction(member) or isinstance(member, kinds))
        and (member.__doc__ or not any(hasattr(base, name) for base in cls.__bases__))
    }


def parameters(subject):
    """The parameters that a user passes to a function, a method or a class."""
    if hasattr(subject, "model_fields"):
        return [
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=... if own.default_factory else own.default
            )
            for name, own in subject.model_fields.items()
        ]
    is_class = isinstance(subject, type)
    if subject in RETURNED or not callable(subject) or (is_class and issubclass(subject, BaseException)):
        return []
    found = inspect.signature(subject).parameters.values()
    return [own.replace(annotation=own.empty) for own in found if own.name != "self"]


def sections(subject):
    return griffe.Docstring(subject.__doc__ or "").parse("numpy", warnings=False)


def heads(subject):
    """The text after the colon of each entry, by name. griffe's own reading drops "optional" and braces."""
    lines = re.findall(r"^([*\w][*\w, ]*?) : (.*)", inspect.cleandoc(subject.__doc__ or ""), re.MULTILINE)
    return {name: kind for names, kind in reversed(lines) for name in names.split(", ")}


def prose(text):
    """Docstring text as Markdown, where a star or an angle bracket outside code is only itself."""
    pieces = _VERBATIM.split(re.sub(r"^\.\. \[\w+\] ", "", text, flags=re.MULTILINE))
    pieces[::2] = [re.sub(r"<(?=[A-Za-z/])", "&lt;", piece.replace("*", r"\*")) for piece in pieces[::2]]
    return "".join(pieces)


def entry_list(entries, kinds):
    """Neighbours that share their type and description share a line."""

    def said(entry):
        name = getattr(entry, "name", "").split(",")[0]
        return kinds.get(name, entry.annotation), " ".join(entry.description.split())

    lines = []
    for (kind, text), group in groupby(entries, said):
        names = ", ".join(f"`{entry.name}`" for entry in group if getattr(entry, "name", ""))
        head = f"{names} ({prose(str(kind))})" if names and kind else names or f"`{kind}`"
        lines.append(f"- {head}: {prose(text)}".removesuffix(": "))
    return "\n".join(lines)


def body(subject):
    for section in sections(subject):
        kind = section.kind.value
        if kind == "text":
            yield prose(section.value)
        elif kind == "examples":
            yield "**Example**"
            for part, text in section.value:
                yield prose(text) if part.value == "text" else f"```pycon\n{text}\n```"
        elif kind == "admonition":
            yield f"**{section.title}**\n\n{prose(section.value.description)}"
        else:
            yield f"**{kind.capitalize()}**\n\n{entry_list(section.value, heads(subject))}"


def described(name, subject, depth):
    yield f"{'#' * depth} `{name}`"
    if subject is evabench.hookimpl:
        yield HOOKIMPL
        return
    if (passed := parameters(subject)) or inspect.isroutine(subject):
        signature = str(inspect.Signature(passed)).replace("=Ellipsis", "=...")
        yield f"`{name.rpartition('.')[2]}{signature}`"
    yield from body(subject)
    if isinstance(subject, type):
        if bases := [base.__name__ for base in subject.__bases__ if base.__module__.startswith("evabench")]:
            yield f"It also has the attributes and methods of `{bases[0]}`."
        for key, member in members(subject).items():
            yield from described(f"{subject.__name__}.{key}", member, depth + 1)


def api_page():
    yield f"# Python API\n\n{NOTICE}\n\n`help` shows the same text in Python. {SCOPE}"
    for module in MODULES:
        yield f"## {module.__name__}"
        if ">>> " in (module.__doc__ or ""):
            yield from body(module)
        for name, subject in public_names(module).items():
            yield from described(name.rpartition(".")[2], subject, 3)
    yield "## Classes that you do not import"
    for cls in UNEXPORTED:
        yield from described(cls.__name__, cls, 3)


def built_in_page(kind):
    yield f"# {kind.capitalize()}s\n\n{NOTICE}\n\n`evabench list {kind}s` prints these names. {SCOPE}"
    classes = built_ins(kind)
    by_task = kind in ("estimator", "scenario")
    listed = [entry for entry in evabench.catalog(f"{kind}s") if entry["name"] in classes]
    groups = {}
    for entry in sorted(listed, key=lambda entry: by_task and entry["task"] != "quantile"):
        groups.setdefault(entry["task"].split(",")[0] if by_task else "", []).append(entry)
    for task, entries in groups.items():
        if task:
            yield f"## {task.capitalize()} {kind}s"
        rows = [(f"[`{own['name']}`](#{own['name']})", own["description"]) for own in entries]
        yield table("What it is", rows)
        for entry in entries:
            yield f"{'###' if task else '##'} `{entry['name']}`"
            yield from body(classes[entry["name"]])
            if by_task and len(entry["tasks"]) > 1:
                yield f"It serves the tasks {', '.join(f'`{name}`' for name in entry['tasks'])}."


def studies_page():
    yield f"# Bundled studies\n\n{NOTICE}\n\nRun one with `evabench run NAME`. A link leads to its current tables."
    rows = []
    for study in evabench.catalog("studies"):
        name, report = f"`{study['name']}`", f"reports/{study['name']}.md"
        rows.append((f"[{name}](../../{report})" if (ROOT / report).exists() else name, study["description"]))
    yield table("What it asks", rows)


def table(title, rows):
    cells = [(name, prose(" ".join(text.split())).replace("|", r"\|")) for name, text in rows]
    return "\n".join([f"| Name | {title} |", "|---|---|", *(f"| {name} | {text} |" for name, text in cells)])


def pages():
    """The text of each page, by the name of its file."""
    parts = {"api": api_page(), "studies": studies_page()} | {
        f"{kind}s": built_in_page(kind) for kind in KINDS
    }
    return {f"{name}.md": "\n\n".join(blocks) + "\n" for name, blocks in parts.items()}


if __name__ == "__main__":
    for file, text in pages().items():
        (FOLDER / file).write_text(text, "utf-8")
