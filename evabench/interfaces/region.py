"""Rectangular regions, and the text that describes them."""

import re
from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evabench.errors import InputError, suggest

_NUMBER = r"[-+]?(?:\d++\.?+\d*+|\.\d++)(?:[eE][-+]?\d++)?"
_CONDITION = re.compile(
    rf"(?:(?P<floor>{_NUMBER})\s*+(?P<floor_sign><=?))?(?P<name>[^<>]++)(?P<sign>[<>]=?)\s*(?P<bound>{_NUMBER})"
)


class Region:
    """The event that `lower[i] < Y[i] <= upper[i]` in every column i.

    Parameters
    ----------
    lower : array_like
        The lower bound of each column. Minus infinity leaves that side free.
    upper : array_like, optional
        The upper bound of each column. The default is infinity.

    Raises
    ------
    InputError
        If the region is empty, a bound is NaN, or the two lengths differ.

    Examples
    --------
    >>> Region.parse("a > 6, c < 0.5", ["a", "b", "c"])
    Region(lower=[6.0, -inf, -inf], upper=[inf, inf, 0.5])
    """

    def __init__(self, lower: ArrayLike, upper: ArrayLike | None = None) -> None:
        self.lower = np.array(lower, dtype=float)
        self.upper = np.full_like(self.lower, np.inf) if upper is None else np.array(upper, dtype=float)
        if self.lower.ndim != 1 or self.lower.shape != self.upper.shape or not self.lower.size:
            raise InputError(
                "A region needs one lower and one upper bound per column, "
                f"but got shapes {self.lower.shape} and {self.upper.shape}."
            )
        if np.isnan(self.lower).any() or np.isnan(self.upper).any():
            raise InputError("A region's bound is NaN. Use an infinite bound for a free side.")
        _refuse_empty(self.lower, self.upper, [f"column {i + 1}" for i in range(len(self.lower))])
        self.lower.flags.writeable = self.upper.flags.writeable = False

    @classmethod
    def parse(cls, event: str, columns: Sequence[str]) -> Self:
        """Return the region that a text describes.

        Parameters
        ----------
        event : str
            Conditions such as `Y1>6,Y2<0.4,1<Y3<2`. A `*` in a name matches any characters. A value
            that equals a bound counts as below it, whatever the sign.
        columns : list of str
            The names of all columns, in order.

        Raises
        ------
        InputError
            If a condition cannot be read or names no column, or the region is empty.
        """
        return cls(*event_bounds(event, columns, lambda name, bound, ties_are_above: bound))

    def contains(self, Y: ArrayLike) -> NDArray[np.bool_]:
        """Return an array that says whether each row is in the region.

        Parameters
        ----------
        Y : array_like
            A row for each observation, and a column for each variable.
        """
        rows = np.asarray(Y, dtype=float)
        return np.all((rows > self.lower) & (rows <= self.upper), axis=-1)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Region) and self._bounds() == other._bounds()

    def __hash__(self) -> int:
        return hash(self._bounds())

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._bounds()

    def __repr__(self) -> str:
        return f"Region(lower={self.lower.tolist()}, upper={self.upper.tolist()})"

    def _bounds(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        return tuple(self.lower.tolist()), tuple(self.upper.tolist())


def event_bounds(
    event: str, columns: Sequence[str], place: Callable[[str, float, bool], float]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The lower and upper bounds. `place` may move each, and learns whether its sign counts ties as above it."""
    lower, upper = np.full(len(columns), -np.inf), np.full(len(columns), np.inf)
    for condition in event.split(","):
        match = _CONDITION.fullmatch(condition.strip())
        if match is None or (match["floor"] and match["sign"][0] == ">"):
            raise InputError(
                f"Cannot read {condition.strip()!r} in the event. Write conditions such as "
                "Y1>6, Y2<0.5 or 1<Y3<2, with decimal points, and commas between them."
            )
        limits = [(match["sign"], float(match["bound"]))]
        if match["floor"]:
            limits.append((match["floor_sign"].replace("<", ">"), float(match["floor"])))
        for i in _matching_columns(match["name"].strip(), columns):
            for sign, given in limits:
                bound = place(columns[i], given, sign in (">=", "<"))
                if sign[0] == ">":
                    lower[i] = max(lower[i], bound)
                else:
                    upper[i] = min(upper[i], bound)
    _refuse_empty(lower, upper, columns)
    return lower, upper


def _matching_columns(name: str, columns: Sequence[str]) -> list[int]:
    if name in columns:
        return [list(columns).index(name)]
    # Only the star is a wildcard. `fnmatch` matches many of them without backtracking.
    pattern = re.sub(r"[\[?]", r"[\g<0>]", name.lower())
    if matches := [i for i, column in enumerate(columns) if fnmatchcase(column.lower(), pattern)]:
        return matches
    raise InputError(f"The event names {name!r}, which is no column. {suggest(name, columns)}")


def _refuse_empty(lower: NDArray[np.float64], upper: NDArray[np.float64], names: Sequence[str]) -> None:
    if (empty := np.flatnonzero(lower >= upper)).size:
        i = empty[0]
        raise InputError(
            f"The region is empty: {names[i]} must be above {lower[i]:g} and below {upper[i]:g}."
        )
