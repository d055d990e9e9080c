import os
import subprocess
import sys
import zipfile

import pandas as pd
import pytest

import evabench
from evabench.plan import make_plan


def test_a_new_package_builds_registers_passes_its_tests_and_runs_its_study(tmp_path, cli):
    assert "evabench run study.toml" in cli("new", "my-idea").stdout
    folder, site = tmp_path / "my-idea", tmp_path / "site"
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel"], cwd=folder, check=True)
    zipfile.ZipFile(next(folder.glob("dist/*.whl"))).extractall(site)
    env = os.environ | {"PYTHONPATH": str(site)}
    alone = env | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    subprocess.run([sys.executable, "-m", "pytest", "-q"], cwd=folder, env=alone, check=True)
    cli("run", "my-idea/study.toml", "--replications", 1, "--jobs", 1, env=env)
    summary = pd.read_csv(tmp_path / "results" / "my-idea" / "summary.csv")
    assert summary["estimator"].nunique() > 3
    assert set(summary.loc[summary["estimator"] == "my-idea", "replications"]) == {1}
    assert "my-idea  (quantile; evabench_my_idea)" in cli("list", "estimators", env=env).stdout


@pytest.mark.parametrize("task", [entry["name"] for entry in evabench.catalog("tasks")])
def test_each_tasks_template_passes_the_checks_and_has_a_valid_study(tmp_path, monkeypatch, task):
    monkeypatch.chdir(tmp_path)
    evabench.new("my-idea", task=task)
    (module,) = (path for path in tmp_path.rglob("*.py") if "evabench.hookimpl" in path.read_text())
    evabench.load_plugin(module)
    assert "failed" not in {outcome.status for outcome in evabench.testing.check("my-idea")}
    plan = make_plan(tmp_path / "my-idea" / "study.toml")
    assert plan.task.name == task
    assert {"my-idea"} < {member.label for member in plan.estimators}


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
