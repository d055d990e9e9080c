import json
import os
import subprocess
import sys

import pytest

import evabench
from support import SAMPLE_MAXIMUM, run, study, write_plugin


def test_an_estimator_is_built_by_name_with_parameters():
    assert evabench.estimator("pot", threshold_level=0.9).threshold_level == 0.9


@pytest.mark.parametrize(
    ("name", "parameters", "hint"), [("weisman", {}, "'weissman'"), ("pot", {"treshold": 1}, "'threshold'")]
)
def test_a_misspelling_gets_the_nearest_name(name, parameters, hint):
    with pytest.raises(evabench.InputError, match=f"Did you mean {hint}"):
        evabench.estimator(name, **parameters)


@pytest.mark.parametrize("source", ["import nowhere_to_be_found", "def broken(:", "raise SystemExit(3)"])
def test_a_file_that_fails_to_import_is_named_and_breaks_nothing_else(tmp_path, source):
    (tmp_path / "broken.py").write_text(source)
    with pytest.warns(UserWarning, match="broken.py failed to load"):
        evabench.load_plugin(tmp_path / "broken.py")
    assert evabench.estimator("pot").name == "pot"
    with pytest.raises(evabench.InputError, match=r"broken\.py failed to load"):
        evabench.estimator("what-it-would-have-held")


def test_a_name_in_use_stays_with_its_owner_and_the_rest_of_the_file_loads(tmp_path):
    with pytest.warns(UserWarning, match=r"thief.py.*'pot' is in use"):
        evabench.load_plugin(write_plugin(tmp_path / "thief.py", pot="return 0", honest="return 1"))
    assert hasattr(evabench.estimator("pot"), "threshold_level")
    assert evabench.estimator("honest").fit([1]).quantile(0.5) == 1


def test_a_misspelt_hook_is_reported(tmp_path):
    (tmp_path / "mine.py").write_text(SAMPLE_MAXIMUM.replace("evabench_estimators", "evabench_estimator"))
    with pytest.warns(UserWarning, match="Did you mean 'evabench_estimators'"):
        evabench.load_plugin(tmp_path / "mine.py")


def test_an_unfinished_class_is_refused_with_what_it_lacks():
    class Half(evabench.QuantileEstimator):
        name = "half"

        def fit(self, y):
            return self

    with pytest.raises(evabench.InputError, match="must define quantile"):
        evabench.register(Half)


def test_a_redefined_class_replaces_itself():
    for answer in (1.0, 2.0):

        @evabench.register
        class Constant(evabench.QuantileEstimator):
            name, value = "constant", answer

            def fit(self, y):
                return self

            def quantile(self, level):
                return self.value

    assert evabench.estimator("constant").quantile(0.5) == 2.0


def test_a_plugin_file_may_import_its_neighbour_and_ask_for_another_plugin(tmp_path):
    (tmp_path / "neighbouring_numbers.py").write_text("OFFSET = 100")
    plugin = write_plugin(
        tmp_path / "mine.py",
        inner="return 1",
        outer="import neighbouring_numbers as n\nreturn n.OFFSET + evabench.estimator('inner').fit(y).quantile(level)",
    )
    evabench.load_plugin(plugin)
    assert set(run(study(estimator="outer")).estimates["estimate"]) == {101}


def test_installed_entry_points_load_one_by_one(tmp_path, cli):
    (tmp_path / "their_good.py").write_text(SAMPLE_MAXIMUM)
    (tmp_path / "their_bad.py").write_text("1 / 0")
    (info := tmp_path / "theirs-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: theirs\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[evabench]\nbad = their_bad\ngood = their_good\n")
    done = cli("list", "estimators", "--json", env=os.environ | {"PYTHONPATH": str(tmp_path)})
    assert {e["name"]: e["package"] for e in json.loads(done.stdout)}["sample-maximum"] == "theirs"
    assert "'bad' of theirs failed to load: ZeroDivisionError" in done.stderr


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("import evabench.cli", {"numpy", "pydantic", "pandas"}),
        ("import evabench; evabench.catalog('estimators')", {"torch", "sklearn", "numba", "scipy", "pandas"}),
    ],
)
def test_heavy_imports_wait_for_their_first_use(code, absent):
    loaded = subprocess.check_output(
        [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"], text=True
    )
    assert not absent & set(loaded.split())
