"""`--trend`, `--covariate` and `--at`."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evabench
from support import invoke

YEARS = np.arange(1961, 2021)


@pytest.fixture
def table():
    rng = np.random.default_rng(0)
    index = rng.normal(size=len(YEARS))
    heat = 30 + 0.05 * (YEARS - 1961) + index + rng.gumbel(size=len(YEARS))
    return pd.DataFrame({"year": YEARS, "heat": heat, "index": index})


def fit(data, estimator="gev-trend", **options):
    return evabench.fit(data, estimator, **{"date": "year", "column": "heat"} | options)


def test_the_change_of_a_level_is_that_of_the_slope(table):
    fitted = fit(table, return_period=[10, 100], at=[1970, 2020])
    assert fitted.table["at"].tolist() == [1970, 1970, 2020, 2020]
    for change in fitted.change:
        assert change["estimate"] == pytest.approx(50 * fitted.parameters["location_per_year"])
        assert 0 < change["lower"] < 2.5 < change["upper"]
    assert fitted.estimate[3] == fit(table, return_period=100).estimate


def test_the_probability_ratio_agrees_with_scipy(table):
    fitted = fit(table, value=35, at=[1970, 2020])
    found, (change,) = fitted.parameters, fitted.change
    locations = found["location"] + found["location_per_year"] * np.array([-50, 0])
    before, after = stats.genextreme.sf(35, -found["shape"], locations, found["scale"])
    assert change["estimate"] == pytest.approx(after / before)
    assert 1 < change["lower"] < change["estimate"] < change["upper"]


def test_a_value_may_be_sure_in_a_later_year(table):
    with pytest.warns(evabench.EvabenchWarning, match="far outside"):
        fitted = fit(table, value=33, at=[1970, 2200])
    assert fitted.estimate[1] == 1
    assert fitted.change[0]["estimate"] == pytest.approx(fitted.estimate[0])


def test_the_lower_tail_mirrors_the_upper(table):
    options = {"return_period": 20, "at": [1970, 2020]}
    high, low = fit(table, **options), fit(table.assign(heat=-table["heat"]), lower_tail=True, **options)
    assert low.estimate == pytest.approx(-high.estimate)
    assert low.parameters["location_per_year"] == pytest.approx(-high.parameters["location_per_year"])
    assert low.change[0]["lower"] == pytest.approx(-high.change[0]["upper"], rel=0.01)


def test_a_column_a_file_and_a_series_are_the_same_covariate(table, tmp_path):
    long = pd.concat([table[30:].assign(source="short", index=0.0), table.assign(source="long")])
    long[["source", "year", "index"]].to_csv(path := tmp_path / "index.csv", index=False)
    with pytest.warns(evabench.EvabenchWarning, match="longest is used: long"):
        found = [fit(table, return_period=20, covariate=path, at=1990).estimate]
    for covariate, at in [
        (f"{path}:index:source=long", "year=1990"),
        ("index", table["index"][29]),
        (table.set_index("year")["index"], {"index": table["index"][29]}),
    ]:
        found.append(fit(table, return_period=20, covariate=covariate, at=at).estimate)
    assert found == pytest.approx([found[0]] * 4)


def test_covariates_stay_with_their_years_and_sites():
    days = pd.date_range("2001", "2004-03-31")
    one = pd.DataFrame(
        {"day": days, "site": "a", "flow": np.arange(len(days)) % 97, "x": days.day_of_year + 0.0}
    )
    both = pd.concat([one, one.assign(site="b", x=days.year)]).sample(frac=1, random_state=0)
    first, second = sorted(
        evabench.sites(both, date="day", site="site", covariate="x"), key=lambda own: own.site
    )
    assert first.covariates == {"x": {2001: 183, 2002: 183, 2003: 183}}
    assert second.of_years([2002, 2003]).as_maxima().conditions(None, ["x"]) == {"year": 2003, "x": 2003}


def test_each_site_has_its_change(table):
    wide = table.assign(index=table["heat"] * 2, empty=[1.0] * 3 + [np.nan] * 57)
    with pytest.warns(evabench.EvabenchWarning, match="No answer"):
        fitted = fit(wide, column=None, wide=True, return_period=20, at=[1970, 2020], jobs=1)
    assert fitted.table["at"].tolist() == [1970, 2020] * 3
    assert fitted.change[1]["estimate"] == pytest.approx(2 * fitted.change[0]["estimate"])
    assert [row["site"] for row in fitted.change] == ["heat", "index"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"estimator": "gev", "trend": True}, "gev cannot take --trend.*gev-trend"),
        ({"estimator": "pot-trend"}, "Use gev-trend"),
        ({"covariate": "absent"}, "neither a file nor a column"),
        ({"covariate": "heat"}, "the variable itself"),
        ({"covariate": "index", "at": 2050}, "not known for the year 2050"),
        ({"covariate": "year", "trend": True}, "follows from the others"),
        ({"at": "soon"}, "should be a year"),
        ({"at": np.nan}, "finite"),
        ({"at": {"index": 1}}, "has only year"),
    ],
)
def test_refusals(table, options, words):
    with pytest.raises(evabench.InputError, match=words):
        fit(table, return_period=20, **options)


def test_the_commands(table, tmp_path):
    table.to_csv(path := tmp_path / "heat.csv", index=False)
    options = [path, "--date", "year", "--return-period", 20, "--trend", "--covariate", "index"]
    shown = json.loads(invoke("fit", *options, "--at", "index=-1", "--at", "index=1", "--json").stdout)
    assert [row["at"] for row in shown["table"]] == ["index=-1", "index=1"]
    assert shown["change"][0]["lower"] < 2 < shown["change"][0]["upper"]
    for command in ("diagnose", "compare"):
        with pytest.raises(evabench.InputError, match="Give it to evabench fit"):
            invoke(command, *options)
