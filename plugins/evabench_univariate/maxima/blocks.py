"""What all fits to block maxima share: the blocks, the conversion of a level, and the mass at zero."""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

import evabench
from evabench import Rule, evt
from evabench.evt.arrays import Floats
from evabench_univariate.base import checks, shortfall
from evabench_univariate.maxima import zeros

FEWEST_BLOCKS = 5


class BlockEstimator(evabench.QuantileEstimator):
    """The maxima of consecutive blocks of b observations have the distribution F^b.

    A share p of them may be a mass at zero, so F^b = p + (1 - p) G. A subclass fits G to the other maxima. It is
    asked for a probability P of G on the Gumbel scale, -log(-log P), which keeps its precision near 1.
    """

    block_size: int | None
    equivariance: ClassVar[tuple[str, ...]] = ("location", "scale")
    parameter_rules: ClassVar[dict[str, Rule]] = {"block_size": Rule.whole(1).or_none()}

    @abstractmethod
    def _fit_maxima(self, maxima: Floats) -> dict[str, float]:
        """The parameters of G. Each becomes an attribute, with an underscore after its name."""

    @abstractmethod
    def _quantile_at(self, gumbel: float) -> float:
        """A quantile of G."""

    @abstractmethod
    def _interval_at(self, gumbel: float, confidence: float) -> tuple[float, float]:
        """The interval for a quantile of G."""

    @abstractmethod
    def _tail_index(self) -> float:
        """The tail index of G."""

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
        return self._fit_blocks(np.asarray(y, dtype=float), self._block_size(n))

    def quantile(self, level: float) -> float:
        evt.require_fitted(self, "maxima_")
        return self._quantile(checks.checked_level(level), self.zero_share_)

    def interval(self, level: float, confidence: float = 0.95) -> tuple[float, float]:
        estimate, gumbel = self.quantile(level), self._gumbel(level, self.zero_share_)
        ends = (estimate, estimate) if gumbel == -math.inf else self._interval_at(gumbel, confidence)
        return self._allow_for_share(ends, lambda share: self._quantile(level, share), confidence)

    def expected_shortfall(self, level: float) -> float:
        """The mean of the fitted quantiles above `level`. Raises `ValueError` for a tail index of 1 or more."""
        evt.require_fitted(self, "maxima_")
        shortfall.require_finite_mean(self._tail_index())
        return self._shortfall(checks.checked_level(level), self.zero_share_)

    def fitted_parameters(self) -> dict[str, Any]:
        evt.require_fitted(self, "maxima_")
        fitted = self._fitted | {"block_size": self.block_size_, "blocks": self._blocks}
        return fitted | {"zero_share": self.zero_share_} if self.zero_share_ else fitted

    def _block_size(self, n: int) -> int:
        return max(math.isqrt(n), 1) if self.block_size is None else int(self.block_size)

    def _has_mass(self, maxima: Floats, size: int) -> bool:
        return size == 1 and evt.zeros_are_a_mass(maxima)

    def _fit_blocks(self, y: Floats, size: int) -> Self:
        maxima = y[: len(y) - len(y) % size].reshape(-1, size).max(axis=1)
        blocks = len(maxima)
        if maxima.any() and self._has_mass(maxima, size):
            maxima = maxima[maxima > 0]
            if len(maxima) < FEWEST_BLOCKS:
                raise ValueError(
                    f"Too few maxima above zero: {len(maxima)} of {blocks}, and the fit needs {FEWEST_BLOCKS}. "
                    "Use a longer record, or pot on the values that the maxima came from."
                )
        if np.ptp(maxima) == 0:
            which = "block maxima" if len(maxima) == blocks else "maxima above zero"
            raise ValueError(f"The {which} are constant (each is {maxima[0]:g}), so there is no tail to fit.")
        self._fitted: dict[str, Any] = self._fit_maxima(maxima)
        vars(self).update({f"{name}_": value for name, value in self._fitted.items()})
        self.block_size_, self.maxima_, self.minimum_ = size, maxima, float(y.min())
        self._blocks, self.zero_share_ = blocks, (blocks - len(maxima)) / blocks
        return self

    def _gumbel(self, level: float, share: float) -> float:
        """The probability of G that a level asks for. It is minus infinity inside the mass."""
        log_probability = self.block_size_ * math.log(level)
        if share:
            beyond = -math.expm1(log_probability) / (1 - share)
            log_probability = math.log1p(-beyond) if beyond < 1 - 1e-12 else -math.inf
        return -math.log(-log_probability)

    def _quantile(self, level: float, share: float) -> float:
        gumbel = self._gumbel(level, share)
        if not share:
            return self._quantile_at(gumbel)
        return 0.0 if gumbel == -math.inf else max(self._quantile_at(gumbel), 0.0)

    def _shortfall(self, level: float, share: float) -> float:
        """The mean of the quantiles, by quadrature over the Gumbel scale of G."""
        from scipy.integrate import quad

        def weighted(gumbel: float) -> float:
            """A quantile, times the derivative of its level (share + (1 - share) G)^power."""
            quantile, rate, power = self._quantile_at(gumbel), math.exp(-gumbel), 1 / self.block_size_
            if not share:
                return quantile * power * rate * math.exp(-power * rate)
            above_mass = (1 - share) * math.exp(-rate)
            return max(quantile, 0.0) * power * rate * above_mass * (share + above_mass) ** (power - 1)

        # With a mass, G has no probability to speak of below -4. Beyond 700, exp overflows.
        start = max(self._gumbel(level, share), -4.0 if share else -math.inf)
        breaks = start + np.geomspace(0.5, 300, 9)
        return float(quad(weighted, start, 700, points=breaks, epsabs=0, epsrel=1e-7, limit=200)[0]) / (
            1 - level
        )

    def _allow_for_share(
        self, ends: tuple[float, float], answer: Callable[[float], float], confidence: float
    ) -> tuple[float, float]:
        """An interval that takes the share of zeros as known, widened by the error of that share."""
        if not self.zero_share_:
            return ends
        least, most = zeros.share_interval(self._blocks - len(self.maxima_), self._blocks, confidence)
        estimate = answer(self.zero_share_)
        below = math.hypot(estimate - max(ends[0], 0), estimate - answer(most))
        above = math.hypot(max(ends[1], 0) - estimate, answer(least) - estimate)
        return max(estimate - below, 0.0), estimate + above
