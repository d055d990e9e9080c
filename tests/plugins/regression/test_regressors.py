"""What every regressor promises."""

import json
import pickle
import sys
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.base import clone
from sklearn.ensemble import GradientBoostingRegressor, HistGradientBoostingRegressor, RandomForestRegressor
from sklearn.linear_model import QuantileRegressor
from sklearn.model_selection import GridSearchCV

import evabench
from evabench_regression.base.intervals import relative_interval
from evabench_regression.base.tail import gpd_loss
from support import assert_same_numbers, run, study

TAIL_MODELS = ["eqrn", "eqrn-ensemble", "gbex", "erf", "egam"]
WITH_GPD = [*TAIL_MODELS, "pot-semiconditional", "pot-unconditional"]
STEP = evabench.scenario("step", p=3, points=20)
X, Y = STEP.sample(1500, np.random.default_rng(0))
NEW = STEP.test_points()


@cache
def fitted(name):
    return evabench.estimator(name, random_state=1, n_bootstrap=3).fit(X, Y)


@pytest.mark.parametrize("name", [*WITH_GPD, "grf"])
def test_a_clone_on_one_thread_and_a_pickle_predict_the_same_bits(name):
    expected = fitted(name).predict(NEW, 0.999)
    assert np.array_equal(clone(fitted(name)).set_params(n_jobs=1).fit(X, Y).predict(NEW, 0.999), expected)
    assert np.array_equal(pickle.loads(pickle.dumps(fitted(name))).predict(NEW, 0.999), expected)


@pytest.mark.parametrize("name", [*WITH_GPD, "grf"])
@given(levels=st.lists(st.floats(0.01, 1 - 1e-9) | st.floats(0.799, 0.801), min_size=2, max_size=2))
def test_quantiles_never_cross(name, levels):
    low, high = (fitted(name).predict(NEW, level) for level in sorted(levels))
    assert np.all(low <= high)


@pytest.mark.parametrize("name", [*WITH_GPD, "grf"])
def test_the_unit_does_not_matter(name):
    rescaled = clone(fitted(name)).fit(X * 1e-6 + 3, Y * 1e7 + 5e7).predict(NEW * 1e-6 + 3, 0.999)
    assert (rescaled - 5e7) / 1e7 == pytest.approx(fitted(name).predict(NEW, 0.999), rel=0.01)


@pytest.mark.parametrize("name", WITH_GPD)
def test_quantiles_and_probabilities_are_those_of_the_stated_gpd(name):
    model = fitted(name)
    threshold, scale, shape = model.tail_parameters(NEW)
    quantile = model.predict(NEW, 0.999)
    assert quantile == pytest.approx(stats.genpareto.isf(0.001 / 0.2, shape, threshold, scale))
    assert model.exceedance_probability(NEW, quantile) == pytest.approx(np.full(len(NEW), 0.001))
    assert model.exceedance_probability(NEW, model.predict(NEW, 0.5)).mean() == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize("name", [*WITH_GPD, "grf"])
def test_intervals_are_nested_around_the_estimate(name):
    model = fitted(name)
    (low, high), (lower, higher) = (model.interval(NEW, 0.99, confidence) for confidence in (0.5, 0.95))
    assert np.all(np.diff([lower, low, model.predict(NEW, 0.99), high, higher], axis=0) >= 0)
    assert np.mean(high - low) > 0


@pytest.mark.parametrize("resampling", ["semi-parametric", "non-parametric"])
def test_the_bootstrap_has_the_spread_of_repeated_data_sets(resampling):
    rng, Z = np.random.default_rng(1), np.zeros((2000, 1))
    model = evabench.estimator("pot-unconditional", resampling=resampling, random_state=0)
    repeats = [model.fit(Z, 50 + rng.exponential(size=2000)).predict(Z[:1], 0.995) for _ in range(300)]
    widths = []
    for _ in range(8):
        model.fit(Z, 50 + rng.exponential(size=2000))
        widths.append(
            [
                np.ptp(model.set_params(interval_method=method).interval(Z[:1], 0.995, 0.6827))
                for method in ("normal", "percentile", "basic", "relative")
            ]
        )
    assert len(set(widths[0])) > 2
    assert np.mean(widths, axis=0) / 2 == pytest.approx(np.std(repeats), rel=0.2)


def test_the_relative_interval_counts_the_bias_that_the_refits_show():
    # Refits that all agree have no spread, but they are twice as high as the estimate.
    lower, upper = relative_interval(np.array([11.0]), np.full((10**5, 1), 12.0), np.array([10.0]), 0.6827)
    assert [lower[0], upper[0]] == pytest.approx([10.5, 12], abs=1e-3)


