"""The conditional extremes model."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

import evabench
from evabench import Rule, evt
from evabench.evt.arrays import Floats
from evabench_joint.base.estimator import COUNTED, FEWEST_EXCEEDANCES, JointEstimator, log_share
from evabench_joint.base.sample import Bounds, warn

_BETAS = np.linspace(-1, 0.98, 100)
#: Cells for the conditioning variable's excess over its bound, out to a probability of e⁻¹⁰⁰.
_EDGES = np.concatenate([np.arange(0, 5, 0.025), np.geomspace(5, 100, 150)])
_to_laplace = evt.KnownMargins("laplace").from_exponential


@dataclass(frozen=True, eq=False)
class Conditional:
    """Y = αx + x^β Z for each other column, with the rows of Z as they were observed."""

    alpha: Floats
    beta: Floats
    residuals: Floats


def fit_conditional(x: Floats, Y: Floats) -> Conditional:
    """Maximise the Gaussian working likelihood. Given β the rest is least squares, so only β needs a search."""
    losses, alphas = [], []
    for beta in _BETAS:
        scaled, slope = Y / x[:, None] ** beta, x ** (1 - beta)
        scaled, slope = scaled - scaled.mean(axis=0), slope - slope.mean()
        alphas.append(np.clip(slope @ scaled / (slope @ slope), -1, 1))
        variance = np.mean((scaled - np.outer(slope, alphas[-1])) ** 2, axis=0)
        losses.append(np.log(variance + 1e-300) / 2 + beta * np.log(x).mean())
    best = np.argmin(losses, axis=0)
    alpha, beta = np.array(alphas)[best, np.arange(len(best))], _BETAS[best]
    return Conditional(alpha, beta, (Y - np.outer(x, alpha)) / x[:, None] ** beta)


@dataclass(eq=False, repr=False, kw_only=True)
class HeffernanTawn(JointEstimator):
    """Conditional extremes: the other columns, given that the most extreme one is large.

    On Laplace margins, the other columns are Y = αx + x^β·Z, given a value X = x above the threshold. Here
    |α| ≤ 1 and β < 1, without the further constraints of Keef, Papastathopoulos and Tawn. X is the column
    with the highest lower bound. The residuals Z keep their empirical joint distribution, so the estimate
    falls short under weak dependence. The value x is integrated out, not simulated. A region that starts
    below the threshold is counted, with a warning. A region may have upper bounds.

    Parameters
    ----------
    threshold_level : float, default 0.95
        The level of the threshold of X. It must be at least 0.5.

    Attributes
    ----------
    sample_ : object
        The rows that were used, with their margins.

    Raises
    ------
    ValueError
        If a column is constant, or if there are too few exceedances.

    References
    ----------
    Heffernan and Tawn (2004), A conditional approach for multivariate extreme values. Journal of the Royal
    Statistical Society B 66(3), 497–546.

    Keef, Papastathopoulos and Tawn (2013), Estimation of the conditional distribution of a multivariate
    variable given that one of its components is large: additional constraints for the Heffernan and Tawn
    model. Journal of Multivariate Analysis 115.

    Examples
    --------
    >>> Y = evabench.scenario("gaussian-copula", dimension=2).sample(2000, np.random.default_rng(0))
    >>> model = HeffernanTawn(margins="gumbel").fit(Y)
    >>> round(float(np.exp(model.log_probability(evabench.Region([3.5, 3.5])))), 4)  # the truth is 0.0059
    0.0041
    """

    name = "heffernan-tawn"

    threshold_level: float = 0.95

    # The Laplace scale is positive only above the median.
    parameter_rules: ClassVar[dict[str, Rule]] = {"threshold_level": Rule.number(0.5, below=1)}

    def explain(self, region: evabench.Region) -> dict[str, Any]:
        """The conditioning column, and α and β for each other bounded column."""
        bounds = self._bounds(region)
        if bounds is None or np.count_nonzero(bounds.log_margins()) < 2 or not self._is_extreme(bounds):
            return {}
        given, _, model = self._condition(bounds)
        return {
            "given": self.sample_.names(given)[0],
            "alpha": model.alpha.tolist(),
            "beta": model.beta.tolist(),
        }

    def _is_extreme(self, bounds: Bounds) -> bool:
        return bool(bounds.lower.max() >= -np.log1p(-self.threshold_level))

    def _condition(self, bounds: Bounds) -> tuple[int, NDArray[np.bool_], Conditional]:
        given = int(bounds.lower.argmax())
        others = (bounds.log_margins() < 0) & (np.arange(len(bounds.lower)) != given)
        rows = self.sample_.exponential[self.sample_.exponential[:, given] > -np.log1p(-self.threshold_level)]
        if len(np.unique(rows[:, given])) < FEWEST_EXCEEDANCES:
            raise ValueError(
                f"Too few distinct exceedances of {self.sample_.names(given)[0]}. Lower threshold_level."
            )
        return given, others, fit_conditional(_to_laplace(rows[:, given]), _to_laplace(rows[:, others]))

    def _log_probability(self, bounds: Bounds) -> float:
        if not self._is_extreme(bounds):
            warn(COUNTED)
            return log_share(self.sample_.count(bounds.region), len(self.sample_.values))
        given, others, model = self._condition(bounds)
        lower, upper = _to_laplace([bounds.lower[others], bounds.upper[others]])
        edges = np.unique(np.minimum(_EDGES, bounds.upper[given] - bounds.lower[given]))
        total = 0.0
        middles = _to_laplace(bounds.lower[given] + (edges[1:] + edges[:-1]) / 2)
        for x, mass in zip(middles, -np.diff(np.exp(-edges)), strict=True):
            Y = model.alpha * x + x**model.beta * model.residuals
            total += mass * np.mean(np.all((lower < Y) & (upper >= Y), axis=1))
        if not total:
            warn("No observed residual reaches the region, so the estimate is zero.")
            return -np.inf
        return float(np.log(total) - bounds.lower[given])
