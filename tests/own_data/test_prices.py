"""Changes of prices, the warning of values that wander, and rows that were imported twice."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import evabench
from evabench.errors import EvabenchWarning, InputError

DAYS = pd.bdate_range("2015-01-01", periods=1500, name="Date")
# With a drift, as shares have. About 1% of walks without one return by chance, and get no warning.
RETURNS = 0.001 + 0.01 * np.random.default_rng(0).standard_t(4, len(DAYS))
PRICES = pd.Series(40 * np.exp(RETURNS.cumsum()), DAYS, name="Close")
LOSS = {"level": 0.01, "lower_tail": True}


@pytest.fixture
def history(tmp_path):
    """As yfinance saves it, but with the newest row first."""
    table = pd.DataFrame({("Close", "ABCD"): PRICES, ("Volume", "ABCD"): 1000})
    table.rename_axis(columns=["Price", "Ticker"])[::-1].to_csv(tmp_path / "prices.csv")
    return tmp_path / "prices.csv"


def test_prices_warn_of_wandering_and_of_nothing_else(history):
    with pytest.warns(EvabenchWarning) as caught:
        evabench.fit(history, "pot", column="Close", date="Date", **LOSS)
    assert ["--changes" in str(own.message) for own in caught] == [True]


@pytest.mark.parametrize(
    ("task", "estimator"), [("quantile", "pot"), ("expected-shortfall", "pot"), ("forecast", None)]
)
def test_changes_give_the_answer_of_the_returns(history, task, estimator):
    found = evabench.fit(history, estimator, task=task, column="Close", changes="log", **LOSS)
    expected = evabench.fit(RETURNS[1:], estimator, task=task, **LOSS)
    assert found.estimate == pytest.approx(expected.estimate, rel=1e-3)
    assert (found.dropped, found.estimate < 0, "a loss is negative" in found.assumed) == (0, True, True)


def test_the_flag_reaches_fit_and_diagnose(history, cli, tmp_path):
    question = ["--column", "Close", "--changes", "log", "--level", 0.01, "--lower-tail"]
    answer = json.loads(cli("fit", history, *question, "--estimator", "pot", "--json").stdout)
    assert answer["estimate"] == pytest.approx(evabench.fit(RETURNS[1:], "pot", **LOSS).estimate)
    assert (
        "log changes"
        in evabench.diagnose(
            history, tmp_path / "page", column="Close", changes="log", estimators="pot", **LOSS
        ).assumed
    )


def test_compare_ranks_on_the_changes():
    options = {"estimators": ["pot-pwm"], "replications": 2, "jobs": 1, "progress": False}
    found = evabench.compare(PRICES, changes="log", **LOSS, **options).fits["pot-pwm"]
    assert found.estimate == pytest.approx(evabench.fit(RETURNS[1:], "pot-pwm", **LOSS).estimate)


@pytest.mark.parametrize(
    ("kind", "expected"), [("log", np.log([1.1, 0.9])), ("relative", [0.1, -0.1]), ("difference", [10, -11])]
)
def test_a_change_spans_a_holiday(kind, expected):
    assert evabench.record([100, 110, np.nan, 99], changes=kind).values == pytest.approx(expected)


def test_a_change_does_not_span_a_hole():
    with pytest.warns(EvabenchWarning, match="hole"):
        found = evabench.record(PRICES.drop(DAYS[500:600]), changes="log")
    assert found.values == pytest.approx(np.delete(RETURNS, [0, *range(500, 601)]))


def test_each_ticker_has_its_own_changes():
    wide = pd.DataFrame({"A": PRICES, "B": 1 / PRICES})
    long = wide.reset_index().melt("Date", var_name="ticker").sort_values("Date", ascending=False)
    for found in (evabench.sites(wide, changes="log"), evabench.sites(long, site="ticker", changes="log")):
        assert next(own for own in found if own.site == "B").values == pytest.approx(-RETURNS[1:])
    fitted = evabench.fit(long, "pot", site="ticker", changes="log", jobs=1, **LOSS).table.set_index("site")
    assert fitted.estimate["A"] == pytest.approx(evabench.fit(RETURNS[1:], "pot", **LOSS).estimate)
    with pytest.raises(InputError, match='--site "ticker"'), pytest.warns(EvabenchWarning):
        evabench.record(long, changes="log")


def test_each_point_of_a_grid_has_its_own_changes():
    xr = pytest.importorskip("xarray")
    grid = xr.DataArray(np.c_[PRICES, 1 / PRICES], {"time": DAYS.to_numpy(), "x": [1, 2]}, name="y")
    assert evabench.sites(grid, changes="log")[1].values == pytest.approx(-RETURNS[1:])


@pytest.mark.parametrize(("changes", "cure"), [("log", "--changes difference"), ("percent", "log, relative")])
def test_impossible_changes_are_refused(changes, cure):
    with pytest.raises(InputError, match=cure):
        evabench.record(RETURNS, changes=changes)


def test_a_forecast_warns_of_rows_against_time():
    table = pd.DataFrame({"day": DAYS, "change": RETURNS})[::-1]
    with pytest.warns(EvabenchWarning, match='--date "day"'):
        evabench.fit(table, task="forecast", **LOSS)


def test_a_shortfall_of_percentages_is_in_percent(tmp_path):
    pd.Series([f"{own:.2%}" for own in RETURNS], DAYS, name="change").to_csv(tmp_path / "percent.csv")
    found, expected = (
        evabench.fit(own, "pot", task="expected-shortfall", **LOSS).estimate
        for own in (tmp_path / "percent.csv", (100 * RETURNS).round(2))
    )
    assert found == pytest.approx(expected)


def test_only_walks_wander():
    rng, days = np.random.default_rng(1), np.arange(2000)
    for _ in range(10):
        noise = rng.standard_t(4, len(days))
        river = 1 + lfilter([1], [1, -0.97], rng.exponential(size=len(days)) * (rng.random(len(days)) < 0.2))
        temperature = 10 * np.sin(days / 58.1) + lfilter([1], [1, -0.8], noise)
        assert not any(evabench.record(own).wanders for own in (noise, np.sort(noise), river, temperature))
    walks = np.exp(0.01 * rng.standard_t(4, (40, 1000)).cumsum(axis=1))
    assert np.mean([evabench.record(own).wanders for own in walks]) >= 0.9


@pytest.mark.parametrize("copied", [slice(300, 900), slice(None)])
def test_copies_change_neither_the_values_nor_their_rate(copied):
    series = pd.Series(RETURNS, DAYS)
    twice = pd.concat([series, series[copied]])
    with pytest.warns(EvabenchWarning, match="dropped as copies"):
        found = [evabench.record(twice), *evabench.sites(twice.to_frame("a"))]
    for own in found:
        assert (own.values.tolist(), own.per_year) == (RETURNS.tolist(), evabench.record(series).per_year)


def test_equal_claims_and_dry_hours_are_no_copies():
    rng = np.random.default_rng(0)
    claims = pd.Series(rng.choice([100, 200, 500], 300), rng.choice(DAYS, 300))
    hours = pd.Series(rng.exponential(size=2400) * (rng.random(2400) < 0.002), DAYS[:100].repeat(24))
    for series in (claims, hours):
        with pytest.warns(EvabenchWarning, match="Each counts as an observation"):
            assert len(evabench.record(series).values) == len(series)
