"""A document as GitHub's Markdown."""

import re
from collections.abc import Iterator, Sequence

from evabench import text
from evabench.report.document import Block, Cell, Code, Link, Paragraph, Section, Table


def markdown_text(blocks: Sequence[Block]) -> str:
    return "\n\n".join(_parts(blocks, 1))


def _parts(blocks: Sequence[Block], depth: int) -> Iterator[str]:
    for block in blocks:
        match block:
            case Section(page_only=False):
                yield f"{'#' * depth} {text.markdown(block.title)}"
                yield from _parts(block.blocks, depth + 1)
            case Paragraph():
                # At the start of a line, these would open a list or a rule.
                escaped = re.sub(r"^(\d*)([-+.)=])(?!\d)", r"\1\\\2", text.markdown(block.text).strip())
                yield f"**{escaped}**" if block.kind == "alert" else escaped
            case Link():
                yield f"[{text.markdown(block.text)}]({block.path})"
            case Code():
                fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", block.text))])
                yield "\n".join([fence, *map(text.printable, block.text.split("\n")), fence])
            case Table():
                rule = ["---"] * block.labels + ["--:"] * (len(block.headers) - block.labels)
                rows = [map(text.markdown, block.headers), rule, *(map(_cell, row) for row in block.rows)]
                yield "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _cell(cell: Cell) -> str:
    main = f"**{text.markdown(cell.text)}**" if cell.bold else text.markdown(cell.text)
    return f"{main} ({text.markdown(cell.note)})" if cell.note else main
