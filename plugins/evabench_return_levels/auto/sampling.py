"""A posterior as weighted draws, by adaptive importance sampling. The points are fixed, so there is no seed."""

from collections.abc import Callable
from functools import cache

import numpy as np

from evabench.evt.arrays import Floats

TRIAL_DRAWS, DRAWS = 512, 2048
FREEDOM = 6
#: The proposal is good enough when this share of the draws is effective.
ENOUGH, MOST_ROUNDS = 0.3, 25
#: Weights are flattened until this many draws are effective, so that the next proposal cannot collapse.
FEWEST_EFFECTIVE = 40


def weighted_draws(
    log_density: Callable[[Floats], Floats], centre: Floats, spreads: Floats
) -> tuple[Floats, Floats]:
    """Rows of three parameters, and weights that add up to 1. The search starts from the centre and the spreads."""
    root = np.diag(spreads)
    for _ in range(MOST_ROUNDS):
        draws, logs = _drawn(log_density, centre, root, TRIAL_DRAWS)
        if not np.isfinite(logs.max()):
            root = 2 * root
            continue
        power = 1.0
        while _effective(weights := _normalised(power * logs)) < FEWEST_EFFECTIVE and power > 1e-12:
            power /= 2
        centre = weights @ draws
        covariance = (draws - centre).T * weights @ (draws - centre)
        root = np.linalg.cholesky(covariance + 1e-3 * root @ root.T).astype(float)
        if _effective(_normalised(logs)) > ENOUGH * TRIAL_DRAWS:
            break
    draws, logs = _drawn(log_density, centre, root, DRAWS)
    if not np.isfinite(logs.max()) or _effective(weights := _normalised(logs)) < FEWEST_EFFECTIVE / 2:
        raise ValueError("No GEV suits these extremes. Look for a wrong value with evabench diagnose.")
    kept = weights > 1e-9
    return draws[kept], weights[kept] / weights[kept].sum()


@cache
def _student_points() -> tuple[Floats, Floats]:
    from scipy.special import chdtri, ndtri
    from scipy.stats import qmc

    even = qmc.Sobol(4, scramble=False).random(DRAWS) + 0.5 / DRAWS
    points = ndtri(even[:, :3]) / np.sqrt(chdtri(FREEDOM, even[:, 3:4]) / FREEDOM)
    return points, -(FREEDOM + 3) / 2 * np.log1p((points**2).sum(axis=1) / FREEDOM)


def _drawn(
    log_density: Callable[[Floats], Floats], centre: Floats, root: Floats, count: int
) -> tuple[Floats, Floats]:
    points, log_proposal = _student_points()
    draws = centre + points[:count] @ root.T
    return draws, np.nan_to_num(log_density(draws) - log_proposal[:count], nan=-np.inf, neginf=-np.inf)


def _normalised(logs: Floats) -> Floats:
    weights = np.exp(logs - logs.max())
    return np.asarray(weights / weights.sum())


def _effective(weights: Floats) -> float:
    return float(1 / (weights @ weights))
