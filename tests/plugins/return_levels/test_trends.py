"""`gev-trend` and `pot-trend`, against extRemes' values, SciPy and known truths."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import evabench

YEARS = np.arange(1961, 2021)


def drifting(rng, shape=0.1):
    values = stats.genextreme.rvs(-shape, size=len(YEARS), random_state=rng) + 0.03 * (YEARS - 2020)
    return evabench.record(pd.Series(values, YEARS), maxima=True)


@pytest.mark.parametrize(
    ("parameters", "likelihood", "expected"),
    [
        ({"trend": False}, 43.5666, {"location": 1.48234, "scale": np.exp(-1.95707), "shape": -0.2174}),
        ({}, 49.9117, {"location_per_year": 0.002021, "scale": np.exp(-2.0864), "shape": -0.1273}),
        (
            {"trend": True, "covariate": "SOI"},
            53.8988,
            {"location_per_year": 0.002114, "location_per_SOI": 0.05452, "shape": -0.15},
        ),
        (
            {"moving_scale": True},
            50.7524,
            {"location_per_year": 0.001856, "log_scale_per_year": -0.003555, "shape": -0.1362},
        ),
    ],
)
def test_fremantle_agrees_with_extremes(data_file, parameters, likelihood, expected):
    record = evabench.record(data_file("real/fremantle.rda"), "SeaLevel", "Year", covariate="SOI")
    model = evabench.estimator("gev-trend", **parameters).fit(record)
    found = model.fitted_parameters()
    # The reference has four decimals, and its optimiser stops early.
    assert likelihood - 1e-4 <= found["log_likelihood"] < likelihood + 0.01
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=0.02)
    if not parameters:
        assert [model.return_level(100, 1897), model.return_level(100)] == pytest.approx(
            [1.817, 2.004], abs=0.003
        )


def test_a_file_of_warming_summers_gives_the_level_of_its_last_year(tmp_path):
    years = np.arange(1951, 2025)
    heat = stats.genextreme.rvs(0.2, 35 + 0.04 * (years - 2024), 1.4, random_state=0).round(1)
    (path := tmp_path / "heat.csv").write_text("year,tmax\n" + "\n".join(map("{},{}".format, years, heat)))
    fitted = evabench.fit(path, "gev-trend", date="year", return_period=20, trend=True)

    def cost(p):
        return -stats.genextreme.logpdf(heat, p[0], p[1] + p[2] * (years - 2024), p[3]).sum()

    c, location, _, scale = optimize.minimize(cost, [0.1, 35, 0.04, 1.4], method="Nelder-Mead").x
    assert fitted.estimate == pytest.approx(stats.genextreme.isf(0.05, c, location, scale), abs=0.005)
    assert fitted.table["at"][0] == 2024
    assert fitted.lower < stats.genextreme.isf(0.05, 0.2, 35, 1.4) < fitted.upper


@pytest.mark.parametrize("shape", [-0.3, 0, 0.3])
def test_scipy_finds_the_same_maximum(shape):
    record = drifting(np.random.default_rng(0), shape)
    model, time = evabench.estimator("gev-trend", moving_scale=True).fit(record), (YEARS - 2020) / 60

    def cost(p):
        return -stats.genextreme.logpdf(
            record.values, -p[4], p[0] + p[1] * time, np.exp(p[2] + p[3] * time)
        ).sum()

    best = optimize.minimize(cost, [0, 1.8, 0.2, 0, 0], method="Nelder-Mead", options={"maxfev": 3000})
    assert model.fitted_parameters()["log_likelihood"] == pytest.approx(-best.fun, abs=1e-3)
    level = stats.genextreme.ppf(0.99, -best.x[4], best.x[0], np.exp(best.x[2]))
    assert model.return_level(100) == pytest.approx(level, rel=0.01)


def test_intervals_cover_at_the_end_of_a_record():
    rng, truth = np.random.default_rng(1), stats.genextreme.ppf(0.98, -0.1)
    ends = [
        evabench.estimator("gev-trend").fit(drifting(rng)).return_level_interval(50, 0.7) for _ in range(40)
    ]
    assert stats.binomtest(sum(lower < truth < upper for lower, upper in ends), 40, 0.7).pvalue > 0.01


def test_a_likelihood_without_a_maximum_is_reported():
    values = np.array([10, 9.9, 10, 3, 9.95, 10, 7, 9.99, 10, 9, 9.8, 10])
    with pytest.warns(evabench.EvabenchWarning, match="held at -0.5"):
        model = evabench.estimator("gev-trend").fit(evabench.record(values, maxima=True))
    lower, upper = model.return_level_interval(20, 0.95)
    assert lower < model.return_level(20) < upper


@pytest.mark.parametrize("step", [1e-9, 0.5])
def test_peaks_follow_a_moving_location_and_scale(step):
    time = np.repeat(np.linspace(0, 1, 150), 200)
    pairs = np.repeat(np.random.default_rng(2).gumbel(size=len(time) // 2), 2)
    values = np.round((pairs * np.exp(0.4 * time) + 2 * time) / step) * step
    model = evabench.estimator("pot-trend").fit(evabench.record(values, per_year=200))
    level = stats.gumbel_r.ppf(0.9) + np.log(100)
    found = [model.return_level(10, at=1), model.return_level(10)]
    assert found == pytest.approx([level, level * np.exp(0.4) + 2], rel=0.08)


def test_years_that_differ_widen_the_interval_of_the_peaks():
    rng = np.random.default_rng(3)
    days = rng.normal(size=(40, 100)) + 0.5 * rng.normal(size=(40, 1))
    widths = []
    for values in (days.ravel(), rng.permutation(days.ravel())):
        model = evabench.estimator("pot-trend", run=1).fit(evabench.record(values, per_year=100))
        widths.append(np.ptp(model.return_level_interval(2, 0.95)))
    assert widths[0] > 1.2 * widths[1]
