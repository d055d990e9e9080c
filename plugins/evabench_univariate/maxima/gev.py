"""Block maxima, with a generalized extreme-value (GEV) distribution by maximum likelihood."""

import math
import warnings
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evabench import Rule, evt
from evabench_univariate.base import shortfall
from evabench_univariate.censored import answers
from evabench_univariate.censored.sample import censored_sample
from evabench_univariate.maxima import gev_profile
from evabench_univariate.maxima.gev_block import GEVBlock
from evabench_univariate.maxima.gev_censored import CensoredMaxima
from evabench_univariate.maxima.gev_family import GEVEstimator


@answers.answers_if_censored
class BlockMaxima(GEVEstimator):
    """Block maxima: a generalized extreme-value distribution, fitted by maximum likelihood.

    A generalized extreme-value distribution (GEV) is fitted to the maxima of consecutive blocks of b values.
    With its location μ, scale σ and shape ξ, the quantile is Q = μ + σ((−b log τ)^−ξ − 1)/ξ. Here τ is the
    level of one value, not of a block. A last, incomplete block is left out. With `fit(y, censored=flags)`, the
    likelihood is the censored one, and the intervals come from its profile.

    Parameters
    ----------
    block_size : int, optional
        The number b of values in a block. The default is ⌊√n⌋. Give 1 if each value already is a maximum.
    interval_method : {"profile", "delta"}, optional
        The method of a quantile's interval. The default is the delta method, unless it ends below zero for
        data that is never negative, or below the smallest value for a `block_size` of 1.

    Attributes
    ----------
    location_, scale_, shape_ : float
        The fitted GEV.
    zero_share_ : float
        The share of the maxima that is a mass at zero. Only a `block_size` of 1 has one.
    maxima_ : ndarray
        The other maxima.

    Raises
    ------
    ValueError
        If there are fewer than 5 blocks, or if the likelihood has no maximum, as with very few or heavily
        tied maxima.

    References
    ----------
    Coles (2001), An Introduction to Statistical Modeling of Extreme Values, chapter 3. Springer.

    Examples
    --------
    >>> peaks = 50 - 10 * np.log(-np.log(np.arange(1, 60) / 60))  # Gumbel: the 100-year level is 96
    >>> round(BlockMaxima(block_size=1).fit(peaks).quantile(0.99))
    92
    """

    name = "gev"
    parameter_rules: ClassVar[dict[str, Rule]] = {
        "interval_method": Rule.one_of("profile", "delta").or_none()
    }
    #: Annual maxima are too few for a symmetric interval. `evabench fit` adds these parameters.
    annual_parameters: ClassVar[dict[str, Any]] = {"interval_method": "profile"}
    interval_method: str | None = None

    def __init__(self, block_size: int | None = None, interval_method: str | None = None) -> None:
        self.block_size = block_size
        self.interval_method = interval_method

    def warm_up(self) -> None:
        BlockMaxima(1, "profile").fit(-np.log(-np.log(np.arange(1, 30) / 30))).interval(0.99)

    def fit(self, y: ArrayLike, censored: ArrayLike | None = None) -> Self:
        if (sample := censored_sample(y, censored)) is None:
            answers.keep(self, None)
            return super().fit(y)
        self.validate()
        self.validate_size(sample.n)
        answers.require_profile(self.interval_method)
        values, size = np.asarray(y, dtype=float).ravel(), self._block_size(sample.n)
        if self._has_mass(values, size):
            raise ValueError("The maxima have both a mass at zero and censored values. Use pot.")
        answers.keep(self, CensoredMaxima(values, np.asarray(censored, dtype=bool), sample, size))
        return self

    def fit_block(self, samples: NDArray[np.float64]) -> GEVBlock | None:
        """Many samples in one call, if each value is a maximum already."""
        self.validate()
        return GEVBlock(samples, self._fit_standard) if self.block_size == 1 else None

    def _fit_standard(self, maxima: NDArray[np.float64]) -> tuple[float, float, float]:
        try:
            location, scale, shape = evt.fit_gev(maxima)
        except ValueError as error:
            raise ValueError(f"{error} Change block_size, or use pot.") from None
        if shape == -1:
            warnings.warn(
                "The GEV fit is at the boundary, shape = -1: it ends at the largest block maximum.",
                evt.FitWarning,
                stacklevel=5,
            )
        return location, scale, shape

    def _interval_at(self, gumbel: float, confidence: float) -> tuple[float, float]:
        gradient = np.array([1.0, *evt.quantile_growth(gumbel, self.shape_)])
        of_maxima = self.block_size_ == 1
        if self.interval_method != "profile":
            estimate = self._quantile_at(gumbel)
            ends = evt.normal_interval(estimate, self.scale_ * self._error(gradient), confidence)
            floor = self.minimum_ if of_maxima else 0 if self.minimum_ >= 0 else -math.inf
            if self.interval_method or not ends[0] < floor < estimate:
                return ends
        fitted = self.location_, self.scale_, self.shape_
        return gev_profile.quantile_interval(self.maxima_, fitted, gumbel, confidence)

    def tail_index_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """The delta interval for the shape."""
        return evt.normal_interval(self.tail_index(), self._error(np.array([0.0, 0.0, 1.0])), confidence)

    def expected_shortfall_interval(self, level: float, confidence: float = 0.95) -> tuple[float, float]:
        """The delta interval for the shortfall."""
        estimate, share = self.expected_shortfall(level), self.zero_share_
        # Inside the mass, the shortfall is a part of the mean of the whole GEV.
        gev_level, part = max((level - share) / (1 - share), 1e-6 * share), min((1 - share) / (1 - level), 1)
        error = part * self.scale_ * self._error(np.array([1.0, *self._height(gev_level)]))
        shortfall.require_finite_upper_end(self.tail_index_interval(confidence)[1])
        ends = evt.normal_interval(estimate, error, confidence)
        return self._allow_for_share(ends, lambda other: self._shortfall(level, other), confidence)

    def _error(self, gradient: NDArray[np.float64]) -> float:
        """The standard error of an answer with this gradient in (location / scale, log scale, shape)."""
        if self.shape_ <= -0.5:
            raise ValueError(
                f"The shape is {self.shape_:.3g}. At -0.5 and below the maximum-likelihood estimate is not "
                "asymptotically normal, so it has no delta interval."
            )
        information = _observed_information((self.maxima_ - self.location_) / self.scale_, self.shape_)
        if not np.linalg.eigvalsh(information)[0] > 0:
            raise ValueError("The observed information is not positive definite, so there is no interval.")
        return math.sqrt(gradient @ np.linalg.solve(information, gradient))


