"""Estimators of block maxima that also take a record, and give its return levels."""

from numbers import Real
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

import evabench
from evabench import evt
from evabench_univariate.maxima.blocks import FEWEST_BLOCKS, BlockEstimator


class AnnualEstimator(BlockEstimator):
    """The blocks of a record are its complete years."""

    compared_as: ClassVar[dict[str, dict[str, Any]]] = {}

    def __init__(self, block_size: int | None = None) -> None:
        self.block_size = block_size

    def warm_up(self) -> None:
        type(self)(1).fit(np.geomspace(1, 5, 10)).interval(0.99)

    def fit(self, y: "ArrayLike | evabench.Record") -> Self:
        """Learn from a sample, or from the annual maxima of a record, and return `self`."""
        if not isinstance(y, evabench.Record):
            return super().fit(y)
        self.validate()
        if self.block_size not in (None, 1):
            raise ValueError(f"The blocks of a record are its years. Leave out block_size={self.block_size}.")
        maxima = y.maxima().to_numpy(dtype=float)
        if len(maxima) < FEWEST_BLOCKS:
            cure = (
                "Use a longer record."
                if y.kind == "maxima"
                else "Use cluster-peaks or pot, which need fewer."
            )
            raise ValueError(
                f"Too few complete years: the record has {len(maxima)}, and {self.name} needs {FEWEST_BLOCKS}. {cure}"
            )
        return self._fit_blocks(maxima, 1)

    def return_level(self, period: float) -> float:
        """The level that the maximum of a year, or of a sample's block, passes with the probability 1/`period`."""
        return self.quantile(self._level(period))

    def return_level_interval(self, period: float, confidence: float = 0.95) -> tuple[float, float]:
        """The interval for `return_level`."""
        return self.interval(self._level(period), confidence)

    def _level(self, period: float) -> float:
        evt.require_fitted(self, "maxima_")
        if not (isinstance(period, Real) and 1 < float(period) < 1e15):
            raise ValueError(f"period must be a number of years above 1 and below 1e15, got {period!r}.")
        return float((1 - 1 / period) ** (1 / self.block_size_))

    def _block_size(self, n: int) -> int:
        # A small n may count the years of a record, so the default must leave it enough blocks.
        size = super()._block_size(n)
        return max(min(size, n // FEWEST_BLOCKS), 1) if self.block_size is None else size