def test_without_torch_the_networks_are_listed_with_the_cure(monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    listed = next(entry for entry in evabench.catalog("estimators") if entry["name"] == "eqrn")
    assert "pip install" in listed["missing"][0]
    with pytest.raises(evabench.InputError, match=r"needs torch: .*pip install"):
        evabench.estimator("eqrn")


def test_the_basic_interval_mirrors_the_percentile_one():
    model = evabench.estimator("pot-unconditional", interval_method="percentile", random_state=0).fit(X, Y)
    lower, upper = model.interval(NEW)
    basic = model.set_params(interval_method="basic").interval(NEW)
    assert np.array(basic) == pytest.approx(2 * model.predict(NEW) - np.array([upper, lower]))


@pytest.mark.parametrize("name", TAIL_MODELS)
def test_a_cold_start_gives_an_interval_of_its_own(name):
    cold = pickle.loads(pickle.dumps(fitted(name))).set_params(start="cold", n_bootstrap=2)
    interval = np.array(cold.interval(NEW))
    assert np.isfinite(interval).all()
    assert not np.array_equal(interval, cold.set_params(start="warm").interval(NEW))


@pytest.mark.parametrize(
    "model",
    [
        HistGradientBoostingRegressor(loss="quantile", max_iter=30, max_depth=2),
        GradientBoostingRegressor(loss="quantile", n_estimators=30, max_depth=2),
        QuantileRegressor(alpha=0),
        {"use": "sklearn.linear_model.QuantileRegressor", "alpha": 0},
        {"use": "grf", "n_trees": 100},
    ],
)
def test_another_threshold_model_is_exceeded_at_the_nominal_rate(model):
    fit = evabench.estimator("pot-semiconditional", threshold_model=model, random_state=0).fit(X, Y)
    new_X, new_y = STEP.sample(5000, np.random.default_rng(5))
    assert fit.fitted_parameters()["exceedances"] / len(Y) == pytest.approx(0.2, abs=0.02)
    assert np.mean(new_y > fit.predict(new_X, 0.8)) == pytest.approx(0.2, abs=0.03)


def test_selection_prefers_a_varying_scale_where_there_is_one():
    rng = np.random.default_rng(0)
    Z = rng.uniform(-1, 1, (4000, 2))
    candidates = ["pot-semiconditional", {"use": "egam"}]
    model = evabench.estimator("tail-selection", candidates=candidates, n_bootstrap=3, random_state=0)
    model.fit(Z, np.exp(1.5 * Z[:, 0]) * rng.exponential(size=4000))
    assert model.fitted_parameters()["selected"] == "egam"
    assert np.less(*model.interval(Z[:3])).all()


def test_selection_expands_a_grid():
    model = evabench.estimator(
        "tail-selection", candidates=[{"use": "erf", "grid": {"min_node_size": [10, 100]}}]
    )
    losses = model.set_params(random_state=0).fit(X, Y).fitted_parameters()["losses"]
    assert list(losses) == ["erf(min_node_size=10)", "erf(min_node_size=100)"]
    assert len(set(losses.values())) == 2


@given(shape=st.floats(-0.45, 1, allow_subnormal=False), scale=st.floats(0.1, 10))
def test_the_held_out_loss_is_the_likelihood_and_keeps_growing_past_the_end_point(shape, scale):
    inside = stats.genpareto.ppf([0.1, 0.5, 0.999], shape, scale=scale)
    assert gpd_loss(inside, scale, shape) == pytest.approx(
        -stats.genpareto.logpdf(inside, shape, scale=scale), abs=1e-6
    )
    assert np.all(np.diff(gpd_loss(np.linspace(0.1, 100, 500) * scale, scale, shape)) > 0)


def test_grid_search_tunes_a_regressor():
    search = GridSearchCV(
        evabench.estimator("pot-semiconditional", level=0.95), {"threshold_model": ["constant", "grf"]}, cv=2
    )
    assert search.fit(X, np.exp(2 * X[:, 0]) * Y).best_params_ == {"threshold_model": "grf"}


def test_sharing_a_threshold_changes_no_result():
    keys = study(scenario={"use": "amaurot", "points": 5}, n=400, replications=1)
    alone = run(keys | {"estimator": "egam"})
    together = run(keys | {"estimator": ["grf", "pot-semiconditional", "egam"]})
    assert set(together.estimates["status"]) == {"ok"}
    assert_same_numbers(alone, together, estimator="egam")


@pytest.mark.parametrize(
    ("parameters", "data", "cause"),
    [
        ({}, (X[:50], Y[:50]), "Too few exceedances"),
        ({}, (X, np.ones_like(Y)), "constant"),
        ({}, (X, (Y > 0) * 1.0), "Too few exceedances"),
        ({}, (X, np.where(Y > 3, np.nan, Y)), "NaN or infinite"),
        ({}, (X, Y[:-1]), "1500 rows"),
        ({"threshold_level": 1, "start": "hot"}, (X, Y), "threshold_level is 1.*start is 'hot'"),
        ({"threshold_model": RandomForestRegressor()}, (X, Y), "no quantile regressor"),
        ({"threshold_model": GradientBoostingRegressor()}, (X, Y), "the quantile loss"),
    ],
)
def test_bad_input_names_its_cause(parameters, data, cause):
    with pytest.raises(ValueError, match=cause):
        evabench.estimator("pot-semiconditional", **parameters).fit(*data)


def test_fit_reads_categories_gaps_angles_and_reordered_columns(tmp_path, cli):
    scenario = evabench.scenario("amaurot", points=4)
    frame, y = scenario.sample(800, np.random.default_rng(0))
    new = scenario.test_points()
    frame.assign(Y=y).to_csv(tmp_path / "data.csv", index=False)
    new[new.columns[::-1]].to_csv(tmp_path / "new.csv", index=False)
    arguments = ["--column", "Y", "--predict", "new.csv", "--angle", "winddirection", "--level", 0.999]
    answer = json.loads(
        cli("fit", "data.csv", *arguments, "--estimator", "egam", "--seed", 3, "--json").stdout
    )
    assert answer["estimate"] == pytest.approx(
        evabench.estimator("egam", random_state=3).fit(frame, y).predict(new, 0.999)
    )
    with pytest.raises(evabench.InputError, match="no column 'V2'"):
        evabench.fit(
            tmp_path / "data.csv", "egam", column="Y", predict=pd.DataFrame(new.drop(columns="V2")), level=0.9
        )
