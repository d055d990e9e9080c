"""A user's variables and regions, checked and put on the standard exponential scale."""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

import evabench
from evabench import evt
from evabench.evt.arrays import Floats

#: Data outside the support of its declared margins is brought just inside.
_SMALLEST, _LARGEST = 1e-12, 700.0
#: Margins are "plainly" wrong past this Kolmogorov–Smirnov distance, and past what chance allows.
_PLAIN_DISTANCE, _FALSE_ALARM_RATE = 0.03, 1e-4


@dataclass(frozen=True, eq=False)
class Bounds:
    """A region on the exponential scale, where a free side is 0 or infinite, and as it was given."""

    lower: Floats
    upper: Floats
    region: evabench.Region

    def take(self, columns: Any) -> Self:
        """The bounds of some columns."""
        region = evabench.Region(self.region.lower[columns], self.region.upper[columns])
        return type(self)(self.lower[columns], self.upper[columns], region)

    def log_margins(self) -> Floats:
        """The logarithm of each column's own probability."""
        return -self.lower + np.log(-np.expm1(self.lower - self.upper))


@dataclass(frozen=True, eq=False)
class Sample:
    """Complete rows of distinct columns."""

    values: Floats
    margin_name: str
    #: The names of the columns as they were given, and the distinct column that each one is.
    given_names: list[str]
    distinct: NDArray[np.int64]

    @cached_property
    def margins(self) -> evt.KnownMargins | evt.EstimatedMargins:
        estimated = self.margin_name == "estimated"
        return evt.EstimatedMargins(self.values) if estimated else evt.KnownMargins(self.margin_name)

    @cached_property
    def exponential(self) -> Floats:
        return np.asfortranarray(self.margins.to_exponential(self.values).clip(_SMALLEST, _LARGEST))

    def names(self, columns: Any) -> list[str]:
        """The names of some distinct columns, with those of their duplicates."""
        return [self.given_names[i] for i in np.flatnonzero(np.isin(self.distinct, columns))]

    def count(self, region: evabench.Region, columns: Any = slice(None)) -> int:
        """How many rows are in a region of these columns."""
        return int(region.contains(self.values[:, columns]).sum())

    def resample(self, rng: np.random.Generator) -> Self:
        """Rows drawn with replacement."""
        return replace(self, values=self.values[rng.integers(len(self.values), size=len(self.values))])

    def merge(self, region: evabench.Region) -> evabench.Region | None:
        """The region in the distinct columns; None if it asks the impossible of two duplicates."""
        if not isinstance(region, evabench.Region) or len(region.lower) != len(self.distinct):
            raise ValueError(
                f"Give a Region with a pair of bounds for each of the {len(self.distinct)} columns."
            )
        lower, upper = np.full((2, self.values.shape[1]), [[-np.inf], [np.inf]])
        np.maximum.at(lower, self.distinct, region.lower)
        np.minimum.at(upper, self.distinct, region.upper)
        return evabench.Region(lower, upper) if (lower < upper).all() else None

    def bounds(self, region: evabench.Region) -> Bounds | None:
        """None, with a warning, if some margin gives the region no probability."""
        lower, upper = self.margins.to_exponential([region.lower, region.upper])
        if (impossible := np.flatnonzero(lower >= upper)).size:
            warn(
                f"The {self.margin_name} margin of {self.names(impossible)[0]} has no probability within its "
                "bounds, so the estimate is zero."
            )
            return None
        return Bounds(lower, upper, region)


def read_sample(Y: Any, margins: str) -> Sample:
    """Drop rows with gaps, merge duplicate columns, and refuse what cannot be a sample."""
    names, values = _named_columns(Y)
    if np.isinf(values).any():
        raise ValueError(f"{names[np.isinf(values).any(axis=0).argmax()]} has an infinite value.")
    complete = ~np.isnan(values).any(axis=1)
    if not complete.any():
        raise ValueError("Every row has a gap, and only complete rows can be used.")
    if not complete.all():
        warn(f"{np.sum(~complete):,} of {len(values):,} rows have a gap, and are left out.")
        values = values[complete]
    if (constant := np.flatnonzero(np.ptp(values, axis=0) == 0)).size:
        raise ValueError(f"{names[constant[0]]} is constant, so it has no tail. Leave it out.")
    seen: dict[bytes, int] = {}
    first = [seen.setdefault(column.tobytes(), position) for position, column in enumerate(values.T)]
    kept, distinct = np.unique(first, return_inverse=True)
    if copies := [f"{names[i]} repeats {names[j]}" for i, j in enumerate(first) if i != j]:
        warn(f"{'; '.join(copies[:3])}. Identical columns count as one variable.")
    sample = Sample(values[:, kept], margins, names, distinct)
    if margins != "estimated":
        _check_margins(sample)
    return sample


def warn(message: str) -> None:
    """The estimate stands, but the user should know this."""
    warnings.warn(message, evt.FitWarning, stacklevel=3)


def _named_columns(Y: Any) -> tuple[list[str], Floats]:
    if hasattr(Y, "columns"):
        if text := [name for name, dtype in Y.dtypes.items() if dtype.kind not in "fiub"]:
            raise ValueError(f"The column {text[0]!r} does not hold numbers. Leave it out.")
        return list(map(str, Y.columns)), Y.to_numpy(dtype=float, na_value=np.nan)
    values = np.array(Y, dtype=float)
    if values.ndim != 2 or not values.size:
        raise ValueError(f"Y should have a column for each variable, but its shape is {values.shape}.")
    return [f"Y{position + 1}" for position in range(values.shape[1])], values


def _check_margins(sample: Sample) -> None:
    n, columns = sample.values.shape
    uniform = -np.expm1(-np.sort(sample.exponential, axis=0))
    distances = np.abs(uniform - (np.arange(n)[:, None] + 0.5) / n).max(axis=0)
    # The Dvoretzky–Kiefer–Wolfowitz bound, over all columns.
    by_chance = np.sqrt(np.log(2 * columns / _FALSE_ALARM_RATE) / (2 * n))
    if distances.max() > max(_PLAIN_DISTANCE, by_chance):
        warn(
            f"{sample.names(distances.argmax())[0]} does not have standard {sample.margin_name} margins: its "
            f"Kolmogorov–Smirnov distance is {distances.max():.2f}. Leave out `margins` to estimate them."
        )
