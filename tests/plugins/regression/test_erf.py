"""ERF, and its local likelihood against SciPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from evabench_regression.base.tail import TailSample, gpd_loss
from evabench_regression.erf import likelihood as erf_likelihood
from evabench_regression.erf.estimator import ERF


def local_fit(weights, excesses, penalty, centre):
    near = np.flatnonzero(weights)
    rows = weights[near], near, np.array([0, len(near)])
    return erf_likelihood.fit_local_gpds(*rows, excesses, np.array([float(penalty)]), 7.0, centre).ravel()


def objective(parameters, weights, excesses, penalty, centre):
    (scale, shape), near = parameters, weights > 0
    losses = -stats.genpareto.logpdf(excesses[near], shape, scale=max(scale, 1e-9))
    return weights[near] @ losses / len(excesses) + penalty * (shape - centre) ** 2


def scipy_fit(*problem):
    options = {"xatol": 1e-7, "fatol": 1e-15}
    return optimize.minimize(objective, [1, 0.1], problem, "Nelder-Mead", options=options).x


def draw_sample(n, shapes=(0.1, 0.1), scales=(1, 3)):
    """Two regimes, with half of the rows above a threshold of 0."""
    rng = np.random.default_rng(0)
    X = rng.uniform(-1, 1, (n, 2))
    side = (X[:, 0] > 0).astype(int)
    sizes = stats.genpareto.rvs(np.take(shapes, side), scale=np.take(scales, side), random_state=rng)
    return TailSample(X, rng.choice([-1, 1], n) * sizes, np.zeros(n), np.arange(n))


def fit_tail(sample, start=None, **options):
    return ERF(n_trees=60, n_jobs=1, **options)._fit_tail(sample, np.random.default_rng(0), start)


@pytest.mark.parametrize("shape", [-0.4, 0.0, 0.8])
@pytest.mark.parametrize("penalty", [0, 0.001, 0.1])
def test_the_local_fit_is_scipys_minimum(shape, penalty):
    rng = np.random.default_rng(0)
    excesses, weights = stats.genpareto.rvs(shape, size=200, random_state=rng), rng.exponential(1e-3, 200)
    # Without weight, this excess must not hold the end point up.
    excesses[0], weights[0] = 1000, 0
    problem = weights, excesses, penalty, shape / 2
    assert local_fit(*problem) == pytest.approx(scipy_fit(*problem), abs=1e-4)


@pytest.mark.parametrize("shape", [-0.3, 1e-6, 0.5])
def test_profile_derivatives_agree_with_finite_differences(shape):
    rng = np.random.default_rng(0)
    excesses, shares = rng.exponential(size=50), rng.dirichlet(np.ones(50))

    def rate(at):
        return erf_likelihood._best_rate(shares, excesses, excesses.max(), at, 1.0)

    step = 1e-4
    below, at, above = (
        -shares @ stats.genpareto.logpdf(excesses, value, scale=1 / rate(value))
        for value in (shape - step, shape, shape + step)
    )
    differences = (above - below) / (2 * step), (above - 2 * at + below) / step**2
    found = erf_likelihood._profile_derivatives(shares, excesses, shape, rate(shape))
    assert found == pytest.approx(differences, rel=1e-3)


@given(
    pairs=st.lists(st.tuples(st.floats(1e-7, 1), st.floats(1e-6, 1e4)), min_size=1, max_size=12),
    penalty=st.sampled_from([0, 1e-3, 10]),
    centre=st.floats(-1, 2),
)
def test_any_local_fit_is_finite_and_supports_its_excesses(pairs, penalty, centre):
    weights, excesses = np.array(pairs).T.copy()
    scale, shape = local_fit(weights, excesses, penalty, centre)
    assert 0 < scale < np.inf
    assert shape > -1
    assert np.all(1 + shape * excesses / scale > 0)


def test_a_point_with_no_exceedance_near_it_gets_the_pooled_fit():
    assert local_fit(np.zeros(3), np.ones(3), 0, 0.25).tolist() == [7, 0.25]


def test_the_tail_minimises_the_objective_with_the_forests_own_weights():
    sample, point = draw_sample(1000), np.array([[0.5, 0.0]])
    tail = fit_tail(sample, min_node_size=40, penalty=0.001)
    weights = tail.forest.weights(point).toarray()[0, sample.exceeds]
    centre = stats.genpareto.fit(sample.excesses, floc=0)[0]
    expected = scipy_fit(weights, sample.excesses, 0.001, centre)
    assert np.ravel(tail.parameters(point)) == pytest.approx(expected, abs=1e-3)


def test_tuning_takes_the_pair_with_the_least_held_out_loss():
    sample, sizes, penalties = draw_sample(1000), (2, 60, 1000), (0, 0.01)
    losses = {}
    for size in sizes:
        for penalty in penalties:
            tail = fit_tail(sample, min_node_size=size, penalty=penalty)
            losses[size, penalty] = gpd_loss(
                sample.excesses, *tail.local_fits(None, tail.exceedances, [penalty])[:, 0]
            ).mean()
    tuned = fit_tail(sample, min_node_size=sizes, penalty=penalties)
    assert (tuned.min_node_size, tuned.penalty) == min(losses, key=losses.get)
    # In-sample loss would favour the smallest nodes, and the largest cannot split.
    assert tuned.min_node_size == 60


def test_tuning_frees_a_shape_that_varies():
    tail = fit_tail(draw_sample(6000, shapes=(-0.2, 0.6)), min_node_size=200, penalty=(0.01, 0))
    assert tail.penalty == 0
    assert tail.parameters(np.array([[-0.5, 0], [0.5, 0]]))[1] == pytest.approx([-0.2, 0.6], abs=0.2)


def test_a_warm_start_keeps_the_tuning_and_regrows_the_forest():
    start = fit_tail(draw_sample(300), min_node_size=17, penalty=0.123)
    refit = fit_tail(draw_sample(400), start)
    assert (refit.min_node_size, refit.penalty, len(refit.forest.order)) == (17, 0.123, 400)


def test_quantiles_beyond_the_data_follow_the_scale():
    rng = np.random.default_rng(0)
    X = rng.uniform(-1, 1, (4000, 2))
    y = np.where(X[:, 0] > 0, 3, 1) * rng.exponential(size=4000)
    model = ERF(n_trees=60, n_jobs=1, random_state=0).fit(X, y)
    assert model.predict([[-0.5, 0], [0.5, 0]], 0.9999) == pytest.approx(
        np.log(1e4) * np.array([1, 3]), rel=0.3
    )
    assert model.fitted_parameters()["min_node_size"] in model.min_node_size


@pytest.mark.parametrize(
    "bad", [{"min_node_size": []}, {"min_node_size": [10, 0.5]}, {"penalty": -1}, {"penalty": "cv"}]
)
def test_bad_candidates_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        ERF(**bad).validate()
