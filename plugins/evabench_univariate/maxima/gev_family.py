"""What the fits of a generalized extreme-value (GEV) distribution share."""

import math
from abc import abstractmethod

import numpy as np

from evabench import evt
from evabench.evt.arrays import Floats
from evabench_univariate.maxima.blocks import BlockEstimator


class GEVEstimator(BlockEstimator):
    """The distribution of the maxima is a GEV."""

    location_: float
    scale_: float
    shape_: float

    @abstractmethod
    def _fit_standard(self, maxima: Floats) -> tuple[float, float, float]:
        """The location, scale and shape, for maxima that run from 0 to 1."""

    def tail_index(self) -> float:
        """The shape."""
        evt.require_fitted(self, "maxima_")
        return self.shape_

    def _tail_index(self) -> float:
        return self.shape_

    def _fit_maxima(self, maxima: Floats) -> dict[str, float]:
        lowest, spread = float(maxima.min()), float(np.ptp(maxima))
        location, scale, shape = self._fit_standard((maxima - lowest) / spread)
        evt.warn_of(evt.shape_doubt(shape, len(maxima)))
        return {"location": lowest + spread * location, "scale": spread * scale, "shape": shape}

    def _quantile_at(self, gumbel: float) -> float:
        return self.location_ + self.scale_ * evt.quantile_growth(gumbel, self.shape_)[0]

    def _shortfall(self, level: float, share: float) -> float:
        if share:
            return super()._shortfall(level, share)
        return self.location_ + self.scale_ * self._height(level)[0]

    def _height(self, level: float) -> tuple[float, float]:
        return shortfall_height(self._gumbel(level, 0.0), level, self.shape_)


def shortfall_height(gumbel: float, level: float, shape: float) -> tuple[float, float]:
    """How many scales the GEV's shortfall is above the location, and the derivative of that in the shape.

    It is an incomplete gamma function, written as a series that also holds at a shape of 0.
    """
    growth, slope = evt.quantile_growth(gumbel, shape)
    order = np.arange(1.0, 80)
    weights = -np.cumprod(math.log(level) / order) / (1 - level)
    heights = (order * growth + 1) / (order - shape)
    return float(weights @ heights), float(weights @ ((order * slope + heights) / (order - shape)))
