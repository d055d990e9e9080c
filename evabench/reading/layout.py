"""From rows of cells to named columns, without the blank rows, comments, totals and row names."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from evabench.errors import InputError
from evabench.reading.clocks import distinct
from evabench.reading.header import Header, find_header
from evabench.reading.options import ReadOptions
from evabench.reading.spellings import is_comment, kind
from evabench.reading.table import Column, Records, warn

_SUMMARY = re.compile(r"(?i)(grand )?(totals?|sum|summe|gesamt|mean|average|max(imum)?|min(imum)?|count):?")
_ROW_NAME_HEADINGS = ("", "Unnamed: 0", "rownames", "row.names", "...1")
_LONGEST_FOOTER = 20
_MOST_HEADERS = 10_000


def arrange(records: Records, options: ReadOptions, *, aligned: bool) -> list[Column]:
    """The table's columns. With `aligned`, a row of empty cells stays, to keep step with other files."""
    cells = records.rows.flatten()
    if (_bytes(cells).view(np.int8) <= 32).any():  # Blanks, and all that is not ASCII.
        cells = pc.utf8_trim_whitespace(cells)
    has_text = np.asarray(pc.binary_length(cells)) > 0
    if not has_text.any():
        cure = " below the lines that --skip-rows skips" if options.skip_rows else ""
        raise InputError(f"{records.source} is empty{cure}.")
    header = find_header(records, options)
    width = len(header.names)
    lengths = np.asarray(pc.list_value_length(records.rows))
    offsets = np.asarray(records.rows.offsets)[:-1]
    filled = has_text[offsets]
    if not filled[:-1].all() or lengths[-1] > 1:
        filled = np.logical_or.reduceat(has_text, offsets)

    keep = np.ones(len(lengths), bool)
    keep[: header.start] = False
    for row in np.flatnonzero(_starts_with(cells, offsets, b"#`") & keep):
        first = cells[offsets[row]].as_py()
        if is_comment(first) and (lengths[row] != width or re.match("#( |$)|```", first)):
            keep[row] = False
    if any(header.names):
        keep[_repeated_header(records, cells.take(offsets), header.start)] = False
    keep[_end_of_data(records, np.flatnonzero(keep & filled), width) :] = False
    if width > 1:
        keep &= filled | (aligned & (lengths >= width))
    if not keep.any():
        raise InputError(f"{records.source} has a header but no rows of data.")
    _check_widths(records, cells, has_text, np.flatnonzero(keep & (lengths != width)), header)

    rows = np.flatnonzero(keep)
    starts, lines, counts = offsets[rows], records.lines[rows], lengths[rows]
    used = {at for at, name in enumerate(header.names) if name or has_text[(starts + at)[counts > at]].any()}
    # An empty column still counts where later ones go by their position.
    last_unnamed = max((at for at in used if not header.names[at]), default=0)
    columns = [
        Column(name, own, records.source, lines, records.delimiter)
        for at, (name, own) in enumerate(
            zip(header.names, _by_column(cells, starts, counts, width), strict=True)
        )
        if at in used or at < last_unnamed
    ]
    if any(header.names) and len(columns) > 1 and _is_row_names(columns[0]):
        return columns[1:]
    return columns


def _repeated_header(records: Records, firsts: pa.Array, start: int) -> list[int]:
    """Files that were joined end to end have their header again, further down."""
    top = [row for row in records.rows[max(0, start - 4) : start].to_pylist() if any(row)]
    keys = pa.array([row[0].strip() for row in top], firsts.type)
    suspects = np.flatnonzero(pc.is_in(firsts[start:], keys))[:_MOST_HEADERS] + start
    return [
        at for at, row in zip(suspects, records.rows.take(suspects).to_pylist(), strict=True) if row in top
    ]


def _bytes(cells: pa.Array) -> NDArray[np.uint8]:
    return np.frombuffer(cells.buffers()[2] or b"\0", np.uint8)


