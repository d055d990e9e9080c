"""The forest's kernels, against plain Python that follows the definitions."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evabench_regression.grf.forest import ensemble, grow_forest
from evabench_regression.grf.forest.growing import grow_tree


def draw(n, seed=0, p=3):
    rng = np.random.default_rng(seed)
    X = rng.uniform(-1, 1, (n, p))
    return X, (1 + (X[:, 0] > 0)) * rng.standard_normal(n)


def grow(X, y, groups=None, **options):
    defaults = {"n_trees": 20, "min_node_size": 5, "features_tried": X.shape[1], "seed": 0, "threads": 1}
    return grow_forest(X, y, groups, **defaults | options)


def split_score(y, left):
    labels = np.searchsorted(np.quantile(y, [0.1, 0.5, 0.9], method="inverted_cdf"), y)
    return sum((np.bincount(labels[side]) ** 2).sum() / side.sum() for side in (left, ~left) if side.any())


def best_score(X, y):
    sides = [column <= value for column in X.T for value in np.unique(column)]
    allowed = [left for left in sides if 20 * min(left.sum(), (~left).sum()) >= len(y)]
    return max(split_score(y, left) for left in [np.ones(len(y), bool), *allowed])


def one_tree(X, y, splits, fills, min_node_size):
    """A tree that tries every feature. The responses must ascend."""
    orders = np.vstack([np.argsort(X.T, axis=1), np.arange(len(y))]).astype(np.uint32)
    return grow_tree(X.T.copy(), y, orders, splits, fills, min_node_size, 1000, np.random.default_rng(0))


def walked_weights(forest, points, out_of_bag=False):
    trees, weights = forest.trees, np.zeros((len(points), len(forest.order)))
    for row, x in enumerate(points):
        for tree, (root, first) in enumerate(zip(trees.first_node, trees.first_member, strict=True)):
            if out_of_bag and forest.in_second[tree // 2, row] == tree % 2:
                continue
            node = root
            while trees.feature[node] >= 0:
                node = root + trees.child[node] + (x[trees.feature[node]] > trees.cut[node])
            leaf = forest.order[trees.members[first + trees.child[node] :][: -trees.feature[node]]]
            weights[row, leaf] += 1 / len(leaf)
    return weights / weights.sum(axis=1, keepdims=True)


@pytest.mark.parametrize("decimals", [0, 1, 8])
def test_every_split_is_the_best_that_brute_force_finds(decimals):
    X, y = (values.round(decimals) for values in draw(150))
    X, y, everything = X[np.argsort(y)], np.sort(y), np.ones(150, bool)
    feature, cut, child, members = one_tree(X, y, everything, everything, 8)
    assert len(feature) > 10
    waiting = [(0, np.arange(150))]
    while waiting:
        node, rows = waiting.pop()
        if feature[node] < 0:
            assert members[child[node] :][: -feature[node]].tolist() == rows.tolist()
            assert len(rows) <= 8 or best_score(X[rows], y[rows]) == pytest.approx(
                split_score(y[rows], rows >= 0)
            )
        else:
            left = X[rows, feature[node]] <= cut[node]
            assert len(rows) > 8
            assert split_score(y[rows], left) == pytest.approx(best_score(X[rows], y[rows]))
            waiting += [(child[node], rows[left]), (child[node] + 1, rows[~left])]


def test_filling_rows_do_not_choose_the_splits():
    X, y = draw(400)
    splits, other = np.arange(400) % 2 == 0, y.copy()
    other[~splits] = np.random.default_rng(1).standard_cauchy(200)
    cuts = []
    for response in (y, other):
        order = np.argsort(response)
        cuts.append(one_tree(X[order], response[order], splits[order], ~splits[order], 5)[1])
    assert len(cuts[0]) > 20
    assert np.array_equal(*cuts)


def test_a_side_without_filling_rows_is_pruned_and_its_sibling_still_grows():
    # The splitting rows separate at 49 first, and no filling row is at or below that.
    x = np.r_[np.arange(100.0), 55, 99]
    y = np.r_[np.repeat([0.0, 1, 2], [50, 40, 10]), 3, 3]
    feature, cut, _, members = one_tree(x[:, None], y, np.arange(102) < 100, np.arange(102) >= 100, 5)
    assert (feature.tolist(), cut[0], members.tolist()) == ([0, -1, -1], 89, [100, 101])


@pytest.mark.parametrize("out_of_bag", [False, True])
def test_weights_quantiles_and_survival_follow_from_walking_the_trees(out_of_bag, monkeypatch):
    monkeypatch.setattr(ensemble, "BLOCK_LEAVES", 500)
    X, y = draw(300)
    y = y.round(1)
    forest, points = grow(X, y, n_trees=15), X if out_of_bag else draw(50, 1)[0]
    matrix, expected = None if out_of_bag else points, walked_weights(forest, points, out_of_bag)
    assert np.allclose(forest.weights(matrix).toarray(), expected)
    rows, among = np.array([7, 3]), np.flatnonzero(y > 1)
    assert np.allclose(forest.weights(matrix, rows, among).toarray(), expected[rows][:, among])

    levels = [1e-15, 0.1234, 0.5678, 0.9876, 1 - 1e-15]
    quantiles = [np.quantile(y[w > 0], levels, weights=w[w > 0], method="inverted_cdf") for w in expected]
    assert np.array_equal(forest.quantiles(matrix, levels), quantiles)
    values = y[: len(points)]
    assert np.allclose(forest.survival(matrix, values), (expected * (y > values[:, None])).sum(axis=1))


def test_no_copy_of_a_row_has_weight_out_of_bag():
    X, y = draw(300)
    rows = np.random.default_rng(1).integers(300, size=300)
    copies = rows == rows[:, None]
    assert not grow(X[rows], y[rows], rows).weights(None).toarray()[copies].any()
    assert grow(X[rows], y[rows]).weights(None).toarray()[copies].any()


def test_copies_of_a_row_fill_a_tree_together():
    X, y = draw(100)
    rows = np.repeat(np.arange(100), 3)
    forest = grow(X[rows], y[rows], rows)
    for members in np.split(forest.trees.members, forest.trees.first_member[1:]):
        assert np.unique(rows[forest.order[members]], return_counts=True)[1].tolist() == [3] * 25


@pytest.mark.parametrize("resampled", [False, True])
def test_out_of_bag_thresholds_are_exceeded_at_the_nominal_rate(resampled):
    X, y = draw(6000)
    rows = np.random.default_rng(1).integers(6000, size=6000) if resampled else np.arange(6000)
    levels = np.array([0.5, 0.8, 0.95])
    thresholds = grow(X[rows], y[rows], rows, n_trees=100, min_node_size=20).quantiles(None, levels)
    error = (y[rows, None] > thresholds).mean(axis=0) - (1 - levels)
    assert np.all(np.abs(error) < 2 * np.sqrt(levels * (1 - levels) / 6000))


def test_threads_and_pickling_change_nothing():
    X, y = draw(500)
    one, three = grow(X, y), pickle.loads(pickle.dumps(grow(X, y, threads=3)))
    assert all(map(np.array_equal, one.trees, three.trees))
    assert np.array_equal(one.quantiles(None, [0.8]), three.quantiles(None, [0.8]))
    assert np.array_equal(one.weights(X).toarray(), three.weights(X).toarray())
    assert not np.array_equal(one.quantiles(X, [0.8]), grow(X, y, seed=1).quantiles(X, [0.8]))


@given(
    n=st.integers(4, 80),
    decimals=st.integers(-1, 3),
    n_trees=st.integers(2, 5),
    min_node_size=st.integers(1, 30),
    unit=st.sampled_from([1e-9, 3.7, 1e12]),
)
def test_any_small_forest_gives_distributions_in_any_unit(n, decimals, n_trees, min_node_size, unit):
    X, y = draw(n, n)
    X, y, levels = X.round(decimals), y.round(1), np.linspace(0.01, 0.99, 15)
    forest, scaled = (
        grow(X, y * factor, n_trees=n_trees, min_node_size=min_node_size) for factor in (1, unit)
    )
    for matrix in (None, 5 * X):
        quantiles = forest.quantiles(matrix, levels)
        assert np.allclose(forest.weights(matrix).sum(axis=1), 1)
        assert np.all(np.diff(quantiles) >= 0)
        assert np.array_equal(scaled.quantiles(matrix, levels), quantiles * unit)


def test_no_rows_get_no_answers_and_wrong_sizes_are_refused():
    X, y = draw(50)
    forest = grow(X, y)
    assert forest.quantiles(X[:0], [0.5]).shape == (0, 1)
    with pytest.raises(ValueError, match="has 3 features"):
        forest.quantiles(X[:, :2], [0.5])
    with pytest.raises(ValueError, match="4 distinct rows"):
        grow(X, y, np.arange(50) % 3)
