"""A plugin that was written for a release keeps its names when evabench begins to use them."""

import pytest

import evabench
from support import run

PLUGIN = """
import evabench

@evabench.register
class Task(evabench.Task):
    name, method, metrics, target_keys = "{task}", "{method}", ("log-rmse",), ("level",)

@evabench.register
class Estimator(evabench.Estimator):
    name = "egpd"
    def fit(self, y):
        return self
    def {method}(self, level):
        return 5.0

@evabench.register
class Scenario(evabench.Scenario):
    name = "gev"
    def sample(self, n, rng):
        return rng.random(n)
    def {method}(self, level):
        return 3.0

@evabench.register
class Metric(evabench.Metric):
    name = "log-rmse"
    def score(self, answers):
        return answers.estimate * answers.truth
"""


@pytest.mark.parametrize(
    ("task", "method"), [("expectile", "expectile"), ("mine", "expectile"), ("return-level", "return_level")]
)
def test_a_plugin_hides_a_newer_built_in(task, method, tmp_path):
    (tmp_path / "old.py").write_text(PLUGIN.format(task=task, method=method))
    with pytest.warns(evabench.EvabenchWarning, match="hides the built-in"):
        evabench.load_plugin(tmp_path / "old.py")
    keys = {"n": 10, "replications": 2, "target": {"level": 0.9}, "scenario": "gev", "estimator": "egpd"}
    assert run(keys).summary()["value"].tolist() == [15]
    assert evabench.fit([1, 2, 3, 4, 5], "empirical", level=0.75).estimate == 4
