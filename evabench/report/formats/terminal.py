"""A document as aligned text. A star stands for bold, so that it survives a pipe."""

import shutil
import textwrap
from collections.abc import Iterator, Sequence

from rich.cells import cell_len

from evabench.display.text import printable
from evabench.report.document import Code, Element, Paragraph, Section, Table, TableCell


def terminal_text(elements: Sequence[Element], ansi: bool = False) -> str:
    """With `ansi`, what is starred is also bold."""
    return "\n\n".join(_parts(elements, ansi))


def _parts(elements: Sequence[Element], ansi: bool) -> Iterator[str]:
    for element in elements:
        match element:
            case Section(page_only=False):
                yield printable(element.title)
                yield from _parts(element.elements, ansi)
            case Paragraph():
                words = element.text
                if element.kind == "note":
                    words = words.replace("Bold:", "*:").replace(" in bold ", " in bold (*) ")
                width = min(shutil.get_terminal_size((110, 24)).columns, 110)
                yield textwrap.fill(printable(words), width, break_on_hyphens=False, break_long_words=False)
            case Code():
                yield printable(element.text)
            case Table():
                yield _table(element, ansi)


def _table(table: Table, ansi: bool) -> str:
    def words(cell: TableCell, column: int) -> str:
        note = f" ({cell.note})" if cell.note else ""
        return printable(cell.text + note) + ("" if column < table.labels else " *" if cell.bold else "  ")

    header = [TableCell(header) for header in table.headers]
    widths = [max(cell_len(words(row[i], i)) for row in [header, *table.rows]) for i in range(len(header))]

    def line(row: Sequence[TableCell]) -> str:
        padded = []
        for column, (cell, width) in enumerate(zip(row, widths, strict=True)):
            shown = words(cell, column)
            gap = " " * (width - cell_len(shown))
            shown = f"\x1b[1m{shown}\x1b[0m" if ansi and cell.bold else shown
            padded.append(shown + gap if column < table.labels else gap + shown)
        return "  ".join(padded).rstrip()

    between = "\n\n" if any(len(group) > 2 for group in table.groups) else "\n"
    body = between.join("\n".join(map(line, group)) for group in table.groups)
    return "\n".join([line(header), "  ".join("-" * width for width in widths), body])
