"""A header of several lines: a ticker or a unit under each name, and pandas' line for the index's name."""

import re

from evabench.reading.preamble import is_units
from evabench.reading.spellings import kind

_QUALIFIER = re.compile(r"(?i)|-|(ticker|symbol|unit|currency|code)s?:?|isin|ric|einheit|unit[ée]")
_FIELD = re.compile(r"(?i)price|attributes?|fields?")
_INDEX = re.compile(r"(?i)date ?(time)?|time(stamp)?|datum|day|month|year")


def stacked_names(above: list[list[str]], width: int) -> list[str] | None:
    """The names from the last of the rows `above` data with dates or numbers first. None if one row has them."""
    index, levels = _header_lines(above, width)
    first = index or next((row[0] for row in levels if row[0]), "")
    levels = [row for row in levels if not is_units(row)]
    if len(levels) + bool(index) < 2:
        return None
    used = [at for at in range(1, width) if any(row[at] for row in levels)]
    # Of two unlabelled lines, the lower is the closer.
    upwards = levels[::-1]
    for row in sorted(upwards, key=_rank):
        if all(row[at] for at in used) and not _has_repeats(row, width):
            return [first, *row[1:]]
    return [first, *_joined(levels, used)]


def _header_lines(above: list[list[str]], width: int) -> tuple[str, list[list[str]]]:
    """The index's name, if it has a line of its own, and the lines above that. They are taken from the bottom."""
    rows, index = list(above), ""
    levels: list[list[str]] = []
    if len(rows) > 1 and _INDEX.fullmatch(rows[-1][0]) and not any(rows[-1][1:]):
        index = rows.pop()[0]
    while rows and len(rows[-1]) == width and any(rows[-1][1:]):
        key = rows[-1][0]
        is_level = index and (_FIELD.fullmatch(key) or (len(levels) < 2 and all(rows[-1][:2])))
        if not (is_level or _QUALIFIER.fullmatch(key) or is_units(rows[-1])):
            break
        levels.insert(0, rows.pop())
    if not index and not levels and width > 2 and rows and _has_repeats(rows[-1], width):
        levels = [rows.pop()]
    if not (index and levels) and rows and len(rows[-1]) == width and rows[-1][1] and _are_words(rows[-1]):
        is_title = width > 2 and not any(rows[-1][2:])
        levels = levels if is_title else [rows[-1], *levels]
    return index, levels


def _rank(row: list[str]) -> tuple[bool, bool]:
    """A line of fields names the columns better than an unlabelled one, and that better than one of tickers."""
    return not _FIELD.fullmatch(row[0]), bool(_QUALIFIER.fullmatch(row[0]))


def _joined(levels: list[list[str]], used: list[int]) -> list[str]:
    """Each column's names from all the lines, without the first column."""
    # A merged cell of a spreadsheet has its text in its first column only.
    top = levels[0][1:]
    for at in range(1, len(top)):
        top[at] = top[at] or top[at - 1]
    columns = zip(top, *(row[1:] for row in levels[1:]), strict=True)
    return [".".join(filter(None, parts)) if at in used else "" for at, parts in enumerate(columns, 1)]


def _has_repeats(row: list[str], width: int) -> bool:
    names = [cell for cell in row[1:] if cell]
    return len(row) == width and len(set(names)) < len(names)


def _are_words(row: list[str]) -> bool:
    return all(kind(cell) != "value" for cell in row)
