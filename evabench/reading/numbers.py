"""A column as numbers: its decimal mark, its gaps, and the values that cannot be measurements."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from evabench.errors import InputError
from evabench.reading.false_extremes import warn_of_false_extremes
from evabench.reading.options import ReadOptions
from evabench.reading.spellings import CURRENCY, GAP_WORDS, MISSING, NUMBER, PERCENT, decimal_marks
from evabench.reading.strays import cure_for
from evabench.reading.table import Column, warn

#: The first cells of a column, which may prove its decimal mark.
PROVING_ROWS = 200
_PART = 20_000
_FOOTNOTE = r"([0-9.]) ?[*#]+$"


def find_gaps(cells: pa.Array, spellings: Iterable[str], options: ReadOptions) -> NDArray[np.bool_]:
    known = frozenset(spellings).union(str(spelling).strip() for spelling in options.missing)
    return np.asarray(pc.is_in(pc.ascii_lower(cells), options=_lookup(known)))


@lru_cache(maxsize=8)
def _lookup(spellings: frozenset[str]) -> pc.SetLookupOptions:
    return pc.SetLookupOptions(pc.ascii_lower(pa.array(list(spellings), pa.large_string())))


def is_numeric(column: Column, options: ReadOptions) -> bool:
    """Whether at least half of the cells that are not missing are numbers."""
    if not column.is_text:
        return bool(pa.types.is_floating(column.cells.type) and not np.isnan(column.cells).all())
    # A thin sample may miss every value of a sparse column.
    for step in (len(column.cells) // 2000 + 1, 1):
        cells = column.cells if step == 1 else column.cells.take(np.arange(0, len(column.cells), step))
        if len(present := np.flatnonzero(~find_gaps(cells, MISSING | GAP_WORDS, options))) > 100:
            break
    chosen = present[:: len(present) // 2000 + 1]
    sample = cells if len(chosen) == len(cells) else cells.take(chosen)
    if not len(sample):
        return False
    # A pattern takes longer to compile than a short column takes to read, and a table may have thousands of those.
    if (plain := _cast(sample)) is not None and np.isfinite(plain).all():
        return True
    # Flags of one character may be digits as well as letters. A single letter may be a stray, or a trace of rain.
    if _matches(sample, r"^\w$").all() and _matches(sample.unique(), r"\D").sum() > 1:
        return False
    sample = _tidy(pc.replace_substring_regex(sample, _FOOTNOTE, r"\1"))
    return bool((_matches(sample, NUMBER["."]) | _matches(sample, NUMBER[","])).mean() >= 0.5)


def is_empty(column: Column, options: ReadOptions) -> bool:
    if column.is_text:
        return bool(find_gaps(column.cells, MISSING | GAP_WORDS, options).all())
    return bool(pa.types.is_floating(column.cells.type) and np.isnan(column.cells).all())


def marks_shown(columns: Iterable[Column]) -> set[str]:
    """The decimal marks that some of these columns prove."""
    return {mark for column in columns if column.is_text for mark in _marks_proved(column.cells)}


def read_numbers(
    column: Column, neighbours: Callable[[], set[str]], options: ReadOptions
) -> NDArray[np.float64]:
    """Floats with NaN for gaps. Where this column does not show its decimal mark, its `neighbours` may give it."""
    if column.is_text:
        values = _parse(column, neighbours, options)
    elif pa.types.is_floating(column.cells.type):
        values = np.array(column.cells)
    else:
        raise InputError(f"{column.source}: column {column.name!r} holds dates, not numbers.")
    drop_sentinels(values, options)
    if len(infinite := np.flatnonzero(np.isinf(values))):
        raise InputError(
            f"{column.cite(infinite[0])} is infinite. Mend it, or pass --missing={values[infinite[0]]}."
        )
    warn_of_false_extremes(column, values)
    return values


def drop_sentinels(values: NDArray[np.float64], options: ReadOptions) -> None:
    """Put NaN in place of the numbers that the user named as missing."""
    for spelling in options.missing:
        with suppress(ValueError):
            sentinel = float(str(spelling).replace(",", "."))
            # A sentinel that was stored in single precision is no longer the number that the user knows.
            with np.errstate(over="ignore"):
                values[(values == sentinel) | (values == np.float32(sentinel))] = np.nan


def _matches(cells: pa.Array, pattern: str) -> NDArray[np.bool_]:
    return np.asarray(pc.match_substring_regex(cells, pattern).fill_null(False))


def _tidy(cells: pa.Array) -> pa.Array:
    """Plain digits and signs, no currency symbol or percent sign, and a minus for an accountant's brackets."""
    if not len(odd := np.flatnonzero(_matches(cells, r"[^ -~]|[$(%]"))):
        return cells
    cells = pc.replace_substring(pc.utf8_normalize(cells, "NFKC"), "−", "-")
    cells = pc.replace_substring_regex(cells, PERCENT, r"\1")
    priced = odd[_matches(cells.take(odd), CURRENCY)]
    # Only the first currency goes: amounts in another are not comparable, and are refused as stray words.
    if len(priced) and (symbol := re.search(CURRENCY, cells[priced[0]].as_py())):
        cells = pc.replace_substring_regex(cells, f"^([-(]?) *[{symbol[0]}] *| *[{symbol[0]}]$", r"\1")
    return pc.replace_substring_regex(cells, r"^\((.*)\)$", r"-\1")


