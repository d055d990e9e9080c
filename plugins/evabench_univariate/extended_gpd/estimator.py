"""A GPD with a third parameter for its lower part, so that the threshold can be low."""

import math
from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from evabench import Rule, evt
from evabench.evt.arrays import Floats
from evabench_univariate.base import checks, thresholds
from evabench_univariate.base.closed_form import log_normal_interval
from evabench_univariate.extended_gpd.carriers import CARRIERS

FEWEST_EXCESSES = 5
#: Of log σ, log(1 + ξ·max/σ) and log κ, in the unit of the median excess. Every such point holds all excesses.
BOUNDS = ((-30.0, 30.0), (-25.0, 200.0), (-8.0, 8.0))
STEP = 1e-3


class ExtendedGPD(thresholds.ThresholdEstimator):
    """An extended GPD by maximum likelihood, above a low threshold.

    The excesses have the distribution function G(H(x)), where H is a GPD and the carrier G is a distribution
    on (0, 1) with a parameter κ. G bends the lower part, and the tail keeps the shape ξ of H. For positive
    amounts, such as rain, `threshold = 0` fits them all. The intervals use the delta method with the observed
    information. That of a quantile is normal for the logarithm of its excess. They ignore the model's bias.

    Parameters
    ----------
    threshold_level : float, default 0.5
        The threshold is the sample's quantile at this level, unless `threshold` or `k` is given.
    carrier : {"power", "normal", "beta"}, default "power"
        "power" is G(v) = v^κ. The others are Gamet and Jalbert's, whose density at the threshold is positive
        and finite: a normal with mean 1 and precision κ, cut to (0, 1), and a Beta(κ, κ), cut to (1/32, 1/2).

    Attributes
    ----------
    threshold_, rate_ : float
        The threshold, and the share of values above it.
    scale_, shape_, kappa_ : float
        The parameters of the GPD and of the carrier.

    Raises
    ------
    ValueError
        If fewer than five values are above the threshold, or if the likelihood has no maximum with ξ > −1.

    References
    ----------
    Papastathopoulos and Tawn (2013), Extended generalised Pareto models for tail estimation. Journal of
    Statistical Planning and Inference 143(1), 131–143.

    Naveau, Huser, Ribereau and Hannart (2016), Modeling jointly low, moderate, and heavy rainfall intensities
    without a threshold selection. Water Resources Research 52, 2753–2769.

    Gamet and Jalbert (2022), A flexible extended generalized Pareto distribution for tail estimation.
    Environmetrics 33(6), e2744.

    Examples
    --------
    >>> y = evabench.evt.gpd_quantile((np.arange(0.5, 2000) / 2000) ** (1 / 3), 1, 0.2)
    >>> model = ExtendedGPD(threshold=0).fit(y)
    >>> round(model.tail_index(), 1), round(model.kappa_, 1)
    (0.2, 3.0)
    """

    name = "egpd"
    equivariance = ("location", "scale")
    compared_as: ClassVar[dict[str, dict[str, Any]]] = {}
    parameter_rules: ClassVar[dict[str, Rule]] = {"carrier": Rule.one_of(*CARRIERS)}

    def __init__(
        self,
        threshold_level: float = 0.5,
        threshold: float | None = None,
        k: thresholds.K = None,
        carrier: str = "power",
    ) -> None:
        self.threshold_level = threshold_level
        self.threshold = threshold
        self.k = k
        self.carrier = carrier

    def warm_up(self) -> None:
        ExtendedGPD(threshold=0, carrier=self.carrier).fit(-np.log(np.arange(0.5, 20) / 20))

    def fit(self, y: ArrayLike) -> Self:
        from scipy.optimize import minimize

        sample, threshold = self._locate(y)
        excesses = sample.exceedances(threshold, FEWEST_EXCESSES) - threshold
        self.unit_ = float(np.median(excesses))
        self.excesses_ = excesses / self.unit_
        # The start is the GPD with the shape 0.1 and about the right median.
        start = [math.log(1.4), math.log1p(0.1 * self.excesses_[-1] / 1.4), 0.0]
        found = minimize(
            self._deviance,
            start,
            method="SLSQP",
            jac="3-point",
            bounds=BOUNDS,
            options={"ftol": 1e-13, "maxiter": 300},
        )
        scale, shape, kappa = self._parameters(found.x)
        if not found.success or shape <= -1:
            raise ValueError(
                "The likelihood has no maximum with a shape above -1. Lower the threshold, or use pot."
            )
        self.optimum_, self.scale_, self.shape_, self.kappa_ = found.x, scale * self.unit_, shape, kappa
        self.sample_, self.threshold_, self.exceedances_ = sample, threshold, len(excesses)
        self.rate_ = len(excesses) / sample.n
        self.doubts_ = evt.warn_of(evt.shape_doubt(shape, len(excesses)))
        self._covariance: Floats | None = None
        return self

    def quantile(self, level: float) -> float:
        if (probability := self._probability(level)) >= 1:
            estimate = min(self.sample_.quantile(level), self.threshold_)
        else:
            estimate = self.threshold_ + self._excess(self.optimum_, probability)
        return checks.vetted(estimate, level, self.sample_, self.threshold_)

    def interval(self, level: float, confidence: float = 0.95) -> tuple[float, float]:
        if (probability := self._probability(level)) >= 1:
            return self.sample_.interval(level, confidence)
        excess = self._excess(self.optimum_, probability)
        by_log_rate = (self._excess(self.optimum_, probability * math.exp(-STEP)) - excess) / STEP
        variance = self._variance(lambda point: self._excess(point, probability))
        variance += (1 - self.rate_) * by_log_rate**2 / self.exceedances_
        lower, upper = log_normal_interval(excess, math.sqrt(variance) / excess, confidence)
        return self.threshold_ + lower, self.threshold_ + upper

    def tail_index(self) -> float:
        """The shape."""
        evt.require_fitted(self, "sample_")
        return self.shape_

    def tail_index_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """A normal interval from the observed information."""
        shape = self.tail_index()
        variance = self._variance(lambda point: self._parameters(point)[1])
        return evt.normal_interval(shape, math.sqrt(variance), confidence)

    def fitted_parameters(self) -> dict[str, Any]:
        evt.require_fitted(self, "sample_")
        return {
            "threshold": self.threshold_,
            "scale": self.scale_,
            "shape": self.shape_,
            "kappa": self.kappa_,
            "rate": self.rate_,
            "exceedances": self.exceedances_,
        }

    def _parameters(self, point: Floats) -> tuple[float, float, float]:
        scale = math.exp(point[0])
        return scale, scale * math.expm1(point[1]) / float(self.excesses_[-1]), math.exp(point[2])

    def _deviance(self, point: Floats) -> float:
        """The mean negative log-likelihood."""
        scale, shape, kappa = self._parameters(point)
        hazard = np.log1p(shape / scale * self.excesses_) / shape if shape else self.excesses_ / scale
        carried = CARRIERS[self.carrier].log_density(hazard, kappa)
        return float(point[0] + ((1 + shape) * hazard.sum() - carried.sum()) / len(hazard))

    def _probability(self, level: float) -> float:
        """The probability that an excess is above the quantile."""
        evt.require_fitted(self, "sample_")
        return (1 - checks.checked_level(level)) / self.rate_

    def _excess(self, point: Floats, probability: float) -> float:
        scale, shape, kappa = self._parameters(point)
        survival = min(CARRIERS[self.carrier].gpd_survival(probability, kappa), 1 - 2**-53)
        return self.unit_ * scale * evt.quantile_growth(-math.log(survival), shape)[0]

    def _variance(self, answer: Callable[[Floats], float]) -> float:
        if self.shape_ <= -0.5:
            raise ValueError(
                f"There is no interval: the shape is {self.shape_:.3g}, not above -0.5. Use pot."
            )
        if self._covariance is None:
            self._covariance = self._inverse_information()
        gradient = _gradient(answer, self.optimum_)
        return float(gradient @ self._covariance @ gradient)

    def _inverse_information(self) -> Floats:
        information = self.exceedances_ * _gradient(
            lambda point: _gradient(self._deviance, point), self.optimum_
        )
        # Where κ runs to an end of its range, the likelihood is flat in log κ, and κ is held there.
        free = 3 if abs(self.optimum_[2]) < BOUNDS[2][1] - 1 else 2
        if np.linalg.eigvalsh(information[:free, :free])[0] <= 0:
            raise ValueError("There is no interval: the likelihood is flat at the fit. Lower the threshold.")
        return np.pad(np.linalg.inv(information[:free, :free]), (0, 3 - free))


def _gradient(function: Callable[[Floats], Any], point: Floats) -> Floats:
    return np.array([function(point + step) - function(point - step) for step in STEP * np.eye(3)]) / (
        2 * STEP
    )
