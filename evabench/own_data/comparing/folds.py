"""The user's data as folds, each a replication of a study."""

from typing import Any

import numpy as np

from evabench.evt.arrays import Floats
from evabench.interfaces import QuantileScenario, RegressionScenario
from evabench.interfaces.observed import Observed
from evabench.interfaces.scenarios import HeldOut


class QuantileFolds(HeldOut, QuantileScenario):
    """Fit on one fold of shuffled values. The truth is the empirical quantile of the others."""

    name = "folds"

    def __init__(self, y: Observed, folds: int) -> None:
        self.y = y
        self.folds = folds

    def training(self, replication: int) -> Floats:
        return self.y.values[self._fold(replication)]

    def truth(self, replication: int, question: float) -> Floats:
        # This definition is nearly median-unbiased in a tail, where NumPy's default falls short.
        return np.quantile(
            np.delete(self.y.values, self._fold(replication)), [question], method="median_unbiased"
        )

    def quantile(self, level: float) -> float:
        return float(self.truth(0, level)[0])

    def _fold(self, replication: int) -> slice:
        size = len(self.y.values) // self.folds
        return slice(replication * size, (replication + 1) * size)


class RegressionFolds(HeldOut, RegressionScenario):
    """Fit on all but one fold of shuffled rows. The truth is the response of the first `points` in that fold."""

    name = "folds"

    def __init__(self, X: Observed, y: Observed, folds: int, points: int) -> None:
        self.X = X
        self.y = y
        self.folds = folds
        self.points = points

    def training(self, replication: int) -> tuple[Any, Floats]:
        rows = np.arange(len(self.y.values)) // (len(self.y.values) // self.folds) != replication
        return self.X.values[rows].reset_index(drop=True), self.y.values[rows]

    def held_out_points(self, replication: int) -> Any:
        return self.X.values.iloc[self._held_out(replication)].reset_index(drop=True)

    def truth(self, replication: int, question: float) -> Floats:
        return self.y.values[self._held_out(replication)]

    def test_points(self) -> Any:
        return self.held_out_points(0)

    def quantile(self, X: Any, level: float) -> Floats:
        return self.truth(0, level)

    def _held_out(self, replication: int) -> slice:
        start = replication * (len(self.y.values) // self.folds)
        return slice(start, start + self.points)
