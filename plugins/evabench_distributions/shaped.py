"""Distributions that are given by the parameters of their tail."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from evabench import Rule
from evabench_distributions.independent import Independent


@dataclass(eq=False, repr=False, kw_only=True)
class Gev(Independent):
    """Generalized extreme value, with a positive shape for a heavy tail.

    F(y) = exp(−(1 + ξ(y − μ)/σ)^(−1/ξ)). SciPy's `genextreme` has the opposite sign: its c is −ξ.

    Parameters
    ----------
    shape : float, default 0.1
        The tail's shape ξ. With 0 this is the Gumbel distribution, and below 0 it has an upper end.
    location, scale : float, default 0 and 1
        The location μ, and the scale σ above 0.

    Examples
    --------
    >>> round(Gev(shape=0.5).quantile(0.99), 2)
    17.95
    """

    name = "gev"
    avoids_global_generators = True

    shape: float = 0.1
    location: float = 0.0
    scale: float = 1.0

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "shape": Rule.number(),
        "location": Rule.number(),
        "scale": Rule.positive(),
    }

    def sample(self, n: int, rng: np.random.Generator) -> NDArray[np.float64]:
        return self._from_gumbel(rng.gumbel(size=n))

    def quantile(self, level: float) -> float:
        return float(self._from_gumbel(-math.log(-math.log(level))))

    def tail_index(self) -> float:
        return float(self.shape)

    def _mean_above(self, level: float) -> float:
        from scipy.special import exp1, gammainc

        rate, rare = -math.log(level), 1 - level
        # Near a shape of 0 the general formula cancels, and Gumbel's is the more exact.
        if abs(self.shape) < 1e-8:
            height = (exp1(rate) + np.euler_gamma + level * math.log(rate)) / rare
        else:
            height = (math.gamma(1 - self.shape) * gammainc(1 - self.shape, rate) / rare - 1) / self.shape
        return self.location + self.scale * height

    def _from_gumbel(self, gumbel: Any) -> Any:
        return self.location + self.scale * (
            np.expm1(self.shape * gumbel) / self.shape if self.shape else gumbel
        )


@dataclass(eq=False, repr=False, kw_only=True)
class SecondOrder(Independent):
    """A heavy tail with a given tail index ξ and second-order parameters ρ and β.

    The quantile at the level 1 − 1/t is U(t) = t^ξ·exp(ξβ(t^ρ − 1)/ρ). So the second-order function
    A(t) = tU′(t)/U(t) − ξ is exactly ξβt^ρ, and Hill's estimate has a bias of about A(n/k)/(1 − ρ).

    Parameters
    ----------
    shape : float, default 0.25
        The tail index ξ, above 0.
    rho : float, default -1
        ρ, below 0. The nearer it is to 0, the more slowly the tail comes close to a Pareto tail.
    beta : float, default 1
        β, at least −1. With 0 the distribution is Pareto.

    Examples
    --------
    >>> round(SecondOrder(shape=0.5, beta=0).quantile(0.99), 2)
    10.0
    """

    name = "second-order"
    avoids_global_generators = True

    shape: float = 0.25
    rho: float = -1.0
    beta: float = 1.0

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "shape": Rule.positive(),
        "rho": Rule.number(below=0),
        "beta": Rule.number(-1),
    }

    def sample(self, n: int, rng: np.random.Generator) -> NDArray[np.float64]:
        return np.exp(self._log_quantile(rng.standard_exponential(n)))

    def quantile(self, level: float) -> float:
        return math.exp(self._log_quantile(-math.log1p(-level)))

    def tail_index(self) -> float:
        return float(self.shape)

    def _mean_above(self, level: float) -> float:
        from scipy.integrate import quad

        start = -math.log1p(-level)
        return quad(lambda beyond: math.exp(self._log_quantile(start + beyond) - beyond), 0, math.inf)[0]

    def _log_quantile(self, log_t: Any) -> Any:
        return self.shape * (log_t + self.beta * np.expm1(self.rho * log_t) / self.rho)
