"""One copula for all columns."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from evabench import Rule, evt
from evabench.evt.arrays import Floats
from evabench_copulas.copula import DIMENSION_RULE, Copula


@dataclass(eq=False, repr=False, kw_only=True)
class _Exchangeable(Copula):
    """A copula that treats all its columns alike.

    Parameters
    ----------
    dimension : int, default 3
        The number of columns.
    """

    dimension: int = 3

    parameter_rules: ClassVar[dict[str, Rule]] = {"dimension": DIMENSION_RULE}

    @property
    @abstractmethod
    def family(self) -> evt.Equicorrelated | evt.InvertedLogistic:
        """The mathematics."""

    @property
    def size(self) -> int:
        return self.dimension

    def sample_exponential(self, n: int, rng: np.random.Generator) -> Floats:
        return self.family.sample(n, self.dimension, rng)

    def log_probability_exponential(self, lower: Floats, upper: Floats) -> float:
        return self.family.log_probability(lower, upper)


@dataclass(eq=False, repr=False, kw_only=True)
class GaussianCopula(_Exchangeable):
    """Gaussian, with one correlation for all pairs: asymptotically independent, with χ̄ = rho.

    Parameters
    ----------
    rho : float, default 0.5
        The correlation of each pair, from 0 to 0.99.

    Examples
    --------
    >>> pair = GaussianCopula(dimension=2, margins="uniform")
    >>> round(float(np.exp(pair.log_probability(evabench.Region([0.99, 0.99])))), 5)
    0.00129
    """

    name = "gaussian-copula"

    rho: float = 0.5

    parameter_rules: ClassVar[dict[str, Rule]] = {"rho": Rule.number(0, 0.99)}

    @property
    def family(self) -> evt.Equicorrelated:
        return evt.Equicorrelated(self.rho)


@dataclass(eq=False, repr=False, kw_only=True)
class StudentTCopula(GaussianCopula):
    """Student's t, with one correlation for all pairs: asymptotically dependent.

    Parameters
    ----------
    df : float, default 4.0
        The degrees of freedom, from 1 to 200.

    Examples
    --------
    >>> pair = StudentTCopula(dimension=2, margins="uniform")
    >>> round(float(np.exp(pair.log_probability(evabench.Region([0.99, 0.99])))), 5)
    0.00288
    """

    name = "student-t-copula"

    df: float = 4.0

    parameter_rules: ClassVar[dict[str, Rule]] = {"df": Rule.number(1, 200)}

    @property
    def family(self) -> evt.Equicorrelated:
        return evt.Equicorrelated(self.rho, self.df)


@dataclass(eq=False, repr=False, kw_only=True)
class InvertedLogisticCopula(_Exchangeable):
    """Inverted logistic: asymptotically independent, with χ̄ = 2^(1 − alpha) − 1.

    The joint survival function is exp(−(Σ eᵢ^(1/α))^α). Here eᵢ = −log Sᵢ(yᵢ), and Sᵢ is the survival
    function of column i.

    Parameters
    ----------
    alpha : float, default 0.5
        The parameter α, from 0.05 to 1. A lower value gives stronger dependence, and 1 gives independence.

    Examples
    --------
    >>> pair = InvertedLogisticCopula(dimension=2, margins="uniform")
    >>> round(float(np.exp(pair.log_probability(evabench.Region([0.99, 0.99])))), 5)
    0.00148
    """

    name = "inverted-logistic-copula"

    alpha: float = 0.5

    parameter_rules: ClassVar[dict[str, Rule]] = {"alpha": Rule.number(0.05, 1)}

    @property
    def family(self) -> evt.InvertedLogistic:
        return evt.InvertedLogistic(self.alpha)


class LogisticCopula(InvertedLogisticCopula):
    """Logistic (Gumbel's copula): asymptotically dependent, with χ = 2 − 2^alpha.

    The joint distribution function is exp(−(Σ xᵢ^(1/α))^α). Here xᵢ = −log Fᵢ(yᵢ), and Fᵢ is the distribution
    function of column i.

    Examples
    --------
    >>> pair = LogisticCopula(dimension=2, margins="uniform")
    >>> round(float(np.exp(pair.log_probability(evabench.Region([0.99, 0.99])))), 5)
    0.00589
    """

    name = "logistic-copula"

    @property
    def family(self) -> evt.Logistic:
        return evt.Logistic(self.alpha)
