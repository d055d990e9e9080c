"""The compiled loops of GBEX: least-squares trees on binned features, with a Newton step in each leaf.

A tree is two arrays in heap order: node i has the children 2i + 1 and 2i + 2. `splits[i]` holds a feature
and the last bin that goes left, and `steps[i]` the value of a leaf, whose feature is `LEAF`.
"""

import math

import numpy as np
from numpy.typing import NDArray

from evabench.evt.arrays import Floats, Integers
from evabench_regression.base.derivatives import derivatives_at, kernel

Bins = NDArray[np.uint8]
Splits = NDArray[np.int32]

LEAF = -1
BINS = 128


@kernel
def boost(
    bins: Bins,
    excesses: Floats,
    training: Integers,
    predictors: Floats,
    depths: tuple[int, int],
    rates: tuple[float, float],
    drawn: int,
    leaf_size: int,
    lowest_shape: float,
    rounds: int,
    rng: np.random.Generator,
) -> tuple[Splits, Floats]:
    """Some rounds on the `training` rows. `predictors`, log σ and ξ, is updated in place for all rows."""
    nodes = 2 ** (max(depths) + 1) - 1
    splits, steps = np.full((rounds, 2, nodes, 2), LEAF, np.int32), np.zeros((rounds, 2, nodes))
    gradient, curvature = np.empty((2, len(excesses))), np.empty((2, len(excesses)))
    for b in range(rounds):
        rows = subsample(training, drawn, rng)
        for i in rows:
            t, shape = excesses[i] * math.exp(-predictors[0, i]), max(predictors[1, i], lowest_shape)
            gradient[0, i], gradient[1, i], curvature[0, i], _, curvature[1, i] = derivatives_at(t, shape)
        for j in range(2):
            grow(
                bins, rows.copy(), gradient[j], curvature[j], depths[j], leaf_size, splits[b, j], steps[b, j]
            )
            for node in range(nodes):
                steps[b, j, node] *= rates[j]
        add_trees(bins, splits[b : b + 1], steps[b : b + 1], predictors)
    return splits, steps


@kernel
def add_trees(bins: Bins, splits: Splits, steps: Floats, predictors: Floats) -> None:
    """Add each round's two trees to log σ and ξ, in place."""
    for b in range(len(splits)):
        for j in range(2):
            tree, values = splits[b, j], steps[b, j]
            for i in range(len(bins)):
                node = 0
                while tree[node, 0] != LEAF:
                    node = 2 * node + 1 + (bins[i, tree[node, 0]] > tree[node, 1])
                predictors[j, i] += values[node]


@kernel
def subsample(rows: Integers, size: int, rng: np.random.Generator) -> Integers:
    """A draw without replacement that keeps the rows' order, so that memory is read forwards."""
    chosen, count = np.empty(size + 1, np.int64), 0
    for i in range(len(rows)):
        chosen[count] = rows[i]
        count += rng.random() * (len(rows) - i) < size - count
    return chosen[:size]


@kernel
def grow(
    bins: Bins,
    rows: Integers,
    gradient: Floats,
    curvature: Floats,
    depth: int,
    leaf_size: int,
    splits: Splits,
    steps: Floats,
) -> None:
    """Fit a tree to the gradient, into `splits` and `steps`. `rows` is reordered."""
    nodes = 2 ** (depth + 1) - 1
    first, last = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64)
    last[0] = len(rows)
    for node in range(nodes):
        members = rows[first[node] : last[node]]
        feature, cut = LEAF, LEAF
        if node < nodes // 2 and len(members) >= 2 * leaf_size:
            feature, cut = _best_split(bins, members, gradient, leaf_size)
        splits[node, 0], splits[node, 1] = feature, cut
        if feature == LEAF:
            steps[node] = _newton_step(members, gradient, curvature)
        else:
            middle = first[node] + _partition(bins, members, feature, cut)
            first[2 * node + 1], last[2 * node + 1] = first[node], middle
            first[2 * node + 2], last[2 * node + 2] = middle, last[node]


@kernel
def _best_split(bins: Bins, rows: Integers, gradient: Floats, leaf_size: int) -> tuple[int, int]:
    features, size = bins.shape[1], len(rows)
    total = 0.0
    for i in rows:
        total += gradient[i]
    sums, counts = np.zeros((features, BINS)), np.zeros((features, BINS), np.int32)
    for i in rows:
        centred = gradient[i] - total / size
        for feature in range(features):
            sums[feature, bins[i, feature]] += centred
            counts[feature, bins[i, feature]] += 1
    best, best_gain = (LEAF, LEAF), 0.0
    for feature in range(features):
        left_sum, left = 0.0, 0
        for cut in range(BINS):
            left_sum += sums[feature, cut]
            left += counts[feature, cut]
            if size - left < leaf_size:
                break
            # With a centred gradient, the sum of squares falls in proportion to left_sum²/(left·right).
            if left >= leaf_size and left_sum * left_sum > best_gain * (left * (size - left)):
                best, best_gain = (feature, cut), left_sum * left_sum / (left * (size - left))
    return best


@kernel
def _partition(bins: Bins, rows: Integers, feature: int, cut: int) -> int:
    """Move the rows that go left to the front, and count them."""
    left = 0
    for position in range(len(rows)):
        row = rows[position]
        rows[position], rows[left] = rows[left], row
        left += bins[row, feature] <= cut
    return left


@kernel
def _newton_step(rows: Integers, gradient: Floats, curvature: Floats) -> float:
    """−Σg/Σh, clipped to [−1, 1]. Where Σh ≤ 0 that would climb, so the step is the longest one downhill."""
    g = h = 0.0
    for i in rows:
        g += gradient[i]
        h += curvature[i]
    return -g / max(h, abs(g)) if g != 0 else 0.0
