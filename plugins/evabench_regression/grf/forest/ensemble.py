"""A forest of honest trees, and the conditional distributions that its weights define."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

import evabench
from evabench.evt.arrays import Floats, Integers
from evabench_regression.grf.forest.growing import grow_tree
from evabench_regression.grf.forest.querying import find_leaves, quantile_ranks, sparse_weights, weight_from
from evabench_regression.grf.forest.trees import Trees

Result = TypeVar("Result")

#: Rows are queried in blocks of at most this many pairs of a row and a tree, which bounds the memory.
BLOCK_LEAVES = 500_000


@dataclass(frozen=True, eq=False)
class Forest:
    """The weight ωᵢ(x) is the mean over the trees of 1{row i fills x's leaf}/|leaf|.

    A `matrix` of None stands for the training rows, each with only the trees whose half leaves it out.
    """

    trees: Trees
    training: Floats
    sorted_responses: Floats
    #: The training row of each rank.
    order: Integers
    #: For each pair of trees and each training row, whether the row is in the second tree's half or in the first's.
    in_second: NDArray[np.bool_]
    threads: int

    def quantiles(self, matrix: Floats | None, levels: ArrayLike) -> Floats:
        """A column for each level: the least training response at which the cumulative weight reaches it."""
        wanted, n = np.array(levels, dtype=float, ndmin=1), len(self.order)
        ranks = self._query(matrix, None, lambda leaves, _: quantile_ranks(*leaves, n, wanted), True)
        return self.sorted_responses[np.concatenate(ranks)]

    def survival(self, matrix: Floats | None, y: ArrayLike) -> Floats:
        """P(Y > y) at each row; `y` is one value, or one for each row."""
        values = np.broadcast_to(np.asarray(y, dtype=float), len(self.training if matrix is None else matrix))
        ranks = np.searchsorted(self.sorted_responses, values, "right")
        totals = self._query(matrix, None, lambda leaves, rows: weight_from(*leaves, ranks[rows]))
        return np.where(np.isnan(values), np.nan, np.concatenate(totals))

    def weights(
        self, matrix: Floats | None, rows: Integers | None = None, among: Integers | None = None
    ) -> Any:
        """A SciPy sparse array of ωᵢ(x), for these `rows` of the matrix and `among` these training rows (or all)."""
        from scipy.sparse import csr_array, vstack

        width = len(self.order if among is None else among)
        blocks = self.map_weights(
            lambda block: csr_array(block, shape=(len(block[2]) - 1, width)), matrix, rows, among
        )
        return vstack(blocks, format="csr").sorted_indices()

    def map_weights(
        self,
        function: Callable[[tuple[Floats, Integers, Integers]], Result],
        matrix: Floats | None,
        rows: Integers | None = None,
        among: Integers | None = None,
    ) -> list[Result]:
        """Apply a function to each block of `weights`, as (data, indices, pointers), without ever holding them all."""
        among = np.arange(len(self.order)) if among is None else among
        column_of = np.full(len(self.order), -1)
        column_of[among] = np.arange(len(among))
        by_rank = column_of[self.order]
        return self._query(matrix, rows, lambda leaves, _: function(sparse_weights(*leaves, by_rank)))

    def _query(
        self,
        matrix: Floats | None,
        rows: Integers | None,
        read: Callable[[tuple[Any, ...], Integers], Result],
        in_large_blocks: bool = False,
    ) -> list[Result]:
        """What `read` makes of the leaves of each block of rows."""
        points = self.training if matrix is None else np.ascontiguousarray(matrix, dtype=float)
        if points.shape[1:] != self.training.shape[1:]:
            raise ValueError(
                f"The forest has {self.training.shape[1]} features, but the rows' shape is {points.shape}."
            )
        rows = np.arange(len(points)) if rows is None else rows
        n_trees = len(self.trees.first_node)

        def answer(block: Integers) -> Result:
            usable = np.ones((n_trees, len(block)), dtype=bool)
            if matrix is None:
                usable[0::2] = self.in_second[:, block]
                usable[1::2] = ~usable[:-1:2]
            return read((self.trees.members, *find_leaves(self.trees, points[block], usable)), block)

        # Each block fetches every tree from memory, so a larger forest needs larger blocks.
        leaves = max(BLOCK_LEAVES, len(self.order) * n_trees // 20) if in_large_blocks else BLOCK_LEAVES
        rounds = 1 + len(rows) * n_trees // (leaves * self.threads)
        blocks = np.array_split(rows, max(1, min(rounds * self.threads, len(rows))))
        return _in_threads(answer, blocks, self.threads, "Reading the forest")


def grow_forest(
    matrix: Floats,
    y: Floats,
    groups: Integers | None,
    *,
    n_trees: int,
    min_node_size: int,
    features_tried: int,
    seed: int,
    threads: int,
) -> Forest:
    """Grow at least two trees. Rows of one group are always dealt together.

    A pair of trees deals the rows into quarters: one chooses the first tree's splits, one fills its leaves, and the
    other two do so for the second tree. So every row is out of bag in one tree of each pair.
    """
    matrix, order = np.array(matrix, dtype=float, order="C"), np.argsort(y, kind="stable")
    responses, columns = np.asarray(y, dtype=float)[order], np.ascontiguousarray(matrix[order].T)
    orders = np.vstack([np.argsort(columns, axis=1, kind="stable"), np.arange(len(y))]).astype(np.uint32)
    distinct, group_of = np.unique(np.arange(len(y)) if groups is None else groups, return_inverse=True)
    if len(distinct) < 4:
        raise ValueError(f"A forest needs 4 distinct rows, but there are {len(distinct)}.")
    quarters, ranked_groups = np.arange(len(distinct)) % 4, group_of[order]
    in_second = np.empty(((n_trees + 1) // 2, len(y)), dtype=bool)

    def grow_pair(pair: int) -> list[tuple[Any, ...]]:
        # A stream for each pair makes the forest the same for any number of threads.
        rng = np.random.default_rng([seed, pair])
        dealt = rng.permutation(quarters).astype(np.uint8)
        in_second[pair], quarter = dealt[group_of] >= 2, dealt[ranked_groups]
        return [
            grow_tree(
                columns, responses, orders, quarter == q, quarter == q + 1, min_node_size, features_tried, rng
            )
            for q in (0, 2)[: n_trees - 2 * pair]
        ]

    pairs = _in_threads(grow_pair, range(len(in_second)), threads, "Growing pairs of trees")
    grown = [tree for pair in pairs for tree in pair]
    feature, cut, child, members = map(np.concatenate, zip(*grown, strict=True))
    first_node, first_member = (np.cumsum([0, *(len(tree[part]) for tree in grown[:-1])]) for part in (0, -1))
    trees = Trees(feature, cut, child, members, first_node, first_member)
    return Forest(trees, matrix, responses, order, in_second, threads)


def _in_threads(
    function: Callable[[Any], Result], items: Sequence[Any], threads: int, title: str
) -> list[Result]:
    if min(threads, len(items)) <= 1:
        return [function(item) for item in evabench.track(items, title)]
    pool = ThreadPoolExecutor(threads)
    try:
        return [
            future.result()
            for future in evabench.track([pool.submit(function, item) for item in items], title)
        ]
    finally:
        # An interrupt must not wait for the rest of the forest.
        pool.shutdown(cancel_futures=True)
