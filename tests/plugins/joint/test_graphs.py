"""Extremal graphs: the scenario against closed forms, and the estimators against other solvers."""

import itertools

import numpy as np
import pytest
from scipy.stats import kstest, norm
from sklearn.linear_model import Lasso
from sklearn.metrics import f1_score

import evabench
from evabench_copulas.graphical import HuslerReissGraph
from evabench_copulas.max_stable import HuslerReiss
from evabench_joint.graphs.estimators import EGLearn, ExtremalTree


def test_the_variogram_is_the_electrical_resistance():
    ring = HuslerReissGraph(edges=[[1, 2, 1], [2, 3, 1], [3, 4, 1], [4, 1, 1]])
    assert ring.variogram()[0] == pytest.approx([0, 3 / 4, 1, 3 / 4])


def test_the_graph_is_the_zeros_of_a_conditional_precision():
    scenario = HuslerReissGraph(edges="barabasi-albert", dimension=100, redraw=True)
    first = scenario.graph()
    scenario.sample(2, np.random.default_rng(1))
    gamma, graph = scenario.variogram(), scenario.graph()
    precision = np.linalg.inv((gamma[1:, :1] + gamma[:1, 1:] - gamma[1:, 1:]) / 2)
    assert np.array_equal(precision < -1e-6, graph[1:, 1:])
    assert graph.sum() == 2 * 197
    assert not np.array_equal(graph, first)


def test_draws_have_gumbel_margins_and_the_extremal_coefficients_of_the_variogram():
    scenario = HuslerReissGraph(edges="barabasi-albert", dimension=6, weights=(0.2, 2))
    Y = scenario.sample(40_000, np.random.default_rng(0))
    assert min(kstest(column, "gumbel_r").pvalue for column in Y.T) > 1e-4
    for i, j in itertools.combinations(range(6), 2):
        expected = 2 * norm.cdf(np.sqrt(scenario.variogram()[i, j]) / 2)
        assert 1 / np.exp(-Y[:, [i, j]].max(axis=1)).mean() == pytest.approx(expected, rel=0.02)


def test_a_chain_has_the_joint_distribution_of_sites_on_a_line():
    Y = HuslerReissGraph(edges=[[1, 2, 1], [2, 3, 1], [3, 4, 1]]).sample(40_000, np.random.default_rng(0))
    x = np.array([0.2, 0.5, 0.1, 0.4])
    assert (np.exp(-Y) > x).all(axis=1).mean() == pytest.approx(np.exp(-HuslerReiss().exponent(x)), abs=0.01)


@pytest.mark.parametrize(
    ("edges", "cause"),
    [([[1, 2], [3, 4]], "connected"), ([[1, 2], [2, 1]], "repeats"), ([[0, 1]], "from 1"), (3, "pairs")],
)
def test_bad_edges_are_refused(edges, cause):
    with pytest.raises(ValueError, match=cause):
        HuslerReissGraph(edges=edges).validate()


def test_eglearn_agrees_with_a_vote_of_scikit_learns_lassos():
    Y = HuslerReissGraph(edges="barabasi-albert", dimension=7).sample(300, np.random.default_rng(0))
    model, votes = EGLearn(penalty=0.15).fit(Y), np.zeros((7, 7))
    gamma = model.variogram_
    for root in range(7):
        rest = np.delete(np.arange(7), root)
        X = np.linalg.cholesky((gamma[:, [root]] + gamma[root] - gamma)[np.ix_(rest, rest)]).T
        X, kept = X / np.linalg.norm(X, axis=0), np.zeros((7, 7), bool)
        for i, node in enumerate(rest):
            lasso = Lasso(0.15 / 6, fit_intercept=False, tol=1e-10).fit(np.delete(X, i, 1), X[:, i])
            kept[node, np.delete(rest, i)] = lasso.coef_ != 0
        votes += kept | kept.T
    assert np.array_equal(model.graph(), votes > 2.5)


def test_the_tree_is_found_from_ranks_alone():
    scenario = HuslerReissGraph(dimension=15)
    Y = scenario.sample(3000, np.random.default_rng(0))
    assert np.array_equal(ExtremalTree().fit(np.exp(Y * np.arange(1, 16))).graph(), scenario.graph())


def test_a_repeated_column_is_refused():
    Y = np.random.default_rng(0).random((200, 3))
    with pytest.raises(ValueError, match="Columns 2 and 4"):
        EGLearn().fit(Y[:, [0, 1, 2, 1]])


def test_the_f_score_agrees_with_scikit_learn():
    found, true = (HuslerReissGraph(edges=edges).graph() for edges in ("tree", "barabasi-albert"))
    answers = evabench.Answers(found[None], None, None, true[None], None, None)
    pairs = np.triu_indices(10, 1)
    assert evabench.metric("f-score").score(answers) == pytest.approx([f1_score(true[pairs], found[pairs])])


def test_fit_names_the_edges_of_a_file(tmp_path):
    Y = HuslerReissGraph(edges=[[1, 3], [3, 2]]).sample(1000, np.random.default_rng(0))
    np.savetxt(path := tmp_path / "flows.csv", Y, delimiter=",", header="up,down,middle", comments="")
    edges = evabench.fit(path, "extremal-tree").table.query("estimate == 1 and axis_1 < axis_2")
    assert edges[["axis_1", "axis_2"]].to_numpy().tolist() == [["down", "middle"], ["middle", "up"]]


@pytest.mark.parametrize(("k", "allowed"), [(None, [40]), ({"share": 0.1}, [20]), ("stable", range(4, 101))])
def test_k_takes_every_form(k, allowed):
    Y = HuslerReissGraph(dimension=3).sample(200, np.random.default_rng(0))
    assert ExtremalTree(k=k).fit(Y).k_ in allowed
