"""The members' weights, from their held-out pinball loss."""

import numpy as np

from evabench.evt.arrays import Floats

#: The chances of exceeding the quantiles that are scored, as shares of the threshold's.
SCORED_SHARES = np.array([0.25, 0.1, 0.05, 0.025])
RESAMPLES, STEPS = 12, 25
#: Weight that leaves the unconditional member adds this, over √n, to the relative loss.
TOLL = 1.0


def scale_factors(held_out: Floats, y: Floats, rate: float) -> Floats:
    """What each member's scale is multiplied by, so that all have the same meaning."""
    threshold, scale = held_out
    heights = np.quantile((y - threshold) / scale, 1 - rate * np.array([1, *SCORED_SHARES]), axis=1)
    return np.maximum(heights[1:].mean(axis=0) - heights[0], 1e-6)


def stack(held_out: Floats, y: Floats, rate: float, rng: np.random.Generator) -> Floats:
    """Weights that sum to 1: the mean of the best weights over Bayesian bootstrap samples of the rows.

    The first member is the unconditional one.
    """
    threshold, scale = held_out
    chances = rate * SCORED_SHARES
    heights = np.quantile((y - threshold) / scale, 1 - chances, axis=1)
    quantiles = threshold + heights[:, :, None] * scale
    residuals = y - quantiles[:, 0]
    baseline = np.sum(residuals * ((residuals > 0) - chances[:, None]), axis=1) + 1e-9
    rows = rng.standard_exponential((RESAMPLES, len(y)))
    toll = TOLL / np.sqrt(len(y)) * (np.arange(len(scale)) > 0)
    weights = np.full((RESAMPLES, len(scale)), 1 / len(scale))
    for step in range(STEPS):
        # Exponentiated gradient descent, with steps of a set and falling length.
        slopes = (chances[:, None, None] - (y > weights @ quantiles)) * rows
        gradient = np.mean(slopes @ quantiles.swapaxes(1, 2) / baseline[:, None, None], axis=0) + toll
        gradient -= np.sum(weights * gradient, axis=1, keepdims=True)
        length = np.sqrt(np.sum(weights * gradient**2, axis=1, keepdims=True)) + 1e-3
        weights *= np.exp(-(gradient / length).clip(-3, 3) * 0.7 / np.sqrt(1 + step))
        weights /= weights.sum(axis=1, keepdims=True)
    return weights.mean(axis=0)
