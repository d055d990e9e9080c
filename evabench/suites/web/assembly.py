"""Puts the text, the figures, the styles and the script into one file."""

import base64
import hashlib
from collections.abc import Sequence
from pathlib import Path

from evabench.display.text import printable
from evabench.report.document import Paragraph, Section
from evabench.report.files import MARK
from evabench.report.formats.html import html_fragment
from evabench.suites.standings import Standings
from evabench.suites.web.opening import opening
from evabench.suites.web.views import suite_data

_FOLDER = Path(__file__).parent
_SCRIPTS = ("drawing.js", "ranking.js", "map.js", "time.js", "controls.js")


def web_page(boards: Sequence[Standings], sections: Sequence[Section], newcomers: Sequence[str]) -> bytes:
    """`sections` are the same boards as documents. The page takes their leads and their folded parts."""
    import jinja2

    environment = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    environment.filters["line"] = printable
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    script = "\n".join(['"use strict";', *map(_source, _SCRIPTS)])
    suites = [
        {
            "name": board.suite.name,
            "description": board.suite.keys.description,
            "opening": opening(board),
            "leads": [e.text for e in section.elements if isinstance(e, Paragraph) and e.kind == "lead"],
            "folded": html_fragment([e for e in section.elements if isinstance(e, Section) and e.folded]),
        }
        for board, section in zip(boards, sections, strict=True)
    ]
    page = environment.from_string(_source("page.html")).render(
        suites=suites,
        data=[suite_data(board, newcomers) for board in boards],
        style=_source("page.css"),
        script=script,
        # The browser runs this script and no other.
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    return f"{page}\n<!-- {MARK} -->\n".encode()


def _source(name: str) -> str:
    return (_FOLDER / name).read_text(encoding="utf-8")
