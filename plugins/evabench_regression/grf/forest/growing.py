"""The compiled kernel that grows one honest tree.

Rows are numbered in the order of their responses. Each feature is sorted once for the whole forest, and a split
divides the sorted lists stably, so no node sorts anything. Indices are unsigned where the time goes, which spares
numba's check for negative ones.
"""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from evabench import evt
from evabench.evt.arrays import Floats

Rows = NDArray[np.uint32]
Bytes = NDArray[np.uint8]

#: A node's responses are relabelled by these quantiles of theirs.
SPLIT_LEVELS = (0.1, 0.5, 0.9)
#: Each child holds at least one in this many of its parent's rows.
IMBALANCE = 20
#: A split must beat the unsplit node by more than rounding.
LEAST_GAIN = 1e-7


@evt.compiled(nogil=True)
def grow_tree(
    columns: Floats,
    y: Floats,
    orders: Rows,
    splits: NDArray[np.bool_],
    fills: NDArray[np.bool_],
    min_node_size: int,
    features_tried: int,
    rng: np.random.Generator,
) -> tuple[NDArray[np.int32], Floats, Rows, Rows]:
    """The nodes' `feature`, `cut` and `child`, and the leaves' `members`, as `Trees` describes them.

    `orders` has the rows sorted by each feature, and last by the response. The masks say which rows choose the
    splits and which fill the leaves.
    """
    p, size = len(columns), int(splits.sum())
    members = np.flatnonzero(fills).astype(np.uint32)
    # A node reads its lists from one layer, and writes its children's to the other.
    lists = np.empty((2, p + 1, size + 1), np.uint32)
    for j in range(p + 1):
        _select(orders[j], splits, lists[0, j])

    capacity = 2 * len(members)
    feature, cut, child = np.empty(capacity, np.int32), np.zeros(capacity), np.empty(capacity, np.uint32)
    label, goes_right, spare = np.empty(len(y), np.uint8), np.empty(len(y), np.uint8), np.empty_like(members)
    totals, counts, candidates = np.empty(4, np.int64), np.empty(4, np.int64), np.arange(p)
    reciprocal = 1 / np.maximum(np.arange(size + 1), 1)

    nodes, waiting = 1, [(0, 0, 0, size, 0, len(members))]
    while waiting:
        node, layer, start, stop, first, last = waiting.pop()
        feature[node], child[node] = first - last, first
        # Below a node with one filling row, pruning would leave just one leaf.
        if stop - start <= min_node_size or last - first == 1:
            continue

        _relabel(lists[layer, p, start:stop], y, label, totals)
        best, chosen, left = (
            (totals[0] ** 2 + totals[1] ** 2 + totals[2] ** 2 + totals[3] ** 2) / (stop - start),
            -1,
            0,
        )
        for i in range(min(max(rng.poisson(features_tried), 1), p)):
            other = i + int(rng.random() * (p - i))
            j = candidates[other]
            candidates[other], candidates[i] = candidates[i], j
            score, count = _best_cut(
                lists[layer, j, start:stop], columns[j], label, totals, counts, reciprocal, best
            )
            if count:
                best, chosen, left = score, j, count
        if chosen < 0:
            continue

        middle = start + left
        value = columns[chosen, lists[layer, chosen, middle - 1]]
        border = first + _divide_members(members[first:last], columns[chosen], value, spare)
        if max(left, stop - middle) > min_node_size:
            for i in range(start, stop):
                goes_right[lists[layer, chosen, i]] = i >= middle
            for j in range(p + 1):
                _divide(lists[layer, j, start:stop], goes_right, left, lists[1 - layer, j, start:stop])

        # A child that no filling row reaches is pruned before it is grown: its sibling takes the parent's place.
        if border == first:
            waiting.append((node, 1 - layer, middle, stop, first, last))
        elif border == last:
            waiting.append((node, 1 - layer, start, middle, first, last))
        else:
            feature[node], cut[node], child[node] = chosen, value, nodes
            waiting.append((nodes + 1, 1 - layer, middle, stop, border, last))
            waiting.append((nodes, 1 - layer, start, middle, first, border))
            nodes += 2
    return feature[:nodes].copy(), cut[:nodes].copy(), child[:nodes].copy(), members


@njit(inline="always")
def _select(rows: Rows, wanted: NDArray[np.bool_], out: Rows) -> None:
    """Copy the wanted rows without a branch, which needs one spare place in `out`."""
    count = np.uint64(0)
    for row in rows:
        out[count] = row
        count += np.uint64(wanted[row])


@njit(inline="always")
def _relabel(rows: Rows, y: Floats, label: Bytes, totals: NDArray[np.int64]) -> None:
    """Give each row the number of the node's quantiles that its response exceeds, and count the classes."""
    position = 0
    for group in range(4):
        limit = y[rows[math.ceil(len(rows) * SPLIT_LEVELS[group] - 1e-9) - 1]] if group < 3 else np.inf
        begin = position
        while position < len(rows) and y[rows[position]] <= limit:
            label[rows[position]] = group
            position += 1
        totals[group] = position - begin


@njit(inline="always")
def _best_cut(
    rows: Rows,
    values: Floats,
    label: Bytes,
    totals: NDArray[np.int64],
    counts: NDArray[np.int64],
    reciprocal: Floats,
    to_beat: float,
) -> tuple[float, int]:
    """The largest Σ count²/size over the children, and the left child's size; 0 if nothing beats `to_beat`."""
    size = len(rows)
    smallest = (size + IMBALANCE - 1) // IMBALANCE
    best, best_size, left_squares, right_squares = to_beat + LEAST_GAIN, 0, 0, 0
    for group in range(4):
        counts[group] = 0
        right_squares += totals[group] ** 2
    for i in range(size - smallest):
        moved = label[rows[np.uint64(i)]]
        step = 2 * counts[moved] + 1
        counts[moved] += 1
        left_squares += step
        right_squares += step - 2 * totals[moved]
        score = (
            left_squares * reciprocal[np.uint64(i + 1)] + right_squares * reciprocal[np.uint64(size - i - 1)]
        )
        # Records are rare, so the values are fetched only for them.
        if score > best and i + 1 >= smallest and values[rows[i]] < values[rows[i + 1]]:
            best, best_size = score, i + 1
    return best, best_size


@njit(inline="always")
def _divide(rows: Rows, goes_right: Bytes, left_size: int, out: Rows) -> None:
    left, right = np.uint64(0), np.uint64(left_size)
    for i in range(len(rows)):
        row = rows[np.uint64(i)]
        side = np.uint64(goes_right[row])
        # Arithmetic in place of a branch, which would be mispredicted half of the time.
        out[left + side * (right - left)] = row
        right += side
        left += np.uint64(1) - side


@njit(inline="always")
def _divide_members(rows: Rows, values: Floats, cut: float, spare: Rows) -> int:
    """Move the rows at or below the cut to the front, keeping their order, and return their number."""
    left, right = 0, 0
    for i in range(len(rows)):
        row = rows[np.uint64(i)]
        rows[np.uint64(left)] = spare[np.uint64(right)] = row
        side = int(values[row] > cut)
        right += side
        left += 1 - side
    for i in range(right):
        rows[np.uint64(left + i)] = spare[np.uint64(i)]
    return left
