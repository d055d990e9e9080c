"""The intervals of `auto-regression` where its members all miss an effect."""

import warnings

import numpy as np
import pytest
from scipy import stats

import evabench
from evabench import evt
from evabench_regression.auto.misfit import Misfit
from evabench_regression.auto.stacked import biased_reach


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
