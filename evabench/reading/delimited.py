"""From text to rows of cells: which character parts them, and the split itself."""

import csv
import re
from array import array
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evabench.errors import InputError
from evabench.reading.options import ReadOptions
from evabench.reading.spellings import is_comment, kind
from evabench.reading.table import Records, usual_width, warn

# Decoding removes every NUL, so splitting at it leaves each line whole.
_ONE_COLUMN = "\0"
_BATCH = 10_000
_ROWS = pa.large_list(pa.large_string())


def split_text(text: str, source: str, options: ReadOptions) -> Records:
    lines = _split(pa.array([text], pa.large_string()), "\n").flatten()
    declared = re.match(r'"?sep=([^"\n])"? *\n', text)
    skipped = _skip_comments(lines, min(options.skip_rows or bool(declared), len(lines)))
    lines = lines[skipped:]
    delimiter = options.delimiter or (
        declared[1] if declared else _detect_delimiter(lines[:500].to_pylist(), source, options)
    )
    if delimiter == " ":
        lines = pc.ascii_trim_whitespace(lines)
    # Arrow splits many times faster than the csv module, which reads only as far as quotes matter.
    has_quotes = '"' in text
    unquoted = max(0, text.count("\n", 0, text.rfind('"')) + 1 - skipped) if has_quotes else 0
    hard = _end_of_meaningful_quotes(lines[:unquoted], delimiter) if unquoted else 0
    quoted_starts = array("q")
    quoted = _quoted_rows(lines[:hard], delimiter, source, skipped, quoted_starts)
    parts = [pa.array(batch, _ROWS) for batch in iter(lambda: list(islice(quoted, _BATCH)), [])]
    plain = lines[hard:]
    if unquoted > hard:
        plain = pa.concat_arrays([pc.replace_substring(lines[hard:unquoted], '"', ""), lines[unquoted:]])
    if delimiter == _ONE_COLUMN:
        rows = pa.LargeListArray.from_arrays(np.arange(len(plain) + 1), plain)
    else:
        rows = pc.ascii_split_whitespace(plain) if delimiter == " " else _split(plain, delimiter)
    starts = np.arange(hard + skipped + 1, len(lines) + skipped + 1)
    if not parts:
        return Records(source, rows.cast(_ROWS), starts, delimiter)
    rows = pa.concat_arrays([*parts, rows.cast(_ROWS)])
    return Records(source, rows, np.concatenate([quoted_starts, starts]), delimiter)


def _split(texts: pa.Array, mark: str) -> pa.Array:
    """Each text as a list of its parts. Arrow's `split_pattern` is slower, as it allows any pattern."""
    if not len(texts) or not mark.isascii():
        return pc.split_pattern(texts, mark)
    _, offsets, data = texts.buffers()
    bounds = np.frombuffer(offsets, np.int64)[texts.offset : texts.offset + len(texts) + 1]
    content = (data or pa.py_buffer(b""))[bounds[0] : bounds[-1]].to_pybytes()
    bounds = bounds - bounds[0]
    marks = np.flatnonzero(np.frombuffer(content, np.uint8) == ord(mark))
    earlier = np.searchsorted(marks, bounds)
    firsts = earlier + np.arange(len(bounds))
    starts, follows_mark = np.empty(firsts[-1] + 1, np.int64), np.ones(firsts[-1] + 1, bool)
    follows_mark[firsts] = False
    starts[firsts], starts[follows_mark] = bounds - earlier, marks - np.arange(len(marks))
    buffers = [None, pa.py_buffer(starts), pa.py_buffer(content.replace(mark.encode(), b""))]
    parts = pa.Array.from_buffers(pa.large_string(), len(starts) - 1, buffers)
    return pa.LargeListArray.from_arrays(firsts, parts)


