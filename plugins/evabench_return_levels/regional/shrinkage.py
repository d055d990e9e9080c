"""The model of Fay and Herriot (1979), with its variances integrated out on a grid."""

from typing import NamedTuple

import numpy as np

from evabench.evt.arrays import Floats

#: The standard deviations between sites, and of the features' whole effect, as multiples of the prior's median.
#: They are evenly spaced in the logarithm, where a half-Cauchy prior has the density s/(1 + s²).
BETWEEN, EXPLAINED = 2.0 ** np.arange(-4, 5, 0.5), 4.0 ** np.arange(-3, 2)
#: A point of the grid is skipped if its log posterior is this far below the best.
NEGLIGIBLE = 10


class Shrunk(NamedTuple):
    """The posterior mean and variance at each site, and the posterior mean of the spread between sites."""

    mean: Floats
    variance: Floats
    between: float


def shrink(observed: Floats, noise: Floats, features: Floats, offsets: Floats, usual: float) -> Shrunk:
    """Each site's truth is a constant, plus one of the offsets, a ridge regression, and a normal term of its own.

    Parameters
    ----------
    observed, noise : ndarray
        Each site's statistic, and the variance of its independent error.
    features : ndarray
        A row for each site. The columns are centred, and their variances add up to 1 or 0.
    offsets : ndarray
        A row for each candidate. All are equally likely beforehand.
    usual : float
        The prior median of the standard deviation between sites.
    """
    design, targets = np.column_stack([np.ones(len(observed)), features]), (observed - offsets).T
    targets = targets - targets.mean(axis=0)
    grid, log_posteriors = [], []
    for between in BETWEEN:
        weights = 1 / (noise + (usual * between) ** 2)
        gram, moments = (design.T * weights) @ design, (design.T * weights) @ targets
        squares = weights @ targets**2
        for explained in EXPLAINED:
            penalties = np.append(0, np.full(features.shape[1], (usual * explained) ** -2))
            inverse = np.linalg.inv(gram + np.diag(penalties))
            slopes = inverse @ moments
            volume = np.linalg.slogdet(inverse)[1] + np.log(penalties[1:]).sum() + np.log(weights).sum()
            prior = np.log(between / (1 + between**2) * explained / (1 + explained**2))
            log_posteriors.append(prior + (volume - squares + (slopes * moments).sum(axis=0)) / 2)
            grid.append((between, noise * weights, inverse, slopes))
    relative = np.array(log_posteriors) - np.max(log_posteriors)
    chances = np.where(relative > -NEGLIGIBLE, np.exp(relative), 0)
    move, square, spread = np.zeros_like(observed), np.zeros_like(observed), 0.0
    for (between, pull, inverse, slopes), chance in zip(grid, chances / chances.sum(), strict=True):
        if total := chance.sum():
            moves = pull[:, None] * (design @ slopes - targets)
            variance = noise * (1 - pull) + pull**2 * ((design @ inverse) * design).sum(axis=1)
            move += moves @ chance
            square += moves**2 @ chance + total * variance
            spread += total * usual * between
    return Shrunk(observed + move, square - move**2, float(spread))


def from_others(observed: Floats, noise: Floats, shrunk: Shrunk) -> tuple[Floats, Floats]:
    """What the other sites alone say about each site: its distance from the observed value, and its variance.

    That is the site's posterior, divided by its own likelihood.
    """
    variance = 1 / np.maximum(1 / shrunk.variance - 1 / noise, 1e-3 / noise)
    return (shrunk.mean - observed) * (1 + variance / noise), variance


def if_odd(observed: Floats, noise: Floats, shrunk: Shrunk, oddness: float) -> tuple[Shrunk, Floats]:
    """Each site's posterior with a further term of the standard deviation `oddness`, and its log Bayes factor."""
    gap, variance = from_others(observed, noise, shrunk)
    usual, odd = variance + noise, variance + noise + oddness**2
    factor = (np.log(usual / odd) + gap**2 * (1 / usual - 1 / odd)) / 2
    return Shrunk(observed + gap * noise / odd, noise * (1 - noise / odd), shrunk.between), factor
