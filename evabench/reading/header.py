"""Which of a table's first rows names the columns, and where the data start."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, zip_longest

from evabench.errors import InputError
from evabench.reading.calendar_names import days_across, months_across
from evabench.reading.options import ReadOptions
from evabench.reading.preamble import commented_names, end_of_side_tables, is_metadata, is_units
from evabench.reading.spellings import GAP_WORDS, is_comment, kind
from evabench.reading.stacked_header import stacked_names
from evabench.reading.table import Records, usual_width, warn

_FLAG_NAME = re.compile(r"(?i)|.*(flag|qual|remark|comment|note|code|status|symbol|_cd).*")
# Where the rows below lack the mark, 95% is a name, and (2) or (000) is a column's number or unit.
_MARKS_AND_NAMES = [("%", "%"), (r"\(\W?\d", r"^\(.?(\d\d?|1?,?0+)\)$")]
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
    survey = _Survey(records, options, top, rows)
    if options.header is False:
        return survey.without_names()
    return survey.stacked() or survey.below_metadata() or survey.from_one_row()


class _Survey:
    """What the first rows of a table show. A row is known by its place among the records."""

    def __init__(
        self, records: Records, options: ReadOptions, top: list[list[str]], rows: dict[int, list[str]]
    ) -> None:
        self.records, self.options, self.top, self.rows = records, options, top, rows
        self.kinds = _kinds_of_rows(rows, options)
        # Above a short table, a legend may fill more than half of the file.
        valued = [at for at in rows if "value" in self.kinds[at]]
        likely = valued if len(valued) > 4 else list(rows)
        self.body = [rows[at] for at in likely[len(likely) // 2 :][-50:]]
        self.width = usual_width(self.body)
        self.needed = _without_flags(self.body, self.width)
        self.full = [at for at in rows if len(rows[at]) >= self.needed] or list(rows)
        typical = [at for at in likely if len(rows[at]) >= self.width] or self.full
        #: The columns that mostly hold values.
        self.measured = _measured_columns([self.kinds[at] for at in typical[len(typical) // 2 :]], self.width)
        #: The kinds of cell that each row has in those columns.
        self.seen = {
            at: {self.kinds[at][column] for column in self.measured if column < len(rows[at])} for at in rows
        }
        self.may_have_preamble = self.width > 1 and options.skip_rows is None
        self._find_first_data()
        #: The rows above the data that have words and no values.
        self.worded = [at for at in self.above if "word" in self.seen[at] and "value" not in self.seen[at]]

    def _find_first_data(self) -> None:
        """`clean` is the first row that is plainly data. `above` are the rows before it, after any side table."""
        candidates = [at for at in self.full if "value" in self.seen[at] and "word" not in self.seen[at]]
        self.clean = clean = candidates[0] if candidates else None
        if candidates and self.may_have_preamble:
            self.clean = clean = end_of_side_tables(self.rows, candidates, self.measured[0], self.records)
        self.above = [at for at in self.rows if clean is not None and at < clean]
        self.follows_side_table = False
        if clean is not None and clean != candidates[0]:
            self.follows_side_table = True
            end_of_side_table = candidates[candidates.index(clean) - 1]
            self.above = [at for at in self.above if at > end_of_side_table]

    @cached_property
    def named(self) -> list[int]:
        """A header has several cells, where a title has one."""
        return [
            at
            for at, row in self.rows.items()
            if sum(map(bool, row)) > 1 or _names_one_column(row, self.width, self.body)
        ]

    @cached_property
    def labels(self) -> list[int]:
        """The rows that could name the columns. One that recurs is data, like the T for a trace of rain."""
        found, every = [at for at in self.worded if at in self.named], list(self.rows.values())
        return found[:1] + [at for at in found[1:] if every.count(self.rows[at]) == 1]

    def without_names(self) -> Header:
        start = next(iter(self.rows))
        if self.worded:
            last = self.worded[-1]
            if self.options.skip_rows is None:
                start = last + 1
            if len(self.rows[last]) == self.width and all(self.rows[last]):
                start = min(start, last)
        return Header([""] * self.width, start, self.needed)

    def stacked(self) -> Header | None:
        """A header of several rows."""
        above = self.above
        if not above or self.width <= 1 or 0 not in self.measured or self.kinds[above[-1]][0] == "value":
            return None
        names = stacked_names([self.rows[at] for at in above], self.width)
        return Header(names, above[-1] + 1, self.needed) if names else None

    def below_metadata(self) -> Header | None:
        """Where the words above the data only describe the file, the names are in a comment or nowhere."""
        if not (self.worded and self.may_have_preamble):
            return None
        rows, last = self.rows, (self.labels or self.worded)[-1]
        below = [at for at in rows if at > self.worded[-1]]
        commented = commented_names(self.top[: below[0]], self.width, self.records.delimiter)
        if self.options.header and not commented:
            return None
        describes_file = (
            is_metadata(rows[last], [rows[at] for at in rows if at < last], self.width)
            or (commented and (len(rows[last]) != self.width or not any(self.top[self.worded[-1] + 1])))
            or (not self.labels and self.follows_side_table)
        )
        if not describes_file:
            return None
        start = next(at for at in below if at == self.clean or "word" not in self.kinds[at][:1])
        return Header(commented or [""] * self.width, start, self.needed)

    def from_one_row(self) -> Header:
        if (at := self._row_of_names()) is not None:
            start = self._start_below(at)
            return Header(self._names(at, start), start, self.needed)
        assert self.clean is not None
        start = next((at for at in self.above if at in self.named or "word" not in self.seen[at]), self.clean)
        commented = commented_names(self.top[:start], self.width, self.records.delimiter)
        return Header(commented or [""] * self.width, start, self.needed)

    def _row_of_names(self) -> int | None:
        rows, records, options, first = self.rows, self.records, self.options, next(iter(self.rows))
        if options.skip_rows is not None and (options.header or "word" in self.seen[first]):
            return first
        if self.labels:
            return _choose_label_row(self.labels, rows, len(self.measured), records)
        if options.header or self.clean is None:
            return self.named[0] if self.named else first
        whole = [at for at in self.above if at in self.named and len(rows[at]) == self.width]
        if mixed := [at for at in whole if "word" in self.seen[at]]:
            warn(
                f"{records.source}, line {records.lines[mixed[-1]]} mixes words and numbers, and was read as the "
                "header. If it is data, pass --no-header."
            )
            return mixed[-1]
        data = [rows[at] for at in self.full if at > self.clean]
        return self.clean if _numbers_the_columns(rows[self.clean], data, records, self.clean) else None

    def _start_below(self, header: int) -> int:
        start, following = header + 1, next((at for at in self.rows if at > header), None)
        if following is not None and self._gives_units(following):
            start = following + 1
        if self.may_have_preamble:
            # Between the header and the data there may be a rule, or a line such as "Data:".
            for at in self.worded:
                if at > header and (is_units(self.rows[at]) or len(self.rows[at]) == 1):
                    start = max(start, at + 1)
            if self.labels and header == self.labels[-1] - 1 and 0 in self.measured:
                start = max(start, self.labels[-1] + 1)
        return start

    def _gives_units(self, at: int) -> bool:
        may_be_units = self.width > 1 or "word" in self.seen[at]
        return may_be_units and "value" not in self.kinds[at] and is_units(self.rows[at])

    def _names(self, header: int, start: int) -> list[str]:
        """The header may name flags that most rows lack, or leave out the names of flags."""
        names, width = self.rows[header], self.width
        below = [row for at, row in self.rows.items() if at >= start]
        if any(extra := names[width:]):
            are_used = self.records.delimiter != " " and any(len(row) == len(names) for row in below)
            if not extra[0] or are_used or all(map(_FLAG_NAME.fullmatch, extra)):
                return names
        data = [row for row in below if len(row) == width]
        has_flags = self.needed <= len(names) < width and any(any(row[len(names) :]) for row in data)
        if has_flags and all(kind(row[len(names) - 1]) != "word" for row in data):
            return names + [""] * (width - len(names))
        return _fit_names(names, data, self.records, header)


def _kinds_of_rows(rows: dict[int, list[str]], options: ReadOptions) -> dict[int, list[str]]:
    gaps = {str(spelling).strip() for spelling in options.missing}
    kinds = {at: _kinds(row, gaps) for at, row in rows.items()}
    texts = {at: "\n".join(row) for at, row in rows.items()}
    lower_half = "\n".join(list(texts.values())[max(1, len(rows) // 2) :])
    for mark, name in _MARKS_AND_NAMES:
        if re.search(mark, lower_half):
            continue
        for at in [at for at in rows if re.search(mark, texts[at])]:
            cells = zip(rows[at], kinds[at], strict=True)
            kinds[at] = ["word" if re.search(name, cell) else own for cell, own in cells]
    return kinds


def _measured_columns(kinds: list[list[str]], width: int) -> list[int]:
    columns = enumerate(islice(zip_longest(*kinds), width))
    return [column for column, own in columns if own.count("value") >= max(1, own.count("word"))]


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
