"""The time of day in a date, and its zone."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from evabench.reading.spellings import CLOCK, ZONES

# Both patterns part the day from the time. The first is for 1996-01-01-00 and 199601010030.
_YEAR_FIRST = r"^(?P<day>\d{4}[-/. ] ?\d\d?[-/. ] ?\d\d?|\d{8})(?P<time>(?:[-_T: ].*|(?:\d\d)+(?::\d\d)?)?)$"
_ANY_ORDER = r"(?s)^(?P<day>.*?)(?P<time>(?:(?:T|,? +)\d\d?:\d\d.*)?)$"
_BARE_CLOCK = re.compile(r"[-_T: ]*(\d\d?)(?:[-_: ]?(\d\d))?(?:[-_: ]?(\d\d))?()(Z?)()")


def distinct(cells: pa.Array) -> tuple[NDArray[np.int32], list[str]]:
    """Codes and the texts that they stand for. A record repeats its days and hours, which are parsed once."""
    encoded = cells.fill_null("").dictionary_encode()
    return np.asarray(encoded.indices), encoded.dictionary.to_pylist()


def split_clock(cells: pa.Array) -> tuple[pa.Array, NDArray[np.timedelta64], NDArray[np.timedelta64]]:
    """The text of each day, the time since midnight (NaT if it is none) and the offset from UTC."""
    first = cells[0].as_py()
    match = re.match(_YEAR_FIRST, first)
    pattern = _YEAR_FIRST if match and match["time"] else _ANY_ORDER
    # Cutting at a fixed place is many times faster than a pattern, and right if every time starts there.
    match = re.match(pattern, first)
    cut = match.end("day") if match else len(first)
    days = pc.utf8_slice_codeunits(cells, 0, cut)
    codes, times = distinct(pc.utf8_slice_codeunits(cells, cut))
    if not first[:8].isdigit() and any(time[:1] != first[cut : cut + 1] for time in times):
        parts = pc.extract_regex(cells, pattern)
        days = pc.if_else(parts.is_valid(), parts.field("day"), cells)
        codes, times = distinct(parts.field("time"))
    clocks = np.array([_read_clock(time) for time in times], "timedelta64[s]")
    return days, clocks[codes, 0], clocks[codes, 1]


def on_one_clock(local: NDArray[np.datetime64], offsets: NDArray[np.timedelta64]) -> NDArray[np.datetime64]:
    """Times on the clock that is furthest behind, which is winter time. UTC would move values to other days."""
    known = ~np.isnat(offsets) & ~np.isnat(local)
    # Daily values at local midnight must keep their days in summer.
    seconds = local[known].astype(np.int64)
    if not known.any() or (not np.ptp(seconds % 86400) and np.ptp(seconds)):
        return local
    return np.where(known, local - (offsets - offsets[known].min()), local)


def _read_clock(text: str) -> tuple[int | None, int | None]:
    if re.fullmatch(r"|[.,]0+", text):
        return 0, None
    if not (clock := re.match(CLOCK, text) or _BARE_CLOCK.fullmatch(text)):
        return None, None
    hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
    if hour > 24 or minute > 59 or second > 60:
        return None, None
    if clock[4]:
        hour = hour % 12 + 12 * (clock[4].lower() == "pm")
    offset = 3600 * ZONES[clock[5].upper()] if clock[5] else None
    if clock[6]:
        digits = clock[6].replace(":", "")
        offset = int(f"{digits[0]}1") * (3600 * int(digits[1:3]) + 60 * int(digits[3:] or 0))
    return 3600 * hour + 60 * minute + second, offset
