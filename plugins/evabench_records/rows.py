"""What stands in for `population` in each task. Each holds its rows, so a worker reads no file."""

import hashlib
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

import evabench
from evabench.evt.arrays import Floats

#: A truth that rests on fewer rows is mostly chance.
FEWEST_ROWS = 5


class Rows:
    """Named columns, as floats or as text ("" if missing). Seeds and stored results follow their content alone."""

    def __init__(self, table: Any) -> None:
        self.columns: dict[str, NDArray[Any]] = {
            name: column.to_numpy(float)
            if column.dtype.kind == "f"
            else column.fillna("").to_numpy().astype(str)
            for name, column in table.items()
        }

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def __repr__(self) -> str:
        digest = hashlib.sha256()
        for values in self.columns.values():
            # A NaN has many spellings in bytes.
            plain = np.where(np.isnan(values), np.inf, values + 0.0) if values.dtype.kind == "f" else values
            digest.update(plain.tobytes())
        return f"<{len(self):,} rows, {digest.hexdigest()[:12]}>"


@dataclass(eq=False, repr=False)
class OneColumn(evabench.QuantileScenario):
    """Draws from one column, with replacement."""

    name = "population"

    rows: Rows

    @property
    def _values(self) -> Floats:
        return next(iter(self.rows.columns.values()))

    def sample(self, n: int, rng: np.random.Generator) -> Floats:
        return self._values[rng.integers(len(self.rows), size=n)]

    def quantile(self, level: float) -> float:
        quantile = float(np.quantile(self._values, level))
        if (above := int((self._values > quantile).sum())) < FEWEST_ROWS:
            raise ValueError(
                f"The level {level:.10g} leaves {above} of its {len(self.rows):,} values above, and a truth needs "
                f"at least {FEWEST_ROWS}. Lower the level, or use a longer record."
            )
        return quantile

    def expected_shortfall(self, level: float) -> float:
        # A mean of the values above the quantile would be too high where others are tied with it.
        quantile = self.quantile(level)
        return quantile + float(np.maximum(self._values - quantile, 0).mean()) / (1 - level)

    def expectile(self, level: float) -> float:
        # The record must be long enough for the level, as for a quantile.
        self.quantile(level)
        return evabench.evt.OrderStatistics(self._values).expectile(level)


@dataclass(eq=False, repr=False)
class WithCovariates(evabench.RegressionScenario):
    """The first column is the response. Fixed rows are held out, and their responses are the truth."""

    name = "population"
    default_metrics = ("pinball-loss", "time")

    rows: Rows
    held_out: int

    def _split(self) -> list[NDArray[np.intp]]:
        # NumPy promises that this older generator never changes its numbers.
        order = np.random.RandomState(0).permutation(len(self.rows))
        return np.split(order, [min(self.held_out, len(order) // 2)])

    def _take(self, chosen: NDArray[np.intp]) -> tuple[Any, Floats]:
        import pandas as pd

        (_, y), *covariates = ((name, values[chosen]) for name, values in self.rows.columns.items())
        columns = {name: x if x.dtype.kind == "f" else pd.Series(x).where(x != "") for name, x in covariates}
        return pd.DataFrame(columns), y

    def sample(self, n: int, rng: np.random.Generator) -> tuple[Any, Floats]:
        # A row that is drawn twice would flatter an estimator's own cross-validation.
        training = self._split()[1]
        return self._take(rng.choice(training, n, replace=n > len(training)))

    def test_points(self) -> Any:
        return self._take(self._split()[0])[0]

    def quantile(self, X: Any, level: float) -> Floats:
        points, y = self._take(self._split()[0])
        if not points.equals(X):
            raise ValueError(
                "A record has no true conditional quantile, only the responses at its test points."
            )
        return y


@dataclass(eq=False, repr=False)
class SeveralColumns(evabench.ProbabilityScenario):
    """Draws whole rows, with replacement."""

    name = "population"

    rows: Rows
    probability: float | None = None

    @property
    def _values(self) -> Floats:
        return np.column_stack(list(self.rows.columns.values()))

    def columns(self) -> list[str]:
        return list(self.rows.columns)

    def sample(self, n: int, rng: np.random.Generator) -> Floats:
        return self._values[rng.integers(len(self.rows), size=n)]

    def marginal_quantiles(self, level: float) -> Floats:
        return np.quantile(self._values, level, axis=0)

    def log_probability(self, region: evabench.Region) -> float:
        if (inside := int(region.contains(self._values).sum())) < FEWEST_ROWS:
            raise ValueError(
                f"The region holds {inside} of its {len(self.rows):,} rows, and a truth needs at least "
                f"{FEWEST_ROWS}. Choose a larger region, or use a longer record."
            )
        return math.log(inside / len(self.rows))

    def regions(self) -> dict[str, evabench.Region]:
        if self.probability is None:
            return {}
        values, ordered = self._values, np.sort(self._values, axis=0)
        # A row is above the k-th smallest value of every column if k is at most this.
        depth = np.min([np.searchsorted(*pair) for pair in zip(ordered.T, values.T, strict=True)], axis=0)
        k = int(np.sort(depth)[-max(round(self.probability * len(values)), 1)])
        if k == 0:
            raise ValueError("Too few rows are above the least value of every column. Lower `probability`.")
        return {"all large": evabench.Region(ordered[k - 1])}