def _observed_information(t: NDArray[np.float64], shape: float) -> NDArray[np.float64]:
    """The Hessian in (location, scale, shape) for standardised maxima t, whose location is 0 and scale 1.

    Each adds log(scale) + (1 + shape) y + exp(-y) to the negative log-likelihood, with y = log(w) / shape.
    """
    w = 1 + shape * t
    if abs(shape) * np.abs(t).max() < 1e-4:  # the general forms cancel to 0 / 0
        y = t * (1 - shape * t / 2 + (shape * t) ** 2 / 3)
        dy, ddy = t**2 * (2 * shape * t / 3 - 1 / 2), t**3 * (2 / 3 - 3 * shape * t / 2)
    else:
        y = np.log1p(shape * t) / shape
        dy = (t / w - y) / shape
        ddy = -((t / w) ** 2 + 2 * dy) / shape
    first = np.array([-1 / w, -t / w, dy])
    second = np.array([[np.full_like(t, -shape), np.ones_like(t), t], [np.ones_like(t), t * (1 + w), t**2]])
    second = np.array([*(second / w**2), [t / w**2, (t / w) ** 2, ddy]])
    hessian = (first * np.exp(-y)) @ first.T + second @ (1 + shape - np.exp(-y))
    hessian[2] += first.sum(axis=1)
    hessian[:, 2] += first.sum(axis=1)
    hessian[1, 1] -= len(t)
    return hessian
