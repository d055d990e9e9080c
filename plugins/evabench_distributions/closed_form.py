"""The usual test distributions, drawn with NumPy alone because drawing is much of a fast study's time."""

import math
from statistics import NormalDist
from typing import Any, ClassVar

import numpy as np

from evabench import Rule
from evabench.evt.arrays import Floats
from evabench_distributions.independent import Independent


class Frechet(Independent):
    """Fréchet: F(y) = exp(−y^−alpha). The tail's shape is 1/alpha.

    The survival function is 1 − exp(−y^−α), for y > 0.

    Parameters
    ----------
    alpha : float, default 1.0
        The exponent α, above 0. A lower value gives a heavier tail.

    Examples
    --------
    >>> scenario = Frechet(alpha=2)
    >>> round(scenario.quantile(0.99), 2), scenario.tail_index()
    (9.97, 0.5)
    """

    name = "frechet"
    # The default has no finite shortfall to check.
    check_parameters: ClassVar[dict[str, Any]] = {"alpha": 2.0}
    avoids_global_generators = True
    parameter_rules: ClassVar[dict[str, Rule]] = {"alpha": Rule.positive()}

    def __init__(self, alpha: float = 1.0) -> None:
        self.alpha = alpha

    def sample(self, n: int, rng: np.random.Generator) -> Floats:
        return rng.standard_exponential(n) ** (-1 / self.alpha)

    def quantile(self, level: float) -> float:
        return (-math.log(level)) ** (-1 / self.alpha)

    def tail_index(self) -> float:
        return 1 / self.alpha

    def _mean_above(self, level: float) -> float:
        from scipy.special import gammainc

        room = 1 - 1 / self.alpha
        return math.gamma(room) * gammainc(room, -math.log(level)) / (1 - level)


class Normal(Independent):
    """Normal. The tail's shape is 0, approached slowly from below.

    Parameters
    ----------
    mean : float, default 0.0
        The mean.
    sd : float, default 1.0
        The standard deviation, above 0.

    Examples
    --------
    >>> scenario = Normal(mean=10, sd=2)
    >>> round(scenario.quantile(0.99), 2), scenario.tail_index()
    (14.65, 0.0)
    """

    name = "normal"
    avoids_global_generators = True
    parameter_rules: ClassVar[dict[str, Rule]] = {"mean": Rule.number(), "sd": Rule.positive()}

    def __init__(self, mean: float = 0.0, sd: float = 1.0) -> None:
        self.mean = mean
        self.sd = sd

    def sample(self, n: int, rng: np.random.Generator) -> Floats:
        return self.mean + self.sd * rng.standard_normal(n)

    def quantile(self, level: float) -> float:
        return NormalDist(self.mean, self.sd).inv_cdf(level)

    def tail_index(self) -> float:
        return 0.0

    def _mean_above(self, level: float) -> float:
        return self.mean + self.sd * NormalDist().pdf(NormalDist().inv_cdf(level)) / (1 - level)


class Lognormal(Independent):
    """Lognormal. The tail's shape is 0, approached slowly from above.

    The logarithm of a value is normal.

    Parameters
    ----------
    meanlog : float, default 0.0
        The mean of the logarithm.
    sdlog : float, default 1.0
        The standard deviation of the logarithm, above 0.

    Examples
    --------
    >>> scenario = Lognormal()
    >>> round(scenario.quantile(0.99), 2), scenario.tail_index()
    (10.24, 0.0)
    """

    name = "lognormal"
    avoids_global_generators = True
    parameter_rules: ClassVar[dict[str, Rule]] = {"meanlog": Rule.number(), "sdlog": Rule.positive()}

    def __init__(self, meanlog: float = 0.0, sdlog: float = 1.0) -> None:
        self.meanlog = meanlog
        self.sdlog = sdlog

    def sample(self, n: int, rng: np.random.Generator) -> Floats:
        return np.exp(self.meanlog + self.sdlog * rng.standard_normal(n))

    def quantile(self, level: float) -> float:
        return math.exp(NormalDist(self.meanlog, self.sdlog).inv_cdf(level))

    def tail_index(self) -> float:
        return 0.0

    def _mean_above(self, level: float) -> float:
        share = math.erfc((NormalDist().inv_cdf(level) - self.sdlog) / math.sqrt(2)) / 2
        return math.exp(self.meanlog + self.sdlog**2 / 2) * share / (1 - level)


