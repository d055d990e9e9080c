import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evabench
from support import (
    SAMPLE_MAXIMUM,
    SHARED,
    assert_same_numbers,
    numbers,
    run,
    study,
    write_plugin,
    write_study,
)

BOTH = study(n=[3000], replications=40, scenario=["frechet", "normal"], estimator=["pot", "pot-finetuned"])


@pytest.fixture(scope="module")
def reference():
    return run(BOTH)


def test_two_workers_give_the_same_bits_as_one(reference):
    assert_same_numbers(run(BOTH, jobs=2), reference)


def test_what_else_is_in_the_study_changes_nothing(reference):
    changes = {
        "estimator": ["weissman", "pot-finetuned", "pot"],
        "scenario": ["burr", "frechet"],
        "n": [2500, 3000],
    }
    grown = run(BOTH | changes, jobs=2)
    for name in ("pot", "pot-finetuned"):
        assert_same_numbers(grown, reference, estimator=name, scenario="frechet", n=3000)


def test_spelling_out_a_default_keeps_the_data(reference):
    assert_same_numbers(
        run(BOTH | {"scenario": [{"use": "frechet", "alpha": 1}]}), reference, scenario="frechet"
    )


def test_another_seed_gives_other_data(reference):
    assert not set(run(BOTH, seed=2).estimates["estimate"]) & set(reference.estimates["estimate"])


def test_estimators_share_data_sets_that_are_independent_draws(tmp_path):
    evabench.load_plugin(write_plugin(tmp_path / "p.py", first="return y[0]", again="return y[0]"))
    results = run(study(estimator=["first", "again"], replications=2000, n=[3]))
    first, again = (numbers(results, estimator=name)["estimate"] for name in ("first", "again"))
    assert first.equals(again)
    assert stats.kstest(first, "norm").pvalue > 0.001


def test_an_estimator_that_uses_the_global_generator_is_reproducible(tmp_path):
    evabench.load_plugin(write_plugin(tmp_path / "p.py", noise="return np.random.rand()"))
    one, two = (run(study(estimator="noise", replications=30), jobs=jobs) for jobs in (1, 2))
    assert_same_numbers(one, two)
    assert one.estimates["estimate"].is_unique


def test_workers_have_one_thread_and_no_torch(tmp_path):
    threads = (
        "import scipy.linalg, threadpoolctl as t\nreturn max(p['num_threads'] for p in t.threadpool_info())"
    )
    evabench.load_plugin(
        write_plugin(tmp_path / "p.py", threads=threads, torch="return int('torch' in sys.modules)")
    )
    results = run(study(estimator=["pot", "threads", "torch"]), jobs=2)
    assert set(numbers(results, estimator="threads")["estimate"]) == {1}
    assert set(numbers(results, estimator="torch")["estimate"]) == {0}


def test_the_example_plugin_gives_the_same_from_a_file_and_from_main(tmp_path, cli):
    path = write_study(tmp_path, estimator=[{"use": "sample-maximum"}])
    (tmp_path / "mine.py").write_text(SAMPLE_MAXIMUM)
    cli("run", path, "--plugin", "mine.py", "--jobs", 2, "--out", "file")
    cell = (
        f"{SAMPLE_MAXIMUM}\nevabench.register(SampleMaximum)\nevabench.run('small.toml', out='main', jobs=2)"
    )
    subprocess.run([sys.executable, "-"], input=cell, text=True, cwd=tmp_path, check=True)
    from_file = evabench.load(tmp_path / "file")
    assert set(from_file.estimates["status"]) == {"ok"}
    assert_same_numbers(from_file, evabench.load(tmp_path / "main"))


def test_paper_table1_agrees_with_an_independent_implementation():
    path = SHARED / "reference" / "table1.csv"
    if not path.exists():
        pytest.skip("../shared/reference/table1.csv is absent")
    results = run("paper-table1", jobs=2)
    assert set(results.estimates["status"]) == {"ok"}
    ours = results.summary("asymmetric-loss").set_index(["estimator", "scenario", "n"]).sort_index()
    theirs = pd.read_csv(path).set_index(["scenario", "n"])
    z = np.concatenate(
        [
            (ours.loc[name, "value"] - theirs[column])
            / np.hypot(ours.loc[name, "mcse"], theirs[f"{column}_mcse"])
            for name, column in {"pot": "pot", "pot-finetuned": "finetuned"}.items()
        ]
    )
    # The two-sided 1% point, shared among the 24 figures.
    assert len(z) == 24
    assert np.abs(z).max() < stats.norm.isf(0.005 / 24)
