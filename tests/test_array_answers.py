"""A stranger's task whose answers are matrices, from the check to the reloaded report."""

import subprocess
import sys

import numpy as np
import pytest

import evabench

PLUGIN = """
import numpy as np
import evabench

TRUTH = np.arange(6.0).reshape(2, 3)

class Means(evabench.Task):
    name, method, metrics, answer_axes = "means", "means", ("last-row", "rmse"), 2

class Noise(evabench.Scenario):
    name = "noise"
    def sample(self, n, rng):
        return TRUTH + rng.normal(size=(n, 2, 3))
    def means(self):
        return TRUTH

class Average(evabench.Estimator):
    name = "average"
    def fit(self, y):
        self.means_ = y.mean(axis=0)
        return self
    def means(self):
        return self.means_
    def means_interval(self, confidence):
        return self.means_ - confidence, self.means_ + confidence

class Turned(Average):
    name = "turned"
    def means(self):
        return self.means_.T

class LastRow(evabench.Metric):
    name, tasks, whole = "last-row", ("means",), True
    def score(self, answers):
        return np.abs(answers.estimate - answers.truth)[:, -1, :].max(axis=1)

@evabench.hookimpl
def evabench_tasks():
    return [Means]

@evabench.hookimpl
def evabench_scenarios():
    return [Noise]

@evabench.hookimpl
def evabench_estimators():
    return [Average, Turned]

@evabench.hookimpl
def evabench_metrics():
    return [LastRow]
"""
STUDY = """
name = "means"
task = "means"
replications = 4
n = 50
scenario = [{ use = "noise" }]
estimator = [{ use = "average" }, { use = "turned" }]
target = { confidence = 0.9 }
"""


@pytest.fixture
def command(tmp_path):
    (tmp_path / "means.py").write_text(PLUGIN)
    (tmp_path / "study.toml").write_text(STUDY)
    return lambda *words: subprocess.run(
        [sys.executable, "-m", "evabench", *words], cwd=tmp_path, capture_output=True, text=True
    )


def test_matrices_are_stored_row_by_row_and_scored_whole(command, tmp_path):
    done = command("run", "study.toml", "--plugin", "means.py", "--jobs", "1", "--out", "out")
    assert (tmp_path / "out" / "report.md").exists(), done.stderr
    rows = evabench.load(tmp_path / "out").estimates
    good, bad = (rows[rows["estimator"] == name] for name in ("average", "turned"))
    assert good["truth"].tolist() == good["point"].tolist() == [*range(6)] * 4
    assert np.allclose(good["upper"] - good["estimate"], 0.9)
    assert set(bad["message"]) == {"The answer has shape (3, 2), but the truth has shape (2, 3)."}
    errors = (good["estimate"] - good["truth"]).abs().to_numpy().reshape(4, 6)
    assert f"{errors[:, 3:].max(axis=1).mean():.2f}"[:3] in (tmp_path / "out" / "report.md").read_text()


def test_the_check_finds_only_the_wrong_shape(command):
    said = " ".join((done := command("check", "means.py")).stdout.split())
    assert done.returncode == 1
    assert "Its answer has shape (3, 2)" in said
    assert "1 failed" in said
