"""`auto-regression` against known conditional quantiles."""

import pickle
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.base import clone

import evabench
from evabench import evt
from evabench_regression.auto.residual_tail import ResidualTail
from evabench_regression.auto.screening import copy_groups
from evabench_regression.auto.stacking import stack

RNG = np.random.default_rng(0)
X, NEW = RNG.random((1500, 2)), RNG.random((30, 2))
Y = (1 + 4 * X[:, 0]) * RNG.exponential(size=len(X))


def auto(**parameters):
    return evabench.estimator("auto-regression", random_state=0, n_jobs=1, **parameters)


@cache
def fitted():
    return auto().fit(X, Y)


def test_it_finds_a_scale_that_varies_and_its_interval_holds_the_truth():
    truth = (1 + 4 * NEW[:, 0]) * np.log(1000)
    assert np.median(np.abs(fitted().predict(NEW, 0.999) / truth - 1)) < 0.2
    low, high = fitted().interval(NEW, 0.999)
    assert np.mean((low < truth) & (truth < high)) > 0.8
    assert np.median(high / low) < 2.5


def test_levels_do_not_cross_and_intervals_are_nested():
    model = fitted()
    levels = [0.01, 0.5, 0.8, 0.81, 0.9, 0.95, 0.999, 0.99999]
    assert np.all(np.diff([model.predict(NEW, level) for level in levels], axis=0) >= 0)
    (low, high), (lower, higher) = (model.interval(NEW, 0.99, confidence) for confidence in (0.5, 0.95))
    assert np.all(np.diff([lower, low, model.predict(NEW, 0.99), high, higher], axis=0) > 0)


def test_the_unit_does_not_matter_to_a_pickled_clone():
    model = pickle.loads(pickle.dumps(clone(fitted()).fit(X * 1e-3 + 3, Y * 1e7 - 5e7)))
    rescaled = model.predict(NEW * 1e-3 + 3, 0.999)
    assert (rescaled + 5e7) / 1e7 == pytest.approx(fitted().predict(NEW, 0.999), rel=0.01)


def test_dry_days_categories_angles_and_gaps():
    rng, n = np.random.default_rng(1), 1500
    table = pd.DataFrame({"site": rng.choice(["a", "b", "c"], n), "wind": rng.uniform(0, 6.28, n)})
    scale = np.where(table["site"] == "a", 8.0, 2.0)
    rain = np.where(rng.random(n) < 0.15, scale * rng.exponential(size=n), 1e-16 * rng.integers(2, size=n))
    table.loc[::20, "wind"] = np.nan
    model = auto(angles=["wind"]).fit(table, rain)
    new = pd.DataFrame({"site": ["a", "b"], "wind": [np.nan, 1.0]})
    assert model.predict(new, 0.995) == pytest.approx(np.array([8, 2]) * np.log(30), rel=0.4)
    assert np.all(model.predict(new, 0.1) == 0)


def test_covariates_that_say_nothing_leave_the_quantile_nearly_constant():
    estimates = auto().fit(X, np.random.default_rng(2).exponential(size=len(X))).predict(NEW, 0.999)
    assert estimates == pytest.approx(np.full(len(NEW), np.log(1000)), rel=0.25)
    assert estimates.std() < 0.05 * estimates.mean()


def test_the_weight_goes_to_the_true_member():
    rng = np.random.default_rng(3)
    scales = np.exp(rng.normal(size=(3, 3000)) * [[0], [0.7], [0.7]])
    held_out = np.array([scales * np.log(5), scales])
    for true in range(3):
        assert stack(held_out, scales[true] * rng.exponential(size=3000), 0.2, rng)[true] > 0.8


@pytest.mark.parametrize("shape", [-0.5, 0.1, 0.8])
def test_the_data_overrule_the_prior(shape):
    truth = stats.genpareto(shape)
    tail = ResidualTail(truth.ppf((np.arange(5000) + 0.5) / 5000), 0.2)
    assert np.median(tail.shapes) == pytest.approx(shape, abs=0.1)
    assert tail.quantile(0.005) == pytest.approx(truth.isf(0.005), rel=0.15)


def test_too_few_wet_days_are_refused():
    with pytest.raises(ValueError, match="only 5 responses are above the least"):
        auto().fit(X[:100], np.r_[np.zeros(95), 1:6])


