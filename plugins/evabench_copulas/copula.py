"""A copula with known margins. Subclasses work on the standard exponential scale."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

import evabench
from evabench import Rule, evt
from evabench.evt.arrays import Floats

DIMENSION_RULE = Rule.whole(1, 10_000)
SWITCH_RULE = Rule("true or false", lambda value: isinstance(value, bool))


@dataclass(eq=False, repr=False, kw_only=True)
class Copula(evabench.ProbabilityScenario):
    """The base of the scenarios that join known margins by a copula.

    The columns are Y1, Y2, and so on. A subclass's rules keep to the ranges where its quadrature is accurate.

    Parameters
    ----------
    margins : str, default "gumbel"
        The distribution of each column: the standard "gumbel", "frechet", "exponential", "uniform", "normal"
        or "laplace".
    """

    margins: str = "gumbel"

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "margins": Rule("the name of known margins", evt.KnownMargins)
    }

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of columns."""

    @abstractmethod
    def sample_exponential(self, n: int, rng: np.random.Generator) -> Floats:
        """Rows with standard exponential margins."""

    @abstractmethod
    def log_probability_exponential(self, lower: Floats, upper: Floats) -> float:
        """For bounds on that scale, where a free side is 0 or infinite."""

    def columns(self) -> list[str]:
        return [f"Y{position + 1}" for position in range(self.size)]

    def sample(self, n: int, rng: np.random.Generator) -> Floats:
        return evt.KnownMargins(self.margins).from_exponential(self.sample_exponential(n, rng))

    def marginal_quantiles(self, level: float) -> Floats:
        return evt.KnownMargins(self.margins).from_exponential(np.full(self.size, -np.log1p(-level)))

    def log_probability(self, region: evabench.Region) -> float:
        if len(region.lower) != self.size:
            raise ValueError(f"The region has {len(region.lower)} columns, but the scenario has {self.size}.")
        lower, upper = evt.KnownMargins(self.margins).to_exponential([region.lower, region.upper])
        if (lower >= upper).any():
            return -np.inf
        with np.errstate(divide="ignore", over="ignore"):
            return min(self.log_probability_exponential(lower, upper), 0.0)
