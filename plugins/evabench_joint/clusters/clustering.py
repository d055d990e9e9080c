"""Checks of a clustering of sites: whether its clusters are independent, and how pairs group."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from evabench import evt
from evabench.evt.arrays import Floats

Sites = NDArray[np.int64]

#: The chance that independent data leads to a warning.
FALSE_ALARM_RATE = 0.01
MOST_PAIRS_IN_TREE = 3000


@dataclass(frozen=True)
class IndependenceTest:
    """The most significant of the tests between pairs of clusters. `p_value` allows for their number."""

    p_value: float
    clusters: tuple[int, int] | None = None
    #: "exceedances" occur together, or the "strengths of dependence" within them vary together.
    evidence: str | None = None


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
