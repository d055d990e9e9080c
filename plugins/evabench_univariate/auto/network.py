"""The trained network, in NumPy."""

from functools import cache
from pathlib import Path

import numpy as np

from evabench.evt.arrays import Floats
from evabench_univariate.auto.encoding import MEDIAN, PROBABILITIES

WEIGHTS = Path(__file__).with_name("weights.npz")


def posterior_quantiles(features: Floats) -> Floats:
    """For one sample: a row for each learnt quantile and a last one for the tail index, in increasing order."""
    first, *hidden, last = _layers()
    values = _silu(features @ first[:-1] + first[-1])
    for layer in hidden:
        values = values + _silu(values @ layer[:-1] + layer[-1])
    raw = (values @ last[:-1] + last[-1]).reshape(-1, len(PROBABILITIES))
    steps = np.cumsum(np.logaddexp(0, raw[:, 1:]), axis=1) / 4
    offsets = np.hstack([np.zeros((len(raw), 1)), steps])
    return raw[:, :1] + offsets - offsets[:, MEDIAN, None]


def _silu(values: Floats) -> Floats:
    return values * (1 + np.tanh(values / 2)) / 2


@cache
def _layers() -> list[Floats]:
    """Each has its biases as a last row."""
    with np.load(WEIGHTS) as stored:
        return [stored[name].astype(float) for name in stored.files]
