"""Block maxima, with a GEV fitted by L-moments."""

import itertools
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from evabench import Rule, evt
from evabench.evt.arrays import Floats
from evabench_univariate.maxima.fiducial import equal_tails
from evabench_univariate.maxima.gev_block import GEVBlock
from evabench_univariate.maxima.gev_family import GEVEstimator

#: The shapes from -3 to 3 are cut into cells. The offset keeps every edge away from a shape of exactly 0.
LOWEST_SHAPE, CELLS = 1e-6 - 3, 2**14
WIDTH = 6 / CELLS
#: The search for a cell starts with the usual rise of the L-skewness with the shape, and ends by bisection.
USUAL_SLOPE, SECANT_STEPS = 0.6, 8


class LMomentMaxima(GEVEstimator):
    """Block maxima: a generalized extreme-value distribution with the sample's first three L-moments.

    The generalized extreme-value distribution (GEV) has the first three L-moments of the maxima of
    consecutive blocks of b values. The equation for its shape is solved exactly. With its location μ, scale σ
    and shape ξ, the quantile is Q = μ + σ((−b log τ)^−ξ − 1)/ξ. Here τ is the level of one value, not of a
    block.

    The intervals are fiducial: each of many simulated samples is given the parameters at which it has the
    data's L-moments.

    Parameters
    ----------
    block_size : int, optional
        The observations in a block. The default is ⌊√n⌋. Give 1 if each value already is a maximum.
    draws : int, default 1000
        The simulated samples behind an interval.
    random_state : int, default 0
        Their seed.

    Attributes
    ----------
    location_, scale_, shape_ : float
        The fitted GEV. Its shape is always below 1.
    zero_share_ : float
        The share of the maxima that is a mass at zero. Only a `block_size` of 1 has one.
    maxima_ : ndarray
        The other maxima.

    Raises
    ------
    ValueError
        If the sample is not a vector of finite values, or if it has too few blocks.

    References
    ----------
    Hosking, Wallis and Wood (1985), Estimation of the generalized extreme-value distribution by the method of
    probability-weighted moments. Technometrics 27(3), 251–261.

    Examples
    --------
    >>> peaks = 50 - 10 * np.log(-np.log(np.arange(1, 60) / 60))  # Gumbel: the 100-year level is 96
    >>> round(LMomentMaxima(block_size=1).fit(peaks).quantile(0.99))
    93
    """

    name = "gev-lmoments"
    parameter_rules: ClassVar[dict[str, Rule]] = {"draws": Rule.whole(100), "random_state": Rule.seed()}

    def __init__(self, block_size: int | None = None, draws: int = 1000, random_state: Any = 0) -> None:
        self.block_size = block_size
        self.draws = draws
        self.random_state = random_state

    def warm_up(self) -> None:
        LMomentMaxima(1).fit(np.geomspace(1, 5, 20))

    def fit_block(self, samples: Floats, random_states: Any = None) -> GEVBlock | None:
        """Many samples in one call, if each value is a maximum already."""
        self.validate()
        return GEVBlock(samples, self._fit_standard) if self.block_size == 1 else None

    def _fit_standard(self, maxima: Floats) -> tuple[float, float, float]:
        vars(self).pop("_fiducial", None)
        mean, spread, third = evt.l_moments(maxima)
        location, scale, shape = evt.gev_from_l_moments(mean, spread, third / spread)
        return float(location), float(scale), shape

    def _interval_at(self, gumbel: float, confidence: float) -> tuple[float, float]:
        location, scale, shape = self._fiducial
        return equal_tails(location + scale * np.expm1(shape * gumbel) / shape, confidence)

    def tail_index_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """The fiducial interval for the shape."""
        evt.require_fitted(self, "maxima_")
        return equal_tails(self._fiducial[2], confidence)

    @cached_property
    def _fiducial(self) -> tuple[Floats, Floats, Floats]:
        """A location, a scale and a shape for each draw. A sample's L-skewness rises with the shape."""
        mean, spread, third = evt.l_moments(self.maxima_ - self.location_)
        gumbel = np.sort(
            np.random.default_rng(self.random_state).gumbel(size=(self.draws, len(self.maxima_)))
        )
        shape = _matching_shapes(gumbel, third / spread, self.shape_)
        first, second, _ = _l_moments(gumbel, shape)
        scale = spread / second
        return self.location_ + mean - scale * first, scale, shape


def _matching_shapes(gumbel: Floats, skewness: float, start: float) -> Floats:
    """For each row, the middle of the cell in which its L-skewness passes the data's."""
    count = len(gumbel)
    low, high = np.zeros(count), np.full(count, float(CELLS))
    guess, slope = np.full(count, (start - LOWEST_SHAPE) / WIDTH), np.full(count, USUAL_SLOPE * WIDTH)
    last_edge, last_gap = np.zeros(count), np.zeros(count)
    for attempt in itertools.count():
        rows = np.flatnonzero(high - low > 1)
        if not rows.size:
            break
        aim = guess[rows] if attempt < SECANT_STEPS else (low[rows] + high[rows]) / 2
        edge = np.clip(aim.round(), low[rows] + 1, high[rows] - 1)
        _, second, third = _l_moments(gumbel[rows], LOWEST_SHAPE + WIDTH * edge)
        gap = third / second - skewness
        low[rows], high[rows] = np.where(gap < 0, edge, low[rows]), np.where(gap < 0, high[rows], edge)
        if attempt:
            slope[rows] = np.maximum((gap - last_gap[rows]) / (edge - last_edge[rows]), 1e-12)
        guess[rows], last_edge[rows], last_gap[rows] = edge - gap / slope[rows], edge, gap
    return LOWEST_SHAPE + WIDTH * (low + 0.5)


def _l_moments(gumbel: Floats, shape: Floats) -> Floats:
    """Those of GEV samples with location 0, scale 1, and a shape for each row."""
    return evt.l_moments(np.expm1(shape[:, None] * gumbel) / shape[:, None])
