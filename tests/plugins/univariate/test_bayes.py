import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import evabench
from evabench import evt
from evabench_univariate.base.expected_loss import bayes_estimate
from support import run, study

Y = np.random.default_rng(0).standard_t(4, 6000)


def fit(y=Y, **parameters):
    return evabench.estimator("pot-bayes", **parameters).fit(y)


def test_the_plain_posterior_is_that_of_a_brute_force_grid():
    threshold, level = 2.0, 0.99995
    excesses = Y[threshold < Y] - threshold
    scale, shape = np.meshgrid(np.geomspace(0.5, 2, 200), np.linspace(-0.2, 0.7, 200))
    logs = stats.genpareto.logpdf(excesses[:, None, None], shape, scale=scale).sum(axis=0)
    logs += stats.t.logpdf(shape, 4, 0.1, 0.35)
    quantiles = threshold + stats.genpareto.isf((1 - level) * len(Y) / len(excesses), shape, scale=scale)
    expected = np.quantile(
        quantiles, [0.05, 0.25, 0.75, 0.95], weights=np.exp(logs - logs.max()), method="inverted_cdf"
    )
    model = fit(threshold=threshold, power_sd=0)
    assert np.sort([*model.interval(level, 0.9), *model.interval(level, 0.5)]) == pytest.approx(
        expected, rel=0.02
    )


@given(st.integers(0, 999), st.floats(0.1, 5), st.floats(0, 0.2))
def test_no_estimate_has_a_smaller_expected_loss(seed, under, band):
    rng, loss = np.random.default_rng(seed), {"under": under, "over": 1, "band": band}
    truths, weights = np.sort(rng.normal(0.5, 2, 30)), rng.dirichlet(np.ones(30))
    estimates = np.append(bayes_estimate(loss, truths, weights), np.linspace(-8, 8, 500))
    risks = evt.asymmetric_loss(truths, estimates[:, None], **loss) @ weights
    assert risks[0] <= risks.min() + 1e-12


def test_any_function_serves_as_the_loss():
    values, weights = fit().posterior(0.9999)
    assert fit(loss=lambda truth, estimate: (truth - estimate) ** 2).quantile(0.9999) == pytest.approx(
        weights @ values
    )
    assert fit(loss=evt.asymmetric_loss).quantile(0.9999) == pytest.approx(fit().quantile(0.9999), rel=0.005)


def test_thresholds_that_do_not_fit_give_way_to_higher_ones():
    rng = np.random.default_rng(0)
    y = np.append(rng.random(9300), 1 + 5 * rng.exponential(size=700))
    model = fit(y)
    assert model.fitted_parameters()["threshold"] > 0.99
    lower, upper = model.interval(0.9999)
    assert lower < 1 + 5 * np.log(700) < upper


@pytest.mark.parametrize(
    "y",
    [np.round(Y), np.maximum(Y, 1.5), Y[:15], np.arange(500.0), np.exp(3 * np.abs(Y[:500]))],
    ids=range(5),
)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_awkward_samples_get_finite_ordered_answers(y):
    model = fit(y)
    lower, upper = model.interval(0.9999)
    assert np.quantile(y, 0.9) <= lower <= model.quantile(0.9999) <= upper < np.inf


def test_it_halves_the_classic_loss_and_its_intervals_cover():
    keys = study(estimator=["pot", "pot-bayes"], scenario=["frechet", "normal", "student-t", "burr"], n=5000)
    results = run(keys | {"replications": 150, "target": {"expected_exceedances": 0.35, "confidence": 0.9}})
    best = results.ranking("asymmetric-loss").iloc[0]
    assert (best["estimator"], best["ratio"] < 0.5, best["worst_ratio"] < 1) == ("pot-bayes", True, True)
    assert 0.85 < results.summary("coverage").query("estimator == 'pot-bayes'")["value"].mean() < 0.95


@pytest.mark.parametrize("origin", [100, 372, 1000, -1000])
def test_a_band_wider_than_the_posterior_is_left_out(origin):
    y = origin + Y / 100
    assert fit(y).quantile(0.9999) == fit(y, loss={"band": 0}).quantile(0.9999)


def test_an_answer_does_not_depend_on_what_was_asked_or_fitted_before():
    first, second = np.random.default_rng(0).gumbel(size=(2, 2000))
    expected = fit(second).interval(0.999)
    model = fit(first)
    model.quantile(0.999)
    assert model.fit(second).interval(0.999) == expected
    model.posterior(0.999)[0][:] = 0
    assert model.interval(0.999) == expected
    assert model.interval(0.9999)[0] > expected[0]
