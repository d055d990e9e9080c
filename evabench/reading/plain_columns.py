"""Thousands of short columns, read in one go. Any column that leaves a doubt is left to `read_numbers`."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from evabench.evt.arrays import Floats
from evabench.reading.false_extremes import may_have_false_extremes
from evabench.reading.numbers import PROVING_ROWS, drop_sentinels, find_gaps
from evabench.reading.options import ReadOptions
from evabench.reading.spellings import GAP_WORDS, MISSING
from evabench.reading.table import Column

#: Beyond this length, a column's cells cost more than the calls that read it.
_LONGEST = 2000


def plain_columns(columns: Mapping[str, Column], options: ReadOptions) -> dict[str, Floats]:
    """The numbers of those columns that have some, and that `read_numbers` would read without a word."""
    found: dict[str, Floats] = {}
    kinds: dict[tuple[str, pa.DataType], list[str]] = {}
    for name, column in columns.items():
        kinds.setdefault((column.source, column.cells.type), []).append(name)
    for (_, kind), names in kinds.items():
        first = columns[names[0]]
        if not 0 < len(first.cells) <= _LONGEST or not (first.is_text or kind == pa.float64()):
            continue
        cells = pa.concat_arrays([columns[name].cells for name in names])
        if first.is_text:
            values = _parsed(cells, len(names), first.delimiter, options)
        else:
            values = np.array(cells).reshape(len(names), -1)
        drop_sentinels(values, options)
        rows = np.flatnonzero(~np.isnan(values).all(axis=1) & ~np.isinf(values).any(axis=1))
        found |= {names[row]: values[row] for row in rows[~may_have_false_extremes(values[rows])].tolist()}
    return found


def _parsed(cells: pa.Array, count: int, delimiter: str | None, options: ReadOptions) -> Floats:
    """A row for each of `count` columns. It is NaN throughout if the column has other than plain numbers and gaps."""

    def by_column(flags: pa.Array) -> NDArray[np.bool_]:
        return np.asarray(flags.fill_null(False)).reshape(count, -1)

    gaps = find_gaps(cells, MISSING | GAP_WORDS, options).reshape(count, -1)
    plain = by_column(pc.match_substring_regex(cells, r"^-?[0-9]+(\.[0-9]+)?$")) & ~gaps
    values = np.array(pc.if_else(plain.ravel(), cells, None).cast(pa.float64())).reshape(count, -1)
    is_clear = (plain | gaps).all(axis=1)
    point = np.asarray(pc.find_substring(cells, ".").fill_null(-1)).reshape(count, -1)
    has_point = plain & (point >= 0)
    if options.decimal is None:
        # The point of 1.234 may part the thousands. Between commas it does so only if other columns say so.
        decimals = np.asarray(pc.binary_length(cells).fill_null(0)).reshape(count, -1) - point - 1
        proves = (has_point & (decimals != 3))[:, :PROVING_ROWS].any(axis=1)
        if delimiter != "," or not (proves.any() or is_clear.all()):
            is_clear &= proves | ~has_point.any(axis=1)
    elif options.decimal != ".":
        is_clear &= ~has_point.any(axis=1)
    values[~is_clear] = np.nan
    return values
