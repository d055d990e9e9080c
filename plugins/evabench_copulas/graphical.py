"""Hüsler–Reiss on a graph, whose weighted Laplacian is the precision matrix."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

import evabench
from evabench import Rule
from evabench.evt.arrays import Floats
from evabench_copulas.copula import SWITCH_RULE

MOST_COLUMNS = 100
_RANDOM_GRAPHS = ("tree", "barabasi-albert")
_COLUMN, _WEIGHT = Rule.whole(1, MOST_COLUMNS), Rule.number(1e-3, 1e3)


def _is_edges(value: Any) -> bool:
    if isinstance(value, str):
        return value in _RANDOM_GRAPHS
    return (
        isinstance(value, Collection)
        and np.iterable(value)
        and len(value) > 0
        and all(
            np.shape(edge) in ((2,), (3,))
            and all(map(_COLUMN.accepts, edge[:2]))
            and all(map(_WEIGHT.accepts, edge[2:]))
            and edge[0] != edge[1]
            for edge in value
        )
    )


def _is_range(value: Any) -> bool:
    return np.shape(value) == (2,) and all(map(_WEIGHT.accepts, value)) and value[0] <= value[1]


@dataclass(eq=False, repr=False, kw_only=True)
class HuslerReissGraph(evabench.Scenario):
    """The max-stable Hüsler–Reiss distribution on a given or a random graph, with standard Gumbel margins.

    The precision matrix is the graph's weighted Laplacian. So on a tree, the variogram of two columns is the sum of
    1/weight along their path. The draws are exact.

    Parameters
    ----------
    edges : {"tree", "barabasi-albert"} or list, default "tree"
        A list gives a connected graph, as in [[1, 2], [2, 3, 0.5]]. Columns count from 1, and a third number is the
        edge's weight. In a random graph, each new column joins earlier ones, with chances in proportion to their
        degree plus 1. In a "tree" it joins one.
    dimension : int, optional
        The number of columns, at most 100. The default is 10, or the largest column in `edges`.
    attachments : int, default 2
        How many earlier columns a new one joins in "barabasi-albert".
    weights : pair of floats, default (2, 5)
        The range from which the weights are drawn uniformly. A larger weight gives stronger dependence.
    graph_seed : int, default 0
        The seed of the graph and its weights.
    redraw : bool, default False
        Whether each data set draws its own graph and weights. The truth is then that of the latest.

    References
    ----------
    Engelke and Hitz (2020), Graphical models for extremes. Journal of the Royal Statistical Society B 82(4), 871–932.

    Dombry, Engelke and Oesting (2016), Exact simulation of max-stable processes. Biometrika 103(2), 303–317.

    Examples
    --------
    >>> HuslerReissGraph(edges=[[1, 2, 1], [2, 3, 0.5]]).variogram()[0].round(6).tolist()
    [0.0, 1.0, 3.0]
    """

    name = "husler-reiss-graph"
    task = "graph"

    edges: str | Sequence[Sequence[float]] = "tree"
    dimension: int | None = None
    attachments: int = 2
    weights: Sequence[float] = (2, 5)
    graph_seed: int = 0
    redraw: bool = False

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "edges": Rule(
            f'"tree", "barabasi-albert", or pairs of different columns from 1 to {MOST_COLUMNS}, each with an optional '
            "weight from 0.001 to 1000",
            _is_edges,
        ),
        "dimension": Rule.whole(2, MOST_COLUMNS).or_none(),
        "attachments": Rule.whole(1),
        "weights": Rule("a lower and an upper end, from 0.001 to 1000", _is_range),
        "graph_seed": Rule.whole(0),
        "redraw": SWITCH_RULE,
    }

    def validate(self) -> None:
        from scipy.sparse.csgraph import connected_components

        super().validate()
        if isinstance(self.edges, str):
            return
        if len({frozenset(edge[:2]) for edge in self.edges}) < len(self.edges):
            raise ValueError("edges repeats a pair. Give each once.")
        if self.dimension not in (None, size := len(graph := self.graph())):
            raise ValueError(
                f"dimension is {self.dimension}, but edges has {size} columns. Leave dimension out."
            )
        if (parts := connected_components(graph)[1]).any():
            raise ValueError(f"No path joins the columns 1 and {parts.argmax() + 1}. Give a connected graph.")

    def graph(self) -> NDArray[np.bool_]:
        """A symmetric matrix, which is true where two columns have an edge."""
        return self._edge_weights() > 0

    def variogram(self) -> Floats:
        """The matrix Γ. Two columns have χ = 2 − 2Φ(√Γ / 2)."""
        covariance = self._covariance()
        return np.asarray(covariance.diagonal()[:, None] + covariance.diagonal() - covariance - covariance.T)

    def sample(self, n: int, rng: np.random.Generator) -> Floats:
        if self.redraw:
            self.drawn_ = self._draw_weights(rng)
        factor, gamma = np.linalg.cholesky(self._covariance()).T, self.variogram()
        maxima = np.full((n, len(gamma)), -np.inf)
        for site in range(len(gamma)):
            # The storms that could be the largest here, in falling order. Those that beat an earlier site are
            # counted already.
            arrivals = rng.standard_exponential(n)
            rows = np.arange(n)
            while len(rows := rows[-np.log(arrivals[rows]) > maxima[rows, site]]):
                storms = rng.standard_normal((len(rows), len(gamma))) @ factor
                storms -= (storms[:, site] + np.log(arrivals[rows]))[:, None] + gamma[site] / 2
                is_new = (storms[:, :site] < maxima[rows, :site]).all(axis=1)
                maxima[rows[is_new]] = np.maximum(maxima[rows[is_new]], storms[is_new])
                arrivals[rows] += rng.standard_exponential(len(rows))
        return maxima

    def _covariance(self) -> Floats:
        """Of a Gaussian vector with this variogram. The constant makes the Laplacian invertible, and cancels in Γ."""
        weights = self._edge_weights()
        return np.asarray(np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / len(weights)), float)

    def _edge_weights(self) -> Floats:
        if self.redraw and hasattr(self, "drawn_"):
            return self.drawn_
        return self._draw_weights(np.random.default_rng(self.graph_seed))

    def _draw_weights(self, rng: np.random.Generator) -> Floats:
        edges = self._grow(rng) if isinstance(self.edges, str) else self.edges
        size = int(max(max(edge[:2]) for edge in edges))
        weights = np.zeros((size, size))
        lightest, heaviest = self.weights
        for first, second, *given in edges:
            weights[int(first) - 1, int(second) - 1] = given[0] if given else rng.uniform(lightest, heaviest)
        return weights + weights.T

    def _grow(self, rng: np.random.Generator) -> list[Sequence[float]]:
        appeal = np.ones(self.dimension or 10)
        edges: list[Sequence[float]] = []
        for new in range(1, len(appeal)):
            count = 1 if self.edges == "tree" else min(self.attachments, new)
            joined = rng.choice(new, count, replace=False, p=appeal[:new] / appeal[:new].sum())
            appeal[joined] += 1
            appeal[new] += count
            edges += [(old + 1, new + 1) for old in joined]
        return edges
