"""Counting."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import evabench
from evabench_joint.base.estimator import JointEstimator, log_share
from evabench_joint.base.sample import Bounds


@dataclass(eq=False, repr=False, kw_only=True)
class EmpiricalJoint(JointEstimator):
    """The share of rows in the region, which is zero beyond the data.

    The margins play no part. Where no row is in the region, every resample has none either, so the interval
    then ends at Clopper and Pearson's exact bound.

    Attributes
    ----------
    sample_ : object
        The rows that were used, with their margins.

    Raises
    ------
    ValueError
        If a column is constant.

    Examples
    --------
    >>> Y = evabench.scenario("gaussian-copula", dimension=2).sample(2000, np.random.default_rng(0))
    >>> model = EmpiricalJoint(margins="gumbel").fit(Y)
    >>> round(float(np.exp(model.log_probability(evabench.Region([3.5, 3.5])))), 4)  # the truth is 0.0059
    0.0045
    """

    name = "empirical-joint"
    compared_as: ClassVar[dict[str, dict[str, Any]]] = {}

    def validate_size(self, n: int) -> None:
        """Any rows can be counted."""

    def interval(self, region: evabench.Region, confidence: float = 0.95) -> tuple[float, float]:
        lower, upper = super().interval(region, confidence)
        if upper == -np.inf:
            upper = float(np.log(-np.expm1(np.log((1 - confidence) / 2) / len(self.sample_.values))))
        return lower, upper

    def _misfit(self, region: evabench.Region, estimate: float) -> None:
        """A count has no model."""

    def _estimate(self, region: evabench.Region) -> float:
        return log_share(self.sample_.count(region), len(self.sample_.values))

    def _log_probability(self, bounds: Bounds) -> float:
        return self._estimate(bounds.region)
