"""A model's grid of 50 years of days, stored one map after another, beside a grid of a quarter of its size."""

import os

import numpy as np
import pytest

from measuring import watch
from support import COMMAND

netCDF4 = pytest.importorskip("netCDF4")
YEARS = 50


def write_grid(path, side):
    rng = np.random.default_rng(side)
    with netCDF4.Dataset(path, "w") as file:
        for name, size in {"time": 365 * YEARS, "lat": side, "lon": side}.items():
            file.createDimension(name, size)
            file.createVariable(name, "f8", name)[:] = np.arange(size) / (1 if name == "time" else 2)
        file["time"].setncatts({"units": "days since 1951-01-01", "calendar": "noleap"})
        heat = file.createVariable("tasmax", "f4", ("time", "lat", "lon"), chunksizes=(1, side, side))
        for year in range(YEARS):
            heat[365 * year : 365 * (year + 1)] = 290 + 3 * rng.standard_exponential((365, side, side), "f4")


def test_a_grid_of_ten_thousand_points(benchmark, figure, tmp_path):
    def run(side):
        write_grid(grid := tmp_path / "grid.nc", side)
        options = ["--estimator", "gev-lmoments", "--return-period", 100, "--jobs", 1, "--out", "levels.nc"]
        before = sum(os.times()[2:4])
        taken, memory = watch([*COMMAND, "fit", grid, *options], cwd=tmp_path)
        used = sum(os.times()[2:4]) - before
        grid.unlink()
        with netCDF4.Dataset(tmp_path / "levels.nc") as levels:
            # The exact level of the maximum of 365 exponential values.
            assert levels["estimate"][:].mean() == pytest.approx(
                290 - 3 * np.log(1 - 0.99 ** (1 / 365)), abs=0.5
            )
        figure(f"{side**2:,} points", f"{taken:.0f} s, {used:.0f} s of processor time, {memory:.0f} MB")

    run(50)
    benchmark.pedantic(run, (100,))
