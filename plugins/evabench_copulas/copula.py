"""A copula with known margins. Subclasses work on the standard exponential scale."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

import evabench
from evabench import evt

Floats = NDArray[np.float64]

MOST_COLUMNS = 10_000


@dataclass(eq=False, repr=False, kw_only=True)
class Copula(evabench.ProbabilityScenario):
    """The columns are Y1, Y2, ..."""

    margins: str = "gumbel"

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

    def validate(self) -> None:
        evt.KnownMargins(self.margins)
        parameters = self.get_params(deep=False)
        if faults := [
            f"{key} is {parameters[key]!r}, but it should be {wanted}."
            for key, (wanted, accepts) in _RULES.items()
            if key in parameters
            and not (isinstance(parameters[key], int | float) and accepts(parameters[key]))
        ]:
            raise ValueError(" ".join(faults))


#: Within these ranges the quadrature rules keep their accuracy.
_RULES: dict[str, tuple[str, Callable[[Any], bool]]] = {
    "dimension": (
        f"a whole number from 1 to {MOST_COLUMNS:,}",
        lambda v: isinstance(v, int) and 1 <= v <= MOST_COLUMNS,
    ),
    "rho": ("from 0 to 0.99", lambda v: 0 <= v <= 0.99),
    "alpha": ("from 0.05 to 1", lambda v: 0.05 <= v <= 1),
    "df": ("from 1 to 200", lambda v: 1 <= v <= 200),
    "theta": ("from 0.05 to 5", lambda v: 0.05 <= v <= 5),
    "upper": ("true or false", lambda v: isinstance(v, bool)),
    "shared": ("true or false", lambda v: isinstance(v, bool)),
}
