"""Changes from row to row, and the series that need them."""

import warnings

import numpy as np
import pandas as pd

from evabench.errors import EvabenchWarning, InputError
from evabench.evt.arrays import Dates, Floats

#: Each kind of change, in words, and what its size means.
CHANGES = {
    "log": ("log changes", "-0.02 is a fall of about 2%"),
    "relative": ("relative changes", "-0.02 is a fall of 2%"),
    "difference": ("differences", "-2 is a fall of 2 in the column's unit"),
}
#: Markets close for up to two weeks. A wait beyond this, and beyond ten usual ones, is a hole in the record.
_LONGEST_HOLIDAY = np.timedelta64(20, "D")
#: A few months of temperatures cannot be told from a walk.
_FEWEST_VALUES = 200


def check_changes(changes: str | None, maxima: bool | None) -> None:
    if changes is not None and changes not in CHANGES:
        raise InputError(f"--changes is {changes!r}, but it should be log, relative or difference.")
    if changes and maxima:
        raise InputError(
            "--changes needs a series, but --maxima says that the rows are maxima. Give only one."
        )


def changes_of(name: str, values: Floats, dates: Dates | None, kind: str) -> Floats:
    """Each value's change from the one before. NaN for the first, and for the first after a hole."""
    if len(values) < 2:
        raise InputError(f"--changes needs at least two values, and {name} has one.")
    if kind != "difference" and (least := values.min()) <= 0:
        raise InputError(
            f"--changes {kind} needs positive values, but {name} has {least:g}. If that marks a gap, pass "
            f"--missing={least:.15g}. If the column holds changes already, leave out --changes. Otherwise give "
            "--changes difference."
        )
    steps = np.diff(np.log(values) if kind == "log" else values)
    if kind == "relative":
        steps /= values[:-1]
    if dates is not None:
        waits = np.diff(dates)
        if (holes := waits > max(_LONGEST_HOLIDAY, 10 * np.median(waits))).any():
            steps[holes] = np.nan
            message = (
                f"{name} has no value for a long time after {dates[holes.argmax()].astype('datetime64[D]')}. The "
                f"change across such a hole is left out ({holes.sum():,} in all)."
            )
            warnings.warn(message, EvabenchWarning, stacklevel=3)
    return np.append(np.nan, steps)


def sign_in_words(kind: str, lower_tail: bool) -> str:
    words, size = CHANGES[kind]
    reading = (
        "a loss is negative, so a value at risk or a shortfall is the estimate without its minus sign"
        if lower_tail
        else "the extremes are the rises, and losses need --lower-tail with a level such as 0.01"
    )
    return f"the values are its {words} from row to row, where {size}; {reading}"


def is_random_walk(values: Floats) -> bool:
    """Whether the steps go either way, ignore the step before, and are not undone in the short or the long run.

    A river falls on most days and keeps its direction, a temperature returns, and a sorted file only rises.
    """
    if len(values) < _FEWEST_VALUES:
        return False
    levels = (
        np.log(np.abs(values)) if values.min() > 0 or values.max() < 0 else values / (np.ptp(values) or 1)
    )
    steps = np.diff(levels)
    moves, chance = steps[steps != 0], 1 / np.sqrt(len(steps))
    if len(moves) < len(steps) / 2 or not 0.25 < np.mean(moves > 0) < 0.75:
        return False
    if abs(np.mean(moves > moves.mean()) - 0.5) > 0.05 + chance:
        return False
    lags = 2 ** np.arange(2, int(np.log2(min(len(values) / 4, 512))) + 1)
    ratios = [np.mean((levels[lag:] - levels[:-lag]) ** 2) / (lag * np.mean(steps**2)) for lag in lags]
    # For a walk these variance ratios are near 1, and their logarithms have about this error (Lo and MacKinlay).
    errors = np.sqrt(4 * lags / 3) * chance
    if (ratios < 0.8 * np.exp(-2.5 * errors)).any():
        return False
    return bool(abs(pd.Series(steps).rank().autocorr()) < 0.08 + 1.5 * chance)
