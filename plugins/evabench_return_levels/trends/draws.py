"""Draws of the parameters, from which the intervals come."""

import numpy as np
from numpy.typing import NDArray

from evabench.evt.arrays import Floats
from evabench_return_levels.trends.likelihood import LOWEST_SHAPE, Likelihood

_WALKERS, _BURN_IN, _KEPT, _THINNING = 400, 40, 10, 5


def posterior_draws(likelihood: Likelihood, best: Floats, rng: np.random.Generator) -> Floats:
    """Under flat priors, by differential evolution (ter Braak 2006): each half of the walkers moves by the other."""
    highest = max(1, best[-1] + 0.5)

    def cost(parameters: Floats) -> Floats:
        is_allowed = (parameters[:, -1] > LOWEST_SHAPE) & (parameters[:, -1] < highest)
        return np.where(is_allowed, likelihood.cost(parameters), np.inf)

    curvatures, axes = np.linalg.eigh(likelihood.derivatives(best)[1])
    offsets = rng.standard_normal((_WALKERS, len(best))) / np.sqrt(np.maximum(np.abs(curvatures), 1)) @ axes.T
    costs, ceiling = cost(best + offsets), likelihood.cost(best) + 3 * len(best)
    while (is_far := costs > ceiling).any():
        offsets[is_far] /= 2
        costs = cost(best + offsets)
    walkers, half, kept = best + offsets, _WALKERS // 2, []
    halves, stride = (slice(half), slice(half, None)), 2.38 / np.sqrt(2 * len(best))
    for sweep in range(1, _BURN_IN + _KEPT * _THINNING + 1):
        for moving, resting in (halves, halves[::-1]):
            one, other = walkers[resting][rng.integers(half, size=(2, half))]
            proposed = walkers[moving] + stride * rng.uniform(0.4, 1.2, (half, 1)) * (one - other)
            found = cost(proposed)
            accepted = found - costs[moving] < rng.exponential(size=half)
            walkers[moving][accepted], costs[moving][accepted] = proposed[accepted], found[accepted]
        if sweep > _BURN_IN and sweep % _THINNING == 0:
            kept.append(walkers.copy())
    return np.concatenate(kept)


def widened(draws: Floats, likelihood: Likelihood, best: Floats, years: NDArray[np.int64]) -> Floats:
    """Stretched in each direction in which the years differ more than a Poisson process would (Shaby 2014)."""
    gradients, hessian = likelihood.derivatives(best)
    scores = np.zeros((years.max() + 1, len(best)))
    np.add.at(scores, years, gradients)
    curvatures, axes = np.linalg.eigh(hessian)
    whitening = axes / np.sqrt(np.abs(curvatures))
    scores = (scores - scores.mean(axis=0)) @ whitening
    spreads, turn = np.linalg.eigh(scores.T @ scores * len(scores) / max(len(scores) - len(best), 1))
    directions = whitening @ turn
    stretch = directions * np.sqrt(np.maximum(spreads, 1)) @ np.linalg.inv(directions)
    return np.asarray(best + (draws - best) @ stretch.T)
