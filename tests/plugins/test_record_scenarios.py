"""Simulated records: each truth against a simulation or a closed form, and the shape of the records."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import evabench
from evabench_record_scenarios.calendar import calendar
from evabench_record_scenarios.gaussian_chain import first_passages

DAILY = ["flashy-river", "snowmelt", "rounded-heat", "seasonal-rain", "two-storms", "tide-surge"]
YEARS = 4000


def drawn(name, years, seed=0, **parameters):
    return evabench.scenario(name, **parameters).sample(years, np.random.default_rng(seed))


@pytest.fixture(scope="module")
def days():
    return calendar(YEARS)[1]


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("flashy-river", {}),
        ("flashy-river", {"shape": -0.3, "storms": 3, "recession": 0.98, "season": 1}),
        ("snowmelt", {}),
        ("rounded-heat", {"step": 0}),
        ("seasonal-rain", {}),
        ("seasonal-rain", {"wet": 0.01, "power": 2, "persistence": 0.8}),
        ("two-storms", {}),
        ("tide-surge", {}),
    ],
)
def test_the_true_level_is_passed_as_often_as_it_should_be(name, parameters, days):
    scenario = evabench.scenario(name, **parameters)
    values = scenario._draw(days, np.random.default_rng(1))
    maxima = np.maximum.reduceat(values, np.flatnonzero(days == 0))
    for share in (0.5, 0.1, 0.01):
        level = np.quantile(maxima, 1 - share)
        assert scenario._exceedance(level) == pytest.approx(
            share, abs=4 * np.sqrt(share * (1 - share) / YEARS)
        )


@pytest.mark.parametrize("period", [1.001, 2.5, 1e9])
def test_independent_days_without_seasons_give_the_closed_form(period):
    level = evabench.scenario("snowmelt", persistence=0, season=0, spread=1).return_level(period)
    log_daily = stats.lognorm.logcdf(level, 1, scale=20)
    assert -np.expm1(log_daily * np.array([365, 366])) @ [0.75, 0.25] == pytest.approx(1 / period, rel=1e-6)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.floats(0, 0.99), st.floats(-2, 3), st.floats(-2, 3))
def test_two_steps_of_the_chain_are_bivariate_normal(correlation, first, second):
    pair = stats.multivariate_normal(cov=[[1, correlation], [correlation, 1]])
    passed = first_passages(np.array([first, second]), correlation).sum()
    assert passed == pytest.approx(1 - pair.cdf([first, second]), abs=2e-5)


def test_a_persistent_chain_loses_no_probability_in_a_year():
    barriers = np.append(np.full(365, np.inf), 2.0)
    assert first_passages(barriers, 0.97).sum() == pytest.approx(stats.norm.sf(2), rel=1e-6)


def test_a_flood_of_december_counts_in_january():
    # Nearly all rare floods come alone, so the mean time above a level adds to the year's 365.25 days.
    river = evabench.scenario("flashy-river", shape=0.5, season=0, recession=0.9)
    daily = 50 / 365.25 * stats.genpareto.sf(river.return_level(1e9) - 1, 0.5, scale=4)
    assert daily * (365.25 + 0.9**2 / (1 - 0.9**2)) == pytest.approx(1e-9, rel=1e-4)


def test_the_level_is_zero_where_most_years_are_dry():
    assert evabench.scenario("seasonal-rain", wet=1e-4, persistence=0).return_level(2) == pytest.approx(
        0, abs=1e-8
    )


@pytest.mark.parametrize("name", DAILY)
def test_a_record_has_every_day_of_whole_years(name):
    record = drawn(name, 5)
    assert record.kind == "series"
    assert pd.DatetimeIndex(record.dates).tolist() == pd.date_range("2001-01-01", "2005-12-31").tolist()
    assert record.maxima().index.tolist() == [2001, 2002, 2003, 2004, 2005]


def test_snowmelt_has_its_persistence_and_rain_its_dry_days():
    logs = np.log(drawn("snowmelt", 100, season=0).values)
    assert np.corrcoef(logs[1:], logs[:-1])[0, 1] == pytest.approx(0.97, abs=0.005)
    assert np.mean(drawn("seasonal-rain", 100, wet=0.2).values > 0) == pytest.approx(0.2, abs=0.012)


def test_rounding_changes_the_values_and_not_the_truth():
    exact, rounded = (evabench.scenario("rounded-heat", step=step, persistence=0) for step in (0, 5))
    assert rounded.return_level(50) == pytest.approx(exact.return_level(50))
    values = drawn("rounded-heat", 3, step=0).values
    assert drawn("rounded-heat", 3, step=5).values == pytest.approx(5 * np.round(values / 5))


def test_outages_remove_runs_of_days_and_change_nothing_else():
    whole, broken = drawn("snowmelt", 300), drawn("outages", 300, of="snowmelt", share=0.3, days=20)
    kept = np.isin(whole.dates.astype(np.int64), broken.dates.astype(np.int64))
    assert np.array_equal(broken.values, whole.values[kept])
    assert kept.mean() == pytest.approx(0.7, rel=0.05)
    assert np.sum(~kept) / np.sum(kept[:-1] & ~kept[1:]) == pytest.approx(20, rel=0.12)


def test_outages_of_maxima_lose_whole_years_and_keep_the_truth():
    of = {"use": "annual-maxima", "of": "expon"}
    assert drawn("outages", 1000, of=of, share=0.3).years == pytest.approx(700, abs=50)
    assert evabench.scenario("outages", of=of).return_level(50) == pytest.approx(np.log(50))


def test_outages_know_what_the_inner_scenario_knows():
    scenario = evabench.scenario("outages", of={"use": "flashy-river", "shape": 0.1})
    assert scenario.shape == 0.1
    assert not hasattr(scenario, "quantile")


def test_annual_maxima_are_the_draws_of_a_distribution():
    record = drawn("annual-maxima", 30, of="lognormal")
    assert record.kind == "maxima"
    assert record.maxima().to_dict() == dict(zip(range(2001, 2031), drawn("lognormal", 30), strict=True))
    scenario = evabench.scenario("annual-maxima", of={"use": "genextreme", "c": -0.2})
    assert scenario.return_level(7.5) == pytest.approx(stats.genextreme.isf(1 / 7.5, -0.2))


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("outages", {"of": "normal"}, "a scenario of records"),
        ("outages", {"of": {"use": "snowmelt", "persistence": 1}}, "at most 0.99"),
        ("annual-maxima", {"of": "snowmelt"}, "a scenario of one variable"),
    ],
)
def test_a_wrong_inner_scenario_is_refused(name, parameters, message):
    with pytest.raises(ValueError, match=message):
        evabench.scenario(name, **parameters).validate()


@pytest.mark.parametrize("period", [1, -3, np.inf, np.nan])
def test_a_period_must_be_above_one(period):
    with pytest.raises(ValueError, match="above 1"):
        evabench.scenario("snowmelt").return_level(period)
