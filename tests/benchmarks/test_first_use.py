"""The wait for the compiler in the first command after an install."""

import os

import numpy as np
import pytest

from measuring import seconds

COMMANDS = {
    "run paper-table1": ["run", "paper-table1", "--replications", 2, "--jobs", 1],
    "fit": ["fit", "values.csv", "--level", 0.9999],
    "fit with pot": ["fit", "values.csv", "--level", 0.9999, "--estimator", "pot"],
}


@pytest.mark.parametrize("name", COMMANDS)
def test_the_wait_for_the_compiler(benchmark, figure, cli, tmp_path, name):
    np.savetxt(
        tmp_path / "values.csv", np.random.default_rng(0).exponential(size=2000), header="y", comments=""
    )

    def command(folder):
        out = ["--out", folder] * name.startswith("run")
        cli(*COMMANDS[name], *out, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "compiled")})

    benchmark.pedantic(command, ("first",))
    figure(
        f"{name}, first use", f"{benchmark.stats['median']:.1f} s; later {seconds(command, 'later'):.1f} s"
    )
