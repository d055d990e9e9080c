"""Max-stable copulas whose pairs differ in strength. With x = −log F for each column, the joint F is exp(−V(x))."""

import itertools
import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from evabench import Rule
from evabench.evt.arrays import Floats
from evabench_copulas.chain import REACH, Step, log_probability_of_path
from evabench_copulas.copula import Copula

#: A sum with alternating signs has lost its digits when it is this small beside its largest term.
SMALLEST_SHARE = 1e-9


def _other_side(values: Floats) -> Floats:
    """−log F from −log(1 − F), and back."""
    return -np.where(values > 1, np.log1p(-np.exp(-values)), np.log(-np.expm1(-values)))


class _MaxStable(Copula):
    @abstractmethod
    def exponent(self, x: Floats) -> float:
        """V(x). A column with x = 0 is free."""

    def log_probability_exponential(self, lower: Floats, upper: Floats) -> float:
        bounded, at_lower, at_upper = np.flatnonzero(lower > 0), _other_side(lower), _other_side(upper)
        if not bounded.size:
            return -self.exponent(at_upper)
        base, terms = self.exponent(at_upper), []
        for count in range(1, len(bounded) + 1):
            for chosen in map(list, itertools.combinations(bounded, count)):
                corner = at_upper.copy()
                corner[chosen] = at_lower[chosen]
                terms.append((-1) ** count * math.expm1(base - self.exponent(corner)))
        if (total := math.fsum(terms)) <= SMALLEST_SHARE * max(base, *map(abs, terms)):
            raise ValueError(
                "The region's probability is zero, or too small to compute. Choose a larger region."
            )
        return math.log(total) - base


def _is_weights(value: Any) -> bool:
    matrix = np.array(value, dtype=float)
    is_matrix = matrix.ndim == 2 and 0 < len(matrix) <= 12 and np.isfinite(matrix).all()
    return bool(is_matrix and (matrix >= 0).all() and (matrix.sum(axis=1) > 0).all())


@dataclass(eq=False, repr=False, kw_only=True)
class MaxLinear(_MaxStable):
    """Each column is the largest of several weighted Fréchet shocks, which the columns share.

    The joint distribution function is exp(−Σₖ maxᵢ aᵢₖxᵢ). Here xᵢ = −log Fᵢ(yᵢ), and Fᵢ is the distribution
    function of column i. The matrix a is `weights`, with each row scaled to a sum of 1.

    Parameters
    ----------
    weights : list of lists, default [[2, 1, 0], [1, 1, 1], [1, 0, 3]]
        For each column, the weight of each shock. They are scaled to a sum of 1.

    Examples
    --------
    >>> MaxLinear(weights=[[1, 1, 0], [1, 0, 1]]).exponent(np.ones(2))
    1.5
    """

    name = "max-linear"

    weights: Sequence[Sequence[float]] = ((2, 1, 0), (1, 1, 1), (1, 0, 3))

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "weights": Rule("1 to 12 equally long lists of numbers, none negative and some positive", _is_weights)
    }

    @property
    def size(self) -> int:
        return len(self.weights)

    @property
    def _shares(self) -> Floats:
        weights = np.array(self.weights, dtype=float)
        return weights / weights.sum(axis=1, keepdims=True)

    def sample_exponential(self, n: int, rng: np.random.Generator) -> Floats:
        arrivals = rng.standard_exponential((n, len(self.weights[0])))
        return _other_side(1 / np.column_stack([(shares / arrivals).max(axis=1) for shares in self._shares]))

    def exponent(self, x: Floats) -> float:
        return float((self._shares * x[:, None]).max(axis=0).sum())


@dataclass(eq=False, repr=False, kw_only=True)
class HuslerReiss(_MaxStable):
    """Hüsler–Reiss, for sites on a line: the variogram is Γ = gamma·|i − j|, and χ = 2 − 2Φ(√Γ / 2).

    Parameters
    ----------
    dimension : int, default 4
        The number of columns, at most 8.
    gamma : float, default 1
        The variogram of neighbours. A larger one gives weaker dependence.

    References
    ----------
    Hüsler and Reiss (1989), Maxima of normal random vectors: between independence and complete dependence.
    Statistics & Probability Letters 7(4), 283–286.

    Dieker and Mikosch (2015), Exact simulation of Brown–Resnick random fields at a finite number of locations.
    Extremes 18(2), 301–314.

    Examples
    --------
    >>> round(HuslerReiss(dimension=2, gamma=4).exponent(np.ones(2)), 4)
    1.6827
    """

    name = "husler-reiss"

    dimension: int = 4
    gamma: float = 1.0

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "dimension": Rule.whole(1, 8),
        "gamma": Rule.number(0.01, 25),
    }

    @property
    def size(self) -> int:
        return self.dimension

    def sample_exponential(self, n: int, rng: np.random.Generator) -> Floats:
        maxima, arrivals, active = np.zeros((n, self.size)), np.zeros((n, 1)), np.arange(n)
        while count := len(active):
            arrivals[active] += rng.standard_exponential((count, 1)) / self.size
            walk = np.cumsum(math.sqrt(self.gamma) * rng.standard_normal((count, self.size)), axis=1)
            distances = np.abs(np.arange(self.size) - rng.integers(self.size, size=(count, 1)))
            storm = np.exp(walk - self.gamma * distances / 2)
            storm /= storm.sum(axis=1, keepdims=True) * arrivals[active]
            maxima[active] = np.maximum(maxima[active], storm)
            # No later storm can pass 1 / arrival at any site.
            active = active[maxima[active].min(axis=1) * arrivals[active, 0] < 1]
        return _other_side(1 / maxima)

    def exponent(self, x: Floats) -> float:
        # Seen from one site, the logarithm of a storm is a random walk to each side, and the two are independent.
        return sum(
            float(x[j]) * self._stays_largest(x[j:]) * self._stays_largest(x[j::-1])
            for j in np.flatnonzero(x)
        )

    def _stays_largest(self, x: Floats) -> float:
        steps = []
        for last, site in itertools.pairwise(np.flatnonzero(x)):
            variance, mean, reach = (
                self.gamma * (site - last),
                -self.gamma * site / 2,
                REACH * math.sqrt(self.gamma * site),
            )
            high = min(math.log(x[0] / x[site]), mean + reach)
            steps.append(Step(1, -variance / 2, math.sqrt(variance), mean - reach, high))
        return math.exp(log_probability_of_path(steps, math.sqrt(self.gamma)))
