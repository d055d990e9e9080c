"""Extrapolation along a ray."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from evabench import Rule
from evabench_joint.base.estimator import COUNTED, JointEstimator, log_share
from evabench_joint.base.sample import Bounds, warn


@dataclass(eq=False, repr=False, kw_only=True)
class MinProjection(JointEstimator):
    """An exponential tail for the minimum along the ray through the region's corner.

    Let the columns Eᵢ have exponential margins, and let s be the region's corner. The region is T > 1, for
    T = min(Eᵢ/sᵢ). Its probability is estimated as ζ·exp(−λ(1 − u)), where u is the threshold of T, ζ is the
    share of rows above it, and λ is one over their mean excess.

    Parameters
    ----------
    threshold_level : float, default 0.95
        The level of the threshold of T.

    Attributes
    ----------
    sample_ : object
        The rows that were used, with their margins.

    Raises
    ------
    ValueError
        If a column is constant, if there are too few exceedances, or if the region has an upper bound.

    References
    ----------
    Wadsworth and Tawn (2013), A new representation for multivariate tail probabilities. Bernoulli 19.
    https://doi.org/10.3150/12-BEJ471

    Examples
    --------
    >>> Y = evabench.scenario("gaussian-copula", dimension=2).sample(2000, np.random.default_rng(0))
    >>> model = MinProjection(margins="gumbel").fit(Y)
    >>> round(float(np.exp(model.log_probability(evabench.Region([3.5, 3.5])))), 4)  # the truth is 0.0059
    0.0039
    """

    name = "min-projection"

    threshold_level: float = 0.95

    parameter_rules: ClassVar[dict[str, Rule]] = {"threshold_level": Rule.fraction()}

    def _log_probability(self, bounds: Bounds) -> float:
        if np.isfinite(bounds.upper).any():
            raise ValueError("min-projection cannot handle an upper bound. Try min-gpd or heffernan-tawn.")
        bounded = bounds.lower > 0
        projection = np.min(self.sample_.exponential[:, bounded] / bounds.lower[bounded], axis=1)
        threshold = np.quantile(projection, self.threshold_level)
        if threshold >= 1:
            warn(COUNTED)
            return log_share(np.sum(projection > 1), len(projection))
        excesses = projection[projection > threshold] - threshold
        if not excesses.size:
            raise ValueError("The minimum has no exceedance, because its largest values are tied.")
        return log_share(len(excesses), len(projection)) - (1 - threshold) / excesses.mean()
