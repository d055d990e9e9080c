"""Public archives, and how each becomes records. A suite's cases depend on these, so a change needs a new name."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import evabench
from evabench_records.catalogue import DELAWARE_GAUGES, RECORDS
from evabench_records.download import FILES, FRENCH_FILES, fetch
from evabench_records.tables import kept, r_objects

#: The catchments' facts that come from maps and rain gauges. The file's L-moments and QMED come from the flows.
UK_DESCRIPTORS = {
    "area": "AREA", "height": "ALTBAR", "slope": "DPSBAR", "annual_rain": "SAAR6190", "daily_rain": "RMED.1D",
    "base_flow_index": "BFIHOST19", "lake_index": "FARL", "urban_share": "URBEXT2000",
}  # fmt: skip
#: What a table's columns may hold. Any other column is a descriptor.
_VARIABLES = ("flow", "rain", "temperature")
_ZERO_CELSIUS = 273.15


class Source(NamedTuple):
    """Whom to credit, the pinned files, and what makes a long table of them, with `site` and `date`."""

    credit: str
    files: tuple[str, ...]
    make: Callable[[], Any]


class Archive(NamedTuple):
    """One variable of a source, and how to read it."""

    source: str
    column: str
    year_start: int = 1
    maxima: bool = False
    lower_tail: bool = False


def _days(since_1970: Any) -> Any:
    return np.asarray(since_1970, np.int64).astype("datetime64[D]").astype("datetime64[s]")


def _uk() -> Any:
    import pandas as pd

    peaks, facts = r_objects("AMPF.rda")["AMPF"], r_objects("PeakFlowData.rda")["PeakFlowData"]
    table = pd.DataFrame(
        {"site": peaks["id"].astype(int).astype(str), "date": _days(peaks["Date"]), "flow": peaks["Flow"]}
    )
    # The water year begins at 09:00. A peak of 1 October belongs to the year before if it shares its own year with
    # another, or follows a single year without a peak.
    date = table["date"].dt
    years = table.assign(year=date.year + (date.month >= 10)).groupby("site")["year"]
    is_early = (years.diff(-1) == 0) | (years.diff() == 2)
    table.loc[is_early & (date.month == 10) & (date.day == 1), "date"] -= np.timedelta64(1, "D")
    described = {"x": facts["CEast"] / 1000, "y": facts["CNorth"] / 1000}
    described |= {name: facts[column] for name, column in UK_DESCRIPTORS.items()}
    return table.join(pd.DataFrame(described).rename(index=str), on="site")


def _us(season: str) -> Any:
    """A winter has the name of the year in which it ends."""
    objects = r_objects("USHCNTemp.RData")
    wide = objects[season].to_pandas().rename_axis(index="date", columns=None).reset_index()
    table = wide.astype({"date": int}).melt("date", var_name="site", value_name="temperature")
    facts = objects["metadata"].set_index("station.id")[["lat", "lon", "elevation"]]
    return table.join(facts.set_axis(["latitude", "longitude", "height"], axis=1), on="site")


def _colorado() -> Any:
    objects = r_objects("COprcp.rda")
    days = objects["COprcp"]
    facts = objects["COprcp_meta"][["id", "lat", "lon", "elev"]].iloc[days["meta_row"].to_numpy(int) - 1]
    table = facts.set_axis(["site", "latitude", "longitude", "height"], axis=1)
    return table.assign(date=_days(days["date"]), rain=days["prcp"].to_numpy(float))


def _delaware() -> Any:
    import pandas as pd

    # As text, because pandas' own parser of numbers may differ in the last bit from version to version.
    wide = pd.read_csv(fetch("usgs_daily_streamflow_cms.csv"), index_col=0, dtype=str)
    flows = {name: wide[gauge].to_numpy(float) for name, gauge in DELAWARE_GAUGES.items()}
    dates = np.array(wide.index.str[:10], "datetime64[s]")
    return pd.DataFrame({"date": dates, **flows}).melt("date", var_name="site", value_name="flow")


def _french_catchment(file: str) -> Any:
    import pandas as pd

    [(code, catchment)] = r_objects(file).items()
    days, facts = catchment["TS"], catchment["Meta"]
    return pd.DataFrame(
        {
            "site": str(code),
            "date": _days(days["Date"] // 86400),
            "flow": days["Qls"].to_numpy(float, na_value=np.nan) / 1000,
            "rain": days["Ptot"],
            "temperature": days["Temp"],
            "latitude": facts["Coor"]["Y"].item(),
            "longitude": facts["Coor"]["X"].item(),
            "area": facts["Area"].item(),
            "height": float(np.median(np.asarray(catchment["Hypso"]))),
        }
    )


def _france() -> Any:
    import pandas as pd

    return pd.concat(map(_french_catchment, FRENCH_FILES))


def _model() -> Any:
    try:
        import cftime  # noqa: F401
        import netCDF4  # noqa: F401
        import xarray
    except ImportError as error:
        raise evabench.InputError(
            f"This archive needs {error.name}. Install it with: pip install xarray netCDF4 cftime"
        ) from None
    with xarray.open_dataset(fetch("CanESM2_1950-2100.nc")) as model:
        # The model has no leap days, so each of its days is a day of our calendar too.
        dates = np.array([time.isoformat() for time in model["time"].values], "datetime64[s]")
        table = model["tasmax"].assign_coords(time=dates).to_dataframe(dim_order=["location", "time"])
    names = {"location": "site", "time": "date", "lat": "latitude", "lon": "longitude"}
    table = table.reset_index().rename(columns=names)
    # The file has Vancouver's values a second time under the name of Amos.
    table = table[table["site"] != "Amos"]
    return table.assign(temperature=table.pop("tasmax").astype(float) - _ZERO_CELSIUS)


_USHCN = "NOAA's USHCN, public domain; from the R package SpatialExtremes (GPL)"

SOURCES = {
    "uk": Source(
        "UK National River Flow Archive, Peak Flow Dataset 14, under its terms; from the R package UKFE (GPL-3)",
        ("AMPF.rda", "PeakFlowData.rda"),
        _uk,
    ),
    "us-summer": Source(_USHCN, ("USHCNTemp.RData",), lambda: _us("maxima.summer")),
    "us-winter": Source(_USHCN, ("USHCNTemp.RData",), lambda: _us("minima.winter")),
    "colorado": Source(RECORDS["colorado"].credit, ("COprcp.rda",), _colorado),
    "delaware": Source(RECORDS["delaware"].credit, ("usgs_daily_streamflow_cms.csv",), _delaware),
    "france": Source("INRAE; from the R package airGRdatasets (CC BY 4.0)", tuple(FRENCH_FILES), _france),
    "model": Source(
        "CCCma's CanESM2, under the terms of CMIP5; from xclim-testdata", ("CanESM2_1950-2100.nc",), _model
    ),
}

ARCHIVES = {
    "uk-floods": Archive("uk", "flow", year_start=10, maxima=True),
    "us-heat": Archive("us-summer", "temperature", maxima=True),
    "us-cold": Archive("us-winter", "temperature", maxima=True, lower_tail=True),
    "colorado-rain": Archive("colorado", "rain"),
    "delaware-flow": Archive("delaware", "flow", year_start=10),
    "french-flow": Archive("france", "flow", year_start=9),
    "french-rain": Archive("france", "rain"),
    "french-heat": Archive("france", "temperature"),
    "french-cold": Archive("france", "temperature", year_start=7, lower_tail=True),
    "model-heat": Archive("model", "temperature"),
}


@cache
def archive_records(name: str) -> list[evabench.Record]:
    """An archive's sites. The list is shared, so it must not be changed."""
    archive = ARCHIVES[name]
    source = SOURCES[archive.source]
    # A kept table must follow both the files and the code that parses them.
    depends_on = [FILES[file].sha256 for file in source.files], Path(__file__).read_bytes()
    table = kept(
        f"archive-{archive.source}",
        depends_on,
        lambda: source.make().reset_index(drop=True).rename(columns=str),
    )
    return evabench.sites(
        table,
        archive.column,
        "date",
        "site",
        descriptors=[column for column in table if column not in ("site", "date", *_VARIABLES)],
        maxima=archive.maxima,
        year_start=archive.year_start,
        lower_tail=archive.lower_tail,
    )
