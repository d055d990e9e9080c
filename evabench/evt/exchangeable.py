"""Copulas in which all pairs are alike: their draws, densities and exact probabilities.

Each has a common factor, given which the columns are independent, so a probability is an integral with no
cancellation. Values are on the standard exponential scale, where a free side of a region is 0 or infinite.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from math import lgamma
from typing import Any

import numpy as np

from evabench.evt.arrays import Floats
from evabench.evt.margins import KnownMargins

_NORMAL, _GUMBEL = KnownMargins("normal"), KnownMargins("gumbel")


@dataclass(frozen=True, eq=False)
class InvertedLogistic:
    """The inverted logistic copula, on standard exponential margins. Its extremes are asymptotically
    independent.

    A row is $(E/S)^α$, with independent exponential values E and one positive stable S.

    Parameters
    ----------
    alpha : float or ndarray
        1 is independence, and the dependence grows towards 0. For `sample` it may be a column, with a value for
        each row.

    Examples
    --------
    >>> evabench.evt.InvertedLogistic(0.5).log_probability(np.array([3.0, 4.0]), np.full(2, np.inf))
    -5.0
    """

    alpha: Any

    def sample(self, n: int, size: int, rng: np.random.Generator) -> Floats:
        """Return a matrix of draws.

        Parameters
        ----------
        n : int
            The number of rows in a data set.
        size : int
            The number of columns.
        rng : numpy.random.Generator
            The only source of randomness.
        """
        angle = np.pi * (1 - rng.random((n, 1)))
        log_stable = self._log_stable(angle, np.sin(angle), np.log(rng.standard_exponential((n, 1))))
        return np.exp(self.alpha * (np.log(rng.standard_exponential((n, size))) - log_stable))

    def log_density(self, rows: Floats) -> Floats:
        """Return the copula's log density at each row.

        Parameters
        ----------
        rows : ndarray
            A row for each observation, on the standard exponential scale.
        """
        alpha, size, logs = self.alpha, rows.shape[1], np.log(rows)
        log_norm = alpha * _log_sum(logs / alpha)
        # The derivatives of exp(−t^alpha) are polynomials in t^alpha, whose coefficients follow a recursion.
        coefficients = np.zeros(1)
        with np.errstate(divide="ignore"):
            for order in range(size):
                kept = coefficients + np.log(order - alpha * np.arange(order + 1))
                coefficients = np.logaddexp(
                    np.append(kept, -np.inf), np.append(-np.inf, coefficients + np.log(alpha))
                )
        polynomial = _log_sum(coefficients[1:] + log_norm[:, None] * np.arange(1, size + 1))
        jacobian = (1 / alpha - 1) * logs.sum(axis=1) - size * (np.log(alpha) + log_norm / alpha)
        return polynomial + jacobian + rows.sum(axis=1) - np.exp(log_norm)

    def log_probability(self, lower: Floats, upper: Floats) -> float:
        """Return the logarithm of a region's probability, in closed form or by quadrature over S.

        Parameters
        ----------
        lower, upper : ndarray
            The bounds of each column. A free side is 0 or infinite.
        """
        from scipy.special import expit, log_expit

        alpha = self.alpha
        norm = float(np.sum(lower ** (1 / alpha)) ** alpha)
        if np.isinf(upper).all():
            return -norm
        # S is a function of a uniform angle and an exponential W. The rule runs over logit(angle/π) and log W.
        reach = max(-np.log(upper.min()), 0)
        logit = np.arange(-22, 22 + reach, 0.15 * alpha)[:, None]
        step = min(0.3, 0.5 / np.sqrt(1 + norm), 0.3 * alpha / (1.001 - alpha))
        log_w = np.arange(-25 - reach, np.log(50 + 3 * norm), step)
        with np.errstate(divide="ignore", over="ignore"):
            log_stable = self._log_stable(np.pi * expit(logit), np.sin(np.pi * expit(-np.abs(logit))), log_w)
            given = np.zeros_like(log_stable)
            for a, b, count in _distinct_bounds(lower, upper):
                log_a, log_b = np.log([a, b]) / alpha
                log_gap = log_b + np.log(-np.expm1(log_a - log_b))
                given += count * (
                    np.log(-np.expm1(-np.exp(log_stable + log_gap))) - np.exp(log_stable + log_a)
                )
        return _log_mean(given, log_expit(logit) + log_expit(-logit) + log_w - np.exp(log_w))

    def _log_stable(self, angle: Floats, sine: Floats, log_w: Floats) -> Floats:
        """Kanter's (1975) representation. The angle's sine is given apart, to keep its digits near π."""
        from scipy.special import xlogy

        alpha, rest = self.alpha, 1 - self.alpha
        return (
            alpha * np.log(np.sin(alpha * angle))
            + xlogy(rest, np.sin(rest * angle))
            - np.log(sine)
            - rest * log_w
        ) / alpha


class Logistic(InvertedLogistic):
    """The logistic copula of Gumbel, on standard exponential margins. Its extremes are asymptotically
    dependent.

    It is the inverted logistic copula with each margin turned upside down, and has the same methods.

    Parameters
    ----------
    alpha : float or ndarray
        1 is independence, and the dependence grows towards 0.

    Examples
    --------
    >>> both = evabench.evt.Logistic(0.5).log_probability(np.full(2, 10.0), np.full(2, np.inf))
    >>> round(float(np.exp(both + 10)), 3)  # χ = 2 - 2^alpha
    0.586
    """

    def sample(self, n: int, size: int, rng: np.random.Generator) -> Floats:
        return _upside_down(super().sample(n, size, rng))

    def log_density(self, rows: Floats) -> Floats:
        return super().log_density(_upside_down(rows))

    def log_probability(self, lower: Floats, upper: Floats) -> float:
        return super().log_probability(_upside_down(upper), _upside_down(lower))


@dataclass(frozen=True, eq=False)
class Equicorrelated:
    """The Gaussian or Student's t copula with one correlation for all pairs, on standard exponential margins.

    Parameters
    ----------
    rho : float or ndarray
        The correlation, at least 0 and below 1. For `sample` it may be a column, with a value for each row.
    df : float, optional
        The degrees of freedom of Student's t copula. The default is the Gaussian copula.

    Examples
    --------
    >>> medians, free = np.full(2, np.log(2)), np.full(2, np.inf)
    >>> round(float(np.exp(evabench.evt.Equicorrelated(0.5).log_probability(medians, free))), 4)
    0.3333
    """

    rho: Any
    df: float | None = None

    def sample(self, n: int, size: int, rng: np.random.Generator) -> Floats:
        """Return a matrix of draws.

        Parameters
        ----------
        n : int
            The number of rows in a data set.
        size : int
            The number of columns.
        rng : numpy.random.Generator
            The only source of randomness.
        """
        from scipy.special import stdtr

        normals = np.sqrt(self.rho) * rng.standard_normal((n, 1)) + np.sqrt(
            1 - self.rho
        ) * rng.standard_normal((n, size))
        if self.df is None:
            return _NORMAL.to_exponential(normals)
        t = normals / np.sqrt(rng.chisquare(self.df, (n, 1)) / self.df)
        beyond = stdtr(self.df, -np.abs(t))
        return -np.where(t > 0, np.log(beyond), np.log1p(-beyond))

    def log_density(self, rows: Floats) -> Floats:
        """Return the copula's log density at each row. A column of `rho` gives a row of densities for each.

        Parameters
        ----------
        rows : ndarray
            A row for each observation, on the standard exponential scale.
        """
        values, size, rho, df = self._from_exponential(rows), rows.shape[1], self.rho, self.df
        squares, common = values**2, 1 + (size - 1) * rho
        form = (squares.sum(axis=1) - rho * values.sum(axis=1) ** 2 / common) / (1 - rho)
        log_root = ((size - 1) * np.log1p(-rho) + np.log(common)) / 2
        if df is None:
            return (squares.sum(axis=1) - form) / 2 - log_root
        constant = lgamma((df + size) / 2) + (size - 1) * lgamma(df / 2) - size * lgamma((df + 1) / 2)
        margins = (df + 1) / 2 * np.log1p(squares / df).sum(axis=1)
        return constant - log_root - (df + size) / 2 * np.log1p(form / df) + margins

    def log_probability(self, lower: Floats, upper: Floats) -> float:
        """Return the logarithm of a region's probability.

        It is one integral over the common factor. Student's t needs a second, over the common divisor.

        Parameters
        ----------
        lower, upper : ndarray
            The bounds of each column. A free side is 0 or infinite.
        """
        # The step is below the width of the integrand's narrowest peak, where the trapezoid rule is exact.
        factor = np.arange(-38, 38, 0.6 / np.sqrt(1 + len(lower) * self.rho / (1 - self.rho)))
        groups = [
            (self._from_exponential(np.array(ends)), count) for *ends, count in _distinct_bounds(lower, upper)
        ]
        divisor, log_weights = np.ones((1, 1)), -(factor**2) / 2
        if self.df is not None:
            largest = max((abs(end) for ends, _ in groups for end in ends if np.isfinite(end)), default=1)
            logs = np.arange(-np.log1p(largest) - 30 / self.df - 2, 2.5, 0.2 / np.sqrt(self.df + 4))[:, None]
            divisor = np.exp(logs)
            log_weights = log_weights + self.df * (logs - divisor**2 / 2)
        given = sum(count * self._log_between(a * divisor, b * divisor, factor) for (a, b), count in groups)
        return _log_mean(given, log_weights)

    def _from_exponential(self, values: Floats) -> Floats:
        if self.df is None:
            return _NORMAL.from_exponential(values)
        from scipy.interpolate import CubicSpline
        from scipy.special import ndtr, stdtrit

        def exact(normals: Floats) -> Floats:
            beyond = np.abs(stdtrit(self.df, ndtr(-np.abs(normals))))
            return np.copysign(np.where(np.isinf(normals), np.inf, beyond), normals)

        normals = _NORMAL.from_exponential(values)
        if normals.size < 5000:
            return exact(normals)
        # Student's quantile function is slow, and on these scales nearly a parabola.
        knots = np.linspace(normals.min() - 1, normals.max() + 1, 400)
        return np.sinh(CubicSpline(knots, np.arcsinh(exact(knots)))(normals))

    def _log_between(self, a: Floats, b: Floats, factor: Floats) -> Floats:
        """log P(a < X <= b) given the factor."""
        from scipy.special import log_ndtr

        low, high = ((end - np.sqrt(self.rho) * factor) / np.sqrt(1 - self.rho) for end in (a, b))
        mirrored = low > -high
        larger, smaller = log_ndtr(np.where(mirrored, -low, high)), log_ndtr(np.where(mirrored, -high, low))
        with np.errstate(divide="ignore"):
            return larger + np.log(-np.expm1(smaller - larger))


def _upside_down(exponential: Floats) -> Floats:
    """From −log p to −log(1 − p)."""
    return np.exp(-_GUMBEL.from_exponential(exponential))


def _distinct_bounds(lower: Floats, upper: Floats) -> Iterator[tuple[float, float, int]]:
    """Each pair of bounds that is not free, with the number of columns that have it."""
    pairs, counts = np.unique(np.column_stack([lower, upper]), axis=0, return_counts=True)
    return ((a, b, count) for (a, b), count in zip(pairs, counts, strict=True) if a > 0 or b < np.inf)


def _log_sum(logs: Floats) -> Floats:
    """Along each row of finite values. SciPy's general one takes three times as long."""
    largest = logs.max(axis=1)
    return largest + np.log(np.exp(logs - largest[:, None]).sum(axis=1))


def _log_mean(log_values: Any, log_weights: Floats) -> float:
    """The log of a weighted mean. The weights need not sum to 1."""
    from scipy.special import logsumexp

    return float(logsumexp(log_values + log_weights) - logsumexp(log_weights))
