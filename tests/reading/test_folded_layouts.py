"""Headers of several lines, percent signs, days and months across, and the advice on a cell that is no number."""

import numpy as np
import pandas as pd
import pytest

import evabench
from evabench.errors import EvabenchWarning, InputError

DAYS = pd.date_range("2003-01-01", "2006-12-31")
DAILY = pd.Series(np.random.default_rng(0).gumbel(30, 5, len(DAYS)).round(1), DAYS)
MONTHLY = pd.Series(DAILY.to_numpy()[:120], pd.date_range("2001-01-01", periods=120, freq="MS"))
MONTHS = [
    "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec",
    "Jän Feb Mrz Apr Mai Juni Juli Aug Sept Okt Nov Dez",
    "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
    "ENE FEB MAR ABR MAY JUN JUL AGO SEP OCT NOV DIC",
    "gen feb mar apr mag giu lug ago set ott nov dic",
]
SAVES = {
    "comma.csv": lambda table, path: table.to_csv(path),
    "german.csv": lambda table, path: table.to_csv(path, sep=";", decimal=",", lineterminator="\r\n\r\n"),
    "unicode.txt": lambda table, path: table.to_csv(path, sep="\t", encoding="utf-16"),
    "book.xlsx": lambda table, path: table.to_excel(path),
}


@pytest.fixture(params=SAVES)
def saved(request, tmp_path):
    def save(table):
        SAVES[request.param](table, tmp_path / request.param)
        return tmp_path / request.param

    return save


def across(series, rows, column):
    parts = {part: getattr(series.index, part) for part in (*rows, column)}
    table = pd.DataFrame(parts | {"y": series.to_numpy()}).pivot(index=rows, columns=column, values="y")
    return table.rename_axis(columns=None)


def flat(table):
    """With each row's year written out, where Excel would merge them."""
    return table.reset_index().set_index(table.index.names[0])


def assert_holds(record, series):
    np.testing.assert_array_equal(record.values, series.to_numpy())
    np.testing.assert_array_equal(record.dates, series.index.to_numpy("datetime64[s]"))


@pytest.mark.parametrize("filler", [np.nan, -999, 0])
def test_days_across_with_a_total_and_the_newest_row_first(saved, filler):
    table = across(DAILY, ["year", "month"], "day")
    table = table.fillna(filler).assign(Total=table.sum(axis=1))[::-1]
    assert_holds(evabench.record(saved(flat(table)), date="year,month"), DAILY)


def test_days_across_give_the_level_of_the_long_table(tmp_path):
    text = across(DAILY, ["year", "month"], "day").add_prefix("d").to_csv()
    (tmp_path / "short.csv").write_text("\n".join(line.rstrip(",") for line in text.splitlines()))
    found = evabench.fit(tmp_path / "short.csv", "pot", date="year,month", return_period=10)
    assert found.estimate == evabench.fit(DAILY, "pot", return_period=10).estimate


def test_the_code_of_impossible_days_is_missing_on_other_days_too():
    table = across(DAILY.drop(DAYS[40]), ["year", "month"], "day").fillna(-99.9).reset_index()
    with pytest.warns(EvabenchWarning, match="read as a missing value"):
        assert_holds(evabench.record(table), DAILY.drop(DAYS[40]))


def test_measurements_on_impossible_days_are_refused():
    table = across(DAILY, ["year", "month"], "day").ffill(axis=1).reset_index()
    with pytest.raises(InputError, match="a day that its month does not have"):
        evabench.record(table, date="year,month")


@pytest.mark.parametrize("names", MONTHS)
def test_months_across_with_an_annual_column(saved, names):
    table = across(MONTHLY, ["year"], "month").set_axis(names.split(), axis=1)
    path = saved(table.assign(Annual=table.sum(axis=1)))
    assert_holds(evabench.record(path, date="year"), MONTHLY)
    assert len(evabench.record(path, "Annual", "year").values) == 10


def test_a_yearbook_and_month_names_down_the_side():
    yearbook = across(DAILY, ["year", "day"], "month").set_axis(MONTHS[0].split(), axis=1)
    assert_holds(evabench.record(yearbook.reset_index(), date="year,day"), DAILY)
    table = across(DAILY, ["year", "month"], "day").reset_index()
    table["month"] = np.array(MONTHS[2].split())[table["month"] - 1]
    assert_holds(evabench.record(table, date="year,month"), DAILY)


def test_a_water_year_across_lies_in_two_calendar_years():
    months = np.roll(MONTHS[0].split(), 3)
    table = pd.DataFrame(MONTHLY.to_numpy().reshape(10, 12), columns=months)
    expected = MONTHLY.shift(-3, "MS")
    with pytest.warns(EvabenchWarning, match="taken as that of 'Sep'"):
        assert_holds(evabench.record(table.assign(year=range(2001, 2011))), expected)
    split = [f"{year}/{year - 1999:02}" for year in range(2000, 2010)]
    assert_holds(evabench.record(table.assign(year=split)), expected)


