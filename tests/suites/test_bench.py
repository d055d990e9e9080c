import json
import shutil

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evabench
from support import HOSTILE, run, write_plugin

SUITE = """
name = "small-1"
description = "Two tails."
task = "quantile"
seed = 4
baseline = "pot"
script_estimator = "r-quantile"

[[part]]
name = "all"
metric = "tail-error"
worst = 4.605170185988092
replications = 30
n = [400]
target = { level = 0.999, confidence = 0.9 }
scenario = [
    { use = "gpd", label = "gpd", kind = "heavy" },
    { use = "normal", label = "normal", kind = "light", confirmation = true, credit = "<b>Gauss</b>" },
]
"""
QUIET = {"jobs": 1, "progress": False}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("suite")
    (folder / "suite.toml").write_text(SUITE)
    evabench.bench(["pot", "weissman"], folder, store=True, **QUIET)
    return folder


@pytest.fixture
def suite(stored, tmp_path):
    return shutil.copytree(stored, tmp_path / "suite")


def test_the_score_is_the_geometric_mean_of_tail_errors_over_the_baselines(suite):
    keys = {"seed": 4, "replications": 30, "n": 400, "target": {"level": 0.999, "confidence": 0.9}}
    rows = run(keys | {"scenario": ["gpd", "normal"], "estimator": ["pot", "weissman"]}).estimates
    median = rows["scenario"].map({"gpd": stats.genpareto(0.2).median(), "normal": 0})
    rows["error"] = np.log((rows["estimate"] - median) / (rows["truth"] - median)).abs()
    errors = rows.pivot_table("error", "scenario", "estimator")
    ratios, own = errors["weissman"] / errors["pot"], rows[rows["estimator"] == "weissman"]
    found = evabench.leaderboard(suite).scores.set_index("estimator").loc["weissman"]
    assert found["score"] == pytest.approx(stats.gmean(ratios), rel=1e-6)
    assert found["score_confirmation"] == pytest.approx(ratios["normal"], rel=1e-6)
    assert found["win_rate"] == (ratios < 1).mean()
    assert found["coverage"] == pytest.approx(own["truth"].between(own["lower"], own["upper"]).mean())


def test_a_copy_scores_one_a_shirker_pays_and_the_run_resumes(suite, tmp_path, cli):
    copy = "return evabench.estimator('pot').fit(y).quantile(level)"
    write_plugin(tmp_path / "mine.py", copy=copy, shirker=f"assert y.max() < 3\n{copy}")
    command = ["bench", "mine.py", "--suite", suite, "--out", "out", "--jobs", 1]
    shown = " ".join(cli(*command).stdout.split())
    scores = pd.read_csv(tmp_path / "out" / "leaderboard.csv").set_index("estimator")
    assert scores.loc["copy", "score"] == 1
    assert scores.loc["shirker", "score_lower"] > 3
    assert "shirker is in place 4 of 4" in shown
    assert "It does not differ significantly from pot" in shown
    assert set(evabench.load(tmp_path / "out" / "small-1-all").estimates["estimator"]) == {"copy", "shirker"}
    assert "0 to compute" in cli(*command).stderr


def test_other_samples_are_noticed_and_a_seed_runs_everyone(suite):
    sums = json.loads((suite / "checksums.json").read_text())
    (suite / "checksums.json").write_text(json.dumps({cell: value * 1.0001 for cell, value in sums.items()}))
    with pytest.raises(evabench.InputError, match="Add --seed 4"):
        evabench.bench("moment", suite, **QUIET)
    fresh = evabench.bench("moment", suite, seed=5, **QUIET).scores.set_index("estimator")["score"]
    assert set(fresh.index) == {"pot", "weissman", "moment"}
    assert fresh["weissman"] != evabench.leaderboard(suite).scores.set_index("estimator")["score"]["weissman"]


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_a_stored_script_can_be_run_again_without_its_original(suite, tmp_path):
    (tmp_path / "top.R").write_text("estimate <- function(y, level) max(y)")
    first = evabench.bench(tmp_path / "top.R", suite, store=True, label=HOSTILE[0], **QUIET).scores
    (tmp_path / "top.R").unlink()
    again = evabench.bench([], suite, out=tmp_path / "out", **QUIET).scores
    pd.testing.assert_frame_equal(
        first.drop(columns=["seconds", "time_ratio"]), again.drop(columns=["seconds", "time_ratio"])
    )
    page = (tmp_path / "out" / "leaderboard.html").read_text()
    assert HOSTILE[0] not in page
    assert "&lt;b&gt;Gauss" in page


def test_a_variant_does_not_replace_the_baseline_and_an_impossible_size_fails(suite):
    scores = evabench.bench("pot", suite, parameters={"k": 500}, **QUIET).scores.set_index("estimator")
    assert scores["failures"].to_dict() == {"pot": 0, "weissman": 0, "pot (yours)": 60}
