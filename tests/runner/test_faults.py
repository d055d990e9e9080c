"""A faulty estimator costs its own rows, and no others."""

import re
import shlex

import numpy as np
import pytest

import evabench
from evabench.registry import the_registry
from support import assert_same_numbers, numbers, run, study, write_plugin, write_study

#: What each does on a data set that starts with a positive value, and the row that this should give.
FAULTS = {
    "raises": ("raise KeyError('lost')", "error", "KeyError: 'lost'"),
    "exits": ("sys.exit(3)", "error", "SystemExit: 3"),
    "interrupts": ("raise KeyboardInterrupt", "error", "KeyboardInterrupt"),
    "warns": ("warnings.warn('careful')", "ok", "UserWarning: careful"),
    "prints": ("os.write(1, b'noise')", "ok", ""),
    "asks": ("input()", "error", "EOFError"),
    "nan": ("return np.nan", "error", "The estimate is nan"),
    "infinite": ("return np.inf", "error", "The estimate is inf"),
    "vector": ("return y[:2]", "error", "shape (2,)"),
    "nothing": ("return None", "error", "NoneType"),
    "sorts": ("y.sort()", "error", "must copy its input"),
    "scribbles": ("top = y.max(); ctypes.memset(y.ctypes.data, 0, y.nbytes); return top", "ok", ""),
    "sleeps": ("time.sleep(600)", "timeout", "No answer within 1.5 s"),
    "spins": ("ctypes.PyDLL(None).sleep(600)", "timeout", "No answer within 1.5 s"),
    "segfaults": ("ctypes.string_at(0)", "crashed", "SIGSEGV"),
    "killed": ("os.kill(os.getpid(), signal.SIGKILL)", "crashed", "SIGKILL"),
    "quits": ("os._exit(7)", "crashed", "status 7"),
}


def faulty_plugin(path):
    bodies = {name: f"if y[0] > 0:\n    {fault}\nreturn y.max()" for name, (fault, _, _) in FAULTS.items()}
    return write_plugin(path, **bodies, first="return y[0]", sound="return y.max()")


@pytest.fixture(scope="module", params=[1, 2], ids=["one worker", "two workers"])
def results(request, tmp_path_factory):
    evabench.load_plugin(faulty_plugin(tmp_path_factory.mktemp("faults") / "faulty.py"))
    # Only the fits that hang get a time limit, so that a slow crash on a busy machine is still a crash.
    hanging = [name for name, (_, status, _) in FAULTS.items() if status == "timeout"]
    keys = study(
        estimator=["first", *(name for name in FAULTS if name not in hanging), "sound"], replications=3
    )
    found = run(keys, jobs=request.param)
    limited = run(keys | {"estimator": hanging, "timeout": 1.5}, jobs=request.param)
    alone = run(keys | {"estimator": ["sound"]})
    the_registry.cache_clear()
    return found, limited, alone


def test_each_fault_gives_its_status_and_message_and_spares_the_rest(results):
    found, limited, alone = results
    hard = (numbers(found, estimator="first")["estimate"] > 0).to_numpy()
    assert 0 < hard.sum() < len(hard)
    assert_same_numbers(found, alone, estimator="sound")
    for name, (_, status, message) in FAULTS.items():
        rows = numbers(limited if status == "timeout" else found, estimator=name)
        assert rows["status"].tolist() == np.where(hard, status, "ok").tolist(), name
        assert all(message in text for text in rows["message"][hard]), name
        assert not any(rows["message"][~hard]), name
        ok = rows["status"] == "ok"
        assert rows["estimate"][ok].equals(numbers(alone)["estimate"][ok]), name
        assert rows["estimate"][~ok].isna().all(), name


def test_the_reports_command_replays_a_failure_with_its_traceback(tmp_path, cli):
    faulty_plugin(tmp_path / "my faults.py")
    label = "-it's $(bad)"
    write_study(tmp_path, estimator=["sound", {"use": "raises", "label": label}], replications=3)
    cli("run", "small.toml", "--plugin", "my faults.py", "--out", "out", "--jobs", 1)
    command = re.search(r"evabench replay .*", (tmp_path / "out" / "report.md").read_text())[0]
    shown = cli(*shlex.split(command)[1:], expect=1).stderr
    assert "Traceback" in shown
    assert "raise KeyError('lost')" in shown


def test_a_replay_gives_the_stored_numbers(tmp_path):
    stored = run(study(estimator=["pot-finetuned"], n=[2000]), tmp_path / "out").estimates
    assert evabench.replay(tmp_path / "out", replication=4)["estimate"].item() == stored["estimate"][4]


def test_a_scenario_that_fails_is_named_in_its_rows():
    class Broken(evabench.QuantileScenario):
        name = "broken"

        def sample(self, n, rng):
            raise RuntimeError("no data")

        def quantile(self, level):
            return 1.0

    rows = run(study(scenario=[Broken(), "normal"], replications=2)).estimates
    assert rows["status"].tolist() == ["error", "error", "ok", "ok"]
    assert rows["message"][0] == "The scenario failed: RuntimeError: no data"


def test_a_forgotten_logarithm_is_a_failure_even_where_the_share_is_zero():
    class Share(evabench.ProbabilityEstimator):
        name = "share"

        def fit(self, Y):
            self.rows_ = Y
            return self

        def log_probability(self, region):
            return region.contains(self.rows_).mean()

    results = run(study(estimator=Share(), scenario="gaussian-copula", target={"level": [0.5, 0.99999]}))
    assert set(results.estimates["status"]) == {"error"}
    assert "natural logarithm" in " ".join(results.table().split())
