import numpy as np
import pandas as pd
import pytest

import evabench
from support import run, study, write_plugin


def test_the_summary_is_the_mean_of_the_rows_that_succeeded(tmp_path):
    evabench.load_plugin(write_plugin(tmp_path / "p.py", picky="assert y[0] < 1, 'too high'\nreturn y.max()"))
    results = run(study(estimator="picky", replications=100, metrics="bias"), tmp_path / "out")
    rows = results.estimates
    errors = (rows["estimate"] - rows["truth"])[rows["status"] == "ok"]
    (row,) = results.summary().itertuples()
    assert 0 < row.failures == 100 - len(errors) == 100 - row.replications
    assert (row.value, row.mcse, row.median) == pytest.approx((errors.mean(), errors.sem(), errors.median()))
    assert set(rows["message"]) == {"", "AssertionError: too high"}
    assert pd.read_csv(tmp_path / "out" / "summary.csv")["value"][0] == pytest.approx(row.value)
    pd.testing.assert_frame_equal(evabench.load(tmp_path / "out").summary(), results.summary())


def test_standard_errors_match_the_spread_between_independent_studies(tmp_path):
    evabench.load_plugin(write_plugin(tmp_path / "p.py", first="return y[0] + 2"))
    results = run(study(estimator="first", n=list(range(1, 201)), replications=100, metrics=["bias", "rmse"]))
    for _, cells in results.summary().groupby("metric"):
        # The sd of 200 values is itself uncertain by 5%.
        assert cells["value"].std() == pytest.approx(np.sqrt(np.mean(cells["mcse"] ** 2)), rel=0.15)


def test_a_mean_that_a_few_replications_carry_is_flagged(tmp_path):
    evabench.load_plugin(write_plugin(tmp_path / "p.py", wild="return 1 / y[0] ** 2", tame="return y[0]"))
    summary = run(study(estimator=["wild", "tame"], n=1, replications=500, metrics="rmse")).summary()
    assert summary["carried"].tolist() == [True, False]


def test_a_new_metric_needs_no_new_run_and_a_broken_one_costs_only_itself():
    class Absolute(evabench.Metric):
        name = "absolute"

        def score(self, answers):
            return np.abs(answers.estimate - answers.truth)

    class Broken(Absolute):
        name = "broken"

        def score(self, answers):
            return 1 / 0

    results = run(study())
    with pytest.warns(UserWarning, match="'broken' failed: ZeroDivisionError"):
        absolute, broken = results.summary([Absolute(), Broken()])["value"]
    assert absolute == pytest.approx(
        (results.estimates["estimate"] - results.estimates["truth"]).abs().mean()
    )
    assert np.isnan(broken)
