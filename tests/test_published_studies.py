"""The papers' own methods, which bundled studies bring with them."""

import runpy
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

import evabench
from evabench.registry.bundled import bundled_folder


@pytest.fixture
def methods(monkeypatch):
    """A file's names, without registering its estimators."""
    monkeypatch.setattr(evabench, "register", lambda cls: cls)
    return lambda name: runpy.run_path(str(bundled_folder() / f"{name}.py"))


def burr_quantiles(c, k, n):
    return stats.burr12.ppf(np.arange(1, n + 1) / (n + 1), c, k)


def test_refining_removes_most_of_weissmans_bias(methods):
    y, truth = burr_quantiles(8, 1, 5000), stats.burr12.ppf(0.9999, 8, 1)
    plain = evabench.estimator("weissman", k=2000).fit(y).quantile(0.9999)
    refined = methods("refined_weissman")["RefinedWeissman"](k=2000).fit(y).quantile(0.9999)
    assert abs(refined - truth) < abs(plain - truth) / 3


def test_halving_ends_where_the_path_is_flat(methods):
    path = (np.arange(200.0) - 130) ** 3
    ends = methods("refined_weissman")["calmest_points"](path, np.array([0, 90]), np.array([199, 180]))
    assert np.abs(ends - 130).max() <= 5


def test_correcting_only_the_shape_keeps_weissmans_extrapolation():
    y = burr_quantiles(8, 1, 500)
    both, shape = (
        evabench.estimator("weissman-corrected", k=100, corrects=what).fit(y)
        for what in ("quantile", "shape")
    )
    assert shape.tail_index() == both.tail_index()
    assert shape.quantile(0.999) == pytest.approx(y[-101] * 200 ** both.tail_index())


def test_the_corrected_shortfall_is_nearer_the_truth_than_the_gpds(methods):
    y, truth = (
        burr_quantiles(2, 2, 200_000),
        stats.burr12(2, 2).expect(lb=stats.burr12.ppf(0.999, 2, 2)) / 0.001,
    )
    plain = evabench.estimator("pot", k=20_000).fit(y).expected_shortfall(0.999)
    corrected = methods("corrected_shortfall")["CorrectedShortfall"](k=20_000, burr=[2, 2]).fit(y)
    assert abs(corrected.expected_shortfall(0.999) - truth) < abs(plain - truth) / 2


def test_a_bundled_study_loads_its_method_and_a_copy_of_it_does_not(tmp_path):
    for name in ("refined-weissman.toml", "refined_weissman.py"):
        (tmp_path / name).write_bytes((bundled_folder() / name).read_bytes())
    program = "import sys, evabench.plan; evabench.plan.make_plan(sys.argv[1])"
    bundled, copy = (
        subprocess.run([sys.executable, "-c", program, study], cwd=tmp_path, capture_output=True, check=False)
        for study in ("refined-weissman", "refined-weissman.toml")
    )
    assert bundled.returncode == 0, bundled.stderr
    assert b"pass --plugin" in copy.stderr
