"""Two fits of the GPD that need no optimiser."""

import math
import warnings
from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np

from evabench import Rule, evt
from evabench.evt.arrays import Floats
from evabench_univariate.base import checks
from evabench_univariate.base.closed_form import ClosedFormTail
from evabench_univariate.base.thresholds import K

#: The likelihood is taken in batches of about this many values, to bound the memory.
BATCH_VALUES = 200_000


class ExplicitGPD(ClosedFormTail):
    """A GPD for the excesses of the values strictly above the threshold, as in `pot`."""

    equivariance = ("location", "scale")
    compared_as: ClassVar[dict[str, dict[str, Any]]] = {}

    @abstractmethod
    def _estimate(self, excesses: Floats) -> tuple[float, float]:
        """The scale and the shape, from increasing excesses of which the last is 1."""

    def _fit_above(self, sample: evt.OrderStatistics, threshold: float) -> tuple[float, int]:
        excesses = sample.exceedances(threshold, checks.FEWEST_EXCEEDANCES) - threshold
        unit = excesses.item(-1)
        if excesses[0] == unit:
            raise ValueError("All exceedances are equal, so they give no shape. Lower the threshold.")
        scale, self.shape_ = self._estimate(excesses / unit)
        self.scale_ = scale * unit
        return threshold, len(excesses)


class WeightedMomentsPOT(ExplicitGPD):
    """Peaks over threshold, with the GPD fitted by probability-weighted moments.

    Let a be the mean of the k excesses x over the threshold u, and b the mean of x(1 − F(x)). The shape is
    ξ = 2 − a/(a − 2b), and the scale is σ = 2ab/(a − 2b). The quantile at the level τ is
    Q = u + σ(d^ξ − 1)/ξ, with d = (k/n)/(1 − τ).

    The estimate of ξ is always below 1. Its variance is (1 − ξ)(2 − ξ)²(1 − ξ + 2ξ²)/(k(1 − 2ξ)(3 − 2ξ)).
    This holds only below 0.5, so from there the fit warns and gives no interval.

    Parameters
    ----------
    unbiased : bool, default False
        Take F as (j - 1) / (k - 1) at the j-th smallest excess, which is the fit by L-moments, and not as
        (j - 0.35) / k.

    Attributes
    ----------
    threshold_, rate_ : float
        The threshold, and the share of values above it.
    scale_, shape_ : float
        The scale and the shape of the fitted GPD.

    Raises
    ------
    ValueError
        If the sample is not a vector of finite values, or if too few values are above the threshold.

    References
    ----------
    Hosking and Wallis (1987), Parameter and quantile estimation for the generalized Pareto distribution.
    Technometrics 29(3), 339–349.

    Examples
    --------
    >>> round(WeightedMomentsPOT(threshold=0, unbiased=True).fit([1, 2, 3]).tail_index(), 4)
    -1.0
    """

    name = "pot-pwm"
    parameter_rules: ClassVar[dict[str, Rule]] = {"unbiased": Rule.one_of(False, True)}

    def __init__(
        self,
        threshold_level: float = 0.95,
        threshold: float | None = None,
        unbiased: bool = False,
        k: K = None,
    ) -> None:
        super().__init__(threshold_level, threshold, k)
        self.unbiased = unbiased

    def _estimate(self, excesses: Floats) -> tuple[float, float]:
        count = len(excesses)
        below = np.arange(count) / (count - 1) if self.unbiased else (np.arange(count) + 0.65) / count
        mean, weighted = float(excesses.mean()), float(excesses @ (1 - below)) / count
        spread = mean - 2 * weighted
        if (shape := 2 - mean / spread) >= 0.5:
            warnings.warn(
                "The shape is 0.5 or more, where weighted moments underestimate it. Use pot.",
                evt.FitWarning,
                stacklevel=4,
            )
        return 2 * mean * weighted / spread, shape

    def _variance(self, by_log_scale: float, by_shape: float) -> float:
        if (x := self.shape_) >= 0.5:
            raise ValueError(f"The shape is {x:.3g}, and pot-pwm has intervals only below 0.5. Use pot.")
        of_scale = 7 - 18 * x + 11 * x**2 - 2 * x**3
        of_both = -(2 - x) * (2 - 6 * x + 7 * x**2 - 2 * x**3)
        of_shape = (1 - x) * (2 - x) ** 2 * (1 - x + 2 * x**2)
        total = of_scale * by_log_scale**2 + 2 * of_both * by_log_scale * by_shape + of_shape * by_shape**2
        return total / ((1 - 2 * x) * (3 - 2 * x))


class ZhangStephensPOT(ExplicitGPD):
    """Peaks over threshold, with the GPD fitted by the method of Zhang and Stephens.

    For the k excesses over the threshold u, the ratio ξ/σ of the shape to the scale is the mean of 20 + ⌊√k⌋
    values, weighted by their profile likelihood. The quantile at the level τ is Q = u + σ(d^ξ − 1)/ξ, with
    d = (k/n)/(1 − τ).

    The estimate always exists, and its tail never ends below the sample's maximum. The intervals use the
    variance of maximum likelihood, which is (1 + ξ)²/k for ξ. They need ξ > −0.5.

    Attributes
    ----------
    threshold_, rate_ : float
        The threshold, and the share of values above it.
    scale_, shape_ : float
        The scale and the shape of the fitted GPD.

    Raises
    ------
    ValueError
        If the sample is not a vector of finite values, or if too few values are above the threshold.

    References
    ----------
    Zhang and Stephens (2009), A new and efficient estimation method for the generalized Pareto distribution.
    Technometrics 51(3), 316–325.

    Examples
    --------
    >>> y = evt.gpd_quantile(np.arange(0.5, 1000) / 1000, 1, 0.3)
    >>> round(ZhangStephensPOT(threshold=0).fit(y).tail_index(), 2)
    0.3
    """

    name = "pot-zhang-stephens"

    def _estimate(self, excesses: Floats) -> tuple[float, float]:
        count = len(excesses)
        points = 20 + math.isqrt(count)
        quartile = excesses[int(count / 4 + 0.5) - 1]
        ratios = (np.sqrt(points / np.arange(0.5, points)) - 1) / (3 * quartile) - 1
        batches = np.array_split(ratios, min(1 + points * count // BATCH_VALUES, points))
        scales = np.concatenate([_best_scales(batch, excesses) for batch in batches])
        log_likelihoods = -count * (np.log(scales) + ratios * scales)
        weights = np.exp(log_likelihoods - log_likelihoods.max())
        ratio = float(weights @ ratios / weights.sum())
        scale = _best_scales(np.array([ratio]), excesses).item()
        return scale, ratio * scale

    def _variance(self, by_log_scale: float, by_shape: float) -> float:
        if (shape := self.shape_) <= -0.5:
            raise ValueError(f"The shape is {shape:.3g}, and {self.name} has intervals only above -0.5.")
        return (1 + shape) * (2 * by_log_scale * (by_log_scale - by_shape) + (1 + shape) * by_shape**2)


def _best_scales(ratios: Floats, excesses: Floats) -> Floats:
    """The scale of greatest likelihood for each value of shape / scale. At 0 it is the exponential's."""
    shapes = np.log1p(ratios[:, None] * excesses).mean(axis=1)
    return np.asarray(np.divide(shapes, ratios, out=np.full(len(ratios), excesses.mean()), where=ratios != 0))
