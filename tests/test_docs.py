"""Runs the examples of the README and the manual, and checks what they print.

A page's blocks run in order, in one empty folder. A block with `file=NAME` is saved, an `sh` block holds commands
of evabench, and `python` blocks share one namespace. `console` and `py` blocks need something that a test lacks.
An example that prints a figure is followed by a `text` block, with some of its output in the same order.

The examples run in this process, because importing the libraries again would take longer than most of them.
"""

import contextlib
import io
import re
import shlex
import shutil
from pathlib import Path

import pytest

from evabench.registry import the_registry
from support import ROOT, invoke

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BODY = r"((?:(?!```).*\n)*)```\n"
BLOCK = re.compile(rf"^```(\w+)(?: file=(\S+))?\n{BODY}(?:\n```text\n{BODY})?", re.MULTILINE)


def examples(page):
    return [block for block in BLOCK.findall(page.read_text()) if block[1] or block[0] in ("sh", "python")]


def run_command(line):
    program, *arguments = shlex.split(line)
    assert program == "evabench"
    # As in a new process, the command knows only the plugins that it names.
    the_registry.cache_clear()
    return invoke(*arguments).stdout


def run_python(code, namespace):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(code, namespace)
    return printed.getvalue()


def check_output(printed, shown):
    """Each shown line is a run of whole words of the output, so that 0.5 does not pass for 0.55."""
    assert shown.strip() or not re.search(r"\d", printed), f"The page shows none of this:\n{printed}"
    rest = f" {' '.join(printed.split())} "
    for line in filter(str.strip, shown.splitlines()):
        _, found, rest = rest.partition(f" {' '.join(line.split())} ")
        assert found, f"The page shows {line!r}, but the example prints:\n{printed}"
        rest = f" {rest}"


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_the_examples_print_what_the_page_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # One worker: the studies are so small that a second one would only add its start.
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    namespace = {"__name__": "__main__"}
    for language, name, code, shown in examples(page):
        if language == "r" and not shutil.which("Rscript"):
            pytest.skip("the rest of this page needs R")
        if name:
            Path(name).parent.mkdir(exist_ok=True)
            Path(name).write_text(code)
        elif language == "sh":
            check_output("".join(map(run_command, code.splitlines())), shown)
        else:
            check_output(run_python(code, namespace), shown)


@pytest.mark.parametrize("shown", ["", "0.5", "shape 0.56", "scale 2\nshape 0.55"])
def test_missing_or_wrong_output_fails(shown):
    printed = run_python("print('shape  0.55'); print('scale  2')", {})
    check_output(printed, "shape 0.55\nscale 2")
    with pytest.raises(AssertionError, match="The page shows"):
        check_output(printed, shown)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]
