"""Groups of sites that are dependent within and independent between."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evabench.evt import checks
from evabench.evt.arrays import Floats
from evabench.evt.dependence import extremal_variogram

Sites = NDArray[np.int64]

#: The chance that independent data leads to a merge.
FALSE_ALARM_RATE = 0.01


@dataclass(frozen=True, eq=False)
class SiteClustering:
    """The clusters in the order of their first sites, and SciPy's linkage matrix for a dendrogram."""

    clusters: list[Sites]
    linkage: Floats


def cluster_sites(
    Y: ArrayLike, level: float = 0.9, least_chi: float = 0.05, count: int | None = None
) -> SiteClustering:
    """Group the columns whose extremes are dependent, by average linkage on the extremal variogram.

    Parameters
    ----------
    Y : array_like
        A row for each observation, and a column for each variable.
    level : float, default 0.9
        The level u. A value exceeds it where its rank divided by n is above u.
    least_chi : float, default 0.05
        Two branches of the tree are dependent if their mean χ is above that of independence by this much, and
        significantly so.
    count : int, optional
        The number of clusters. By default the tree is split from the top until the branches are dependent.

    Returns
    -------
    SiteClustering
        `clusters` has the column numbers of each cluster, and `linkage` is SciPy's matrix for a dendrogram.

    Raises
    ------
    ValueError
        If a value is not finite, or `count` is above the number of columns.

    Examples
    --------
    >>> a, b = np.random.default_rng(0).random((2, 2000))
    >>> [sites.tolist() for sites in evabench.evt.cluster_sites(np.column_stack([a, b, 2 * a])).clusters]
    [[0, 2], [1]]
    """
    from scipy.cluster import hierarchy
    from scipy.spatial.distance import squareform

    data = checks.finite_matrix(Y, "Y")
    sites = data.shape[1]
    if count is not None and count > sites:
        raise ValueError(f"{count} clusters are asked for, but there are only {sites} distinct columns.")
    if sites == 1:
        return SiteClustering([np.arange(1)], np.empty((0, 4)))
    linkage = hierarchy.linkage(squareform(extremal_variogram(data, level), checks=False), "average")
    if count is not None:
        labels = hierarchy.cut_tree(linkage, count).ravel()
        return SiteClustering([np.flatnonzero(labels == label) for label in range(count)], linkage)
    dependence = _Dependence(data, level, least_chi)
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

    def __init__(self, data: Floats, level: float, least_chi: float) -> None:
        n, sites = data.shape
        exceeds = data > np.quantile(data, level, axis=0)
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
