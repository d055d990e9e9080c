"""Made-up files in the styles of agencies, and the public ones. An unexpected warning fails a test."""

import gzip
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from evabench.errors import EvabenchWarning, InputError
from evabench.reading import read_data

pytestmark = pytest.mark.filterwarnings("error")

DAYS = pd.date_range("2001-01-25", periods=12)
VALUES = [np.nan, 2.5, 0.4, 7.1, 3.3, np.nan, 1.2, 9.8, 4.4, 0.7, 5.6, 2.9]
LEGEND = "".join(f"V{at}    = Quantity number {at} (in tenths, at 2 m), as measured\n" for at in range(30))

# What stands above the rows, a row, the gap, --date and --column. Every third row has the flag {f}.
STYLES = {
    "usgs": (
        "# Survey\n#\nagency\tsite\tday\tq\tq_cd\n5s\t15s\t20d\t14n\t10s\n",
        "US\t0101\t%Y-%m-%d\t{v}\tA",
        "Ice",
        "day",
        "q",
    ),
    "ndbc": (
        "#YY  MM DD hh mm WVHT PRES\n#yr  mo dy hr mn m hPa\n",
        "%Y %m %d 00 00 {v} 1010.5",
        "MM",
        "mm,hh,DD,MM,YY",
        "WVHT",
    ),
    "knmi": (
        f"SOURCE: AN OFFICE\n\n{LEGEND}\n# STN,YYYYMMDD,   RH\n\n",
        "  260,%Y%m%d,  {v}",
        "",
        "YYYYMMDD",
        "RH",
    ),
    "knmi comments": (
        "# RH = rain\n#\n# STN,YYYYMMDD,HH,RH\n# \n",
        "260,%Y%m%d,0,{v}",
        "",
        "YYYYMMDD,HH",
        "RH",
    ),
    "dwd": ("STATIONS_ID;MESS_DATUM;QN;  R1;eor\n", "   44;%Y%m%d00;  3;  {v};eor", "", "MESS_DATUM", "R1"),
    "grdc": (
        "# Title: daily\n# DATA\nYYYY-MM-DD;hh:mm; Value\n",
        "%Y-%m-%d;--:--;   {v}",
        "",
        "YYYY-MM-DD,hh:mm",
        "Value",
    ),
    "eca": (
        f"A DATA SET, made on 01-02-2020\n\n{LEGEND}\nSTAID, SOUID,    DATE,   RR, Q_RR\n",
        "1, 100,%Y%m%d, {v}, 0",
        "",
        "DATE",
        "RR",
    ),
    "met office": (
        "Exeton\nLocation: 4509E 2072N, Lat 51.7 Lon -1.2, 63 metres\n"
        "Missing data is marked by ---.\n yyyy mm dd rain\n   mm\n",
        " %Y %m %d {v} {f}",
        "---",
        "yyyy,mm,dd",
        "rain",
    ),
    "nrfa": (
        "file,timestamp,2020-01-01T10:00:00\nstation,id,39001\nstation,name,Exe at Mill\n"
        "data,first,2001-01-25\ndata,last,2001-02-05\n",
        "%Y-%m-%d,{v}{,f}",
        "",
        "Y1",
        "Y2",
    ),
    "bom": (
        "Product code,Station,Year,Month,Day,Rain (mm),Period,Quality\n",
        "IDC9,066062,%Y,%m,%d,{v},,{f}",
        "",
        "Day,Year,Month",
        "Rain (mm)",
    ),
    "smhi": (
        "Namn;Nummer\nExe;188\n\n"
        "Från;Till;Höjd;Latitud\n1961-01-01 00:00:00;2020-01-01 00:00:00;388.0;68.3\n\n"
        "Datum;Tid (UTC);Regn;Kvalitet;;Tidsutsnitt:\n",
        "%Y-%m-%d;00:00:00;{v};G{;;f}",
        "",
        "Tid (UTC),Datum",
        "Regn",
    ),
    "camels": (
        "  44.8\n 133.0\n 587675987\nYear Mnth Day Hr\tdayl(s)\tprcp(mm/day)\n",
        "%Y %m %d 00\t31185.9\t{v}",
        "NaN",
        "Year Mnth Day Hr",
        "prcp(mm/day)",
    ),
    "camels flow": ("", "01013500 %Y %m %d  {v} A", "NaN", "Y2,Y3,Y4", "Y5"),
    "station sheet": (
        "Pegel: ;Exe\nNullpunkt:\n ab: ;Höhe:\n 01.01.1980 ;210.5\nEinheit: ;m3/s\nDaten:\n",
        "%d.%m.%Y 00:00:00 ; {v}",
        "Lücke",
        "Y1",
        "Y2",
    ),
    "hour after a dash": (
        "time (Y-M-D-H); height (m)\n",
        "%Y-%m-%d-00; {v}",
        "",
        "time (Y-M-D-H)",
        "height (m)",
    ),
    "named flag": ("date,q,flag\n", "%Y-%m-%d,{v}{,f}", "", "date", "q"),
    "unnamed flag": ("date,q\n", "%Y-%m-%d,{v}{,f}", "", "date", "q"),
    "units and a rule": (
        "date q t\nUTC m3/s degC\n----- ---- ----\n",
        "%Y-%m-%d {v} 4.5",
        "****",
        "date",
        "q",
    ),
    "empty column": ("", "%Y-%m-%d,,{v},1000", "", "Y1", "Y3"),
    "day first": ("", "%d %m %Y {v}", "NA", "Y1,Y2,Y3", "Y4"),
    "day of the year": ("year,doy,q\n", "%Y,%j,{v}", "", "year,doy", "q"),
    "month by name": ("d,m,y,q\n", "%d,%b,%Y,{v}", "", "y,m,d", "q"),
    "comma in a name": ('"day, local",q\n', "%Y-%m-%d,{v}", "", "day, local", "q"),
}


