"""The logistic copula and its inversion.

With S positive stable of index α and independent exponentials E, X = (E/S)^α has standard exponential margins
and the inverted logistic copula. Turning each margin upside down gives the logistic one. Given S the columns
are independent, so a probability is an integral with no cancellation.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from evabench import evt
from evabench_copulas.copula import Copula, Floats, distinct_bounds, log_mean


def upside_down(exponential: Any) -> Floats:
    """From −log p to −log(1 − p)."""
    return np.exp(-evt.KnownMargins("gumbel").from_exponential(exponential))


def inverted_sample(n: int, size: int, alpha: Any, rng: np.random.Generator) -> Floats:
    """`alpha` is a number, or a column with one for each row."""
    angle = np.pi * (1 - rng.random((n, 1)))
    log_stable = _log_stable(alpha, angle, np.sin(angle), np.log(rng.standard_exponential((n, 1))))
    return np.exp(alpha * (np.log(rng.standard_exponential((n, size))) - log_stable))


def inverted_log_probability(lower: Floats, upper: Floats, alpha: float) -> float:
    """exp(−(Σ lower^(1/α))^α) where there is no upper bound; otherwise by quadrature over S."""
    from scipy.special import expit, log_expit

    norm = float(np.sum(lower ** (1 / alpha)) ** alpha)
    if np.isinf(upper).all():
        return -norm
    # S is a function of a uniform angle and an exponential W. The rule runs over logit(angle/π) and log W.
    reach = max(-np.log(upper.min()), 0)
    logit = np.arange(-22, 22 + reach, 0.15 * alpha)[:, None]
    log_w = np.arange(
        -25 - reach, np.log(50 + 3 * norm), min(0.3, 0.5 / np.sqrt(1 + norm), 0.3 * alpha / (1.001 - alpha))
    )
    log_stable = _log_stable(alpha, np.pi * expit(logit), np.sin(np.pi * expit(-np.abs(logit))), log_w)
    given = np.zeros_like(log_stable)
    for a, b, count in distinct_bounds(lower, upper):
        log_a, log_b = np.log([a, b]) / alpha
        log_gap = log_b + np.log(-np.expm1(log_a - log_b))
        given += count * (np.log(-np.expm1(-np.exp(log_stable + log_gap))) - np.exp(log_stable + log_a))
    return log_mean(given, log_expit(logit) + log_expit(-logit) + log_w - np.exp(log_w))


def logistic_log_probability(lower: Floats, upper: Floats, alpha: float) -> float:
    """The inverted copula's probability of the region turned upside down."""
    return inverted_log_probability(upside_down(upper), upside_down(lower), alpha)


@dataclass(eq=False, repr=False, kw_only=True)
class InvertedLogisticCopula(Copula):
    """Inverted logistic: asymptotically independent, with χ̄ = 2^(1 − alpha) − 1."""

    name = "inverted-logistic-copula"

    dimension: int = 3
    alpha: float = 0.5

    @property
    def size(self) -> int:
        return self.dimension

    def sample_exponential(self, n: int, rng: np.random.Generator) -> Floats:
        return inverted_sample(n, self.dimension, self.alpha, rng)

    def log_probability_exponential(self, lower: Floats, upper: Floats) -> float:
        return inverted_log_probability(lower, upper, self.alpha)


@dataclass(eq=False, repr=False, kw_only=True)
class LogisticCopula(InvertedLogisticCopula):
    """Logistic (Gumbel's copula): asymptotically dependent, with χ = 2 − 2^alpha."""

    name = "logistic-copula"

    def sample_exponential(self, n: int, rng: np.random.Generator) -> Floats:
        return upside_down(super().sample_exponential(n, rng))

    def log_probability_exponential(self, lower: Floats, upper: Floats) -> float:
        return logistic_log_probability(lower, upper, self.alpha)


def _log_stable(alpha: Any, angle: Floats, sine: Floats, log_w: Floats) -> Floats:
    """Kanter's (1975) representation. The angle's sine is given apart, to keep its digits near π."""
    from scipy.special import xlogy

    rest = 1 - alpha
    return (
        alpha * np.log(np.sin(alpha * angle))
        + xlogy(rest, np.sin(rest * angle))
        - np.log(sine)
        - rest * log_w
    ) / alpha
