"""The scenarios and metrics that published designs use, against SciPy and simulation."""

import math

import numpy as np
import pytest
from scipy import stats

import evabench


@pytest.mark.parametrize(
    ("name", "parameters", "peer"),
    [
        *[
            ("gev", {"shape": x, "location": 1, "scale": 2}, stats.genextreme(-x, 1, 2))
            for x in (-0.3, 0, 0.3)
        ],
        ("burr", {"shape": 0.25, "rho": -0.5}, stats.burr12(2, 2)),
        ("second-order", {"shape": 0.25, "beta": 0}, stats.pareto(4)),
        ("absolute", {"of": {"use": "normal", "mean": -0.5}}, stats.foldnorm(0.5)),
        ("absolute", {"of": "logistic"}, stats.halflogistic()),
        ("dependent", {"margin": "gpd", "phi": 0.1}, stats.genpareto(0.2)),
    ],
)
def test_truth_and_sample_agree_with_scipy(name, parameters, peer):
    scenario = evabench.scenario(name, **parameters)
    assert scenario.quantile(0.99) == pytest.approx(peer.ppf(0.99))
    shortfall = peer.expect(
        lb=peer.ppf(0.99), ub=peer.isf(0 if peer.isf(1e-30) > 1e3 else 1e-15), conditional=True
    )
    assert scenario.expected_shortfall(0.99) == pytest.approx(shortfall, rel=1e-5)
    assert stats.kstest(scenario.sample(2000, np.random.default_rng(0)), peer.cdf).pvalue > 0.001


@pytest.mark.parametrize(
    ("name", "parameters"), [("absolute", {"of": "gev"}), ("second-order", {"rho": -0.5})]
)
def test_truth_agrees_with_simulation(name, parameters):
    scenario = evabench.scenario(name, **parameters)
    y = scenario.sample(200_000, np.random.default_rng(0))
    above = y[y > scenario.quantile(0.6)]
    assert (len(above) / len(y), above.mean()) == pytest.approx(
        (0.4, scenario.expected_shortfall(0.6)), rel=0.01
    )


def test_the_second_order_function_is_as_stated():
    quantile = evabench.scenario("second-order", shape=0.5, rho=-0.5, beta=2).quantile
    slope = math.log(quantile(1 - 0.01 / 1.001) / quantile(1 - 0.01 * 1.001)) / (2 * math.log(1.001))
    assert slope - 0.5 == pytest.approx(0.5 * 2 * 100**-0.5, rel=1e-5)


def test_an_unknown_lower_tail_is_refused():
    with pytest.raises(ValueError, match="not known"):
        evabench.scenario("absolute", of="gumbel_l").tail_index()


@pytest.mark.parametrize("series", [{"theta": 0.7}, {"phi": 0.8}])
def test_forecasts_are_exceeded_as_often_as_they_say(series):
    scenario = evabench.scenario("dependent", margin="lognormal", forecasts=3000, **series)
    scenario.sample(10, np.random.default_rng(0))
    # After a large value the max-autoregression has an atom at its forecast.
    passed = scenario.next_values() > scenario.forecast(scenario.test_points(), 0.9)
    expected = 0.1 if "phi" in series else _share_above_armax_forecast(0.7)
    assert passed.mean() == pytest.approx(expected, abs=0.017)


def _share_above_armax_forecast(theta):
    frechet = 1 / np.random.default_rng(1).exponential(size=100_000)
    return np.minimum(-np.expm1(-theta / ((1 - theta) * frechet)), 0.1).mean()


def test_the_margin_keeps_the_extremal_index():
    y = evabench.scenario("dependent", margin="normal", theta=0.3).sample(50_000, np.random.default_rng(0))
    high = y > stats.norm.ppf(0.98)
    assert (high[:-1] & ~high[1:]).sum() / high.sum() == pytest.approx(0.3, abs=0.04)


def test_scipys_names_are_suggested():
    with pytest.raises(evabench.InputError, match="weibull_min"):
        evabench.scenario("weibull")


def test_failures_are_counted_and_a_negative_estimate_is_not_dropped(tmp_path):
    # In a sample of 50, a threshold of 1.6 often has too few values above it.
    study = evabench.Study(
        n=50,
        replications=20,
        target={"level": 0.55},
        scenario="normal",
        estimator=["empirical", {"use": "hill", "threshold": 1.6}, {"use": "pot", "threshold": 9}],
        metrics=["failure-rate", "log-rmse", "log-bias"],
    )
    results = evabench.run(study, out=tmp_path, jobs=1, progress=False)
    rates = results.summary("failure-rate").set_index("estimator")
    assert rates["value"].tolist() == pytest.approx((rates["failures"] / 20).tolist())
    assert 0 == rates["value"]["empirical"] < rates["value"]["hill"] < rates["value"]["pot"] == 1
    assert results.summary("log-rmse").set_index("estimator")["value"]["empirical"] == math.inf