def _cast(cells: pa.Array) -> NDArray[np.float64] | None:
    """The cells as floats, if all are plain numbers. Arrow is slow to fail, so it gets them in parts."""
    values = np.empty(len(cells))
    try:
        for start in range(0, len(cells), _PART):
            values[start : start + _PART] = np.asarray(cells[start : start + _PART].cast(pa.float64()))
    except pa.ArrowInvalid:
        return None
    return values


def _parse(column: Column, neighbours: Callable[[], set[str]], options: ReadOptions) -> NDArray[np.float64]:
    # The usual file: a fraction such as 0.25 proves the decimal point, and Arrow rounds correctly.
    has_points = options.decimal == "." or (options.decimal is None and _marks_proved(column.cells) == {"."})
    if has_points and (values := _cast(column.cells)) is not None:
        return values
    gaps = find_gaps(column.cells, MISSING | GAP_WORDS, options)
    cells = pc.if_else(gaps, None, column.cells)
    is_plain = has_points or not any(pc.any(pc.match_substring(cells, mark)).as_py() for mark in ".,")
    if is_plain and (values := _cast(cells)) is not None:
        return values
    if len(noted := np.flatnonzero(_matches(cells, _FOOTNOTE))):
        warn(
            f"{column.cite(noted[0])} has a footnote mark ({len(noted):,} in all), and was used without it. "
            "See the file's legend for its meaning."
        )
        cells = pc.replace_substring_regex(cells, _FOOTNOTE, r"\1")
    in_percent = _matches(cells, PERCENT)
    cells = _tidy(cells)
    fits = {mark: _matches(cells, pattern) for mark, pattern in NUMBER.items()}
    decimal = options.decimal or _detect_decimal(column, cells, fits, neighbours)
    if len(strays := np.flatnonzero(~fits[decimal] & ~gaps)):
        row, other = strays[0], "," if decimal == "." else "."
        count = f" ({len(strays):,} such cells)" if len(strays) > 1 else ""
        if fits[other][row]:
            cure = f" with {decimal!r} as the decimal mark{count}. Use one mark, or pass --decimal {other!r}."
        else:
            cure = f"{count}. {cure_for(column, strays, np.flatnonzero(fits[decimal]))}"
        raise InputError(f"{column.cite(row)} is not a number{cure}")
    if in_percent.any() and (bare := ~in_percent & ~gaps & _matches(cells, "[1-9]")).any():
        odd, fault = (bare, "lacks the") if bare.sum() < in_percent.sum() else (in_percent, "has a")
        raise InputError(
            f"{column.cite(int(odd.argmax()))} {fault} percent sign, unlike other cells, so their units may "
            "differ. Write all with the sign, or all without."
        )
    if _matches(cells, "[,'’ dD]" if decimal == "." else "[.,'’ dD]").any():
        plain = pc.replace_substring_regex(cells, "[, '’]" if decimal == "." else "[. '’]", "")
        if (scientific := _matches(cells, "[eEdD]")).any():
            plain = pc.if_else(scientific, pc.replace_substring_regex(cells, "[dD]", "e"), plain)
        cells = pc.replace_substring(plain, ",", ".")
    return np.array(cells.cast(pa.float64()))


def _marks_proved(cells: pa.Array) -> set[str]:
    """The decimal marks without which one of the first cells would be no number."""
    texts = set(cells[:PROVING_ROWS].drop_null().to_pylist())
    joined, proved = "".join(texts), set()
    possible = {mark for mark in ".," if mark in joined or not joined.isascii()}
    for marks in map(decimal_marks, texts):
        proved |= set(marks) if len(marks) == 1 else set()
        if proved >= possible:
            break
    return proved


def _detect_decimal(
    column: Column, cells: pa.Array, fits: dict[str, NDArray[np.bool_]], neighbours: Callable[[], set[str]]
) -> str:
    points, commas = (fits["."] & ~fits[","]).sum(), (fits[","] & ~fits["."]).sum()
    if points or commas:
        return "," if commas > points else "."
    # Only cells such as 1,234 or 1.234 are left, which differ by a factor of 1000 between the readings.
    doubtful = np.flatnonzero(fits["."] & _matches(cells, "[.,][0-9]{3}$"))
    if not len(doubtful):
        return "."
    if len(proved := neighbours()) == 1:
        return next(iter(proved))
    row = doubtful[0]
    has_comma = "," in cells[row].as_py()
    if column.delimiter == ";" or (has_comma and column.delimiter != ","):
        raise InputError(
            f"{column.cite(row)} may have a decimal mark or a thousands separator. "
            "Name the decimal mark with --decimal '.' or --decimal ','."
        )
    if has_comma or (column.delimiter != "," and _matches(cells, "^[1-9][0-9]{0,2}$").any()):
        reading = cells[row].as_py().replace(",", "")
        warn(f"{column.cite(row)} was read as {float(reading):g}. If that is wrong, pass --decimal ','.")
    return "."
