"""Each plot of several columns, read back and compared with NumPy and SciPy."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

import evabench
from drawn import band, dashed, labels, points, recording, segments
from evabench.own_data.candidates import Candidate

N, NAMES = 1500, list("abcdef")
_RNG = np.random.default_rng(0)
# The columns a, c, d and f share one shock, and b and e share another.
Y = _RNG.exponential(size=(N, 2))[:, [0, 1, 0, 0, 1, 0]] + _RNG.normal(size=(N, 6)) * np.linspace(0.2, 0.5, 6)
RANKS = stats.rankdata(Y, axis=0)
FIRST, SECOND = [0, 2, 3, 5], [1, 4]
GROUPS = [list(combinations(FIRST, 2)), [SECOND], [(i, j) for i in FIRST for j in SECOND]]


def diagnosed(columns, folder):
    # The count is an estimator whose answers are known exactly.
    counting = [Candidate("count", "empirical-joint", {})]
    with pytest.MonkeyPatch.context() as patch, recording() as pictures:
        patch.setattr("evabench.own_data.diagnosis.joint_counts.find_candidates", lambda task: counting)
        evabench.diagnose(pd.DataFrame(Y, columns=NAMES).iloc[:, columns], folder)
    return pictures


@pytest.fixture(scope="module")
def pictures(tmp_path_factory):
    return diagnosed(slice(None), tmp_path_factory.mktemp("several"))


def both(pair, u):
    return np.mean((RANKS[:, list(pair)] / N > u).all(axis=1))


def chi(pair, u):
    return min(both(pair, u) / (1 - u), 1)


def chi_bar(pair, u):
    return min(2 * np.log(1 - u) / np.log(both(pair, u)) - 1, 1) if both(pair, u) else np.nan


def variogram(i, j):
    logs = np.log(1 - RANKS / (N + 1))
    return np.mean([np.var((logs[:, i] - logs[:, j])[RANKS[:, m] / N > 0.9], ddof=1) for m in range(6)])


def levels_of(axes):
    """As the ticks tell a reader: the axis is −log(1 − u)."""
    assert_allclose(stats.expon.cdf(axes.get_xticks()), list(map(float, labels(axes.xaxis))))
    drawn = stats.expon.cdf(points(axes.lines[0])[0])
    # A level such as 0.7 is exactly a rank's, where rounding would change the count.
    levels = 1 - np.geomspace(0.3, 30 / N, len(drawn))
    assert_allclose(drawn, levels)
    return levels


def assert_group(axes, position, coefficient, pairs):
    values = np.array([[coefficient(pair, u) for pair in pairs] for u in levels_of(axes)])
    assert_allclose(points(axes.lines[position])[1], values.mean(axis=1))
    whole = values[~np.isnan(values).any(axis=1)]
    assert_allclose(band(axes, position)[1:], np.quantile(whole, [0.05, 0.95], axis=1))


@pytest.mark.parametrize(("title", "coefficient"), [("χ(u)", chi), ("χ̄(u)", chi_bar)], ids=["chi", "chi-bar"])
def test_a_coefficient_is_drawn_for_each_group_of_pairs(pictures, title, coefficient):
    axes = pictures.axes(title)
    for position, pairs in enumerate(GROUPS):
        assert_group(axes, position, coefficient, pairs)
    assert_allclose(dashed(axes)[1], (1 - levels_of(axes)) * (coefficient is chi))


def test_few_pairs_have_a_line_each(tmp_path):
    axes = diagnosed([0, 1, 2], tmp_path).axes("χ(u)")
    for position, pair in enumerate(combinations(range(3), 2)):
        assert_group(axes, position, chi, [pair])


def test_chi_between_clusters_stands_beside_independence(pictures):
    axes = pictures.axes("χ between clusters")
    assert_group(axes, 0, chi, GROUPS[2])
    assert_allclose(dashed(axes)[1], 1 - levels_of(axes))


def test_each_pair_is_a_point_of_its_chi_and_its_variogram(pictures):
    for line, pairs in zip(pictures.axes("Variogram against χ").lines, GROUPS, strict=True):
        expected = [(chi(pair, 0.9), variogram(*pair)) for pair in sorted(map(sorted, pairs))]
        assert_allclose(points(line).T, expected)


def test_the_heat_map_is_the_variogram_under_its_tree(pictures):
    axes = pictures.axes("Dendrogram and variogram")
    order = [NAMES.index(name) for name in labels(axes.yaxis)]
    matrix = np.array([[variogram(i, j) for j in order] for i in order])
    assert_allclose(axes.images[0].get_array(), matrix, atol=1e-12)
    tree, places = hierarchy.linkage(squareform(matrix), "average"), list(range(6))
    for left, right in tree[:, :2].astype(int):
        places.append((places[left] + places[right]) / 2)
    x, y = segments(axes.lines[-1])
    assert_allclose(np.sort(x), np.sort(np.take(places, tree[:, :2].astype(int))))
    heights = -0.5 - y[:, 0]
    assert_allclose(heights / heights[-1], tree[:, 2] / tree[-1, 2])


def test_the_bars_count_joint_exceedances_and_the_dots_are_binomial(pictures):
    bars, dots = pictures.axes("Cluster 1").lines
    at_once, sizes = (RANKS[:, FIRST] > 0.95 * N).sum(axis=1), np.arange(1, 5)
    assert_allclose(segments(bars)[:, :, 1], [sizes, [np.sum(at_once == size) for size in sizes]])
    assert_allclose(points(dots), [sizes, N * stats.binom.pmf(sizes, 4, 0.05)])


def test_fitted_probabilities_stand_beside_the_shares_and_their_exact_intervals(pictures):
    line, bars, dots = pictures.axes("Cluster 1", "probability").lines
    rarities, data = points(dots)[0], Y[:, FIRST]
    counts = [int((data > np.quantile(data, 1 - 1 / r, axis=0)).all(axis=1).sum()) for r in rarities]
    assert_allclose(points(dots)[1], np.divide(counts, N))
    assert_allclose(points(line), [rarities, np.divide(counts, N)])
    exact = [stats.binomtest(count, N).proportion_ci() for count in counts]
    assert_allclose(segments(bars), [np.c_[rarities, rarities], exact], rtol=1e-6)