def _end_of_meaningful_quotes(lines: pa.Array, delimiter: str) -> int:
    """The line from which every quote just wraps a cell, and can be deleted."""
    mark = r"\s" if delimiter == " " else rf"\x{ord(delimiter):02x}"
    inside = "+" if delimiter == " " else "*"
    cell = f'( *"[^"{mark}]{inside}" *|[^"{mark}]*)'
    quoted = np.flatnonzero(pc.match_substring(lines, '"'))
    simple = pc.match_substring_regex(lines.take(quoted), f"^{cell}([{mark}]{cell})*$")
    return int(quoted[~np.asarray(simple)].max(initial=-1)) + 1


def _skip_comments(lines: pa.Array, start: int) -> int:
    """Pass the opening comments but the last few, which may name the columns, unless they open a quote."""
    end = start
    while end < len(lines) and is_comment(lines[end].as_py()):
        end += 1
    start = max(start, end - 4)
    while end > start and lines[end - 1].as_py().count('"') % 2 == 0:
        end -= 1
    return end


def _reader(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip(" ") for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _quoted_rows(
    lines: pa.Array, delimiter: str, source: str, skipped: int, starts: "array[int]"
) -> Iterator[list[str]]:
    """Yield the rows, and note in `starts` the line of each, since a quoted cell may span several."""
    consumed = done = 0

    def feed() -> Iterator[str]:
        nonlocal consumed
        batches = (lines[at : at + _BATCH].to_pylist() for at in range(0, len(lines), _BATCH))
        for line in chain.from_iterable(batches):
            consumed += 1
            yield line + "\n"
        raise EOFError

    try:
        for row in _reader(feed(), delimiter):
            if consumed > done + 1 and lines[done + 1].as_py().count(delimiter) >= len(row) - 1:
                warn(
                    f"{source}: a quote joins lines {skipped + done + 1} to {skipped + consumed} into one "
                    "row. If they are separate rows, remove the quote."
                )
            starts.append(skipped + done + 1)
            done = consumed
            yield row or [""]
    except (EOFError, csv.Error):
        if consumed > done:
            raise InputError(
                f"{source}, line {skipped + done + 1}: a quote opens and does not close. Close or remove it."
            ) from None


def _detect_delimiter(lines: list[str], source: str, options: ReadOptions) -> str:
    """The delimiter that turns the largest share of cells into numbers and dates."""
    lines = [line[:50_000] for line in lines if line.strip() and not is_comment(line)]
    # Titles are at the top, so the lower half shows what the data look like.
    body = lines[len(lines) // 2 :][-40:]
    # Above a short table, a legend may fill more than half of the file.
    figures = [line for line in body if 4 * sum(map(str.isdigit, line)) > sum(map(str.isalpha, line))]
    body = figures if len(figures) > 2 else body
    shares = {}
    for delimiter in "\t;,| ":
        rows = [next(_reader([line], delimiter)) for line in body]
        if rows and usual_width(rows) > 1:
            cells = [cell for row in rows for cell in row[:50]]
            shares[delimiter] = sum(kind(cell) != "word" for cell in cells) / len(cells)
    # Tabs and semicolons are never part of a number or a date, as commas and spaces are.
    for delimiter in "\t;":
        if shares.get(delimiter):
            return delimiter
    if not shares:
        return _ONE_COLUMN
    best = max(shares, key=shares.__getitem__)
    if sum(kind(line) != "word" for line in body) > len(body) / 2:
        return _ONE_COLUMN if _is_one_column(lines, best, source, options) else best
    return _ONE_COLUMN if best == " " and not shares[best] else best


def _is_one_column(lines: list[str], delimiter: str, source: str, options: ReadOptions) -> bool:
    """Whether lines such as `12,5` or `1 200` are one value each or two."""
    first = next(at for at, line in enumerate(lines) if kind(line) != "word")
    widths = {len(next(_reader([line], delimiter))) for line in lines[first:] if kind(line) == "value"}
    if delimiter == "," and options.decimal == ",":
        return True
    if first:
        return len(next(_reader([lines[first - 1]], delimiter))) != max(widths, default=1)
    if len(widths) > 1:
        return True
    if delimiter == ",":
        raise InputError(
            f"{source}: {lines[first]!r} may be one number or several. For columns pass --delimiter ','; "
            "for one number pass --delimiter ';' with --decimal ',' or --decimal '.'."
        )
    return False
