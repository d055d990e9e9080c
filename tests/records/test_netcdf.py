"""netCDF and xarray, in and out."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import evabench
from evabench.reading import netcdf, pieces

xr = pytest.importorskip("xarray")
netCDF4 = pytest.importorskip("netCDF4")

pytestmark = pytest.mark.filterwarnings("ignore::evabench.errors.EvabenchWarning")
YEARS = 12


@pytest.fixture(scope="module")
def heat():
    times = xr.date_range("2001", periods=360 * YEARS, calendar="360_day", use_cftime=True)
    values = np.random.default_rng(2).gumbel(290, 3, (len(times), 3, 4)).astype("float32")
    values[:, 0, 1] = np.nan
    values[100:130, 2, 2] = np.nan
    coordinates = {
        "time": times,
        "lat": np.float32([50.1, 49.1, 48.1]),
        "lon": [0.0, 2.5, 5, 7.5],
        "height": 2.0,
    }
    array = xr.DataArray(values, coordinates, ("time", "lat", "lon"), "tasmax", {"units": "K"})
    array["lat"].attrs["units"] = "degrees_north"
    return array


def check(records, heat):
    expected = heat.stack(site=("lat", "lon")).dropna("site", how="all")
    assert len(records) == expected.sizes["site"]
    for record, own in zip(records, expected.T, strict=True):
        np.testing.assert_array_equal(record.values, own.dropna("time"))
        assert record.descriptors == pytest.approx({"latitude": float(own.lat), "longitude": float(own.lon)})


@pytest.mark.parametrize(
    ("order", "chunks"),
    [
        (("time", "lat", "lon"), None),
        (("time", "lat", "lon"), (10, 3, 4)),
        (("time", "lat", "lon"), (1000, 2, 3)),
        (("lat", "lon", "time"), None),
        (("lat", "time", "lon"), (2, 4320, 1)),
    ],
)
def test_pieces_hold_every_site_and_read_each_chunk_once(heat, tmp_path, monkeypatch, order, chunks):
    heat.transpose(*order).to_netcdf(path := tmp_path / "a.nc", encoding={"tasmax": {"chunksizes": chunks}})
    monkeypatch.setattr(pieces, "READ_VALUES", 10_000)
    monkeypatch.setattr(pieces, "PIECE_VALUES", 9_000)
    boxes, read = [], netcdf.Cube.read
    monkeypatch.setattr(netcdf.Cube, "read", lambda *given: boxes.append(given[-1]) or read(*given))
    check(evabench.sites(path), heat)
    for name, size in zip(order, chunks or (), strict=False):
        assert {box[name].start % size for box in boxes} == {0}
    assert sum(heat.isel(box).size for box in boxes) == heat.size
    evabench.fit(path, "gev-lmoments", return_period=10, jobs=1, out=tmp_path / "levels.nc")
    own = evabench.fit(heat[:, 2, 0], "gev-lmoments", return_period=10).estimate
    assert xr.load_dataset(tmp_path / "levels.nc")["estimate"].isel(lat=2, lon=0).item() == own


def test_the_answers_keep_the_coordinates_and_the_unit(heat, tmp_path):
    fitted = evabench.fit(heat, "gev-lmoments", return_period=[50, 10], jobs=1, out=tmp_path / "levels.nc")
    levels = xr.load_dataset(tmp_path / "levels.nc")
    assert (levels["estimate"].dims, levels["upper"].units) == (("lat", "lon", "period"), "K")
    xr.testing.assert_identical(levels["lat"], heat["lat"])
    maxima = heat[:, 1, 3].groupby("time.year").max().values
    own = evabench.fit(maxima, "gev-lmoments", maxima=True, return_period=10).estimate
    assert levels["estimate"].sel(lat=49.1, lon=7.5, period=10) == pytest.approx(own)
    assert levels["estimate"].isnull().sum() == 2
    assert "masked" in levels["reason"][0, 1].item()
    assert fitted.table["site"][0] == "lat=50.1 lon=0"


def test_a_table_is_written_as_netcdf_too(tmp_path):
    table = pd.DataFrame(np.random.default_rng(3).gumbel(50, 9, (40, 2)), columns=["b", "a"])
    fitted = evabench.fit(table, "gev", wide=True, maxima=True, value=90, jobs=1, out=tmp_path / "periods.nc")
    periods = xr.load_dataset(tmp_path / "periods.nc")["estimate"]
    assert (periods.sel(site="a", value=90), periods.units) == (fitted.estimate[1], "year")


def test_files_are_joined_in_time_and_a_shared_day_counts_once(heat, tmp_path):
    heat[1999:].to_netcdf(tmp_path / "a.nc", encoding={"time": {"units": "hours since 1850-01-01"}})
    heat[:2000].to_netcdf(tmp_path / "b.nc", format="NETCDF3_CLASSIC")
    heat.rename("pr").to_netcdf(tmp_path / "c.nc")
    check(evabench.sites(str(tmp_path / "*.nc"), "tasmax"), heat)
    record = evabench.record([tmp_path / "a.nc", tmp_path / "b.nc"], where=["lat=49.1", "lon=5"])
    assert (record.years, record.descriptors) == (YEARS, {"latitude": 49.1, "longitude": 5})


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda own: own[2000:].assign_attrs(units="degC"), "the unit"),
        (lambda own: own[2000:].assign_coords(lon=own.lon + 1), "their sites"),
        (lambda own: own.copy(data=own.values + 1), "dates in common"),
        (lambda own: own[2000:].convert_calendar("noleap", align_on="year"), "different calendars"),
    ],
)
def test_files_of_different_records_are_not_joined(heat, tmp_path, change, cause):
    heat[:2000].to_netcdf(tmp_path / "a.nc")
    change(heat).to_netcdf(tmp_path / "b.nc")
    with pytest.raises(evabench.InputError, match=cause):
        evabench.sites([tmp_path / "a.nc", tmp_path / "b.nc"])


def test_stations_have_their_names_and_lose_their_fill_values(tmp_path):
    with netCDF4.Dataset(path := tmp_path / "a.nc", "w", format="NETCDF3_CLASSIC") as file:
        for name, size in {"station": 2, "time": 8, "letters": 4, "ends": 2}.items():
            file.createDimension(name, size)
        file.createVariable("name", "S1", ("station", "letters"))[:] = np.array(
            [list("Ayr "), list("Bude")], "S1"
        )
        time = file.createVariable("time", "f8", "time")
        time.setncatts({"units": "days since 2000-12-31", "bounds": "limits"})
        time[:] = np.arange(1, 9)
        file.createVariable("limits", "f8", ("time", "ends"))[:] = np.c_[0:8, 1:9]
        rain = file.createVariable("rain", "i2", ("station", "time"))
        rain[:, :6] = [[1, 2, -9, 4, 5, 6], [7, 8, 9, 3000, 11, 12]]
        rain.setncatts({"scale_factor": 0.5, "missing_value": np.int16(-9), "valid_max": np.int16(2000)})
    with pytest.warns(evabench.EvabenchWarning, match="valid_max"):
        records = evabench.sites(path)
    assert {own.site: own.values.tolist() for own in records} == {
        "Ayr": [0.5, 1, 2, 2.5, 3],
        "Bude": [3.5, 4, 4.5, 5.5, 6],
    }
    assert records[0].dates[0] == np.datetime64("2000-12-31")
    assert evabench.record(path, where="name=bude").values[0] == 3.5


def test_annual_maxima_of_xarray_are_maxima(heat):
    for maxima in (heat.groupby("time.year").max(), heat.resample(time="YS").max()):
        record = evabench.sites(maxima.to_dataset())[0]
        assert (record.kind, record.maxima().index.tolist()) == ("maxima", list(range(2001, 2001 + YEARS)))


def test_one_record_needs_one_site(heat, tmp_path):
    heat.to_netcdf(path := tmp_path / "a.nc")
    with pytest.raises(evabench.InputError, match=r'--where "lat=50.1" --where "lon=0"'):
        evabench.record(path)
    assert evabench.diagnose(path, where=["lat=50.1", "lon=0"], out=tmp_path / "page").n == 360 * YEARS


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_a_file_that_is_cut_off_is_refused(heat, tmp_path, kind):
    heat.to_netcdf(path := tmp_path / "a.nc", format=kind)
    path.write_bytes(path.read_bytes()[:100_000])
    with pytest.raises(evabench.InputError, match="Fetch it again"):
        evabench.sites(path)


def test_without_the_extra_the_message_installs_it(heat, tmp_path, monkeypatch):
    heat.to_netcdf(path := tmp_path / "a.nc")
    monkeypatch.setattr(netcdf, "find_spec", lambda name: None)
    with pytest.raises(evabench.InputError, match="pip install xarray netCDF4 cftime h5netcdf h5py"):
        evabench.fit(path, return_period=10)


def test_bounds_choose_sites_and_years_and_a_covariate_is_shared(heat):
    data = heat.to_dataset().assign(warmth=("time", np.repeat(np.arange(YEARS) / 10, 360)))
    where = ["lat<50", "lon>=5", "time>=2004-01-01"]
    check(evabench.sites(data, "tasmax", where=where), heat[3 * 360 :, 1:, 2:])
    record = evabench.record(data, "tasmax", where=["lat=49.1", "lon=5"], covariate="warmth")
    assert record.covariates["warmth"][2004] == pytest.approx(0.3)


def test_a_trend_adds_its_years_and_the_change(tmp_path):
    years = np.arange(1951, 2031)
    values = np.random.default_rng(4).gumbel(30, 2, (80, 2)) + (years[:, None] - 1951) / 20
    values[:, 0] = np.nan
    maxima = xr.DataArray(values, {"year": years, "place": ["sea", "land"]})
    evabench.fit(
        maxima, return_period=[50, 10], trend=True, at=[1960, 2020], jobs=1, out=tmp_path / "levels.nc"
    )
    levels = xr.load_dataset(tmp_path / "levels.nc").sel(place="land")
    assert levels["estimate"].dims == ("period", "at")
    np.testing.assert_allclose(levels["change"].sel(at=2020), levels["estimate"].diff("at").squeeze())


def test_a_file_that_xarray_has_open_can_be_read(tmp_path):
    """In a process of its own, since the failure was a crash."""
    times = pd.date_range("2001-01-01", periods=20)
    sites = np.array(["upper", "lower"], dtype=object)
    xr.Dataset({"flow": (("time", "site"), np.ones((20, 2)))}, {"time": times, "site": sites}).to_netcdf(
        tmp_path / "a.nc"
    )
    code = "import gc, evabench, xarray; own = xarray.open_dataset('a.nc')\n"
    code += "for _ in range(3): print(len(evabench.sites('a.nc')), float(own.flow.sum())); gc.collect()"
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.split() == ["2", "40.0"] * 3