def _starts_with(cells: pa.Array, places: NDArray[np.int64], marks: bytes) -> NDArray[np.bool_]:
    """Which of these cells may start with one of the marks. An empty cell answers for the next."""
    bounds = np.frombuffer(cells.buffers()[1], np.int64)[cells.offset :]
    firsts = _bytes(cells).take(bounds[places], mode="clip")
    return np.logical_or.reduce([firsts == mark for mark in marks])


def _by_column(
    cells: pa.Array, starts: NDArray[np.int64], counts: NDArray[np.int64], width: int
) -> list[pa.Array]:
    if width <= len(starts):
        return [_cells_at(cells, starts + at, counts > at) for at in range(width)]
    # Many short columns are quicker to take in one go.
    across = np.arange(width)[:, None]
    turned = cells.take(pa.array((starts + across).ravel(), mask=(counts <= across).ravel())).fill_null("")
    return [turned.slice(at * len(starts), len(starts)) for at in range(width)]


def _cells_at(cells: pa.Array, places: NDArray[np.int64], present: NDArray[np.bool_]) -> pa.Array:
    if not present.all():
        return cells.take(pa.array(places, mask=~present)).fill_null("")
    return cells[places[0] : places[-1] + 1] if places[-1] - places[0] < len(places) else cells.take(places)


def _check_widths(
    records: Records, cells: pa.Array, has_text: NDArray[np.bool_], rows: NDArray[np.intp], header: Header
) -> None:
    """A row may lack its flags or have more. A number too many or too few may have shifted the others."""
    width, bounds = len(header.names), np.asarray(records.rows.offsets)
    starts, counts = bounds[rows], bounds[rows + 1] - bounds[rows]
    faulty = counts < header.needed
    for at in range(min(width, header.needed), counts.max(initial=0)):
        long = np.flatnonzero(counts > max(at, width))
        long = long[has_text[starts[long] + at] & has_text[starts[long] + counts[long] - 1] | (at >= width)]
        codes, texts = distinct(cells.take(starts[long] + at))
        faulty[long] |= np.array([kind(text) == "value" for text in texts], bool)[codes]
    if faulty.any():
        raise InputError(
            f"{records.source}, line {records.lines[rows[faulty][0]]} has {counts[faulty][0]} of the expected "
            f"{width} cells. Mend the line, or pass --delimiter, --decimal or --skip-rows."
        )


def _end_of_data(records: Records, rows: NDArray[np.intp], width: int) -> int:
    """The row after the last observation. A total taken for one would be the most extreme of all."""

    def cells_of(row: np.intp) -> list[str]:
        return [cell.strip() for cell in records.rows[row].as_py()]

    if not len(rows):
        return 0
    usual = cells_of(rows[len(rows) // 2 - (len(rows) > 1)])
    values = [at for at, cell in enumerate(usual) if kind(cell) == "value"]
    end = len(rows)
    while width > 1 and end > max(1, len(rows) - _LONGEST_FOOTER):
        cells = cells_of(rows[end - 1])
        texts = [cell for cell in cells if cell]
        is_summary = _SUMMARY.fullmatch(texts[0]) and not any(map(_SUMMARY.fullmatch, usual))
        is_prose = kind(texts[0]) == "word" and not any(kind(cell) == "value" for cell in cells)
        is_note = is_prose and (len(cells) != width or (len(texts) == 1 and 0 in values))
        if not (is_summary or is_note):
            break
        end -= 1
        warn(
            f"{records.source}, line {records.lines[rows[end]]} ({texts[0][:40]!r}) was left out "
            f"as a {'summary' if is_summary else 'note'} below the data."
        )
    return int(rows[end - 1]) + 1


def _is_row_names(column: Column) -> bool:
    """Whether a first column is the row names of R or the index of pandas, with no dates in it."""
    if column.name not in _ROW_NAME_HEADINGS:
        return False
    sample = column.cells[:200].to_pylist()
    are_years = all(re.fullmatch(r"(1[6-9]|20)\d\d", cell) for cell in sample)
    are_labels = all(cell.isdigit() or kind(cell) == "word" for cell in sample)
    return are_labels and not are_years and len(set(sample)) == len(sample)
