"""The packages on records, each against our own fit of the same method."""

import os
import shutil

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evabench
import evabench_peers
from evabench.registry.entries import missing_requirements

PEERS = {cls.name: cls for cls in evabench_peers.evabench_estimators()}
DAYS = pd.date_range("1961-01-01", "2020-12-31")
SERIES = pd.Series(1 + np.random.default_rng(0).pareto(3, len(DAYS)), DAYS)
#: 30 of the 60 years, and a month of another.
YEARS = np.random.default_rng(1).choice(np.arange(1961, 2020), 30, replace=False)
RECORD = evabench.record(SERIES[:"2020-01-31"]).of_years([*YEARS, 2020])
MAXIMA = RECORD.as_maxima()


def available(name, **parameters):
    if lacking := missing_requirements(PEERS[name]):
        pytest.skip(f"{name} {lacking[0]}")
    model = evabench.estimator(name, **parameters)
    try:
        model.warm_up()
    except ValueError as error:
        if "R lacks" not in str(error):
            raise
        pytest.skip(str(error))
    return model


def on_maxima(of, record=RECORD):
    return evabench.estimator("annual-maxima", of=of).fit(record)


@pytest.mark.parametrize(
    ("name", "ours"),
    [
        ("gev-lmoments3", "gev-lmoments"),
        ("gev-lmom", "gev-lmoments"),
        ("gev-xclim", "gev"),
        ("gev-extremes", "gev"),
    ],
)
def test_a_gev_of_the_annual_maxima(name, ours):
    available(name)
    assert on_maxima(name).return_level(50) == pytest.approx(on_maxima(ours).return_level(50), rel=2e-3)


def test_the_interval_of_extremes_is_the_delta_method():
    available("gev-extremes")
    best, steps = np.array(stats.genextreme.fit(MAXIMA.values, -0.3, loc=7, scale=2)), 1e-4 * np.eye(3)

    def slope(f):
        return lambda at: np.array([f(at + step) - f(at - step) for step in steps]) / 2e-4

    information = slope(slope(lambda at: stats.genextreme.nnlf(at, MAXIMA.values)))(best)
    gradient = slope(lambda at: stats.genextreme.ppf(0.9, *at))(best)
    half = stats.norm.ppf(0.9) * np.sqrt(gradient @ np.linalg.solve(information, gradient))
    expected = stats.genextreme.ppf(0.9, *best) + np.array([-half, half])
    assert on_maxima("gev-extremes").return_level_interval(10, 0.8) == pytest.approx(expected, rel=5e-3)


def test_fitdistcp_adds_to_the_likelihood_fit_and_ignores_the_unit():
    available("gev-fitdistcp")
    from fitdistcp import genextreme

    predictive, plain = on_maxima("gev-fitdistcp").return_level(50), on_maxima("gev").return_level(50)
    direct = genextreme.ppf(MAXIMA.values, [0.98], ics=[0, 0, 0])
    assert direct["ml_quantiles"][0] == pytest.approx(plain, rel=1e-3)
    assert plain < predictive == pytest.approx(direct["cp_quantiles"][0], rel=1e-3)
    scaled = evabench.record(MAXIMA.values * 1e5, maxima=True)
    assert on_maxima("gev-fitdistcp", scaled).return_level(50) / 1e5 == pytest.approx(predictive, rel=1e-3)


@pytest.mark.parametrize(("method", "record"), [("BM", RECORD), ("BM", MAXIMA), ("POT", MAXIMA)])
def test_pyextremes_gets_one_maximum_for_each_complete_year(method, record):
    model = available("pyextremes", method=method).fit(record)
    np.testing.assert_array_equal(model.analysis_.extremes, MAXIMA.values)
    assert model.return_level(50) == pytest.approx(on_maxima("gev").return_level(50), rel=1e-3)


def test_pyextremes_gets_the_mass_at_zero_of_gev():
    record = evabench.record(np.append(np.zeros(12), MAXIMA.values), maxima=True)
    model, ours = available("pyextremes").fit(record), on_maxima("gev", record)
    for period in (1.2, 2, 50):
        assert model.return_level(period) == pytest.approx(ours.return_level(period), rel=1e-3)


@pytest.mark.parametrize("step", [1e-9, 0.5])
def test_pyextremes_does_not_count_missing_years_as_time(step):
    record = evabench.record((pd.Series(RECORD.values, RECORD.dates) / step).round() * step)
    model = available("pyextremes", method="POT").fit(record)
    threshold, peaks = model.analysis_.extremes_kwargs["threshold"], model.analysis_.extremes
    assert threshold == evabench.estimator("pot").fit(record.values).tail_.threshold
    ours = evabench.evt.fit_gpd(peaks.to_numpy() - threshold)
    for period in (2, 50):
        chance = stats.genpareto.sf(model.return_level(period), ours.shape, threshold, ours.scale)
        assert 1 - np.exp(-chance * len(peaks) / (30 + 1 / 12)) == pytest.approx(1 / period, rel=5e-3)


def test_the_interval_of_pyextremes_is_a_seeded_bootstrap():
    maxima = 50 - 10 * np.log(-np.log(np.arange(1, 60) / 60))
    model = available("pyextremes", random_state=1)
    first, second = (
        model.fit(evabench.record(maxima, maxima=True)).return_level_interval(50, 0.8) for _ in range(2)
    )
    # The standard error of a Gumbel quantile by maximum likelihood.
    reduced, scale = -np.log(-np.log(0.98)), stats.gumbel_r.fit(maxima)[1]
    error = scale * np.sqrt((1.1087 + 0.5140 * reduced + 0.6079 * reduced**2) / len(maxima))
    assert first == second
    assert np.ptp(first) == pytest.approx(2 * stats.norm.ppf(0.9) * error, rel=0.3)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_an_r_without_the_packages_is_passed_over(tmp_path, monkeypatch):
    (tmp_path / "Rscript").write_text("#!/bin/sh\nexit 1\n")
    (tmp_path / "Rscript").chmod(0o755)
    (tmp_path / "mine.R").write_text("estimate <- function(y, level) stats::median(y)")
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    assert evabench.estimator("r-quantile", script=tmp_path / "mine.R").fit([1, 2, 9]).quantile(0.9) == 2
