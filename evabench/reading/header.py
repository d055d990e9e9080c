"""Which of a table's first rows names the columns, and where the data start."""

import re
from dataclasses import dataclass
from itertools import islice, zip_longest

from evabench.errors import InputError
from evabench.reading.calendar_names import days_across, months_across
from evabench.reading.options import ReadOptions
from evabench.reading.preamble import commented_names, end_of_side_tables, is_metadata, is_units
from evabench.reading.spellings import GAP_WORDS, is_comment, kind
from evabench.reading.stacked_header import stacked_names
from evabench.reading.table import Records, usual_width, warn

_FLAG_NAME = re.compile(r"(?i)|.*(flag|qual|remark|comment|note|code|status|symbol|_cd).*")
_PLAIN_ROW = re.compile(r"(?:(?:-?[0-9]++(?:\.[0-9]++)?+)?+(?:\n|\Z))*+")


@dataclass(frozen=True)
class Header:
    names: list[str]
    """One for each column, empty where it has none."""
    start: int
    """The first row below the header."""
    needed: int
    """The cells that every row must have. Those beyond are flags, which a row may lack."""


def find_header(records: Records, options: ReadOptions) -> Header:
    count = max(20, min(500, 50_000 // max(1, len(records.rows[min(len(records.rows) - 1, 10)]))))
    top = [[cell.strip() for cell in row] for row in records.rows[:count].to_pylist()]
    rows = {at: row for at, row in enumerate(top) if any(row) and not is_comment(row[0])}
    if not rows:
        raise InputError(f"{records.source} has no data at its top. If they start lower, pass --skip-rows.")
    if options.header is not False and (across := _header_across(rows, records.delimiter)):
        return across
    gaps = {str(spelling).strip() for spelling in options.missing}
    kinds = {at: _kinds(row, gaps) for at, row in rows.items()}
    if not any("%" in "".join(row) for row in list(rows.values())[max(1, len(rows) // 2) :]):
        # Above plain numbers, 95% is a name.
        for at, row in rows.items():
            if "%" in "".join(row):
                kinds[at] = ["word" if "%" in cell else own for cell, own in zip(row, kinds[at], strict=True)]
    # Above a short table, a legend may fill more than half of the file.
    valued = [at for at in rows if "value" in kinds[at]]
    likely = valued if len(valued) > 4 else list(rows)
    body = [rows[at] for at in likely[len(likely) // 2 :][-50:]]
    width = usual_width(body)
    needed = _without_flags(body, width)
    full = [at for at in rows if len(rows[at]) >= needed] or list(rows)
    typical = [at for at in likely if len(rows[at]) >= width] or full
    lower = [kinds[at] for at in typical[len(typical) // 2 :]]
    tallies = enumerate(islice(zip_longest(*lower), width))
    measured = [column for column, own in tallies if own.count("value") >= max(1, own.count("word"))]
    seen = {at: {kinds[at][column] for column in measured if column < len(rows[at])} for at in rows}

    candidates = [at for at in full if "value" in seen[at] and "word" not in seen[at]]
    clean = candidates[0] if candidates else None
    if candidates and width > 1 and options.skip_rows is None:
        clean = end_of_side_tables(rows, candidates, measured[0], records)
    above = [at for at in rows if clean is not None and at < clean]
    labels = [at for at in above if "word" in seen[at] and "value" not in seen[at]]
    if clean is not None and clean != candidates[0]:
        above = [at for at in above if at > candidates[candidates.index(clean) - 1]]
        labels = [at for at in labels if at in above]
    first = next(iter(rows))
    if options.header is False:
        start = labels[-1] + 1 if labels and options.skip_rows is None else first
        if labels and len(rows[labels[-1]]) == width and all(rows[labels[-1]]):
            start = min(start, labels[-1])
        return Header([""] * width, start, needed)

    may_be_stacked = above and width > 1 and 0 in measured and kinds[above[-1]][0] != "value"
    if may_be_stacked and (names := stacked_names([rows[at] for at in above], width)):
        return Header(names, above[-1] + 1, needed)

    # A header has several cells, where a title has one.
    named = [at for at in rows if sum(map(bool, rows[at])) > 1 or _names_one_column(rows[at], width, body)]
    labels = [at for at in labels if at in named]
    # A row of words that recurs is data, like the T for a trace of rain.
    labels = labels[:1] + [at for at in labels[1:] if list(rows.values()).count(rows[at]) == 1]
    worded = [at for at in above if "word" in seen[at] and "value" not in seen[at]]
    if worded and width > 1 and options.skip_rows is None:
        last = (labels or worded)[-1]
        start = next(at for at in rows if at > worded[-1])
        commented = commented_names(top[:start], width, records.delimiter)
        if (
            is_metadata(rows[last], [rows[at] for at in rows if at < last], width)
            or (commented and (len(rows[last]) != width or not any(top[worded[-1] + 1])))
            or (not labels and clean != candidates[0])
        ) and (commented or not options.header):
            start = next(at for at in rows if at >= start and (at == clean or "word" not in kinds[at][:1]))
            return Header(commented or [""] * width, start, needed)
    if options.skip_rows is not None and (options.header or "word" in seen[first]):
        at = first
    elif labels:
        at = _choose_label_row(labels, rows, len(measured), records)
    elif options.header or clean is None:
        at = named[0] if named else first
    elif mixed := [at for at in above if at in named and len(rows[at]) == width and "word" in seen[at]]:
        at = mixed[-1]
        warn(
            f"{records.source}, line {records.lines[at]} mixes words and numbers, and was read as the "
            "header. If it is data, pass --no-header."
        )
    elif _numbers_the_columns(rows[clean], [rows[at] for at in full if at > clean], records, clean):
        at = clean
    else:
        start = next((at for at in above if at in named or "word" not in seen[at]), clean)
        return Header(commented_names(top[:start], width, records.delimiter) or [""] * width, start, needed)

    below = [row for row in rows if row > at]
    has_units = bool(below) and is_units(rows[below[0]]) and (width > 1 or "word" in seen[below[0]])
    has_units = has_units and "value" not in kinds[below[0]]
    start = (below[0] if has_units else at) + 1
    if width > 1 and options.skip_rows is None:
        # Between the header and the data there may be a rule, or a line such as "Data:".
        start = max(
            [start, *(row + 1 for row in worded if row > at and (is_units(rows[row]) or len(rows[row]) == 1))]
        )
        if labels and at == labels[-1] - 1 and 0 in measured:
            start = max(start, labels[-1] + 1)
    data = [rows[row] for row in below if row >= start and len(rows[row]) == width]
    names = rows[at]
    if (
        len(names) > width
        and any(names[width:])
        and (
            not names[width]
            or all(map(_FLAG_NAME.fullmatch, names[width:]))
            or any(len(rows[row]) == len(names) for row in below if row >= start and records.delimiter != " ")
        )
    ):
        return Header(names, start, needed)
    has_flags = needed <= len(names) < width and any(cell for row in data for cell in row[len(names) :])
    if has_flags and all(kind(row[len(names) - 1]) != "word" for row in data):
        return Header(names + [""] * (width - len(names)), start, needed)
    return Header(_fit_names(names, data, records, at), start, needed)


def _header_across(rows: dict[int, list[str]], delimiter: str | None) -> Header | None:
    """A header that numbers the days or the months looks like data, and a short month may end its row early."""
    for (at, row), below in zip(rows.items(), list(rows.values())[1:], strict=False):
        if len(row) < 13 or kind(row[0]) == "value":
            if sum(kind(cell) == "value" for cell in row) > 12:
                break
            continue
        days = days_across(row)
        if (places := days or months_across(row)) and min(places.values()) and "value" in map(kind, below):
            if delimiter == " " or any(row[max(places.values()) + 1 :]):
                return Header(row, at + 1, len(row))
            return Header(row, at + 1, (days[28] if days else min(places.values())) + 1)
    return None


def _kinds(row: list[str], gaps: set[str]) -> list[str]:
    # A row may have thousands of cells. One pattern then does for all, unless a cell has a line break of its own.
    if not gaps and (joined := "\n".join(row)).count("\n") < len(row) and _PLAIN_ROW.fullmatch(joined):
        return ["value" if cell else "missing" for cell in row]
    kinds = ["missing" if cell in gaps else kind(cell) for cell in row]
    if "value" not in kinds:
        return list(kinds)
    return ["missing" if cell.lower() in GAP_WORDS else seen for cell, seen in zip(row, kinds, strict=True)]


def _without_flags(body: list[list[str]], width: int) -> int:
    """The width without the last columns that hold no number, if two columns or more are left."""
    for at in reversed(range(width)):
        cells = [row[at] for row in body if at < len(row)]
        if any(kind(cell) == "value" or cell.lower() in GAP_WORDS - {"m", "*"} for cell in cells):
            return min(width, max(2, at + 1))
    return width


def _names_one_column(row: list[str], width: int, body: list[list[str]]) -> bool:
    """Whether a lone cell heads the only column, with at most row names or empty columns beside it."""
    filled = {column for cells in body for column, cell in enumerate(cells) if cell}
    if len(filled) == 1:
        return True
    return width == 2 and (not row[0] or (len(row) == 1 and _are_row_numbers([cells[0] for cells in body])))


def _are_row_numbers(cells: list[str]) -> bool:
    """Whether the cells rise as R's row names do, from too low a start to be years."""
    if not all(re.fullmatch("[0-9]{1,9}", cell) for cell in cells):
        return False
    numbers = [int(cell) for cell in cells]
    return numbers == sorted(set(numbers)) and min(numbers, default=0) < 1000


def _choose_label_row(labels: list[int], rows: dict[int, list[str]], measured: int, records: Records) -> int:
    """Of the rows of words above the data, the last, unless it only qualifies the one before."""
    last = labels[-1]
    if {last - 1, last - 2} <= set(labels) and is_units(rows[last]) and is_units(rows[last - 1]):
        return last - 2
    if last - 1 not in labels:
        return last
    upper, lower = rows[last - 1], rows[last]
    if is_units(lower) and not is_units(upper):
        return last - 1
    if len(upper) == len(lower) and all(upper) and len(set(upper)) == len(upper):
        if not all(lower) or len(set(lower)) < len(lower):
            return last - 1
        if measured == 1:
            line = records.lines[last]
            warn(
                f"{records.source}, line {line} was read as the header, and line {line - 1} as a title. "
                f"If the header is line {line - 1}, pass --skip-rows {line - 2}."
            )
    return last


def _numbers_the_columns(row: list[str], data: list[list[str]], records: Records, at: int) -> bool:
    """Whether whole numbers above fractions are pandas' 0, 1, 2. Others may be years or gauges: warn."""
    whole = [column for column, cell in enumerate(row) if cell.isdigit()]
    below = [cells[column] for cells in data for column in whole if column < len(cells)]
    if not below or sum(cell.isdigit() for cell in below) > len(below) / 10:
        return False
    if len(row) > 1 and (row if row[0] else row[1:]) == [str(number) for number in range(len(whole))]:
        return True
    if any(len(row[column]) > 3 for column in whole) and all(kind(c) != "value" or c.isdigit() for c in row):
        warn(
            f"{records.source}, line {records.lines[at]} has whole numbers, unlike the lines below, and was "
            "read as data. If it names the columns, pass --header."
        )
    return False


def _fit_names(names: list[str], data: list[list[str]], records: Records, at: int) -> list[str]:
    """One name for each cell of a data row."""
    if not data or len(names) == len(data[0]):
        return names
    width = len(data[0])
    if not any(names[width:]) and not any(cell for row in data for cell in row[len(names) :]):
        return (names + [""] * width)[:width]
    row_names = [row[0] for row in data]
    are_words = len(set(row_names)) == len(data) and all(kind(cell) == "word" for cell in row_names)
    # With commas, a cell too many is more often a decimal comma than a row name.
    if len(names) == width - 1 and (
        row_names == [str(row + 1) for row in range(len(data))]
        or (records.delimiter != "," and (are_words or _are_row_numbers(row_names)))
    ):
        return ["", *names]
    raise InputError(
        f"{records.source}, line {records.lines[at]}: the header has {len(names)} names but the rows below "
        f"have {width} cells. Quote names and numbers that contain the delimiter, or pass --delimiter. "
        f"To do without this line, pass --skip-rows {records.lines[at]}."
    )
