"""A stationary fit warns of a trend or a jump, and its cure works."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import evabench
from evabench.records.change import find_changes

YEARS = np.arange(1961, 2025)
NOISE = np.random.default_rng(0).gumbel(size=len(YEARS))
WARMING = pd.DataFrame({"year": YEARS, "tmax": 33 + 0.05 * (YEARS - 1961) + 0.7 * NOISE})
DATUM = pd.DataFrame({"year": YEARS, "level": 2.5 + 2.5 * (YEARS < 1983) + 0.15 * NOISE})


def changes(*arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fitted = evabench.fit(*arguments, **options)
    return [
        text for own in caught if re.search("have a trend|has a trend|jump", text := str(own.message))
    ], fitted


@pytest.mark.parametrize(
    ("estimator", "question"), [("gev", {"return_period": 20}), ("empirical", {"level": 0.9})]
)
def test_warming_names_the_option(estimator, question):
    (message,), _ = changes(WARMING, estimator, date="year", **question)
    assert "they rise" in message
    assert "--trend" in message


def test_a_lower_tail_and_the_years_of_an_index():
    cooling = -WARMING.set_index("year")["tmax"]
    (message,), _ = changes(cooling, "empirical", level=0.1, lower_tail=True)
    assert "minima have a trend: they fall" in message


def test_a_change_of_datum_is_dated_and_cured():
    (message,), _ = changes(DATUM, "gev", date="year", return_period=100)
    assert float(re.search("jump down by about (.*) at 1983", message)[1]) == pytest.approx(2.5, abs=0.15)
    assert '--where "year>=1983"' in message
    left, cured = changes(DATUM, "gev", date="year", return_period=100, where="year>=1983")
    later = changes(DATUM[YEARS >= 1983], "gev", date="year", return_period=100)[1]
    assert cured.estimate == later.estimate
    assert not any("jump" in message for message in left)


@pytest.mark.parametrize(("date", "share"), [("day", 1), ("Y,M,D", 1), ("day", 0.03)])
def test_the_cure_works_for_water_years_of_a_series_and_of_events(date, share):
    rng, days = np.random.default_rng(1), pd.date_range("1990-10-01", "2020-09-30")
    days = days[rng.random(len(days)) < share]
    table = pd.DataFrame({"x": rng.gumbel(size=len(days)) + 9 * (days < "2002-10-01")})
    table = table.assign(day=days.strftime("%d.%m.%Y"), Y=days.year, M=days.month, D=days.day)
    options = {"column": "x", "date": date, "year_start": 10}
    (message,), _ = changes(table, "gumbel-lmoments", return_period=50, **options)
    cure = re.search('--where "(.*)"', message)[1]
    assert cure == f"{date}>=2002-10-01"
    assert len(evabench.record(table, where=cure, **options).values) == (days >= "2002-10-01").sum()


def test_diagnose_shows_the_jump(tmp_path):
    with pytest.warns(evabench.EvabenchWarning, match="at 1983"):
        page = evabench.diagnose(DATUM, tmp_path, date="year", estimators="gumbel-lmoments").page
    assert "at 1983" in page.read_text()


@pytest.mark.parametrize(("swings", "digits"), [(0, 9), (0.5, 9), (0, 0)])
def test_stationary_maxima_seldom_warn(swings, digits):
    rng = np.random.default_rng(2)
    slow = lfilter([0.6], [1, -0.8], rng.normal(size=(2000, 130)))[:, 30:]
    found = find_changes(np.arange(100), (rng.gumbel(size=slow.shape) / 1.166 + swings * slow).round(digits))
    assert (found.kind != "").mean() < 0.05


def test_each_site_of_a_matrix_with_gaps_gets_its_own_finding():
    widening = (NOISE - 0.4) * np.geomspace(1, 100, len(YEARS))
    sites = np.array([WARMING["tmax"], DATUM["level"], widening, NOISE, 0 * NOISE, np.nan * NOISE])
    sites[1, 3:9] = np.nan
    found = find_changes(YEARS, sites)
    assert list(found.kind) == ["trend", "jump", "spread", "", "", ""]
    assert found.year[1] == 1983


def test_bounds_count_a_year_as_a_whole_and_refuse_what_they_cannot_do():
    table = pd.DataFrame({"day": pd.date_range("2001-01-01", "2003-12-31").astype(str), "x": np.arange(1095)})
    assert len(evabench.record(table, date="day", where=["day>2001", "day<=2002"]).values) == 365
    with pytest.raises(evabench.InputError, match="from 2001 to 2003"):
        evabench.record(table, date="day", where="day>2003")
    with pytest.raises(evabench.InputError, match="should end in a number"):
        evabench.record(table, date="day", where="x>many")


def test_a_fitted_trend_is_quiet():
    assert changes(WARMING, date="year", return_period=20, trend=True)[0] == []
