"""What to do about cells that are not numbers. Only a mark for a gap is cured by `--missing`."""

import re

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from evabench.reading.spellings import CURRENCY, kind
from evabench.reading.table import Column

_MOST_MARKS = 3
#: By what the first such cell looks like.
_CURES = {
    r"[<≤].*\d": "It is an upper bound, and leaving it out would bias the fit. Write a number in its place.",
    r"[>≥].*\d": "It is a lower bound. Write the number alone, and flag such rows in a column for --censored.",
    r"(?i)(t|tr|trace)\.?$": "If it is a trace of rain, write 0 in its place.",
    rf".*{CURRENCY}": "Write all amounts in one currency, and without other letters.",
    r"[-+−]?[\d.,]+ ?[^\d.,]+$": "Remove the unit or the flag, and write all values in one unit.",
}


def cure_for(column: Column, strays: NDArray[np.intp], numbers: NDArray[np.intp]) -> str:
    """The advice, from the rows that have no number and those that have one."""
    words = pc.unique(column.cells.take(strays)).to_pylist()
    if (
        kind(words[0]) == "value"
        and re.search(r"\d[-/:.]\d+[-/:.]\d", words[0])
        and len(strays) > len(numbers)
    ):
        return "The column holds dates or times. Name it with --date, and the variable with --column."
    for pattern, cure in _CURES.items():
        if re.match(pattern, words[0]):
            return cure
    if not len(numbers):
        return "The column has no numbers. Choose another with --column."
    is_on_top = strays[-1] < min(numbers[0], _MOST_MARKS) and len(words) == len(strays)
    if is_on_top and column.lines is not None and kind(words[0]) == "word":
        return (
            "It stands above the first number. If it is of the header, remove its line. Else empty the cell."
        )
    if len(words) > _MOST_MARKS or any(re.search(r"\d", word) and word[0] != "#" for word in words):
        return "Write a plain number in each such cell, or leave it empty if the value is missing."
    flags = " ".join(f"--missing {word[:60]!r}" for word in words)
    return f"Mend it, or pass {flags} if {'these mark gaps' if words[1:] else 'it marks a gap'}."
