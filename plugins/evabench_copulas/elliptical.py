"""Equicorrelated Gaussian and Student-t copulas. Given the common factor, the columns are independent."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from evabench import evt
from evabench_copulas.copula import Copula, Floats, distinct_bounds, log_mean

_NORMAL = evt.KnownMargins("normal")


def equicorrelated_normals(n: int, size: int, rho: Any, rng: np.random.Generator) -> Floats:
    """`rho` is a number, or a column with one for each row."""
    return np.sqrt(rho) * rng.standard_normal((n, 1)) + np.sqrt(1 - rho) * rng.standard_normal((n, size))


def gaussian_log_probability(lower: Floats, upper: Floats, rho: float) -> float:
    """One integral over the common factor."""
    factor = _factor_grid(rho, len(lower))
    given = sum(
        count * _log_between(_NORMAL.from_exponential(a), _NORMAL.from_exponential(b), rho, factor)
        for a, b, count in distinct_bounds(lower, upper)
    )
    return log_mean(given, -(factor**2) / 2)


@dataclass(eq=False, repr=False, kw_only=True)
class GaussianCopula(Copula):
    """Gaussian, with one correlation for all pairs: asymptotically independent, with χ̄ = rho."""

    name = "gaussian-copula"

    dimension: int = 3
    rho: float = 0.5

    @property
    def size(self) -> int:
        return self.dimension

    def sample_exponential(self, n: int, rng: np.random.Generator) -> Floats:
        return _NORMAL.to_exponential(equicorrelated_normals(n, self.dimension, self.rho, rng))

    def log_probability_exponential(self, lower: Floats, upper: Floats) -> float:
        return gaussian_log_probability(lower, upper, self.rho)


@dataclass(eq=False, repr=False, kw_only=True)
class StudentTCopula(GaussianCopula):
    """Student's t, with one correlation for all pairs: asymptotically dependent."""

    name = "student-t-copula"

    df: float = 4.0

    def sample_exponential(self, n: int, rng: np.random.Generator) -> Floats:
        from scipy.special import stdtr

        t = equicorrelated_normals(n, self.dimension, self.rho, rng) / np.sqrt(
            rng.chisquare(self.df, (n, 1)) / self.df
        )
        beyond = stdtr(self.df, -np.abs(t))
        return -np.where(t > 0, np.log(beyond), np.log1p(-beyond))

    def log_probability_exponential(self, lower: Floats, upper: Floats) -> float:
        """A second integral, over the logarithm of the common divisor √(χ²/df)."""
        from scipy import stats

        groups = [
            (*stats.t.isf(np.exp([-a, -b]), self.df), count) for a, b, count in distinct_bounds(lower, upper)
        ]
        largest = max((abs(end) for group in groups for end in group[:2] if np.isfinite(end)), default=1)
        step = 0.2 / np.sqrt(self.df + 4)
        log_divisor = np.arange(-np.log1p(largest) - 30 / self.df - 2, 2.5, step)[:, None]
        divisor, factor = np.exp(log_divisor), _factor_grid(self.rho, len(lower))
        given = sum(
            count * _log_between(a * divisor, b * divisor, self.rho, factor) for a, b, count in groups
        )
        return log_mean(given, self.df * (log_divisor - divisor**2 / 2) - factor**2 / 2)


def _factor_grid(rho: float, size: int) -> Floats:
    """The step is below the width of the integrand's narrowest peak, where the trapezoid rule is exact."""
    return np.arange(-38, 38, 0.6 / np.sqrt(1 + size * rho / (1 - rho)))


def _log_between(a: Any, b: Any, rho: float, factor: Floats) -> Floats:
    """log P(a < X <= b) given the factor."""
    from scipy.special import log_ndtr

    low, high = ((end - np.sqrt(rho) * factor) / np.sqrt(1 - rho) for end in (a, b))
    mirrored = low > -high
    larger, smaller = log_ndtr(np.where(mirrored, -low, high)), log_ndtr(np.where(mirrored, -high, low))
    return larger + np.log(-np.expm1(smaller - larger))
