"""Hill's estimator with a power mean in place of the geometric mean."""

import math
import warnings
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from evabench import Rule, evt
from evabench.evt.arrays import Floats
from evabench_univariate.base import thresholds
from evabench_univariate.semiparametric.corrected import second_order_of
from evabench_univariate.semiparametric.weissman import Weissman


class MeanOfOrderP(Weissman):
    """The mean-of-order-p estimate of the shape, and Weissman's quantile with it, for heavy tails only.

    With A the mean of (y/u)^p over the k values above the threshold u, the shape is ξ = (1 − 1/A)/p. The order
    p = 0 gives Hill's estimate. The estimate is consistent for pξ < 1. Its variance is
    ξ²(1 − pξ)²/((1 − 2pξ)k) for pξ < 1/2, and the intervals are those of `weissman` with this variance.

    Parameters
    ----------
    p : float, optional
        The order. The default is φ/ξ, with φ = 1 − ρ/2 − √((1 − ρ/2)² − 1/2), which has the least asymptotic
        error at the best k. Here ξ is Hill's estimate, and ρ is that of `weissman-corrected`.

    Attributes
    ----------
    threshold_, rate_ : float
        The threshold, and the share of values above it.
    shape_, p_ : float
        The estimate of the tail index ξ, and the order.

    Raises
    ------
    ValueError
        If the threshold is not positive, or if too few values are above it.

    References
    ----------
    Brilhante, Gomes and Pestana (2013), A simple generalisation of the Hill estimator. Computational Statistics
    and Data Analysis 57(1), 518–535.

    Examples
    --------
    >>> round(MeanOfOrderP(k=3, p=-1).fit([1, 2, 4, 8, 16]).tail_index(), 4)  # 24/7 - 1
    2.4286
    """

    name = "mean-of-order-p"
    compared_as: ClassVar[dict[str, dict[str, Any]]] = {}
    parameter_rules: ClassVar[dict[str, Rule]] = {"p": Rule.number().or_none()}

    def __init__(
        self,
        threshold_level: float = 0.95,
        threshold: float | None = None,
        k: thresholds.K = None,
        p: float | None = None,
    ) -> None:
        super().__init__(threshold_level, threshold, k)
        self.p = p

    def fit(self, y: ArrayLike) -> Self:  # type: ignore[override]
        self.validate()
        if self.p is None:
            self.rho_ = second_order_of(y).rho
        super().fit(y)
        if self.p_ * self.shape_ >= 0.5:
            warnings.warn(
                "p times the fitted shape is 1/2 or more, and the estimate can never pass 1/p, so it may be far "
                "too low. Lower p.",
                evt.FitWarning,
                stacklevel=2,
            )
        return self

    def fitted_parameters(self) -> dict[str, Any]:
        return super().fitted_parameters() | {"p": self.p_}

    def _estimate(self, log_excesses: Floats, threshold: float) -> tuple[float, float]:
        shape = super()._estimate(log_excesses, threshold)[1]
        if self.p is None:
            middle = 1 - self.rho_ / 2
            self.p_ = 0.5 / (middle + math.sqrt(middle**2 - 0.5)) / shape
        else:
            self.p_ = float(self.p)
        if self.p_:
            surplus = float(np.expm1(np.minimum(self.p_ * log_excesses, 600)).mean())
            if surplus <= -1:
                raise ValueError(
                    f"The powers of order {self.p_:g} are too small for floating point. Raise p."
                )
            shape = surplus / (1 + surplus) / self.p_
        return shape * threshold, shape

    def _variance_over_hills(self) -> float:
        if (product := self.p_ * self.shape_) >= 0.5:
            raise ValueError(
                f"There is no interval: p times the shape is {product:.3g}, not below 1/2. Lower p."
            )
        return (1 - product) ** 2 / (1 - 2 * product)
