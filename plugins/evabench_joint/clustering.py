"""Groups of sites that are dependent within and independent between."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evabench import evt

Floats = NDArray[np.float64]
Sites = NDArray[np.int64]

#: The chance that independent data leads to a merge, or to a warning.
FALSE_ALARM_RATE = 0.01
MOST_PAIRS_IN_TREE = 3000


@dataclass(frozen=True, eq=False)
class SiteClustering:
    """The clusters in the order of their first sites, and SciPy's linkage matrix for a dendrogram."""

    clusters: list[Sites]
    linkage: Floats


@dataclass(frozen=True)
class IndependenceTest:
    """The most significant of the tests between pairs of clusters. `p_value` allows for their number."""

    p_value: float
    clusters: tuple[int, int] | None = None
    #: "exceedances" occur together, or the "strengths of dependence" within them vary together.
    evidence: str | None = None


def cluster_sites(exponential: Floats, level: float, least_chi: float, count: int | None) -> SiteClustering:
    """Average linkage on the extremal variogram.

    Without a `count`, the tree is split from the top for as long as the two branches are not dependent:
    dependent branches have a mean χ above independence's by `least_chi`, and significantly so.
    """
    from scipy.cluster import hierarchy
    from scipy.spatial.distance import squareform

    sites = exponential.shape[1]
    if count is not None and count > sites:
        raise ValueError(f"n_clusters is {count}, but there are only {sites} distinct columns.")
    if sites == 1:
        return SiteClustering([np.arange(1)], np.empty((0, 4)))
    linkage = hierarchy.linkage(
        squareform(evt.extremal_variogram(exponential, level), checks=False), "average"
    )
    if count is not None:
        labels = hierarchy.cut_tree(linkage, count).ravel()
        return SiteClustering([np.flatnonzero(labels == label) for label in range(count)], linkage)
    dependence = _Dependence(exponential, level, least_chi)
    clusters, waiting = [], [hierarchy.to_tree(linkage)]
    while waiting:
        node = waiting.pop()
        if node.is_leaf() or dependence.between([node.left.pre_order(), node.right.pre_order()])[0, 1]:
            clusters.append(np.array(node.pre_order()))
        else:
            waiting += [node.left, node.right]
    return SiteClustering(sorted(map(np.sort, _mend(clusters, dependence)), key=min), linkage)


class _Dependence:
    """The mean χ of groups of sites in excess of independence's, or 0 where it is small or not significant."""

    def __init__(self, exponential: Floats, level: float, least_chi: float) -> None:
        n, sites = exponential.shape
        exceeds = _exceedances(exponential, level)
        self._covariance = np.cov(exceeds, rowvar=False)
        self._rate, self._least_chi = 1 - level, least_chi
        # The tree puts the closest pairs together, so the test must allow for all pairs.
        self._critical = -NormalDist().inv_cdf(FALSE_ALARM_RATE / (sites * (sites - 1) / 2)) / np.sqrt(n)

    def between(self, groups: Sequence[Any]) -> Floats:
        weights = np.zeros((len(groups), len(self._covariance)))
        for row, group in zip(weights, groups, strict=True):
            row[group] = 1 / len(group)
        covariance = weights @ self._covariance @ weights.T
        spread = np.sqrt(np.diag(covariance))
        least = np.maximum(self._least_chi * self._rate, self._critical * np.outer(spread, spread))
        return np.triu(np.where(covariance >= least, covariance / self._rate, 0), 1)


def _mend(clusters: list[Sites], dependence: _Dependence) -> list[Sites]:
    """Free each site that is independent of its cluster, then join the clusters that are dependent.

    The variogram of a weakly dependent pair is hardly below an independent pair's, so the tree misplaces some.
    """
    mended = []
    for sites in clusters:
        stray = np.array(
            [len(sites) > 2 and not dependence.between([[s], sites[sites != s]])[0, 1] for s in sites]
        )
        mended += [group for group in [sites[~stray], *sites[stray, None]] if len(group)]
    while (strength := dependence.between(mended)).any():
        first, second = np.unravel_index(strength.argmax(), strength.shape)
        mended[first] = np.concatenate([mended[first], mended.pop(second)])
    return mended


def check_independence(exponential: Floats, clusters: list[Sites], level: float) -> IndependenceTest:
    """Correlate, across rows, the clusters' counts of exceedances, and then their spreads.

    A row in which a cluster's sites lie close together is one of strong dependence. Spreads can be correlated
    even though every pair of sites from different clusters is independent.
    """
    exceeds = _exceedances(exponential, level)
    uniform = np.exp(-exponential)
    summaries = {
        "exceedances": {i: exceeds[:, sites].mean(axis=1) for i, sites in enumerate(clusters)},
        "strengths of dependence": {
            i: uniform[:, s].std(axis=1) for i, s in enumerate(clusters) if len(s) > 1
        },
    }
    tests = sum(len(summary) * (len(summary) - 1) // 2 for summary in summaries.values())
    found = IndependenceTest(1.0)
    for evidence, summary in summaries.items():
        if len(summary) > 1:
            columns = np.array(list(summary.values()))
            correlations = np.abs(np.triu(np.nan_to_num(np.corrcoef(columns)), 1))
            first, second = np.unravel_index(correlations.argmax(), correlations.shape)
            p_value = tests * 2 * NormalDist().cdf(-correlations.max() * np.sqrt(len(exceeds)))
            if p_value < found.p_value:
                found = IndependenceTest(p_value, (list(summary)[first], list(summary)[second]), evidence)
    return found


def cluster_pairs(exponential: Floats, level: float, count: int | None) -> NDArray[np.int64]:
    """A label for each pair of sites, from Ward's linkage on (χ, Γ); 0 is the weakest, and the diagonal is −1.

    Without a `count`, it is the number from 2 to 8 with the best silhouette.
    """
    from scipy.cluster import hierarchy, vq
    from sklearn.metrics import silhouette_score

    above = np.triu_indices(exponential.shape[1], 1)
    points = np.column_stack(
        [evt.chi(exponential, level)[above], evt.extremal_variogram(exponential, level)[above]]
    )
    labels = np.zeros(len(points), dtype=np.int64)
    if len(points) > 2:
        points = points / np.where(points.std(axis=0), points.std(axis=0), 1)
        # The tree needs memory for every pair of pairs, so the rest join the nearest centre.
        shown = points[np.random.default_rng(0).permutation(len(points))[:MOST_PAIRS_IN_TREE]]
        counts = [min(count, len(shown))] if count else range(2, min(9, len(shown)))
        cuts = [
            hierarchy.fcluster(tree, k, "maxclust")
            for tree in [hierarchy.linkage(shown, "ward")]
            for k in counts
        ]
        best = max(cuts, key=lambda cut: silhouette_score(shown, cut) if 1 < cut.max() < len(cut) else -1)
        centres = np.array([shown[best == label].mean(axis=0) for label in np.unique(best)])
        labels = vq.vq(points, centres[np.argsort(centres[:, 0])])[0]
    matrix = np.full((exponential.shape[1],) * 2, -1)
    matrix[above] = matrix[above[::-1]] = labels
    return matrix


def _exceedances(exponential: Floats, level: float) -> NDArray[np.bool_]:
    return exponential > np.quantile(exponential, level, axis=0)
