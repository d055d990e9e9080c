from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import evabench
from evabench import Region, evt
from evabench_joint.clusters.common_factor import _log_likelihood
from evabench_joint.clusters.strength import fit_strength

GUMBEL = evt.KnownMargins("gumbel")


def fit(Y, name="clustered-latent"):
    return evabench.estimator(name, margins="gumbel").fit(Y)


@cache
def on_shared_strengths():
    """Two clusters of the model's families and one of Clayton's, all with one strength in a row."""
    rng, n = np.random.default_rng(0), 6000
    u = rng.random((n, 1))
    theta = 0.2 + 3 * u
    clayton = np.log1p(rng.exponential(size=(n, 5)) / rng.gamma(1 / theta)) / theta
    parts = [
        evt.InvertedLogistic(0.8 - 0.5 * u).sample(n, 4, rng),
        evt.Equicorrelated(0.2 + 0.6 * u).sample(n, 4, rng),
    ]
    return fit(GUMBEL.from_exponential(np.hstack([*parts, clayton])))


@pytest.mark.parametrize(
    "copula",
    [evt.Logistic(0.6), evt.InvertedLogistic(0.4), evt.Equicorrelated(0.5), evt.Equicorrelated(0.3, 5)],
)
def test_a_density_is_the_probability_of_a_small_box(copula):
    point, side = np.array([0.5, 1.2, 2.0, 0.9]), 1e-3
    expected = copula.log_probability(point - side / 2, point + side / 2) - 4 * np.log(side) + point.sum()
    many = np.vstack([point, copula.sample(2000, 4, np.random.default_rng(0))])
    assert [copula.log_density(point[None])[0], copula.log_density(many)[0]] == pytest.approx(
        [expected] * 2, abs=1e-3
    )


def test_the_gradient_agrees_with_finite_differences():
    strengths = [replace(s, table=s.table[:300]) for s in on_shared_strengths().strengths_[:2]]

    def at(p):
        return _log_likelihood(
            [replace(strengths[0], coefficients=p[:3]), replace(strengths[1], coefficients=p[3:5])], p[5:]
        )

    point = np.array([0.2, 0.3, 0.6, 0.1, 0.5, 0.8, 0.4])
    assert at(point)[1] == pytest.approx(optimize.approx_fprime(point, lambda p: at(p)[0], 1e-7), abs=1e-2)


@pytest.mark.parametrize(
    ("copula", "family", "tau"),
    [
        (evt.Logistic(0.7), "logistic", 0.3),
        (evt.Equicorrelated(0.5), "gaussian", 1 / 3),
        (evt.Equicorrelated(0.5, 4), "t(4)", 1 / 3),
    ],
)
def test_a_constant_strength_and_its_family_are_recovered(copula, family, tau):
    found = fit_strength(copula.sample(5000, 4, np.random.default_rng(0)))
    assert (found.family, found.coefficients.tolist()) == (family, pytest.approx([tau], abs=0.02))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("shared", [True, False])
def test_it_is_within_an_order_of_magnitude_on_utopula(shared):
    scenario = evabench.scenario("utopula", shared=shared)
    model = fit(scenario.sample(10_000, np.random.default_rng(0)))
    assert model.loadings_ == pytest.approx([float(shared)] * 5, abs=0.05)
    for region in scenario.regions().values():
        assert abs(model.log_probability(region) - scenario.log_probability(region)) < np.log(10)


def test_a_family_that_it_lacks_keeps_the_answer_of_clustered():
    Y = evabench.scenario("clayton-copula", dimension=6).sample(10_000, np.random.default_rng(0))
    assert fit(Y).log_probability(Region([8] * 6)) == pytest.approx(
        fit(Y, "clustered").log_probability(Region([8] * 6))
    )


def test_a_distrusted_cluster_still_shares_the_latent_variable():
    model = on_shared_strengths()
    assert model.trusted_ == [True, True, False]
    assert model.explain(Region([*[4] * 4, *[-np.inf] * 4, *[4] * 5]))["factor"] > 1.2


@settings(max_examples=25)
@given(st.lists(st.tuples(*[st.sampled_from([-np.inf, 0.0, 3.2, 5.7, 9])] * 2), min_size=13, max_size=13))
def test_the_answer_is_positive_and_never_grows_as_the_region_shrinks(pairs):
    larger, smaller = (on_shared_strengths().log_probability(Region(bounds)) for bounds in np.sort(pairs).T)
    assert -np.inf < smaller <= larger + 1e-5


def test_one_site_has_its_margin():
    assert on_shared_strengths().log_probability(Region([5, *[-np.inf] * 12])) == pytest.approx(
        stats.gumbel_r.logsf(5)
    )


@pytest.mark.filterwarnings("ignore::evabench.evt.FitWarning")
@pytest.mark.parametrize("seed", range(3))
def test_bounded_margins_do_not_disturb_the_copula(seed):
    Y = evabench.scenario("logistic-copula", margins="uniform").sample(2000, np.random.default_rng(seed))
    found = evabench.estimator("clustered-latent").fit(Y).fitted_parameters()
    assert (found["families"], found["kendall_tau"][0]) == (["logistic"], pytest.approx([0.5, 0.5], abs=0.03))
