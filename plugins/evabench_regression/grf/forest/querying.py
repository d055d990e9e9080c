"""The compiled kernels that send a block of rows down the trees and read their leaves.

A row's leaves are `starts` and `sizes`, one of each for every tree, into the forest's `members`. The size is 0 in a
tree that the row may not use. Members are numbered in the order of their responses, and ascend within a leaf.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from evabench import evt
from evabench.evt.arrays import Floats, Integers
from evabench_regression.grf.forest.trees import Trees

Rows = NDArray[np.uint32]

#: A cumulative weight that equals the level but for rounding has reached it.
ROUNDING = 1e-12


@evt.compiled(nogil=True)
def find_leaves(trees: Trees, matrix: Floats, usable: NDArray[np.bool_]) -> tuple[Integers, Rows]:
    """Each row's leaves, in the trees where `usable[tree, row]`."""
    n_trees, n = usable.shape
    starts, sizes = np.zeros((n, n_trees), np.int64), np.zeros((n, n_trees), np.uint32)
    moving, at = np.empty(n + 1, np.uint32), np.empty(n, np.uint32)
    for tree in range(n_trees):
        root = trees.first_node[tree]
        feature, cut, child = trees.feature[root:], trees.cut[root:], trees.child[root:]
        count = 0
        for row in range(n):
            moving[count], at[row] = row, 0
            count += usable[tree, row] & (feature[0] >= 0)
        # All rows take one step together: the steps are independent and have no branch, so the processor overlaps them.
        while count:
            still = 0
            for i in range(count):
                mover = moving[np.uint64(i)]
                node = at[mover]
                node = np.uint32(child[node] + np.uint32(matrix[mover, np.uint32(feature[node])] > cut[node]))
                at[mover], moving[np.uint64(still)] = node, mover
                still += feature[node] >= 0
            count = still
        for row in range(n):
            starts[row, tree] = trees.first_member[tree] + child[at[row]]
            sizes[row, tree] = -feature[at[row]] * usable[tree, row]
    return starts, sizes


@evt.compiled(nogil=True)
def quantile_ranks(members: Rows, starts: Integers, sizes: Rows, n: int, levels: Floats) -> Integers:
    """For each row and level, the first of the n training rows at which the cumulative weight reaches the level.

    One pass finds the right bucket of about √n rows, and a second looks inside it, so no row costs n.
    """
    shift = np.uint32(max(np.log2(n) / 2 - 1, 0))
    width = 1 << shift
    coarse, fine = np.empty((n >> shift) + 1), np.empty(width)
    ranks = np.empty((len(starts), len(levels)), np.int64)
    for row in range(len(starts)):
        used = np.flatnonzero(sizes[row])
        coarse[:] = 0
        for tree in used:
            start, size = starts[row, tree], sizes[row, tree]
            weight = 1 / size
            for i in range(start, start + size):
                coarse[members[np.uint64(i)] >> shift] += weight
        for column, level in enumerate(levels):
            bucket, remainder = _reach(coarse, (level - ROUNDING) * len(used))
            low = bucket * width
            fine[:] = 0
            for tree in used:
                start, size = starts[row, tree], sizes[row, tree]
                i = start + _count_below(members, start, size, low)
                while i < start + size and members[np.uint64(i)] < low + width:
                    fine[members[i] - low] += 1 / size
                    i += 1
            ranks[row, column] = low + _reach(fine, remainder)[0]
    return ranks


@evt.compiled(nogil=True)
def weight_from(members: Rows, starts: Integers, sizes: Rows, ranks: Integers) -> Floats:
    """Each row's total weight on the training rows from its rank upwards."""
    totals = np.zeros(len(starts))
    for row in range(len(starts)):
        used = np.flatnonzero(sizes[row])
        for tree in used:
            size = sizes[row, tree]
            totals[row] += 1 - _count_below(members, starts[row, tree], size, ranks[row]) / size
        totals[row] /= len(used)
    return totals


@evt.compiled(nogil=True)
def sparse_weights(
    members: Rows, starts: Integers, sizes: Rows, column_of: Integers
) -> tuple[Floats, Integers, Integers]:
    """The weights as compressed sparse rows. Training rows whose `column_of` is negative are left out."""
    n = len(column_of)
    sums, touched = np.zeros(n), np.empty(n + 1, np.uint32)
    capacity = np.minimum(sizes.sum(axis=1).astype(np.int64), (column_of >= 0).sum()).sum() + 1
    weights, columns = np.empty(capacity), np.empty(capacity, np.int64)
    pointers = np.zeros(len(starts) + 1, np.int64)
    stored = 0
    for row in range(len(starts)):
        used, count = np.flatnonzero(sizes[row]), 0
        for tree in used:
            start, size = starts[row, tree], sizes[row, tree]
            weight = 1 / (size * len(used))
            for i in range(start, start + size):
                member = touched[np.uint64(count)] = members[np.uint64(i)]
                count += sums[member] == 0
                sums[member] += weight
        for member in touched[:count]:
            weights[stored], columns[stored] = sums[member], column_of[member]
            stored += column_of[member] >= 0
            sums[member] = 0
        pointers[row + 1] = stored
    return weights[:stored].copy(), columns[:stored].copy(), pointers


@njit(inline="always")
def _count_below(members: Rows, start: int, size: int, rank: int) -> int:
    """A binary search of one leaf, without a branch on the data."""
    position, span = np.int64(start), np.int64(size)
    while span > 1:
        half = span >> 1
        position += half * (members[np.uint64(position + half - 1)] < rank)
        span -= half
    return int(position - start + (members[np.uint64(position)] < rank))


@evt.compiled(nogil=True)
def _reach(weights: Floats, target: float) -> tuple[int, float]:
    """The first place of positive weight at which the sum reaches the target, and what was still missing before it."""
    place, missing = 0, target
    for i, weight in enumerate(weights):
        if weight > 0:
            place, missing = i, target
            if weight >= target:
                break
            target -= weight
    return place, missing