def write(style, days, values, flagged):
    top, row, gap, *_ = STYLES[style]
    lines = []
    for day, value, has_flag in zip(days, values, flagged, strict=True):
        line = day.strftime(row).replace("{v}", gap if np.isnan(value) else str(value))
        for mark in ("", ",", ";;"):
            line = line.replace(f"{{{mark}f}}", f"{mark}E" if has_flag else "")
        lines.append(line + "\n")
    return top + "".join(lines)


@pytest.mark.parametrize("style", STYLES)
def test_a_file_in_an_agency_style_reads_like_the_clean_one(read, style):
    data = read(write(style, DAYS, VALUES, np.arange(12) % 3 == 1))
    date, column = STYLES[style][3:]
    assert_array_equal(data.numbers(column), VALUES)
    assert_array_equal(data.dates(date), DAYS)


def test_a_random_record_in_a_random_layout_is_read_or_refused_with_its_cause(read):
    rng, refused = np.random.default_rng(0), []
    for _ in range(60):
        style, size = rng.choice(list(STYLES)), rng.integers(15, 70)
        steps = np.cumsum(rng.integers(1, rng.choice([2, 40, 400]), size))
        days = (pd.Timestamp("1900-01-01") + pd.to_timedelta(rng.integers(30_000) + steps, "D"))[
            :: rng.choice([1, -1])
        ]
        values = np.where(rng.random(size) < rng.choice([0, 0.3]), np.nan, rng.gamma(2, 3, size).round(2))
        text = write(style, days, values, rng.random(size) < rng.choice([0, 0.1, 0.5, 0.9]))
        content = text.replace("\n", rng.choice(["\n", "\r\n"])).encode(
            rng.choice(["utf-8", "utf-8-sig", "utf-16"])
        )
        date, column = STYLES[style][3:]
        try:
            data = read(gzip.compress(content) if rng.random() < 0.2 else content)
            found = data.numbers(column), data.dates(date)
        except (InputError, EvabenchWarning) as error:
            refused.append(f"{style}: {error}")
            continue
        assert_array_equal(found[0], values, text)
        assert_array_equal(found[1], days, text)
    assert len(refused) <= 3, "\n".join(refused)
    assert all("line " in message or "month" in message for message in refused), refused


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (
            ["1946-00-00", "1947-03-00", "1948", "1949-05-06", "1950-01-02"],
            ["1946", "1947-03", "1948", "1949-05-06", "1950-01-02"],
        ),
        (["19460000", "19470300"], ["1946", "1947-03"]),
        (["1", "2", "10000"], ["0001", "0002", "10000"]),
        (["1998/99", "1999/00"], ["1998", "1999"]),
        (["199601010030", "199601012400"], ["1996-01-01T00:30", "1996-01-02"]),
        (
            ["1/12/2000 1:00", "13/1/2000 10:00", "1/1/2000 10:00"],
            ["2000-12-01T01", "2000-01-13T10", "2000-01-01T10"],
        ),
        (["2020-10-25T02:00+02:00", "2020-10-25T02:00+01:00"], ["2020-10-25T01", "2020-10-25T02"]),
        (
            ["2020-11-01 01:00 EDT", "2020-11-01 01:00 EST", "2020-11-01 02:00 EST"],
            ["2020-11-01T00", "2020-11-01T01", "2020-11-01T02"],
        ),
        (["2020-10-25T00:00+02:00", "2020-10-26T00:00+01:00"], ["2020-10-25", "2020-10-26"]),
    ],
)
def test_unknown_days_model_years_and_zones(cells, expected):
    assert_array_equal(read_data({"t": cells}).dates("t"), np.array(expected, "datetime64[s]"))


