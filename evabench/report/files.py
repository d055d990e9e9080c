"""Writes a report's files."""

from pathlib import Path

import pandas as pd

from evabench import text
from evabench.atomic import write_atomically
from evabench.errors import StoreError
from evabench.report.content import Content
from evabench.report.render import html_text, latex_text, markdown_text
from evabench.summary.scores import SUMMARY_COLUMNS, summary_frame

_MARK = "Written by evabench"


def write_report(content: Content, folder: Path) -> Path:
    """Write every format, and return the HTML page's path. A file that is not ours is never replaced."""
    files = {
        "summary.csv": _csv_text(summary_frame(content.scored)),
        "report.md": f"{markdown_text(content)}\n<!-- {_MARK} -->\n",
        "report.tex": f"{latex_text(content)}% {_MARK}\n",
        "report.html": f"{html_text(content)}\n<!-- {_MARK} -->\n",
    }
    for name in files:
        if (folder / name).exists() and not _is_ours(folder / name):
            raise StoreError(
                f"{folder / name} was not written by evabench. Move it, or choose another --out."
            )
    for name, written in files.items():
        write_atomically(folder / name, written.encode())
    return folder / "report.html"


def _csv_text(frame: pd.DataFrame) -> str:
    labels = frame.select_dtypes(exclude=["number", "bool"])
    safe = frame.assign(**{name: labels[name].map(text.spreadsheet) for name in labels})
    return safe.to_csv(index=False, lineterminator="\n")


def _is_ours(path: Path) -> bool:
    try:
        written = path.read_text("utf-8", errors="replace")
    except OSError:
        return False
    return not written or _MARK in written or written.startswith(",".join(SUMMARY_COLUMNS[:8]))
