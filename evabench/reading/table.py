"""The cells of one source, before anyone asks what they mean."""

import warnings
from dataclasses import dataclass, replace
from statistics import multimode

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from evabench.errors import EvabenchWarning


def warn(message: str) -> None:
    warnings.warn(message, EvabenchWarning, stacklevel=3)


def usual_width(rows: list[list[str]]) -> int:
    """The commonest number of cells. The larger wins a tie, since rows are more often cut than extended."""
    return max(multimode(map(len, rows)))


@dataclass(frozen=True)
class Records:
    """Every row of a text file or a sheet: titles, header, data and notes alike."""

    source: str
    rows: pa.Array
    """A list of texts for each row."""
    lines: NDArray[np.int64]
    """The line of the file on which each row starts."""
    delimiter: str | None = None


@dataclass(frozen=True)
class Column:
    """Trimmed texts, or floats or timestamps where the source has types, and where they came from."""

    name: str
    cells: pa.Array
    source: str
    lines: NDArray[np.int64] | None = None
    delimiter: str | None = None
    rows: NDArray[np.intp] | None = None
    """Where there are no lines, the places that the cells had before some were selected."""
    calendar: str | None = None
    """Of timestamps whose source names it."""

    @property
    def is_text(self) -> bool:
        return bool(pa.types.is_large_string(self.cells.type))

    def take(self, rows: NDArray[np.intp]) -> "Column":
        """These rows, which are still cited by their place in the source."""
        return replace(
            self,
            cells=self.cells.take(rows),
            lines=None if self.lines is None else self.lines[rows],
            rows=rows if self.rows is None else self.rows[rows],
        )

    def cite(self, row: int) -> str:
        """The start of a message about one cell."""
        original = row if self.rows is None else self.rows[row]
        place = f"row {original + 1}" if self.lines is None else f"line {self.lines[row]}"
        return f"{self.source}, {place}: {str(self.cells[row].as_py())[:60]!r} in column {self.name!r}"
