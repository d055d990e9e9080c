"""The tails with explicit formulas, against closed forms, other software and simulation."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import evabench
from evabench import evt
from evabench.interfaces import sharing
from evabench_univariate.semiparametric import corrected

NAMES = ["hill", "moment", "hill-corrected", "pickands", "pot-pwm", "pot-zhang-stephens"]
Y = np.random.default_rng(0).standard_exponential(2000) ** -0.25


def fit(name, y=Y, **parameters):
    return evabench.estimator(name, **parameters).fit(y)


@pytest.mark.parametrize("name", NAMES)
def test_k_is_the_threshold_below_the_k_largest(name):
    by_k, by_value = fit(name, k=101), fit(name, threshold=np.sort(Y)[-102])
    assert by_k.fitted_parameters() == by_value.fitted_parameters()
    assert by_k.exceedances_ == 101
    with pytest.raises(ValueError, match="only one"):
        fit(name, k=100, threshold=2)
    with pytest.raises(ValueError, match="at most 1999"):
        fit(name, k=2000)
    with pytest.raises(ValueError, match="at most 99"):
        by_k.validate_size(100)


@pytest.mark.parametrize("y", [Y, np.random.default_rng(1).choice(Y, 2000)], ids=["distinct", "tied"])
def test_hill_moment_and_pickands_agree_with_tailestim(y):
    methods = pytest.importorskip("tailestim.estimators.tail_methods")
    decreasing = np.sort(y)[::-1]
    hill, second = methods.get_moments_estimates_2(decreasing)
    with np.errstate(all="ignore"):
        moment = hill + 1 - 0.5 / (1 - hill**2 / second)
    pickands = methods.pickands_estimator(decreasing)[1]
    for k in (20, 100, 400):
        assert fit("hill", y, k=k).tail_index() == pytest.approx(hill[k - 1])
        assert fit("moment", y, k=k).tail_index() == pytest.approx(moment[k - 1])
        assert fit("pickands", y, k=k).tail_index() == pytest.approx(pickands[k // 4 - 1])


def test_pickands_has_the_variance_of_dekkers_and_de_haan():
    model = fit("pickands", k=400)
    x = model.tail_index()
    error = x * np.sqrt(2 ** (2 * x + 1) + 1) / (2 * (2**x - 1) * np.log(2)) / np.sqrt(100)
    assert model.tail_index_interval(0.9) == pytest.approx(stats.norm.interval(0.9, x, error))


def test_zhang_and_stephens_on_the_rain(data_file):
    model = fit("pot-zhang-stephens", pd.read_csv(data_file("rain.csv"))["rain"], threshold=30)
    assert (model.scale_, model.shape_) == pytest.approx((7.27731, 0.206803), rel=3e-6)


def test_unbiased_weighted_moments_match_the_l_moments():
    model = fit("pot-pwm", threshold=2, unbiased=True)
    first, second = stats.lmoment(Y[Y > 2] - 2, [1, 2])
    assert model.scale_ / (1 - model.shape_) == pytest.approx(first)
    assert first / (2 - model.shape_) == pytest.approx(second)


def test_weighted_moments_warn_of_a_tail_that_is_too_heavy():
    with pytest.warns(evt.FitWarning, match="underestimate"):
        model = fit("pot-pwm", Y**6, k=400)
    with pytest.raises(ValueError, match=r"only below 0\.5"):
        model.interval(0.999)


def test_the_correction_finds_burrs_second_order_and_removes_most_of_the_bias():
    y = (1 / (np.arange(0.5, 5000) / 5000) - 1) ** 0.25
    found = fit("hill-corrected", y, k=1000).fitted_parameters()
    assert (found["rho"], found["beta"]) == pytest.approx((-1, 1), abs=0.3)
    assert abs(found["shape"] - 0.25) < abs(fit("hill", y, k=1000).tail_index() - 0.25) / 2
    with_losses = fit("hill-corrected", np.append(y, -y), k=1000)
    assert with_losses.tail_index() == found["shape"]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("level", [0.9, 0.999])
def test_the_shortfall_is_the_mean_of_the_higher_quantiles(name, level):
    model = fit(name, k=200)
    mean = integrate.quad(lambda t: model.quantile(1 - (1 - level) * np.exp(-t)) * np.exp(-t), 0, 25)[0]
    assert model.expected_shortfall(level) == pytest.approx(mean, rel=1e-5)


def test_below_the_threshold_the_shortfall_takes_in_the_sample():
    model, decreasing = fit("hill", k=100), np.sort(Y)[::-1]
    total = 100 * model.expected_shortfall(0.95) + decreasing[100:300].sum() + decreasing[300] / 2
    assert model.expected_shortfall(1 - 300.5 / 2000) == pytest.approx(total / 300.5)
    with pytest.raises(ValueError, match="Lower the threshold"):
        model.expected_shortfall_interval(0.5)


@pytest.mark.parametrize("name", [name for name in NAMES if name != "pot-pwm"])
def test_an_infinite_shortfall_is_refused(name):
    model = fit(name, Y**8, k=400)
    for question in (model.expected_shortfall, model.expected_shortfall_interval):
        with pytest.raises(ValueError, match=r"infinite.*shape"):
            question(0.99)


@pytest.mark.parametrize("name", NAMES)
def test_intervals_cover_where_the_model_holds(name):
    rng, level, hits = np.random.default_rng(1), 0.99, []
    # The correction needs a tail with a second order, and the others one without.
    law = stats.invweibull(5) if name == "hill-corrected" else stats.pareto(5)
    quantile = law.ppf(level)
    truths = (0.2, quantile, law.expect(lb=quantile, conditional=True))
    for y in law.rvs((300, 4000), random_state=rng):
        model = fit(name, y, k=600)
        ends = model.tail_index_interval(0.8), model.interval(level, 0.8)
        ends += (model.expected_shortfall_interval(level, 0.8),)
        hits.append([low < truth < high for (low, high), truth in zip(ends, truths, strict=True)])
    assert np.mean(hits, axis=0) == pytest.approx([0.8] * 3, abs=0.08)


def test_a_replication_sorts_once_and_estimates_the_second_order_once(monkeypatch):
    y, calls, estimate = Y.copy(), [], corrected.estimate_second_order
    y.flags.writeable = False
    monkeypatch.setattr(corrected, "estimate_second_order", lambda s: calls.append(s) or estimate(s))
    monkeypatch.setattr(sharing._Replication, "results", None)
    assert fit("hill", y, k=10).sample_ is not fit("hill", y, k=20).sample_
    sharing.begin_replication((y,))
    models = [fit(name, y, k=k) for name in NAMES for k in (100, 200)]
    assert len({id(model.sample_) for model in models}) == len(calls) == 1
