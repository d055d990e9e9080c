"""The calendars of climate models, in text files and in xarray. cftime is the reference."""

import numpy as np
import pandas as pd
import pytest

import evabench

cftime = pytest.importorskip("cftime")
xr = pytest.importorskip("xarray")

DAYS = {"360_day": 360, "noleap": 365, "365_day": 365, "all_leap": 366, "366_day": 366}


def model(calendar, years=12, start=2041, per_day=1):
    count = int(years * DAYS.get(calendar, 365.25)) * per_day
    times = cftime.num2date((np.arange(count) + 0.5) / per_day, f"days since {start:04d}-01-01", calendar)
    return times, np.random.default_rng(1).gumbel(290, 3, count).round(2)


def check(record, times, values, month=1):
    """No day is lost or doubled, and each is in the model's own year."""
    np.testing.assert_array_equal(record.values, values)
    np.testing.assert_array_equal(record.steps, np.arange(len(values)))
    assert (np.diff(record.dates) > np.timedelta64(0, "s")).all()
    assert record.year_labels.tolist() == [time.year + (1 < month <= time.month) for time in times]


@pytest.mark.parametrize("calendar", [*DAYS, "julian", "standard", "proleptic_gregorian"])
@pytest.mark.parametrize(("start", "per_day", "month"), [(1, 1, 1), (2296, 4, 3)])
def test_every_calendar_keeps_its_days(calendar, start, per_day, month):
    times, values = model(calendar, 8, start, per_day)
    record = evabench.record(xr.DataArray(values, {"time": times}), year_start=month)
    check(record, times, values, month)
    assert record.per_year == DAYS.get(calendar, 365.25) * per_day


@pytest.mark.parametrize("calendar", ["360_day", "noleap", "all_leap"])
@pytest.mark.parametrize(
    ("header", "layout"),
    [
        ("time", "%Y-%m-%d %H:%M:%S"),
        ("time", "%d/%m/%Y"),
        ("time", "%Y%m%d"),
        ("year,month,day,hour", "%Y,%m,%d,%H"),
        ("date,time", "%Y-%m-%d,%H:%M"),
    ],
)
def test_a_text_file_shows_its_calendar(tmp_path, calendar, header, layout):
    times, values = model(calendar, start=2021)
    rows = [f"{time.strftime(layout)},{value}" for time, value in zip(times, values, strict=True)]
    (path := tmp_path / "model.csv").write_text("\n".join([f"{header},tasmax", *rows]))
    record = evabench.record(path, "tasmax", header)
    check(record, times, values)
    assert (record.per_year, record.years) == (DAYS[calendar], 12)


@pytest.mark.parametrize("slip", ["2003-02-29", "2003-02-30"])
def test_one_impossible_date_is_no_calendar(slip):
    days = pd.date_range("2001", "2006").strftime("%Y-%m-%d").to_series().replace("2003-03-01", slip)
    with pytest.raises(evabench.InputError, match=f"{slip}.* is not a date"):
        evabench.record({"day": days.tolist(), "flow": np.arange(len(days))}, date="day")


def test_a_series_may_have_a_models_index():
    times, values = model("360_day")
    check(evabench.record(pd.Series(values, xr.CFTimeIndex(times))), times, values)


def test_a_360_day_year_gives_one_level_from_text_and_from_packed_netcdf(tmp_path):
    pytest.importorskip("netCDF4")
    times, values = model("360_day")
    pd.DataFrame({"time": map(str, times), "tasmax": values}).to_csv(tmp_path / "a.csv", index=False)
    packing = {"dtype": "int16", "scale_factor": np.float32(0.01), "add_offset": 280, "_FillValue": -32767}
    xr.Dataset({"tasmax": ("time", values)}, {"time": times}).to_netcdf(
        tmp_path / "a.nc", encoding={"tasmax": packing}
    )
    expected = evabench.fit(values, "pot", level=1 - 1 / (20 * 360)).estimate
    for name in ("a.csv", "a.nc"):
        fitted = evabench.fit(tmp_path / name, "pot", date="time", return_period=20)
        assert fitted.estimate == pytest.approx(expected, rel=1e-7)
