import os
import subprocess
import sys
import zipfile

import pandas as pd
import pytest

import evabench


@pytest.mark.parametrize("task", ["quantile", "regression", "probability"])
def test_a_new_package_builds_registers_passes_its_tests_and_runs_its_study(tmp_path, cli, task):
    assert "evabench run study.toml" in cli("new", "my-idea", "--task", task).stdout
    folder, site = tmp_path / "my-idea", tmp_path / "site"
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel"], cwd=folder, check=True)
    zipfile.ZipFile(next(folder.glob("dist/*.whl"))).extractall(site)
    env = os.environ | {"PYTHONPATH": str(site)}
    subprocess.run([sys.executable, "-m", "pytest", "-q"], cwd=folder, env=env, check=True)
    cli("run", "my-idea/study.toml", "--replications", 1, "--jobs", 1, env=env)
    summary = pd.read_csv(tmp_path / "results" / "my-idea" / "summary.csv")
    assert summary["estimator"].nunique() > 3
    assert set(summary.loc[summary["estimator"] == "my-idea", "replications"]) == {1}
    assert f"my-idea  ({task}; evabench_my_idea)" in cli("list", "estimators", env=env).stdout


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("pot", "in use"),
        ("joint", "already installed"),
        ("../up", "cannot name"),
        ("a b", "cannot name"),
        ("full", "not empty"),
    ],
)
def test_a_name_that_cannot_work_is_refused(tmp_path, monkeypatch, name, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "full" / "mine").mkdir(parents=True)
    with pytest.raises(evabench.InputError, match=cause):
        evabench.new(name)
    assert len(list(tmp_path.rglob("*"))) == 2
