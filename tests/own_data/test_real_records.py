"""Annual maxima, padded rows, events and agencies' files, against answers from outside the project."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import evabench

DAYS = pd.date_range("1981-01-01", "2010-12-31")
PEAKS = stats.genextreme(-0.15, 60, 20).rvs(40, random_state=5)


def rate(dates, values=None, **options):
    values = np.random.default_rng(0).normal(50, 3, len(dates)) if values is None else values
    table = pd.DataFrame({"day": dates, "y": values})
    return evabench.fit(table, "pot", date="day", return_period=10, **options).parameters["per_year"]


LEGEND = """ORIGIN: AN EXAMPLE OFFICE
Remark: moved in 2002, 1999, and so on.

DAY    = Date (year, month, day)
Q      = Flow (m3/s), daily mean, at the weir
T      = Temperature, in tenths

# SITE,DAY,    Q,    T

"""
EXPORT = "export,time,2020-01-01T10:00:00\nsite,id,101\nseries,unit,m3/s\nseries,from,1981-01-01\n"
SHEET = """Pegel:       ;Beispielbach
Nummer:      ;101
Nullpunkt:
  ab:        ;Höhe [m]:
   01.01.1980   ;210,50
   01.01.1995   ;210,10
Einheit:     ;m³/s
Daten:
"""
EMPTY_HOURS = "".join(f"\n{{day:%Y-%m-%d}} {hour:02}:00," for hour in (6, 12, 18))
LAYOUTS = {
    "clean": ("date,flow\n", "{day:%Y-%m-%d},{flow}", "flow", "date"),
    "padded": ("date,flow\n", "{day:%Y-%m-%d} 00:00,{flow}" + EMPTY_HOURS, "flow", "date"),
    "empty column": ("", "{day:%Y-%m-%d},,{flow},{count}", "Y3", "Y1"),
    "legend above": (LEGEND, "  101,{day:%Y%m%d},{flow:8.3f},     ", "Q", "DAY"),
    "flags on some rows": (EXPORT, "{day:%Y-%m-%d},{flow}{flag}", "Y2", "Y1"),
    "station sheet": (SHEET, "{day:%d.%m.%Y} 00:00:00   ;     {with_comma}", "Y2", "Y1"),
    "year, month, day": ("", "{day.year}{day.month:4}{day.day:4}{flow:11.3f}", "Y4", "Y1,Y2,Y3"),
}


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_level_of_the_bare_values(tmp_path, layout):
    head, row, column, date = LAYOUTS[layout]
    flows = np.random.default_rng(0).lognormal(1, 0.6, 1461).round(3)
    rows = [
        row.format(
            day=day,
            flow=flow,
            count=1000 + at,
            flag=",E" * (at % 97 == 50),
            with_comma=f"{flow:.3f}".replace(".", ","),
        )
        for at, (day, flow) in enumerate(zip(DAYS, flows, strict=False))
    ]
    (path := tmp_path / "flow.txt").write_text(head + "\n".join(rows) + "\n", "cp1252")
    fitted = evabench.fit(path, "pot", column=column, date=date, return_period=10)
    assert fitted.estimate == pytest.approx(
        evabench.fit(flows, "pot", level=1 - 1 / 3652.5).estimate, rel=1e-4
    )


PEAK_DAYS = [f"{1941 + at + at // 7}-{1 + 5 * at % 12:02}-{1 + 11 * at % 28:02}" for at in range(40)]
PEAK_DATES = {
    "years": range(1981, 2021),
    "model years": range(1, 41),
    "days, with gaps": PEAK_DAYS,
    "unknown days": ["1939-00-00", "1940-03-00", *PEAK_DAYS[2:]],
}


@pytest.mark.parametrize(("dates", "years"), [*((dates, 100) for dates in PEAK_DATES), ("years", 2)])
def test_annual_maxima_are_recognised(tmp_path, dates, years):
    date = "year" if "years" in dates else "date"
    pd.DataFrame({date: PEAK_DATES[dates], "peak": PEAKS}).to_csv(path := tmp_path / "peaks.csv", index=False)
    fitted = evabench.fit(path, "gev", column="peak", date=date, return_period=years, confidence=0.95)
    right = stats.genextreme.isf(1 / years, *stats.genextreme.fit(PEAKS, -0.1, loc=60, scale=20))
    assert fitted.estimate == pytest.approx(right, rel=1e-4)
    assert 0 < fitted.lower < fitted.estimate < fitted.upper
    assert "one maximum for each year" in fitted.assumed


def test_dry_years_in_a_file_leave_a_gev_for_the_years_with_a_flood(tmp_path):
    peaks = np.random.default_rng(0).permutation(np.append(PEAKS, np.zeros(25)))
    pd.DataFrame({"year": range(1951, 2016), "peak": peaks}).to_csv(path := tmp_path / "dry.csv", index=False)
    right = stats.genextreme.isf(0.01 * 65 / 40, *stats.genextreme.fit(PEAKS, -0.1, loc=60, scale=20))
    assert evabench.fit(path, "gev", date="year", return_period=100).estimate == pytest.approx(
        right, rel=1e-4
    )


NEW_YORK = ("nycp.rda", {"column": "PRCP", "date": "YEAR,MONTH,DAY"}, 150)
DELAWARE = ("usgs_daily_streamflow_cms.csv", {"column": "USGS-01434000", "date": "Y1", "year_start": 10}, 79)
USGS_PEAKS = ("agency/waterservices_peaks.txt", {"column": "peak_va", "date": "peak_dt"}, 20)


@pytest.mark.filterwarnings("error::evabench.errors.EvabenchWarning")
@pytest.mark.parametrize(
    ("record", "estimator", "right"),
    [
        (NEW_YORK, "gev", (65.9334, 20.8472, 0.07879, 181.52)),
        (NEW_YORK, "gev-lmoments", (65.7779, 20.7302, 0.08837, 183.44)),
        (DELAWARE, "gev", (1077.07, 458.85, 0.1598, 4194.6)),
        (USGS_PEAKS, "gev", (5418.0, 2674.6, 0.0855, 20_493)),
        (USGS_PEAKS, "gev-lmoments", (5218.6, 2457.7, 0.1944, 23_493)),
    ],
)
def test_real_records_give_the_reference_fits(data_file, record, estimator, right):
    name, options, years = record
    fitted = evabench.fit(data_file(f"real/{name}"), estimator, return_period=100, **options)
    found = [*(fitted.parameters[key] for key in ("location", "scale", "shape")), fitted.estimate]
    assert found == pytest.approx(right, rel=1e-4, abs=1e-4)
    assert fitted.parameters["blocks"] == years


def test_wet_days_alone_give_the_level_of_the_whole_series(data_file):
    options = {"column": "precip", "date": "date", "return_period": 100}
    events = evabench.fit(data_file("real/abisko.rda"), "pot", {"threshold": 12}, **options)
    assert "events only" in events.assumed
    assert events.parameters["per_year"] == pytest.approx(15_132 / 102, rel=0.01)


def test_stations_are_not_pooled_unasked():
    summers, rng = DAYS[DAYS.month.isin([6, 7, 8])], np.random.default_rng(0)
    table = pd.concat(
        pd.DataFrame({"day": summers, "site": site, "y": rng.gumbel(size=len(summers))}) for site in (1, 2, 3)
    )
    options = {"column": "y", "date": "day", "return_period": 20}
    with (
        pytest.raises(evabench.InputError, match='--where "site=1"'),
        pytest.warns(UserWarning, match="repeat"),
    ):
        evabench.fit(table, "pot", **options)
    assert evabench.fit(table, "pot", where="site=3", **options).parameters["per_year"] == pytest.approx(
        92, rel=0.01
    )


@pytest.mark.filterwarnings("ignore:.*(outage|clusters)")
def test_the_rate_survives_missing_values_seasons_and_a_change_of_step():
    rng = np.random.default_rng(0)
    y, lost = rng.normal(50, 3, len(DAYS)), rng.random(len(DAYS)) < 0.3
    assert rate(DAYS, np.where(lost, np.nan, y)) == pytest.approx(365.25, rel=0.005)
    assert rate(DAYS, np.where(DAYS.month.isin([6, 7, 8]), y, np.nan)) == pytest.approx(92, rel=0.01)
    assert rate(DAYS, np.where(DAYS.day_of_week < 5, y, np.nan)) == pytest.approx(260.9, rel=0.01)
    assert rate(DAYS[~lost], np.cumsum(y - 50)[~lost]) == pytest.approx(365.25, rel=0.005)
    assert rate(DAYS[lost], rng.exponential(size=lost.sum())) == pytest.approx(lost.sum() / 30, rel=0.01)
    for coarse in ("D", "7D", "MS"):
        changing = pd.date_range("1990", "1999-12-31", freq=coarse).append(
            pd.date_range("2000", "2002", freq="h")
        )
        assert rate(changing) == pytest.approx(len(changing) / 12, rel=0.01)
    with pytest.raises(evabench.InputError, match="give --per-year 365"):
        rate(DAYS[~lost])


def test_a_few_dates_that_could_be_maxima_or_events_are_asked_about():
    years = np.append(np.arange(1960, 2000), 1975)
    table = pd.DataFrame(
        {"day": [f"{year}-06-{i % 28 + 1:02}" for i, year in enumerate(years)], "y": [*PEAKS, 70]}
    )
    with pytest.raises(evabench.InputError, match="give --maxima"):
        evabench.fit(table, "gev", date="day", return_period=100)
    assert evabench.fit(table, "gev", date="day", return_period=100, maxima=True).level == 0.99


def test_both_meanings_of_a_return_period_agree_between_a_series_and_its_maxima():
    days = pd.date_range("1700-01-01", "2099-12-31", unit="s")
    table = pd.DataFrame({"day": days, "y": np.random.default_rng(0).exponential(size=len(days))})
    truths = {"average": np.log(2 * 365.25), "annual": -np.log(1 - 0.5 ** (1 / 365.25))}
    for recurrence, truth in truths.items():
        for name in ("pot", "gev"):
            fitted = evabench.fit(table, name, date="day", return_period=2, recurrence=recurrence)
            assert fitted.estimate == pytest.approx(truth, abs=0.15)
            assert ("on average" in fitted.assumed) == (recurrence == "average")
    assert evabench.fit(table, "gev", date="day", level=0.9999).estimate == pytest.approx(
        np.log(1e4), abs=0.3
    )


def test_an_incomplete_year_is_left_out_and_named():
    table = pd.DataFrame({"day": DAYS, "y": np.random.default_rng(0).gumbel(size=len(DAYS))})
    table.loc[(DAYS.year == 1990) & (DAYS.month > 8), "y"] = np.nan
    table.loc[DAYS == "1990-02-01", "y"] = 50
    with pytest.warns(UserWarning, match="most extreme value is in 1990"):
        fitted = evabench.fit(table, "gev", date="day", return_period=50)
    assert list(fitted.model.maxima_) == list(table.groupby(DAYS.year)["y"].max().drop(1990))
    assert "1990" in fitted.assumed


def test_the_gev_profile_interval_ends_where_the_deviance_is_critical():
    gev = evabench.estimator("gev", block_size=1, interval_method="profile").fit(PEAKS)
    best = stats.genextreme.nnlf((-gev.shape_, gev.location_, gev.scale_), PEAKS)
    for end in gev.interval(0.99):

        def loss(free, end=end):
            c, location = free
            return stats.genextreme.nnlf(
                (c, location, (end - location) / stats.genextreme.ppf(0.99, c)), PEAKS
            )

        found = min(optimize.minimize(loss, (c, gev.location_), method="Nelder-Mead").fun for c in (-0.4, 0))
        assert 2 * (found - best) == pytest.approx(3.8415, abs=0.002)


@pytest.mark.parametrize("name", ["gev", "gev-lmoments"])
def test_intervals_of_thirty_maxima_cover_and_stay_positive(name):
    law, rng = stats.genextreme(-0.25, 60, 25), np.random.default_rng(0)
    parameters = {"draws": 200} if name == "gev-lmoments" else {"interval_method": "profile"}
    model = evabench.estimator(name, block_size=1, **parameters)
    ends = np.array([model.fit(law.rvs(30, random_state=rng)).interval(0.99) for _ in range(100)])
    assert ends.min() > 60
    assert 89 <= np.sum(np.prod(ends - law.ppf(0.99), axis=1) < 0) < 100


def test_all_three_commands_take_annual_maxima(tmp_path, cli):
    pd.DataFrame({"peak": PEAKS}).to_csv(tmp_path / "peaks.csv", index=False)
    question = ["peaks.csv", "--maxima", "--return-period", 100]
    right = stats.genextreme.ppf(0.99, *stats.genextreme.fit(PEAKS, -0.1, loc=60, scale=20))
    done = cli("fit", *question, "--estimator", "gev", "--json")
    assert json.loads(done.stdout)["estimate"] == pytest.approx(right, rel=1e-4)
    options = {"maxima": True, "return_period": 100}
    assert f"{right:.1f}" in evabench.diagnose(PEAKS, tmp_path, **options).page.read_text()
    compared = evabench.compare(PEAKS, estimators=["gev", "gev-lmoments"], replications=3, jobs=1, **options)
    assert compared.fits["gev"].estimate == pytest.approx(right, rel=1e-4)
    with pytest.raises(evabench.InputError, match="For annual maxima, use"):
        evabench.fit(PEAKS, "pot", **options)


def test_a_record_of_one_month_is_pointed_out(data_file):
    options = {"column": "WVHT", "date": "YY,MM,DD,hh,mm", "return_period": 100, "decluster": 12}
    with pytest.warns(UserWarning, match="not seen every season"):
        fitted = evabench.fit(data_file("real/agency/46097.txt"), **options)
    assert fitted.parameters["per_year"] == pytest.approx(2 * 8766, rel=0.01)
