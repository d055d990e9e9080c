"""Lets the check of a forecast count exceedances where the true quantile is an atom."""

import numpy as np

from evabench.evt.arrays import Floats


def break_ties(y: Floats, truth: Floats, level: float, rng: np.random.Generator) -> Floats:
    """The truth, moved just below as many of the values that equal it as the level needs.

    A quantile q has P(Y > q) ≤ 1 − level ≤ P(Y ≥ q), so any share of the ties may count as above it. The high
    truths and the others are treated apart, since the check also counts the high ones alone.
    """
    moved, is_high = truth.copy(), truth > np.median(truth)
    for rows in (is_high, ~is_high):
        lacking = round((1 - level) * rows.sum()) - int(np.sum(y[rows] > truth[rows]))
        ties = rng.permutation(np.flatnonzero(rows & (y == truth)))[: max(lacking, 0)]
        moved[ties] = np.nextafter(truth[ties], -np.inf)
    return moved
