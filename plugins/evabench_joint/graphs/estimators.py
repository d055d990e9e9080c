"""Graphs from the empirical extremal variogram."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

import evabench
from evabench import Rule, evt

Edges = NDArray[np.bool_]

#: The grid of Engelke, Lalancette and Volgushev's study, falling. From 1 on, a lasso keeps nothing.
PENALTIES = np.linspace(0.01, 1.5, 20)[13::-1].copy()
_CRITERIA = ("aic", "bic", "mbic")
#: A smaller variogram is rounding error.
_NO_DISTANCE = 1e-10


def _variogram(Y: ArrayLike, k: int) -> NDArray[np.float64]:
    return evt.extremal_variogram(Y, 1 - (k - 0.5) / np.shape(Y)[0])


@dataclass(eq=False, repr=False, kw_only=True)
class GraphEstimator(evabench.Estimator):
    """The base of the estimators that find a graph from the extremal variogram. They use only the ranks.

    Parameters
    ----------
    k : int, dict or "stable", optional
        The number of exceedances in each column, in a form that `evt.resolve_k` takes. The default is n^0.7, rounded
        down. "stable" follows the logarithm of the mean variogram.
    """

    task = "graph"
    parameter_rules: ClassVar[dict[str, Rule]] = {"k": Rule.k(2).or_none()}

    k: int | dict[str, float] | str | None = None

    def validate_size(self, n: int) -> None:
        self._exceedances(n)

    def fit(self, Y: ArrayLike) -> Self:
        self.validate()
        if len(shape := np.shape(Y)) != 2 or shape[1] < 2:
            raise ValueError(f"A graph needs a table with at least two columns, but Y has shape {shape}.")
        self.k_ = self._exceedances(shape[0], lambda k: math.log(_variogram(Y, k).mean()))
        self.variogram_ = _variogram(Y, self.k_)
        if len(twins := np.argwhere(np.triu(self.variogram_ < _NO_DISTANCE, 1))):
            first, second = twins[0] + 1
            raise ValueError(
                f"Columns {first} and {second} have the same ranks in the extremes. Leave one out."
            )
        self.graph_ = self._select()
        return self

    def graph(self) -> Edges:
        """A symmetric matrix, which is true where two columns have an edge."""
        return self.graph_.copy()

    def fitted_parameters(self) -> dict[str, Any]:
        return {"k": self.k_, "edges": int(self.graph_.sum()) // 2}

    def _exceedances(self, n: int, estimate_at: Callable[[int], float] | None = None) -> int:
        return evt.resolve_k({"power": 0.7} if self.k is None else self.k, n, estimate_at, fewest=2)

    @abstractmethod
    def _select(self) -> Edges: ...


@dataclass(eq=False, repr=False, kw_only=True)
class ExtremalTree(GraphEstimator):
    """The minimum spanning tree of the extremal variogram. It finds a true tree without any parametric model.

    References
    ----------
    Engelke and Volgushev (2022), Structure learning for extremal tree models. Journal of the Royal Statistical
    Society B 84(5), 2055–2087.

    Examples
    --------
    >>> scenario = evabench.scenario("husler-reiss-graph", dimension=5)
    >>> model = ExtremalTree().fit(scenario.sample(2000, np.random.default_rng(0)))
    >>> np.array_equal(model.graph(), scenario.graph())
    True
    """

    name = "extremal-tree"

    def _select(self) -> Edges:
        from scipy.sparse.csgraph import minimum_spanning_tree

        # SciPy reads a tiny weight as no edge. A constant added to all changes no tree.
        tree = minimum_spanning_tree(np.triu(self.variogram_ + 1, 1)).toarray() > 0
        return np.asarray(tree | tree.T)


@dataclass(eq=False, repr=False, kw_only=True)
class EGLearn(GraphEstimator):
    """The graph of a Hüsler–Reiss model, by neighbourhood selection and a majority vote.

    Each column in turn is the root. Given that it is extreme, the others are Gaussian, with a covariance that the
    variogram gives. The root votes for a pair if the lasso of either on all the others keeps its partner. A pair
    with more than half of its d − 2 votes is an edge. The graph need not be connected.

    Parameters
    ----------
    penalty : float or {"aic", "bic", "mbic"}, default "mbic"
        The lasso's penalty, on the scale of correlations. With a criterion, each lasso chooses its own: it minimises
        k times its residual variance, plus 2, log k or log k · max(1, log log d) for each slope.

    References
    ----------
    Engelke, Lalancette and Volgushev (2021), Learning extremal graphical structures in high dimensions.
    arXiv:2111.00840.

    Examples
    --------
    >>> Y = evabench.scenario("husler-reiss-graph", dimension=5).sample(2000, np.random.default_rng(0))
    >>> EGLearn(penalty=0.2).fit(Y).graph().shape
    (5, 5)
    """

    name = "eglearn"
    default_for = ("graph",)

    penalty: float | str = "mbic"

    parameter_rules: ClassVar[dict[str, Rule]] = GraphEstimator.parameter_rules | {
        "penalty": Rule(
            'a number above 0, "aic", "bic" or "mbic"', lambda v: v in _CRITERIA or Rule.positive().accepts(v)
        )
    }

    def _select(self) -> Edges:
        from evabench_joint.graphs.lasso import neighbourhoods

        gamma, size = self.variogram_, len(self.variogram_)
        if size < 3:
            raise ValueError("eglearn needs at least three columns, because a third one votes on each pair.")
        if isinstance(self.penalty, str):
            bic = math.log(self.k_)
            costs = {"aic": 2, "bic": bic, "mbic": bic * max(1, math.log(math.log(size)))}
            penalties, cost = PENALTIES, costs[self.penalty] / self.k_
        else:
            penalties, cost = np.array([float(self.penalty)]), 0.0
        votes = np.zeros((size, size), int)
        for root in range(size):
            others = np.delete(np.arange(size), root)
            pairs, distance = np.ix_(others, others), gamma[root, others]
            covariance = (distance[:, None] + distance - gamma[pairs]) / 2
            kept = neighbourhoods(covariance / np.sqrt(np.outer(distance, distance)), penalties, cost)
            votes[pairs] += kept | kept.T
        return votes > (size - 2) / 2
