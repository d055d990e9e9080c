"""Clayton's copula, through its gamma frailty."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from evabench import Rule, evt
from evabench.evt.arrays import Floats
from evabench_copulas.copula import DIMENSION_RULE, SWITCH_RULE, Copula


@dataclass(eq=False, repr=False, kw_only=True)
class ClaytonCopula(Copula):
    """Clayton's copula, turned so that large values come together, with χ = 2^(−1/theta).

    The joint survival function is (1 + Σ (exp(θeᵢ) − 1))^(−1/θ). Here eᵢ = −log Sᵢ(yᵢ), and Sᵢ is the
    survival function of column i.

    Parameters
    ----------
    dimension : int, default 3
        The number of columns.
    theta : float, default 1.0
        The parameter θ, from 0.05 to 5. A higher value gives stronger dependence.
    upper : bool, default True
        If it is false, small values come together, as in the usual copula. The formula then gives the joint
        distribution function, with −log Fᵢ(yᵢ) in place of eᵢ.

    Examples
    --------
    >>> pair = ClaytonCopula(dimension=2, margins="uniform")
    >>> round(float(np.exp(pair.log_probability(evabench.Region([0.99, 0.99])))), 5)
    0.00503
    """

    name = "clayton-copula"

    dimension: int = 3
    theta: float = 1.0
    upper: bool = True

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "dimension": DIMENSION_RULE,
        "theta": Rule.number(0.05, 5),
        "upper": SWITCH_RULE,
    }

    @property
    def size(self) -> int:
        return self.dimension

    def sample_exponential(self, n: int, rng: np.random.Generator) -> Floats:
        frailty = rng.standard_gamma(1 / self.theta, (n, 1))
        return self._turn(np.log1p(rng.standard_exponential((n, self.dimension)) / frailty) / self.theta)

    def log_probability_exponential(self, lower: Floats, upper: Floats) -> float:
        """Given the frailty V, each column passes x with probability exp(−V·(e^(θx) − 1))."""
        low, high = np.expm1(self.theta * np.sort([self._turn(lower), self._turn(upper)], axis=0))
        step = 0.3 / np.sqrt(self.dimension + 1 / self.theta)
        logs = np.arange(-np.log1p(low.sum()) - 30 * self.theta - 10, np.log(100 + 10 * self.dimension), step)
        frailty = np.exp(logs)
        log_weights = logs / self.theta - frailty
        given = sum(
            np.log(-np.expm1(-frailty * (b - a))) - frailty * a for a, b in zip(low, high, strict=True)
        )
        return float(np.logaddexp.reduce(given + log_weights) - np.logaddexp.reduce(log_weights))

    def _turn(self, values: Floats) -> Floats:
        return values if self.upper else np.exp(-evt.KnownMargins("gumbel").from_exponential(values))
