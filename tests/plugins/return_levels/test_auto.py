"""`auto-return-level`."""

import copy

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import evabench
from evabench_return_levels.auto.evidence import Evidence
from evabench_return_levels.auto.priors import OF_MAXIMA

pytestmark = pytest.mark.filterwarnings("ignore::evabench.evt.FitWarning")


def yearly(values):
    return evabench.record(pd.Series(np.array(values, float), range(1951, 1951 + len(values))), maxima=True)


def auto(**parameters):
    return evabench.estimator("auto-return-level", **parameters)


def days(years, seed=0):
    index = pd.date_range("1981-01-01", f"{1980 + years}-12-31")
    return pd.Series(np.random.default_rng(seed).exponential(size=len(index)), index)


def test_the_levels_are_those_of_a_posterior_on_a_grid():
    maxima = stats.genextreme(-0.1, 50, 10).rvs(20, random_state=1)
    location, scale, shape = np.meshgrid(
        np.linspace(35, 65, 40), np.geomspace(3, 35, 40), np.linspace(-0.9, 0.95, 60), sparse=True
    )
    gev = stats.genextreme(-shape, location, scale)
    weights = np.exp(sum(gev.logpdf(x) for x in maxima))
    weights *= sum(share * stats.norm.pdf(shape, mean, spread) for share, mean, spread in OF_MAXIMA)
    predictive = optimize.brentq(lambda x: np.average(gev.sf(x), weights=weights / scale) - 0.02, 50, 300)
    median = np.quantile(gev.isf(0.02), 0.5, weights=weights, method="inverted_cdf")
    assert auto().fit(yearly(maxima)).return_level(50) == pytest.approx(predictive, rel=0.005)
    assert auto(estimate="median").fit(yearly(maxima)).return_level(50) == pytest.approx(median, rel=0.005)
    assert predictive > median


def test_the_events_of_a_series_have_the_likelihood_of_a_poisson_process():
    evidence = Evidence.of(evabench.record(days(12)))
    threshold, events = evidence.values[evidence.lesser].min(), evidence.values[evidence.density > 0]
    assert events.min() > threshold
    gev = stats.genextreme(-0.1, 5.8, 0.9)
    expected = np.sum(gev.logpdf(events) - gev.logcdf(events)) + 12 * gev.logcdf(threshold)
    assert evidence.log_likelihood(np.array([[5.8, np.log(0.9), 0.1]]), 1.0) == pytest.approx(
        expected, rel=1e-3
    )


@given(st.lists(st.integers(0, 4), min_size=10, max_size=10), st.sampled_from([1e-6, 1.8, 1e7]))
@settings(max_examples=40, derandomize=True, deadline=None)
def test_ten_maxima_give_an_answer_in_any_unit_however_many_are_tied(values, factor):
    first, second = (auto().fit(yearly(own)) for own in (values, factor * (np.array(values) + 32)))
    lower, upper = first.return_level_interval(50)
    assert min(values) <= first.return_level(10) <= first.return_level(50) < 20
    assert lower <= first.return_level(50) <= upper
    assert second.return_level(50) / factor - 32 == pytest.approx(first.return_level(50), abs=1e-5)


def test_no_short_record_gets_a_wild_interval_unless_it_looks_heavy():
    samples = np.random.default_rng(0).gumbel(size=(150, 10))
    samples = samples[stats.lmoment(samples, 3, axis=1) < 0.4]
    uppers = np.array([auto().fit(yearly(own)).return_level_interval(100)[1] for own in samples])
    reaches = (uppers - samples.mean(axis=1)) / samples.std(axis=1)
    assert reaches.max() < 3 * np.median(reaches)


def test_a_series_does_not_depend_on_the_unit():
    celsius, fahrenheit = (auto().fit(evabench.record(own)) for own in (days(15), 1.8 * days(15) + 32))
    assert fahrenheit.return_level_interval(100) == pytest.approx(
        1.8 * np.array(celsius.return_level_interval(100)) + 32
    )
    assert fahrenheit.return_level(100) == pytest.approx(1.8 * celsius.return_level(100) + 32)


@pytest.mark.filterwarnings("ignore:.*taken as an outage")
def test_clusters_count_once_and_outages_do_not_count():
    whole = days(60)
    truth, level = np.log(365.25 * 50), auto().fit(evabench.record(whole)).return_level(50)
    assert level == pytest.approx(truth, abs=0.8)
    clustered = auto().fit(evabench.record(whole.rolling(3, min_periods=1).max()))
    assert clustered.return_level(50) == pytest.approx(level, abs=0.4)
    # No year is complete now. Taking the half years for whole ones would lower the location by log 2.
    halves = auto().fit(evabench.record(whole.where((whole.index.month <= 6) == (whole.index.year % 2 == 0))))
    assert halves.fitted_parameters()["location"] == pytest.approx(np.log(365.25), abs=0.3)


def test_a_list_of_events_gives_the_level_of_its_series():
    series = days(60)
    events = evabench.record(series[series > 4])
    assert events.kind == "events"
    assert auto().fit(events).return_level(50) == pytest.approx(np.log(365.25 * 50), abs=0.8)


def test_dry_years_lower_the_chance_of_a_flood():
    floods = stats.gumbel_r(100, 20).rvs(30, random_state=0)
    dry = auto().fit(yearly([*floods, *np.zeros(30)]))
    assert dry.return_level(100) == pytest.approx(auto().fit(yearly(floods)).return_level(50))
    assert dry.return_level(1.5) == 0
    assert "30 more as dry years" in dry.assumed()


@pytest.mark.parametrize("make", [evabench.record, lambda own: evabench.record(own).as_maxima()])
def test_the_level_stops_at_a_cap_and_the_interval_does_not(make):
    with pytest.warns(evabench.evt.FitWarning, match="has a cap"):
        model = auto().fit(make(days(40).clip(upper=7)))
    assert model.return_level(100) == 7
    assert model.return_level_interval(100)[1] > np.log(365.25 * 100)


def test_a_clear_trend_is_kept_and_chance_is_shrunk():
    noise = np.random.default_rng(0).gumbel(size=(20, 60))
    slopes = [auto(trend=True).fit(yearly(own)).fitted_parameters()["location_per_year"] for own in noise]
    assert np.std(slopes) < np.std(np.polyfit(np.arange(60), noise.T, 1)[0]) / 2
    warming = auto(trend=True).fit(yearly(noise[0] + 0.2 * np.arange(60)))
    assert warming.return_level(20, at=2010) - warming.return_level(20, at=1960) == pytest.approx(
        10, rel=0.15
    )


def test_pooling_helps_where_sites_are_alike():
    region, errors = evabench.scenario("region", sites=20), []
    for seed in range(4):
        records = region.sample(15, np.random.default_rng(seed))
        models = auto().pool(records), auto(pooling=False).pool(records)
        levels = [[copy.copy(model).fit(own).return_level(100) for own in records] for model in models]
        errors.append(np.log(levels / region.return_level(100)).var(axis=1))
    pooled, alone = np.mean(errors, axis=0)
    assert pooled < alone / 2


def test_it_is_the_default_for_return_periods_only():
    assert evabench.fit(days(10), return_period=100).estimator == "auto-return-level"
    assert evabench.fit(days(10), level=0.999).estimator == "auto"
    # A year's maximum has no level for half a year.
    assert evabench.fit(days(10), return_period=0.5).estimator == "auto"
