"""The task of finding a graph, and its score."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import evabench


class Graph(evabench.Task):
    """Which columns depend directly on which in the extremes.

    Estimators have `fit(Y)`. They and the scenarios have `graph()`, a symmetric matrix of booleans with a false
    diagonal. Two columns have no edge if, in the extremes, they are independent given all the others.

    References
    ----------
    Engelke and Hitz (2020), Graphical models for extremes. Journal of the Royal Statistical Society B 82(4), 871–932.

    Examples
    --------
    >>> Graph().truth(evabench.scenario("husler-reiss-graph", edges=[[1, 2], [2, 3]]), None, None)[0].tolist()
    [False, True, False]
    """

    name, method, estimand = "graph", "graph", "extremal graph"
    metrics = ("f-score",)
    data = ("Y",)
    answer_axes = 2
    in_data_unit = False
    template = Path(__file__).parent / "template"

    def values_per_row(self, scenario: Any, points: Any) -> int:
        return len(scenario.graph())

    def truth(self, scenario: Any, question: Any, points: Any) -> Any:
        graph = np.asarray(super().truth(scenario, question, points))
        if problem := _graph_problem(graph):
            raise ValueError(problem)
        return graph

    def answer_problem(self, estimate: Any, question: Any, data: tuple[Any, ...]) -> str | None:
        return _graph_problem(estimate)

    def sample_problem(self, scenario: Any, sample: Any, n: int) -> str | None:
        if np.shape(sample) != (shape := (n, len(scenario.graph()))):
            return f"sample gave shape {np.shape(sample)}, not {shape}. Give a column for each node of the graph."
        return None

    def example(self, rng: np.random.Generator) -> evabench.Example:
        # The steps of a random walk are independent, so given its neighbours a column is independent of the rest.
        walks = np.cumsum(rng.normal(-0.125, 0.5, (2000, 5)), axis=1)
        Y = np.exp(rng.standard_exponential((2000, 1)) + walks)
        chain = np.abs(np.subtract.outer(range(5), range(5))) == 1
        hint = "Mark with True the pairs that depend directly on each other."
        return evabench.Example("a chain of five columns", (Y,), truth=chain, hint=hint)


def _graph_problem(graph: NDArray[Any]) -> str | None:
    if not np.isin(graph, (0, 1)).all():
        return "A graph should hold only True and False."
    if graph.ndim != 2 or not np.array_equal(graph, graph.T):
        return "A graph should be a symmetric matrix."
    return "A graph's diagonal should be False." if graph.diagonal().any() else None


class FScore(evabench.Metric):
    """Twice the number of edges that are right, over the sum of the numbers of estimated and true edges.

    It is the harmonic mean of precision and recall. It is 1 for the true graph, even if that has no edge.

    Examples
    --------
    >>> truth = np.array([[[0, 1, 0], [1, 0, 1], [0, 1, 0]]])
    >>> complete = 1 - np.eye(3)[None]
    >>> FScore().score(evabench.Answers(complete, complete, complete, truth, truth, None)).tolist()
    [0.8]
    """

    name = "f-score"
    tasks = ("graph",)
    best = "highest"
    whole = True

    def score(self, answers: evabench.Answers) -> NDArray[np.float64]:
        found, true = (graphs.reshape(len(graphs), -1) != 0 for graphs in (answers.estimate, answers.truth))
        total = found.sum(axis=1) + true.sum(axis=1)
        return np.divide(2 * (found & true).sum(axis=1), total, out=np.ones(len(total)), where=total > 0)
