"""What the fits of a generalized extreme-value (GEV) distribution to block maxima share."""

import math
from abc import abstractmethod
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

import evabench
from evabench import Rule, evt
from evabench_univariate import checks, doubts, shortfall

FEWEST_BLOCKS = 5


class BlockEstimator(evabench.QuantileEstimator):
    """The maxima of consecutive blocks of b observations have the distribution F^b, which is taken as a GEV."""

    block_size: int | None
    equivariance = ("location", "scale")
    parameter_rules: ClassVar[dict[str, Rule]] = {"block_size": Rule.whole(1).or_none()}

    @abstractmethod
    def _fit_standard(self, maxima: NDArray[np.float64]) -> tuple[float, float, float]:
        """The location, scale and shape, for maxima that run from 0 to 1."""

    def validate_size(self, n: int) -> None:
        size = self._block_size(n)
        if n // size < FEWEST_BLOCKS:
            raise ValueError(
                f"Too few blocks: a sample of {n} has {n // size} of size {size}, and the fit needs "
                f"{FEWEST_BLOCKS}. Lower block_size or raise n."
            )

    def fit(self, y: ArrayLike) -> Self:
        self.validate()
        self.validate_size(n := evt.OrderStatistics(y).n)
        size = self._block_size(n)
        maxima = np.asarray(y, dtype=float)[: n - n % size].reshape(-1, size).max(axis=1)
        lowest, spread = float(maxima.min()), float(np.ptp(maxima))
        if spread == 0:
            raise ValueError(
                f"The block maxima are constant (each is {lowest:g}), so there is no tail to fit."
            )
        location, scale, shape = self._fit_standard((maxima - lowest) / spread)
        self.location_, self.scale_, self.shape_ = lowest + spread * location, spread * scale, shape
        self.block_size_, self.maxima_, self.minimum_ = size, maxima, float(np.min(y))
        doubts.about_shape(shape, len(maxima))
        return self

    def quantile(self, level: float) -> float:
        growth, _ = self._growth(level)
        return self.location_ + self.scale_ * growth

    def tail_index(self) -> float:
        """The shape."""
        evt.require_fitted(self, "maxima_")
        return self.shape_

    def expected_shortfall(self, level: float) -> float:
        """The mean of the fitted quantiles above `level`. Raises `ValueError` for a shape of 1 or more."""
        height, _ = self._height(level)
        return self.location_ + self.scale_ * height

    def fitted_parameters(self) -> dict[str, Any]:
        evt.require_fitted(self, "maxima_")
        fitted = {key: getattr(self, f"{key}_") for key in ("location", "scale", "shape", "block_size")}
        return fitted | {"blocks": len(self.maxima_)}

    def _block_size(self, n: int) -> int:
        return max(math.isqrt(n), 1) if self.block_size is None else int(self.block_size)

    def _height(self, level: float) -> tuple[float, float]:
        """The mean of `_growth` above the level: an incomplete gamma function, as a series that holds at shape 0."""
        growth, slope = self._growth(level)
        shortfall.require_finite_mean(self.shape_)
        order = np.arange(1.0, 80)
        weights = -np.cumprod(math.log(level) / order) / (1 - level)
        heights = (order * growth + 1) / (order - self.shape_)
        return float(weights @ heights), float(weights @ ((order * slope + heights) / (order - self.shape_)))

    def _growth(self, level: float) -> tuple[float, float]:
        return evt.quantile_growth(self._gumbel(level), self.shape_)

    def _gumbel(self, level: float) -> float:
        """The level's quantile of a standard Gumbel maximum."""
        evt.require_fitted(self, "maxima_")
        return -math.log(-self.block_size_ * math.log(checks.checked_level(level)))
