"""The rows in which a column has one of the given values."""

import re

import numpy as np
from numpy.typing import NDArray

from evabench.errors import InputError
from evabench.reading.clocks import distinct
from evabench.reading.dates import as_texts
from evabench.reading.spellings import fold
from evabench.reading.table import Column

_LISTED = 20


def rows_with(column: Column, values: list[str], among: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Which of the rows `among` have one of the values. Each value must occur, since a typo would drop data."""
    codes, written = distinct(as_texts(column))
    keep = np.zeros(len(codes), bool)
    for value in values:
        is_exact = value in written
        matches = [_same(text, value, is_exact) for text in written]
        found = np.array(matches)[codes] & among
        if not found.any():
            present = [written[code] for code in np.unique(codes[among])]
            listed = ", ".join(repr(text[:40].removesuffix("e0")) for text in present[:_LISTED])
            more = f" and {len(present) - _LISTED:,} more" if len(present) > _LISTED else ""
            rows = "row" if among.all() else "row that meets the other conditions"
            raise InputError(
                f"{column.source}: no {rows} has {value!r} in column {column.name!r}. "
                f"Give --where one of its values: {listed}{more}."
            )
        keep |= found
    return keep


def _number(text: str) -> float | None:
    """None for a word, and for a code with leading zeros. The 01 of a month is a number."""
    is_number = re.fullmatch(r"[+-]?(\d{1,15}([.,]\d*)?|\.\d+)(e[+-]?\d+)?", text)
    return float(text.replace(",", ".")) if is_number and not re.match(r"0\d\d", text) else None


def _same(text: str, value: str, has_exact: bool) -> bool:
    if (number := _number(value)) is not None:
        return _number(text) == number
    return text == value if has_exact else fold(text) == fold(value)
