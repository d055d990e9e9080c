"""Gaussian copulas whose pairs have unequal correlations."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from evabench import Rule, evt
from evabench.evt.arrays import Floats
from evabench_copulas.chain import REACH, Step, log_probability_of_path
from evabench_copulas.copula import Copula

_NORMAL = evt.KnownMargins("normal")
_CORRELATION = Rule.number(-0.99, 0.99)
FACTOR_SPACING = 0.005


def _normal_bounds(lower: Floats, upper: Floats) -> tuple[Floats, Floats, float]:
    """The bounds on the normal scale, and a size beyond which no value matters."""
    bounds = _NORMAL.from_exponential(np.array([lower, upper]))
    return bounds[0], bounds[1], float(np.abs(bounds[np.isfinite(bounds)]).max(initial=0)) + REACH


@dataclass(eq=False, repr=False, kw_only=True)
class GaussianMarkov(Copula):
    """A Gaussian Markov chain: the columns i and j have the correlation rho^|i − j|.

    Parameters
    ----------
    dimension : int, default 5
        The number of columns.
    rho : float, default 0.7
        The correlation of neighbours.

    Examples
    --------
    >>> import evabench
    >>> chain = GaussianMarkov(dimension=2, rho=0.5, margins="normal")
    >>> round(math.exp(chain.log_probability(evabench.Region([0, 0]))), 6)
    0.333333
    """

    name = "gaussian-markov"

    dimension: int = 5
    rho: float = 0.7

    parameter_rules: ClassVar[dict[str, Rule]] = {"dimension": Rule.whole(1, 1000), "rho": _CORRELATION}

    @property
    def size(self) -> int:
        return self.dimension

    def sample_exponential(self, n: int, rng: np.random.Generator) -> Floats:
        rows = rng.standard_normal((n, self.size))
        for j in range(1, self.size):
            rows[:, j] = self.rho * rows[:, j - 1] + math.sqrt(1 - self.rho**2) * rows[:, j]
        return _NORMAL.to_exponential(rows)

    def log_probability_exponential(self, lower: Floats, upper: Floats) -> float:
        low, high, reach = _normal_bounds(lower, upper)
        sd = math.sqrt(1 - self.rho**2)
        steps = [
            Step(self.rho, 0, sd if j else 1, max(low[j], -reach), min(high[j], reach))
            for j in range(self.size)
        ]
        return log_probability_of_path(steps, sd)


@dataclass(eq=False, repr=False, kw_only=True)
class GaussianFactor(Copula):
    """One Gaussian factor: the correlation of two columns is the product of their loadings.

    Parameters
    ----------
    loadings : list of float, default [0.9, 0.7, 0.5]
        Each column's correlation with the factor.

    Examples
    --------
    >>> import evabench
    >>> pair = GaussianFactor(loadings=[0.8, 0.625], margins="normal")
    >>> round(math.exp(pair.log_probability(evabench.Region([0, 0]))), 6)
    0.333333
    """

    name = "gaussian-factor"

    loadings: Sequence[float] = (0.9, 0.7, 0.5)

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "loadings": Rule(
            "a list of 1 to 200 numbers from -0.99 to 0.99",
            lambda v: isinstance(v, list | tuple) and 0 < len(v) <= 200 and all(map(_CORRELATION.accepts, v)),
        )
    }

    @property
    def size(self) -> int:
        return len(self.loadings)

    def sample_exponential(self, n: int, rng: np.random.Generator) -> Floats:
        loadings = np.array(self.loadings)
        noise = np.sqrt(1 - loadings**2) * rng.standard_normal((n, self.size))
        return _NORMAL.to_exponential(loadings * rng.standard_normal((n, 1)) + noise)

    def log_probability_exponential(self, lower: Floats, upper: Floats) -> float:
        from scipy.special import log_ndtr, logsumexp

        low, high, reach = _normal_bounds(lower, upper)
        # Many weak loadings put the factor further out than any bound.
        factor, loadings = np.arange(-4 * reach, 4 * reach, FACTOR_SPACING), np.array(self.loadings)
        a, b = ((bound - factor[:, None] * loadings) / np.sqrt(1 - loadings**2) for bound in (low, high))
        # The normal distribution function is accurate on its lower side.
        larger, smaller = log_ndtr(np.where(a > 0, -a, b)), log_ndtr(np.where(a > 0, -b, a))
        given = (larger + np.log1p(-np.exp(smaller - larger))).sum(axis=1)
        return float(logsumexp(given - factor**2 / 2)) + math.log(FACTOR_SPACING / math.sqrt(2 * math.pi))