class StudentT(Independent):
    """Student's t. The tail's shape is 1/df.

    Parameters
    ----------
    df : float, default 4.0
        The degrees of freedom, above 0.

    Examples
    --------
    >>> scenario = StudentT(df=4)
    >>> round(scenario.quantile(0.99), 2), scenario.tail_index()
    (3.75, 0.25)
    """

    name = "student-t"
    avoids_global_generators = True
    parameter_rules: ClassVar[dict[str, Rule]] = {"df": Rule.positive()}

    def __init__(self, df: float = 4.0) -> None:
        self.df = df

    def sample(self, n: int, rng: np.random.Generator) -> Floats:
        # Bailey's (1994) polar method, radius × sin(angle): exact, and twice as fast as `standard_t`.
        tangent = np.tan(np.pi * (rng.random(n) - 0.5))
        squared_radius = self.df * np.expm1(np.log1p(-rng.random(n)) * (-2 / self.df))
        return tangent * np.sqrt(squared_radius / (1 + tangent**2))

    def quantile(self, level: float) -> float:
        from scipy.special import stdtrit

        return float(stdtrit(self.df, level))

    def tail_index(self) -> float:
        return 1 / self.df

    def _mean_above(self, level: float) -> float:
        from scipy.stats import t

        quantile = self.quantile(level)
        return t.pdf(quantile, self.df) * (self.df + quantile**2) / (self.df - 1) / (1 - level)


class Burr(Independent):
    """Burr XII: the survival function is (1 + y^c)^−k. The tail's shape is 1/(ck).

    Parameters
    ----------
    c : float, default 2.0
        The power of y, above 0.
    k : float, default 2.0
        The outer exponent, above 0. With a higher value, the tail comes close to a Pareto tail more slowly.
    shape, rho : float, optional
        The tail index ξ > 0 and the second-order parameter ρ < 0. Give both, in place of c = −ρ/ξ and k = −1/ρ.

    Examples
    --------
    >>> scenario = Burr(c=2, k=2)
    >>> round(scenario.quantile(0.99), 2), scenario.tail_index()
    (3.0, 0.25)
    """

    name = "burr"
    avoids_global_generators = True
    parameter_rules: ClassVar[dict[str, Rule]] = {
        "c": Rule.positive(),
        "k": Rule.positive(),
        "shape": Rule.positive().or_none(),
        "rho": Rule.number(below=0).or_none(),
    }

    def __init__(
        self, c: float = 2.0, k: float = 2.0, shape: float | None = None, rho: float | None = None
    ) -> None:
        self.c = c
        self.k = k
        self.shape = shape
        self.rho = rho

    def validate(self) -> None:
        super().validate()
        self._exponents()

    def _exponents(self) -> tuple[float, float]:
        if self.shape is None and self.rho is None:
            return self.c, self.k
        if self.shape is None or self.rho is None or (self.c, self.k) != (2, 2):
            raise ValueError("Give either c and k, or both shape and rho.")
        return -self.rho / self.shape, -1 / self.rho

    def sample(self, n: int, rng: np.random.Generator) -> Floats:
        c, k = self._exponents()
        return np.expm1(rng.standard_exponential(n) / k) ** (1 / c)

    def quantile(self, level: float) -> float:
        c, k = self._exponents()
        return math.expm1(-math.log1p(-level) / k) ** (1 / c)

    def tail_index(self) -> float:
        c, k = self._exponents()
        return 1 / (c * k)

    def _mean_above(self, level: float) -> float:
        from scipy.special import beta, betainc

        c, k = self._exponents()
        a, b = k - 1 / c, 1 + 1 / c
        return k * beta(a, b) * betainc(a, b, (1 - level) ** (1 / k)) / (1 - level)


class Gpd(Independent):
    """Generalized Pareto: the survival function is (1 + shape·y/scale)^(−1/shape).

    Parameters
    ----------
    shape : float, default 0.2
        The tail's shape ξ. With 0 the distribution is exponential, and below 0 it has an upper end.
    scale : float, default 1.0
        The scale σ, above 0.

    Examples
    --------
    >>> scenario = Gpd(shape=0.5)
    >>> round(scenario.quantile(0.99), 2), scenario.tail_index()
    (18.0, 0.5)
    """

    name = "gpd"
    avoids_global_generators = True
    parameter_rules: ClassVar[dict[str, Rule]] = {"shape": Rule.number(), "scale": Rule.positive()}

    def __init__(self, shape: float = 0.2, scale: float = 1.0) -> None:
        self.shape = shape
        self.scale = scale

    def sample(self, n: int, rng: np.random.Generator) -> Floats:
        return self._from_exponential(rng.standard_exponential(n))

    def quantile(self, level: float) -> float:
        return float(self._from_exponential(-np.log1p(-level)))

    def tail_index(self) -> float:
        return float(self.shape)

    def _mean_above(self, level: float) -> float:
        return (self.quantile(level) + self.scale) / (1 - self.shape)

    def _from_exponential(self, exponential: Floats) -> Floats:
        """Written here, not taken from `evabench.evt`, so that the truth shares no code with the estimators."""
        return self.scale * (np.expm1(self.shape * exponential) / self.shape if self.shape else exponential)
