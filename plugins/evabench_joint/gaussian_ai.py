"""The Gaussian copula that matches the coefficients of asymptotic independence."""

import copy
import warnings
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import evabench
from evabench import Rule, evt
from evabench_joint.base.estimator import JointEstimator
from evabench_joint.base.misfit import check_counts
from evabench_joint.base.sample import Bounds, warn

#: The nearest correlation matrix is singular, and the integral needs a definite one.
SMALLEST_EIGENVALUE = 1e-3
TOLERANCE, BOOTSTRAP_TOLERANCE, WORST_QUIET_ERROR = 1e-3, 0.03, 0.05


@dataclass(eq=False, repr=False, kw_only=True)
class GaussianAI(JointEstimator):
    """The Gaussian copula whose correlation matrix is the data's matrix of χ̄.

    The coefficient χ̄ measures dependence where two variables are asymptotically independent. In a Gaussian
    copula it equals the correlation. A matrix of χ̄ that is not positive definite gives way to the nearest
    one that is. A region may have upper bounds. This is the method of Buriticá et al. for the challenge's
    task C3.

    Parameters
    ----------
    threshold_level : float, optional
        The level at which χ̄ is estimated. The default is 0.995, or a lower level, down to 0.8, where that
        would leave a column under 100 exceedances.

    Attributes
    ----------
    correlation_ : ndarray
        The correlation matrix.
    level_ : float
        The level that was used.

    Raises
    ------
    ValueError
        If a column is constant, or if there are too few exceedances.

    References
    ----------
    Buriticá, Hentschel, Pasche, Röttger and Zhang (2025), Modeling extreme events: univariate and
    multivariate data-driven approaches. Extremes 28(1), 75–99. https://doi.org/10.1007/s10687-024-00499-9

    Examples
    --------
    >>> Y = evabench.scenario("gaussian-copula", dimension=2).sample(2000, np.random.default_rng(0))
    >>> model = GaussianAI(margins="gumbel").fit(Y)
    >>> round(float(np.exp(model.log_probability(evabench.Region([3.5, 3.5])))), 4)  # the truth is 0.0059
    0.0027
    """

    name = "gaussian-ai"

    threshold_level: float | None = None

    parameter_rules: ClassVar[dict[str, Rule]] = {"threshold_level": Rule.fraction().or_none()}

    def fitted_parameters(self) -> dict[str, Any]:
        distinct = self._fitted_sample().distinct
        return {
            "threshold_level": self.level_,
            "correlation": self.correlation_[np.ix_(distinct, distinct)].tolist(),
        }

    def _fit_dependence(self, refit: bool) -> None:
        self.level_ = self.threshold_level or float(np.clip(1 - 100 / len(self.sample_.values), 0.8, 0.995))
        self.correlation_ = evt.nearest_correlation(self._chi_bar(), SMALLEST_EIGENVALUE)
        self.tolerance_ = BOOTSTRAP_TOLERANCE if refit else TOLERANCE

    def _chi_bar(self) -> Any:
        """A pair with no joint exceedance takes the first lower level at which it has one."""
        level = self.level_
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", evt.FitWarning)
            matrix = evt.chi_bar(self.sample_.values, level)
            undefined = int(np.isnan(matrix).sum()) // 2
            while np.isnan(matrix).any() and level > 0.5:
                level = max(1 - 2 * (1 - level), 0.5)
                matrix = np.where(np.isnan(matrix), evt.chi_bar(self.sample_.values, level), matrix)
        if undefined:
            warn(
                f"Some pairs have no joint exceedance of the level {self.level_:g}. Their χ̄ is from a lower one."
            )
        # Never both above their medians: the strongest negative dependence.
        return np.nan_to_num(matrix, nan=-1.0)

    def _misfit(self, region: evabench.Region, estimate: float) -> str | None:
        rough = copy.copy(self)
        rough.tolerance_ = BOOTSTRAP_TOLERANCE
        return check_counts(self.sample_, region, estimate, rough._estimate)

    def _log_probability(self, bounds: Bounds) -> float:
        lower, upper = evt.KnownMargins("normal").from_exponential([bounds.lower, bounds.upper])
        integral = evt.gaussian_rectangle(lower, upper, self.correlation_, self.tolerance_)
        if integral.relative_error > WORST_QUIET_ERROR:
            warn(f"The Gaussian integral has a relative error of {integral.relative_error:.0%}.")
        return integral.log_probability
