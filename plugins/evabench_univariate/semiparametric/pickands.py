"""Pickands' estimator, from three order statistics."""

import math
from typing import Any, ClassVar

import numpy as np

from evabench import Rule, evt
from evabench_univariate.base import checks
from evabench_univariate.base.closed_form import ClosedFormTail

FEWEST_VALUES = 4


class Pickands(ClosedFormTail):
    """Pickands' estimator: the GPD through three order statistics, for tails of any shape.

    Let j = ⌊k/4⌋, and let a, b and c be the j-th, 2j-th and 4j-th largest values. The shape is
    ξ = log₂((a − b)/(b − c)), and the scale makes the GPD fit the same spacings. So `k` counts all the values
    that the estimate spans, and is four times the k of most textbooks.

    The variance of ξ is ξ²(2^(2ξ+1) + 1)/(k((2^ξ − 1) log 2)²). The intervals are from the delta method in
    the three values.

    Attributes
    ----------
    threshold_, rate_ : float
        The threshold, and the share of values above it.
    scale_, shape_ : float
        The scale and the shape of the fitted GPD.

    Raises
    ------
    ValueError
        If too few values are above the threshold, or if two of a, b and c are equal.

    References
    ----------
    Pickands (1975), Statistical inference using extreme order statistics. Annals of Statistics 3(1), 119–131.

    Examples
    --------
    >>> Pickands(k=4).fit([0, 1, 2, 3, 7]).tail_index()
    1.0
    """

    name = "pickands"
    equivariance = ("location", "scale")
    _efficiency = 0.2
    compared_as: ClassVar[dict[str, dict[str, Any]]] = {}
    parameter_rules: ClassVar[dict[str, Rule]] = {"k": Rule.k(FEWEST_VALUES)}

    def validate_size(self, n: int) -> None:
        super().validate_size(n)
        most = checks.most_exceedances(n, self.threshold_level, self.threshold)
        _require_four(most if self.k is None else evt.resolve_k(self.k, n))

    def _fit_above(self, sample: evt.OrderStatistics, threshold: float) -> tuple[float, int]:
        upper = self._upper_values(sample, threshold)
        _require_four(count := len(upper))
        quarter = count // 4
        high, middle, low = (upper.item(-steps * quarter) for steps in (1, 2, 4))
        if not low < middle < high:
            raise ValueError(
                f"pickands needs three different values, but those of ranks {quarter}, {2 * quarter} and "
                f"{4 * quarter} are {high:g}, {middle:g} and {low:g}. Lower the threshold, or use pot."
            )
        self.shape_ = math.log2((high - middle) / (middle - low))
        scale_at_low = (middle - low) / evt.quantile_growth(math.log(2), self.shape_)[0]
        self.scale_ = scale_at_low * (4 * quarter / count) ** self.shape_
        return threshold, count

    def _variance(self, by_log_scale: float, by_shape: float) -> float:
        # The median and the upper quartile of k exponential values have the covariance [[1, 1], [1, 3]] / k.
        by_parameters = np.array([evt.quantile_growth(math.log(ratio), self.shape_) for ratio in (2, 4)])
        gradients = np.linalg.solve(by_parameters, np.diag([2**self.shape_, 4**self.shape_]))
        gradient = np.array([by_log_scale, by_shape]) @ gradients
        return float(gradient @ np.array([[1, 1], [1, 3]]) @ gradient)


def _require_four(count: int) -> None:
    if count < FEWEST_VALUES:
        raise ValueError(
            f"Too few exceedances: there are {count}, and pickands needs {FEWEST_VALUES}. Lower the threshold."
        )
