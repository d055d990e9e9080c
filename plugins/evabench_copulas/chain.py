"""The probability that a Gaussian Markov chain stays within bounds."""

import math
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np

from evabench.evt.arrays import Floats

#: A normal density is negligible beyond this many standard deviations.
REACH = 9.0
NODES_PER_SD = 4


class Step(NamedTuple):
    """The next state is `slope` times the last, plus normal(`shift`, `sd`). It must lie within finite bounds."""

    slope: float
    shift: float
    sd: float
    low: float
    high: float


@cache
def _rule(count: int) -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(count)


def log_probability_of_path(steps: Iterable[Step], finest_sd: float) -> float:
    """From the state 0, by passing the density along Gauss–Legendre grids that resolve `finest_sd`."""
    states, log_masses = np.zeros(1), np.zeros(1)
    for slope, shift, sd, low, high in steps:
        if low >= high:
            return -math.inf
        nodes, weights = _rule(32 * math.ceil(1 + NODES_PER_SD * (high - low) / finest_sd / 32))
        grid = low + (high - low) * (nodes + 1) / 2
        terms = log_masses - ((grid[:, None] - slope * states - shift) / sd) ** 2 / 2
        peaks = terms.max(axis=1)
        sums = np.exp(terms - peaks[:, None]).sum(axis=1)
        states, log_masses = (
            grid,
            peaks + np.log(sums * weights * (high - low) / (sd * math.sqrt(8 * math.pi))),
        )
    return float(np.logaddexp.reduce(log_masses))
