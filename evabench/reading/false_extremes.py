"""Codes for missing values, and totals. They lie beyond the data, where they do a fit of extremes most harm."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from evabench.reading.table import Column, warn

_CODE = re.compile(
    r"-?9{2,}(\.9+)?|-9(\.9+)?|-1|-?(8{4,}|7{4,}|8{3,}\.8+)|-(888|777)|-3276[78]|32767|65535"
    r"|-?1e\+(20|3\d)|9\.969\d*e\+36"
)
# These are also sought among the data, where a second code or a true flood may hide them.
_COMMON_CODES = np.sort(np.outer((1, -1), (99, 99.9, 99.99, 999, 999.9, 8888, 9999, 9999.9)), axis=None)


def warn_of_false_extremes(column: Column, values: NDArray[np.float64]) -> None:
    gaps = np.isnan(values)
    present = values[~gaps] if gaps.any() else values
    if not len(present):
        return
    ends = {float(present.min()), float(present.max())}
    large = present[(present >= 99) | (present <= -99)]
    common = np.unique(
        large[_COMMON_CODES.take(_COMMON_CODES.searchsorted(large), mode="clip") == large]
    ).tolist()
    for code in sorted({*ends, *common}, key=abs, reverse=True):
        if _CODE.fullmatch(f"{code:.7g}") and _stands_apart(code, present):
            rows = np.flatnonzero(values == code)
            present = present[present != code]
            warn(
                f"{column.cite(rows[0])} looks like a code for a missing value ({len(rows):,} in all), "
                f"but was used as a number. To drop it, pass --missing={code:.15g}."
            )
    with np.errstate(over="ignore"):
        is_total = len(present) > 5 and math.isclose(present[-1], present[:-1].sum(), rel_tol=1e-9)
    if is_total and np.count_nonzero(present) > 5:
        last = np.flatnonzero(~gaps)[-1]
        warn(f"{column.cite(last)} is the sum of the values above it. If it is a total, remove it.")


def may_have_false_extremes(rows: NDArray[np.float64]) -> NDArray[np.bool_]:
    """False for each row of which `warn_of_false_extremes` is sure to say nothing. Each has a finite value."""
    ends, places = np.unique(
        [np.fmin.reduce(rows, axis=1), np.fmax.reduce(rows, axis=1)], return_inverse=True
    )
    is_code = np.array([bool(_CODE.fullmatch(f"{end:.7g}")) for end in ends.tolist()], bool)
    has_code = is_code[places].reshape(2, -1).any(axis=0) | np.isin(rows, _COMMON_CODES).any(axis=1)
    last = rows[np.arange(len(rows)), -1 - np.isnan(rows[:, ::-1]).argmin(axis=1)]
    with np.errstate(over="ignore", invalid="ignore"):
        is_no_total = np.abs(np.nansum(rows, axis=1) - 2 * last) > 1e-8 * np.nansum(np.abs(rows), axis=1)
    return np.asarray(has_code | ~is_no_total)


def _stands_apart(code: float, values: NDArray[np.float64]) -> bool:
    """Whether the value is far from the rest or heaped up. A lone 99.9 just above 99.7 is a measurement."""
    others = values[values != code]
    count = len(values) - len(others)
    if not len(others):
        return abs(code) >= 99
    if code == -1:
        return bool(count > 2 and others.min() >= 0 and (others % 1).any())
    if code < 0 and others.min() > code / (2 if code > -99 else 1.2):
        return bool(code <= -99 or others.min() >= 0 or -code / 1.2 > others.max())
    # A clean record of whole numbers ends in a single 99 too often to warn of a small step.
    if code / (2 if code == 99 and count == 1 else 1.2) > max(others.max(), 0):
        return True
    if code > 9000 and code > others.max():
        return True
    near = others[np.abs(others - code) <= 0.1 * abs(code)]
    return bool(abs(code) >= 99 and count >= 5 * np.unique(near, return_counts=True)[1].max(initial=1))
