"""The GEV fits of many samples of maxima. A sample that would fail, warn or need care is NaN, and is left to `fit`."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from evabench import evt
from evabench.evt.arrays import Floats
from evabench_univariate.base import checks
from evabench_univariate.maxima.blocks import FEWEST_BLOCKS


class GEVBlock:
    """Each row goes through the single fit's own `fit_standard`, so that the last bits agree too."""

    def __init__(self, maxima: Floats, fit_standard: Callable[[Floats], tuple[float, float, float]]) -> None:
        lowest, spread, self._blocks = maxima.min(axis=1), np.ptp(maxima, axis=1), maxima.shape[1]
        rows = np.flatnonzero((lowest != 0) & (spread > 0) & (self._blocks >= FEWEST_BLOCKS))
        fits = np.full((len(maxima), 3), np.nan)
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            for row, standard in zip(
                rows, (maxima[rows] - lowest[rows, None]) / spread[rows, None], strict=True
            ):
                try:
                    fits[row] = fit_standard(standard)
                except (ValueError, Warning):
                    continue
        fits[fits[:, 2] > 1] = np.nan
        self.locations, self.scales, self.shapes = (
            lowest + spread * fits[:, 0],
            spread * fits[:, 1],
            fits[:, 2],
        )

    def quantile(self, level: float) -> Floats:
        gumbel = -math.log(-math.log(checks.checked_level(level)))
        growths = [evt.quantile_growth(gumbel, shape)[0] for shape in self.shapes.tolist()]
        return self.locations + self.scales * np.array(growths)

    def interval(self, level: float, confidence: float = 0.95) -> Floats:
        raise NotImplementedError("A block of GEV fits has no intervals.")

    def fitted_parameters(self) -> dict[str, Any]:
        fitted = {"location": self.locations, "scale": self.scales, "shape": self.shapes}
        return fitted | {"block_size": 1, "blocks": self._blocks}
