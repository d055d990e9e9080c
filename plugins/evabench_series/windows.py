"""What the scenarios of one series share."""

from abc import abstractmethod
from typing import Any

import numpy as np

import evabench
from evabench.evt.arrays import Floats


class SeriesScenario(evabench.Scenario):
    """Each replication has its own windows. They are drawn at first use, since only forecasts need them."""

    truth_varies = True

    @abstractmethod
    def _simulate(self, length: int, runs: tuple[int, ...], rng: np.random.Generator) -> Floats:
        """Independent stationary runs, with the shape `(length, *runs)`."""

    @abstractmethod
    def _windows_shape(self) -> tuple[int, int]:
        """The number of windows, and their length."""

    def sample(self, n: int, rng: np.random.Generator) -> Floats:
        series = self._simulate(n, (), rng)
        self._seed = int(rng.integers(2**63))
        self._drawn: Any = None
        return series

    def test_points(self) -> Floats:
        """The windows of the latest replication."""
        return self._runs()[:, :-1]

    def next_values(self) -> Floats:
        """The value that followed each window."""
        return self._runs()[:, -1]

    def _runs(self) -> Floats:
        if self._drawn is None:
            count, length = self._windows_shape()
            self._drawn = self._simulate(length + 1, (count,), np.random.default_rng(self._seed)).T
        return self._drawn