def test_a_long_run_of_model_years_needs_its_name():
    years = np.arange(1, 20_001)
    assert read_data({"year": years}).dates("year")[-1] == np.datetime64("20000", "s")
    with pytest.warns(EvabenchWarning, match="model years"):
        read_data({"t": years}).dates("t")


def test_an_impossible_date_in_parts_is_named(read):
    with pytest.raises(InputError, match=r"line 3: '2001 2 30'.*no such day"):
        read("y,m,d\n2001,2,28\n2001,2,30\n").dates("y,m,d")


def test_where_takes_alternatives_and_keeps_the_lines(read):
    data = read("site,month,q\n0101,1,1.5\n101,01,2.5\n0101,2.0,3.5\n0102,2,oops\n0101,3,4.5\n")
    assert_array_equal(data.where(["site=0101", "month=2", "Month = 1"]).numbers("q"), [1.5, 3.5])
    assert_array_equal(data.where(["site=101.0", "month=1"]).numbers("q"), [2.5])
    with pytest.raises(InputError, match="line 5: 'oops'"):
        data.where(["month=2"]).numbers("q")
    with pytest.raises(InputError, match="'0101', '101', '0102'"):
        data.where(["site=102"])
    with pytest.raises(InputError, match="COLUMN=VALUE"):
        data.where(["site"])
    with pytest.raises(InputError, match="row 3"):
        read_data({"s": [1, 2, 2], "q": ["1", "2", "x"]}).where(["s=2"]).numbers("q")


def test_a_footnote_mark_is_dropped_with_a_warning(read):
    with pytest.warns(EvabenchWarning, match="line 2.*footnote"):
        assert_array_equal(read("year rain\n1990 1.5*\n1991 2.5#\n1992 3\n").numbers("rain"), [1.5, 2.5, 3])


@pytest.mark.parametrize(
    ("scale", "codes"), [(1, [99]), (1, [99, 999]), (30, [-9.9]), (5000, [9999]), (1, [-9999])]
)
def test_each_code_for_a_gap_is_announced(scale, codes):
    values = np.r_[np.random.default_rng(0).exponential(scale, 500).round(1), codes * 6]
    with pytest.warns(EvabenchWarning) as caught:
        read_data(values).numbers("Y1")
    assert {str(w.message).partition("--missing=")[2] for w in caught} == {f"{code}." for code in codes}


def test_clean_rounded_data_are_rarely_taken_for_codes():
    rng = np.random.default_rng(0)
    with warnings.catch_warnings(record=True, action="always") as caught:
        for _ in range(300):
            values = rng.gumbel(rng.choice([0, 3]), 1, rng.choice([40, 2000])) * 10 ** rng.uniform(0, 3)
            read_data(values.round(rng.integers(2))).numbers("Y1")
    assert len(caught) <= 3


@pytest.mark.parametrize(
    ("name", "date", "column", "rows", "first", "largest"),
    [
        ("agency/waterservices_peaks.txt", "peak_dt,peak_tm", "peak_va", 20, "2000-03-22", 16800),
        ("abisko.rda", "date", "precip", 15132, "1913-01-01", 61.9),
    ],
)
def test_public_records(data_file, name, date, column, rows, first, largest):
    data = read_data(data_file(f"real/{name}"))
    assert (len(data), data.dates(date)[0], data.numbers(column).max()) == (
        rows,
        np.datetime64(first),
        largest,
    )


@pytest.mark.parametrize("name", ["46097.txt", "46097h201908qc.txt"])
def test_buoy_files_read_as_pandas_reads_them_when_told_how(data_file, name):
    path = data_file(f"real/agency/{name}")
    data, expected = read_data(path), pd.read_csv(path, sep=r"\s+", skiprows=[1], na_values="MM")
    parts = expected.iloc[:, :5].set_axis(["year", "month", "day", "hour", "minute"], axis=1)
    assert_array_equal(data.dates("YY,MM,DD,hh,mm"), pd.to_datetime(parts))
    assert_array_equal(data.numbers("PRES"), expected["PRES"])
