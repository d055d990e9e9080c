"""The GEV at 10,000 sites with 50 years each, as one command, beside other libraries on a sample of the sites."""

import os
import subprocess
import time
from contextlib import suppress

import numpy as np
import pandas as pd
from scipy.stats import genextreme

from evabench import evt
from support import COMMAND

SITES, YEARS, SAMPLE = 10_000, 50, 80


def for_all_sites(work):
    """Processor seconds, scaled up from the sample, and the result. Imports are not counted."""
    start = time.process_time()
    result = work()
    return (time.process_time() - start) * SITES / SAMPLE, result


def test_ten_thousand_sites_in_a_wide_table(benchmark, figure, tmp_path):
    maxima = evt.gev_quantile(np.random.default_rng(0).random((SITES, YEARS)), 50, 10, 0.1).round(2)
    years = pd.RangeIndex(1971, 1971 + YEARS, name="year")
    pd.DataFrame(maxima.T, years).add_prefix("s").to_csv(tmp_path / "wide.csv")
    sample = maxima[:SAMPLE]
    fits = np.array([evt.fit_gev(row) for row in sample])

    def command(estimator):
        options = f"--wide --date year --estimator {estimator} --return-period 100 --jobs 1 --out levels.csv"
        before = sum(os.times()[2:4])
        subprocess.run([*COMMAND, "fit", "wide.csv", *options.split()], cwd=tmp_path, check=True)
        return sum(os.times()[2:4]) - before

    ours = benchmark.pedantic(command, ("gev",))
    levels = pd.read_csv(tmp_path / "levels.csv")["estimate"][:SAMPLE]
    np.testing.assert_allclose(levels, evt.gev_quantile(0.99, *fits.T), rtol=1e-9)
    loop, theirs = for_all_sites(lambda: [genextreme.fit(row) for row in sample])
    for row, (location, scale, shape), other in zip(sample, fits, theirs, strict=True):
        assert genextreme.nnlf((-shape, location, scale), row) <= genextreme.nnlf(other, row) + 1e-9
    figure(
        "gev, 10,000 sites", f"{ours:.2f} s; SciPy's loop takes {loop:.0f} s, {loop / ours:.0f} times as long"
    )
    with suppress(ImportError):
        import xarray as xr
        from xclim.indices.stats import fit

        grid = xr.DataArray(sample, dims=("site", "time"), attrs={"units": "mm"})
        taken, _ = for_all_sites(lambda: fit(grid, "genextreme").to_numpy())
        figure("xclim, 10,000 sites", f"{taken:.0f} s, {taken / ours:.0f} times as long as gev")
    with suppress(ImportError):
        from lmoments3 import distr

        ours = command("gev-lmoments")
        taken, _ = for_all_sites(lambda: [distr.gev.lmom_fit(row) for row in sample])
        figure("gev-lmoments, 10,000 sites", f"{ours:.2f} s; the bare fits of lmoments3 take {taken:.2f} s")
