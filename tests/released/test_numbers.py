"""Runs that the release c1426dd stored, with every estimator that needs no extra. Never regenerate them."""

import json
import shutil
import sys
import tomllib

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_info

import evabench
from support import ROOT, numbers, run

RELEASED = ROOT / "tests" / "data" / "released"


def manifest(folder):
    return json.loads((folder / "evabench.json").read_text())


def rounds_alike(then, now):
    """The last bit depends on the libraries, and on the vector instructions that NumPy and BLAS choose."""
    same = all(then[name] == now[name] for name in ("python", "numpy", "scipy", "numba"))
    kernels = {pool.get("architecture") for pool in threadpool_info() if pool["user_api"] == "blas"}
    instructions = np.show_config("dicts")["SIMD Extensions"].get("found", [])
    return same and kernels == {"SkylakeX"} and "X86_V4" in instructions


@pytest.mark.parametrize("task", ["quantile", "regression", "probability"])
def test_a_released_study_gives_the_released_numbers(task, tmp_path):
    then, now = evabench.load(RELEASED / task), run(RELEASED / task / "study.toml", tmp_path)
    old, new = manifest(RELEASED / task), manifest(tmp_path)
    assert [series["stream"] for series in new["series"]] == [series["stream"] for series in old["series"]]
    assert [metric["use"] for metric in new["metrics"]] == [metric["use"] for metric in old["metrics"]]
    exact = rounds_alike(old["runs"][0]["versions"], new["runs"][0]["versions"])
    # A warning may be reworded or added.
    rows = [numbers(results).drop(columns="message") for results in (now, then)]
    # A truth by quadrature depends on the number of BLAS threads in its last bit.
    np.testing.assert_allclose(*(own.pop("truth") for own in rows), rtol=1e-12)
    pd.testing.assert_frame_equal(*rows, check_exact=exact, **{} if exact else {"rtol": 1e-5})
    np.testing.assert_allclose(then.summary()["value"], pd.read_csv(RELEASED / task / "summary.csv")["value"])


def test_a_released_plugin_runs_unchanged_and_keeps_its_rows(tmp_path):
    evabench.load_plugin(RELEASED / "plugin.py")
    study, then = RELEASED / "plugin" / "study.toml", evabench.load(RELEASED / "plugin")
    pd.testing.assert_frame_equal(numbers(run(study)), numbers(then), check_exact=True)
    assert "too-low" in set(run(study).summary()["metric"])
    if sys.version_info[:2] == (3, 11):
        # That release's keys depend on the bytecode.
        resumed = run(study, shutil.copytree(RELEASED / "plugin", tmp_path / "out"))
        pd.testing.assert_frame_equal(resumed.estimates, then.estimates, check_exact=True)


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="that release's keys depend on the bytecode")
def test_a_released_folder_keeps_its_rows_when_a_target_is_added(tmp_path):
    evabench.load_plugin(RELEASED / "plugin.py")
    keys = tomllib.loads((RELEASED / "plugin" / "study.toml").read_text())
    keys["target"]["return_period"] = [100, 1000]
    rows = run(keys, shutil.copytree(RELEASED / "plugin", tmp_path / "out")).estimates
    kept = rows[rows["target"].str.startswith("100-year")].reset_index(drop=True)
    pd.testing.assert_frame_equal(kept, evabench.load(RELEASED / "plugin").estimates, check_exact=True)
    assert len(rows) == 2 * len(kept)
