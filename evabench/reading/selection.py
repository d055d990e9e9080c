"""The rows in which a column has one of the given values, or lies within a bound."""

import operator
import re
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evabench.errors import InputError
from evabench.reading.clocks import distinct
from evabench.reading.dates import as_texts
from evabench.reading.spellings import fold
from evabench.reading.table import Column

_LISTED = 20
BOUND = re.compile(r"(?P<name>.+?)(?P<sign>[<>]=?)\s*(?P<limit>[^<>=]*?)\s*")
ISO_DATE = re.compile(r"\d{4}-\d\d(-\d\d([T ][\d:]+)?)?")
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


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


def rows_within(values: NDArray[Any], bound: re.Match[str]) -> NDArray[np.bool_]:
    """Which numbers or dates meet a match of `BOUND`. A year, a month or a day counts as a whole."""
    text = bound["limit"]
    limit: Any = None
    if values.dtype.kind != "M":
        with suppress(ValueError):
            limit = float(text)
    elif ISO_DATE.fullmatch(text) or re.fullmatch(r"\d{4}", text):
        with suppress(ValueError):
            limit = np.datetime64(text)
            values = values.astype(limit.dtype)
    if limit is None:
        raise InputError(
            f"--where {bound[0]!r} should end in a number, or for dates in a year or a date such as 1983-10-01."
        )
    if not (keep := _COMPARISONS[bound["sign"]](values, limit)).any():
        known = values[~np.isnan(values)]
        extent = f" The values run from {known.min()} to {known.max()}." if len(known) else ""
        raise InputError(f"No row meets --where {bound[0]!r}.{extent}")
    return keep


def _number(text: str) -> float | None:
    """None for a word, and for a code with leading zeros. The 01 of a month is a number."""
    is_number = re.fullmatch(r"[+-]?(\d{1,15}([.,]\d*)?|\.\d+)(e[+-]?\d+)?", text)
    return float(text.replace(",", ".")) if is_number and not re.match(r"0\d\d", text) else None


def _same(text: str, value: str, has_exact: bool) -> bool:
    if (number := _number(value)) is not None:
        return _number(text) == number
    return text == value if has_exact else fold(text) == fold(value)