def test_a_group_that_is_nearly_always_dry_does_not_inflate_the_wet_one():
    rng = np.random.default_rng(0)
    wet = rng.random(2000) < 0.5
    rain = (rng.random(2000) < np.where(wet, 0.6, 0.01)) * rng.exponential(10, 2000)
    model, new, truth = auto().fit(wet[:, None], rain), [[True], [False]], 10 * np.log([600, 10])
    assert model.predict(new, 0.999) == pytest.approx(truth, rel=0.3)
    low, high = model.interval(new, 0.999)
    assert np.all((low < truth) & (truth < high) & (high < 3 * truth))
    by_level = np.array([model.predict(new, level) for level in (0.2, 0.5, 0.95, 0.995, 0.99999)])
    assert np.all(np.diff(by_level, axis=0) >= 0)
    assert (by_level == 0).sum(axis=0).tolist() == [1, 3]


def test_an_interval_stays_near_the_data_where_the_scale_is_nearly_zero():
    rng = np.random.default_rng(0)
    rain = (rng.random(len(X)) < 0.12 * (X[:, 0] > 0.6)) * rng.exponential(size=len(X))
    assert auto().fit(X, rain).interval(NEW, 0.999)[1].max() < 20 * rain.max()


def test_copies_of_rows_are_held_out_together():
    with pytest.warns(evt.FitWarning, match="3,000 of 4,500 rows repeat"):
        tripled = auto().fit(np.tile(X, (3, 1)), np.tile(Y, 3))
    assert tripled.weights_["forest"] < 0.5
    assert np.median(tripled.predict(NEW, 0.999) / fitted().predict(NEW, 0.999)) == pytest.approx(1, abs=0.15)


def test_a_tariff_with_rare_surcharges_keeps_their_share():
    rng = np.random.default_rng(0)
    km = rng.integers(10, 500, (4000, 1))
    fare = 20 + 0.2 * km[:, 0] + (rng.random(4000) < 0.004) * rng.exponential(50, 4000)
    with pytest.warns(evt.FitWarning):
        assert auto().fit(km, fare).predict([[100], [300]], 0.99) == pytest.approx([40, 80], rel=0.1)


def test_rows_that_were_always_dry_stay_dry_as_far_as_their_number_shows():
    rng = np.random.default_rng(0)
    x = rng.random((3000, 2))
    model = auto().fit(x, (rng.random(3000) < 0.6 * (x[:, 0] > 0.5)) * rng.exponential(10, 3000))
    assert model.predict([[0.1, 0.5]], 0.999) == 0
    assert model.interval([[0.1, 0.5]], 0.9999)[0] == 0


@given(
    n=st.sampled_from([300, 3000, 30_000]),
    kinds=st.sampled_from([2, 12, 300, 3000, 100_000]),
    mean=st.sampled_from([0.1, 1, 10, 1000]),
    wet=st.sampled_from([0.3, 1]),
)
def test_rows_that_are_equal_by_chance_are_no_copies(n, kinds, mean, wet):
    rng = np.random.default_rng(0)
    x = rng.integers(kinds, size=n)
    y = rng.poisson(mean * (1 + x / kinds)) * (rng.random(n) < wet)
    assert copy_groups(x[:, None], y) is None


def test_a_missing_value_that_goes_with_large_responses_is_a_covariate():
    rng = np.random.default_rng(0)
    missing = rng.random(len(X)) < 0.1
    y = np.where(missing, 10, 1) * rng.exponential(size=len(X))
    model = auto().fit(np.where(missing, np.nan, X[:, 0])[:, None], y)
    found = model.predict([[np.median(X[~missing, 0])], [np.nan]], 0.99)
    assert found == pytest.approx(np.array([1, 10]) * np.log(100), rel=0.3)


def test_nothing_passes_a_cap():
    with pytest.warns(evt.FitWarning, match="has a cap"):
        model = auto().fit(X, Y.clip(max=12))
    assert model.predict(NEW, 0.999).max() == model.interval(NEW, 0.999)[1].max() == 12


def test_an_outlier_is_named():
    with pytest.warns(evt.FitWarning, match="The largest response is over 10 times"):
        auto().fit(X, np.append(Y[:-1], 1e4))
