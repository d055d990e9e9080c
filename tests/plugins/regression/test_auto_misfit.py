"""The intervals of `auto-regression` where its members all miss an effect."""

import warnings

import numpy as np
import pytest
from scipy import stats

import evabench
from evabench import evt
from evabench_regression.auto.misfit import Misfit, spread_doubt
from evabench_regression.auto.stacked import biased_reach
from evabench_regression.auto.varying_shape import VaryingShape


def fit(X, y):
    return evabench.estimator("auto-regression", random_state=0, n_jobs=1).fit(X, y)


@pytest.mark.parametrize("columns", [2, 40])
def test_a_small_known_misfit_is_measured(columns):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(50_000, columns))
    powers = 1 + 0.12 * (X[:, -1] > 0) * np.sign(X[:, -2]) + 0.04 * np.sign(X[:, -1])
    misfit = Misfit.of(X, rng.exponential(size=len(X)) / powers, 0.2)
    assert misfit.spread == pytest.approx(np.log(powers).std(), rel=0.25)
    assert misfit.p_value < 1e-6
    assert misfit.doubt() is None


@pytest.mark.parametrize("n", [50, 200, 2000])
def test_chance_is_seldom_taken_for_a_misfit(n):
    rng = np.random.default_rng(n)
    found = []
    for _ in range(40):
        X = np.column_stack([rng.random((n, 3)), rng.random(n) < 0.02, rng.poisson(1, n), np.ones(n)])
        found.append(Misfit.of(X, rng.standard_cauchy(n).round(1), 0.2))
    assert np.median([misfit.spread for misfit in found]) == 0
    assert not any(misfit.doubt() for misfit in found)


def with_varying_shape(spread, n):
    rng = np.random.default_rng(0)
    X = rng.random((n, 2))
    shapes = spread * np.sqrt(12) * (X[:, 1] - 0.5)
    excesses = stats.genpareto.rvs(shapes, scale=1 - 2 * shapes, random_state=rng)
    return VaryingShape.of(X, np.where(rng.random(n) < 0.4, excesses, -1), 0.2)


def test_a_small_change_of_shape_is_measured_and_a_large_one_is_named():
    small = with_varying_shape(0.02, 1_000_000)
    assert small.spread == pytest.approx(0.02, rel=0.25)
    assert small.doubt() is None
    assert "shape of the tail" in with_varying_shape(0.07, 100_000).doubt()


def test_a_change_in_the_body_alone_is_no_change_of_shape():
    rng = np.random.default_rng(0)
    X, residuals = rng.random((50_000, 5)), rng.exponential(size=50_000)
    is_moved = (X[:, 0] < 0.5) & (residuals > 1) & (residuals < 2)
    residuals[is_moved] = rng.uniform(1.8, 2, is_moved.sum())
    assert VaryingShape.of(X, residuals, 0.2).spread < 0.03


@pytest.mark.parametrize("n", [50, 500, 20_000])
def test_chance_is_seldom_taken_for_a_change_of_shape(n):
    rng = np.random.default_rng(n)
    for _ in range(20):
        X = np.column_stack([rng.random((n, 3)), rng.random(n) < 0.02, rng.poisson(1, n), np.ones(n)])
        found = VaryingShape.of(X, rng.standard_cauchy(n).round(1), 0.2)
        assert found.doubt() is None
        assert 1 <= found.factor(0.5) < found.factor(1e-3) < found.factor(1e-4)
    assert VaryingShape.of(np.ones((n, 2)), rng.random(n), 0.2).factor(1e-4) == 1


def test_in_a_few_rows_the_spread_shows_a_misfit_and_in_many_it_is_not_asked():
    rng = np.random.default_rng(0)
    X = rng.uniform(-1, 1, (5000, 6))
    residuals = np.where(X[:, 0] * X[:, 1] > 0, 3, 1) * rng.standard_normal(len(X))
    assert "too few rows" in spread_doubt(X[:400], residuals[:400], 0.2)
    assert spread_doubt(X, residuals, 0.2) is None


@pytest.mark.parametrize("n", [10, 50, 400, 1000])
def test_chance_is_seldom_taken_for_a_change_of_spread(n):
    rng = np.random.default_rng(n)
    for _ in range(30):
        X = np.column_stack([rng.random((n, 3)), rng.random(n) < 0.02, rng.poisson(1, n), np.ones(n)])
        assert spread_doubt(X, rng.standard_cauchy(n).round(1), 0.2) is None


def test_equal_residuals_show_no_misfit():
    assert Misfit.of(np.arange(500.0)[:, None], np.ones(500), 0.2) == Misfit(0, 0, 1)


@pytest.mark.parametrize("confidence", [0.5, 0.95])
@pytest.mark.parametrize("bias", [0, 0.03, 1])
def test_the_reach_is_a_quantile_of_the_folded_normal(bias, confidence):
    error = np.array([0.02, 0.3])
    expected = stats.foldnorm.ppf(confidence, bias / error, scale=error)
    assert biased_reach(error, bias, confidence) == pytest.approx(expected)
    assert biased_reach(np.zeros(1), bias, confidence) == pytest.approx(bias, rel=0.02, abs=1e-9)


def test_a_missed_interaction_widens_the_intervals_and_is_named():
    rng = np.random.default_rng(0)
    X, new = rng.uniform(-1, 1, (3000, 8)), rng.uniform(-1, 1, (200, 8))
    with pytest.warns(evt.FitWarning, match="misses part of the covariates' effect"):
        model = fit(X, np.exp(X[:, 0] * X[:, 1]) * rng.standard_normal(len(X)))
    low, high = model.interval(new, 0.999)
    truth = np.exp(new[:, 0] * new[:, 1]) * stats.norm.ppf(0.999)
    assert np.mean((low < truth) & (truth < high)) > 0.8


def test_copies_of_rows_are_no_misfit():
    rng = np.random.default_rng(0)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit(np.tile(rng.random((400, 3)), (4, 1)), np.tile(rng.exponential(size=400), 4))
    assert ["rows repeat" in str(warning.message) for warning in caught] == [True]
