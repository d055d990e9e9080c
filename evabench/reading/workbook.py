"""The rows of one sheet of an xlsx workbook."""

import warnings
from io import BytesIO
from typing import Any

import numpy as np
import pyarrow as pa

from evabench.errors import InputError, suggest
from evabench.reading.options import ReadOptions
from evabench.reading.spellings import fold, spell
from evabench.reading.table import Records, warn


def read_sheet(content: bytes, source: str, options: ReadOptions) -> Records:
    from openpyxl import load_workbook  # type: ignore[import-untyped,unused-ignore]

    with warnings.catch_warnings():
        # openpyxl warns of the styles and extensions that it would lose in saving.
        warnings.filterwarnings("ignore", module="openpyxl")
        sheets = load_workbook(BytesIO(content), read_only=True, data_only=True).worksheets
        for sheet in sheets:
            # Some programs record too small a range, which would cut the data short.
            sheet.reset_dimensions()
        sheet = _choose_sheet(sheets, source, options.sheet)
        skipped = options.skip_rows or 0
        rows = [[spell(cell) for cell in row] for row in sheet.iter_rows(values_only=True)][skipped:]
    used = sorted({at for row in rows for at, cell in enumerate(row) if cell}) or [0]
    rows = [[row[at] if at < len(row) else "" for at in range(used[0], used[-1] + 1)] for row in rows]
    lines = np.arange(len(rows)) + skipped + 1
    return Records(source, pa.array(rows, pa.large_list(pa.large_string())), lines)


def _choose_sheet(sheets: list[Any], source: str, wanted: str | int | None) -> Any:
    if wanted is not None:
        by_position = {str(at + 1): sheet for at, sheet in enumerate(sheets)}
        known = by_position | {fold(sheet.title): sheet for sheet in sheets}
        if fold(str(wanted)) not in known:
            hint = suggest(str(wanted), [sheet.title for sheet in sheets])
            raise InputError(f"{source} has no --sheet {wanted!r}. {hint}")
        return known[fold(str(wanted))]
    filled = [
        sheet
        for sheet in sheets
        if sheet.sheet_state == "visible"
        and any(cell is not None for row in sheet.iter_rows(values_only=True) for cell in row)
    ]
    if len(filled) > 1:
        others = ", ".join(repr(sheet.title) for sheet in filled[1:])
        warn(f"{source}: sheet {filled[0].title!r} was read. To read {others}, pass --sheet.")
    return (filled or sheets)[0]
