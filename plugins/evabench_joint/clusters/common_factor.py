"""The latent variable that clusters share.

In each row, a cluster follows the common variable with the probability of its loading, and otherwise draws its own.
"""

from dataclasses import replace

import numpy as np

from evabench.evt.arrays import Floats
from evabench_joint.clusters.strength import NODES, TAU_BOUNDS, WEIGHTS, Strength, maximise

#: A loading of 1 would make one odd row impossible.
_LOADING_BOUNDS = (0.0, 1 - 1e-6)


def fit_common_factor(strengths: list[Strength]) -> tuple[list[Strength], Floats]:
    """The strengths, fitted together, and their loadings. Those are all 0 unless BIC prefers the factor."""
    count = len(strengths)
    if count < 2:
        return strengths, np.zeros(count)
    start, n = _aligned(strengths), len(strengths[0].table)
    cuts = np.cumsum([len(strength.coefficients) for strength in start])

    def unpack(parameters: Floats) -> tuple[list[Strength], Floats]:
        *coefficients, loadings = np.split(parameters, cuts)
        return [replace(s, coefficients=c) for s, c in zip(start, coefficients, strict=True)], loadings

    coefficients = np.concatenate([strength.coefficients for strength in start])
    bounds = [TAU_BOUNDS] * len(coefficients) + [_LOADING_BOUNDS] * count
    best, gain = maximise(
        lambda p: _log_likelihood(*unpack(p)), np.append(coefficients, np.full(count, 0.7)), bounds, n
    )
    gain -= _log_likelihood(start, np.zeros(count))[0]
    return unpack(best) if gain > count * np.log(n) / 2 else (strengths, np.zeros(count))


def given_factor(log_probabilities: Floats, loading: float) -> Floats:
    """From a cluster's log probability at each node of its own variable, to that at each node of the common one."""
    with np.errstate(divide="ignore"):
        return np.logaddexp(
            np.log(loading) + log_probabilities, np.log1p(-loading) + log_mean(log_probabilities)
        )


def log_mean(log_values: Floats) -> float:
    """Over the latent variable."""
    return float(np.logaddexp.reduce(log_values + np.log(WEIGHTS)))


def _aligned(strengths: list[Strength]) -> list[Strength]:
    """Each turned, if need be, so that the rows' latent scores rise together."""
    densities = [strength.densities()[0] for strength in strengths]
    scores = np.array([own @ (WEIGHTS * NODES) / (own @ WEIGHTS) for own in densities])
    leading = np.linalg.eigh(np.cov(scores))[1][:, -1]
    return [
        replace(s, coefficients=s.coefficients[:: 1 if sign >= 0 else -1])
        for s, sign in zip(strengths, leading, strict=True)
    ]


def _log_likelihood(strengths: list[Strength], loadings: Floats) -> tuple[float, Floats]:
    """With its gradient in the coefficients, and then in the loadings."""
    densities, largest = zip(*(strength.densities() for strength in strengths), strict=True)
    alone = [(own @ WEIGHTS)[:, None] for own in densities]
    given = [w * own + (1 - w) * mean for w, own, mean in zip(loadings, densities, alone, strict=True)]
    logs = np.log(WEIGHTS) + sum(map(np.log, given))
    top = logs.max(axis=1, keepdims=True)
    posterior = np.exp(logs - top)
    totals = posterior.sum(axis=1, keepdims=True)
    posterior /= totals
    in_coefficients, in_loadings = [], []
    for strength, loading, own, mean, conditional in zip(
        strengths, loadings, densities, alone, given, strict=True
    ):
        others = posterior / conditional
        free = (1 - loading) * others.sum(axis=1, keepdims=True) * WEIGHTS
        in_coefficients.append(strength.gradient(own * (loading * others + free)))
        in_loadings.append(np.sum(others * (own - mean)))
    return float(np.sum(top + np.log(totals)) + np.sum(largest)), np.concatenate(
        [*in_coefficients, in_loadings]
    )
