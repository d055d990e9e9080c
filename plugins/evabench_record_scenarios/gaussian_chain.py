"""The stationary Gaussian AR(1) chain with mean 0 and variance 1."""

import math

import numpy as np

from evabench.evt.arrays import Floats

#: The chain is beyond this score, on either side, on about one day in 10¹².
REACH = 7.0


def draw_chain(length: int, correlation: float, rng: np.random.Generator) -> Floats:
    """Successive scores, which are stationary from the first."""
    from scipy.signal import lfilter

    shocks = rng.standard_normal(length)
    shocks[1:] *= math.sqrt(1 - correlation**2)
    return lfilter([1.0], [1.0, -correlation], shocks)


def first_passages(barriers: Floats, correlation: float) -> Floats:
    """For each step, the probability that the chain is then above its barrier for the first time.

    The density of the paths that have stayed below is carried from step to step, on Gauss–Legendre nodes
    that end at the barrier. No term is a difference, so that small probabilities keep their digits.
    """
    from scipy.special import ndtr, roots_legendre

    spread = math.sqrt(1 - correlation**2)
    # Far above the lowest barrier there is too little probability to matter, even beside that of a passage.
    top = float(np.clip(barriers.min() + 3, REACH, 40))
    # The nodes are then nowhere further apart than the spread of one step.
    unit_nodes, unit_weights = roots_legendre(12 + math.ceil(math.pi / 2 * (top + REACH) / spread))

    passages = np.empty(len(barriers))
    means, masses, deviation = np.zeros(1), np.ones(1), 1.0
    for step, barrier in enumerate(barriers):
        passages[step] = masses @ ndtr((means - barrier) / deviation)
        half_width = (min(max(barrier, -REACH), top) + REACH) / 2
        nodes = half_width * (unit_nodes + 1) - REACH
        squares = np.subtract.outer(nodes / deviation, means / deviation) ** 2
        # The limit avoids underflow, which is slow.
        density = np.exp(-0.5 * np.minimum(squares, 1000)) @ masses / (deviation * math.sqrt(2 * math.pi))
        means, masses, deviation = correlation * nodes, half_width * unit_weights * density, spread
    return passages