def test_days_across_at_each_site_and_months_across_as_a_covariate(tmp_path):
    table = across(DAILY, ["year", "month"], "day").reset_index()
    both = pd.concat([table.assign(gauge="a"), table.assign(gauge="b")])
    across(MONTHLY, ["year"], "month").set_axis(MONTHS[0].split(), axis=1).to_csv(tmp_path / "soi.csv")
    _, second = evabench.sites(both, date="year,month", site="gauge", covariate=tmp_path / "soi.csv")
    assert_holds(second, DAILY)
    assert second.covariates["soi"][2004] == pytest.approx(MONTHLY["2004"].mean())


@pytest.mark.parametrize(
    ("fields", "tickers", "swapped", "column"),
    [
        (["Close"], ["ABCD"], False, "Close"),
        (["Close", "Volume"], ["600519"], False, "Close"),
        (["Close", "Volume"], ["ABCD"], True, "Close"),
        (["Close"], ["ABCD", "EF"], False, "ABCD"),
        (["Close", "Volume"], ["ABCD", "EF"], False, "Close.ABCD"),
        (["Close", "Volume"], ["ABCD", "EF"], True, "ABCD.Close"),
    ],
)
def test_a_ticker_under_each_name(saved, fields, tickers, swapped, column):
    names = pd.MultiIndex.from_product([fields, tickers], names=["Price", "Ticker"])
    table = pd.DataFrame(np.outer(DAILY[:30], 1 + np.arange(len(names))), DAYS[:30].rename("Date"), names)
    table = table.swaplevel(axis=1).sort_index(axis=1) if swapped else table
    assert_holds(evabench.record(saved(table), column, "Date"), DAILY[:30])


@pytest.mark.parametrize("second", [",ABCD,ABCD", "Ticker,A,B", "Unit,Ml/day,mAOD", ",A,B\n,USD,USD"])
def test_lines_under_the_header_are_no_data_even_where_two_files_were_joined(read, second):
    data = read(f"Date,Close,Open\n{second}\n2020-01-01,1.5,2\n2020-01-02,2.5,3\n2020-01-03,3.5,4\n" * 2)
    assert data.numbers("Close").tolist() == [1.5, 2.5, 3.5] * 2


@pytest.mark.parametrize(
    "text",
    [
        "change\n0.02%\n-1.5%\n0\n",
        "0.02 %\n-1.5 %\n0 %\n",
        "day;change\n2020-01-01;+0,02\xa0%\n2020-01-02;−1,5\xa0%\n2020-01-03;0,0\xa0%\n",
        "day,change\n2020-01-01,0.02%\n2020-01-02,(1.50%)\n2020-01-03,0.00%\n",
    ],
)
def test_percentages_stay_in_percent(read, text):
    data = read(text)
    assert data.numbers(*data.numeric_columns()).tolist() == [0.02, -1.5, 0]


def test_a_percentage_above_plain_numbers_is_a_name(read):
    assert read("5%,95%\n1.5,2.5\n1.2,2.7\n").columns == ["5%", "95%"]


@pytest.mark.parametrize(
    ("cells", "cure"),
    [
        ("1.5% 2.5% 0.03", "lacks the percent sign"),
        ("1.5 <0.1 2.5", "upper bound"),
        ("1.5 >100 2.5", "--censored"),
        ("1.5 T 2.5", "write 0"),
        ("1.5mm 3mm 2.5mm", "Remove the unit"),
        ("$1.5 €3 $2.5", "one currency"),
        ("2020-01-01 2020-01-02 2020-01-03", "--date"),
        ("north south east", "Choose another"),
        ("ABCD 1.5 2.5", "header"),
    ],
)
def test_missing_is_not_advised_for_what_is_no_gap(read, cells, cure):
    with pytest.raises(InputError, match=cure) as refusal:
        read(
            "x,y\n" + "".join(f"{at},{cell}\n" for at, cell in enumerate(cells.split())),
            header=True,
            skip_rows=0,
        ).numbers("y")
    assert "--missing" not in str(refusal.value)


def test_the_advice_on_gaps_is_enough(read):
    text = "x,y\n1,1.5\n2,broken\n3,2.5\n4,lost\n5,1\n"
    with pytest.raises(InputError, match="--missing 'broken' --missing 'lost'"):
        read(text).numbers("y")
    assert np.nansum(read(text, missing=("broken", "lost")).numbers("y")) == 5


def test_one_site_in_two_spellings():
    table = {"site": ["M\u00fcritz", "Mu\u0308ritz", "Aire", "AIRE"], "y": [1.5, 2.5, 3.5, 4.5]}
    with pytest.warns(EvabenchWarning, match="both 'Aire' and 'AIRE'"):
        assert [len(own.values) for own in evabench.sites(table, site="site")] == [2, 1, 1]
