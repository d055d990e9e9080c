import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evabench
from browsing import assert_reads_well
from evabench_tasks.tails import plausible_tails
from support import write_plugin

Y = 1 + np.random.default_rng(0).pareto(3, 6000)


def compare(data=Y, **options):
    return evabench.compare(
        data, **{"level": 0.9999, "replications": 20, "jobs": 1, "progress": False} | options
    )


@pytest.mark.parametrize(
    "law", [stats.t(4), stats.norm(100), stats.lognorm(1), stats.uniform()], ids=lambda law: law.dist.name
)
def test_the_tails_fit_the_data_and_differ_beyond_it(law):
    y = law.rvs(5000, random_state=0)
    tails = plausible_tails(y).values()
    assert len(tails) >= 3
    for tail in tails:
        assert stats.ks_2samp(y, tail.sample(20_000, np.random.default_rng(0))).pvalue > 0.01
        assert stats.binomtest(int(np.sum(y > tail.quantile(0.995))), len(y), 0.005).pvalue > 0.001
        assert {outcome.status for outcome in evabench.testing.check(tail)} == {"passed"}
    assert len({tail.quantile(0.99999) for tail in tails}) >= 3


def test_the_last_bit_of_a_fit_does_not_change_the_simulated_data():
    """Another processor rounds a fit differently, as it is moved here by the largest values."""
    moved = np.where(np.sort(Y)[-5] < Y, Y * (1 + 1e-13), Y)
    first, second = (
        compare(y, estimators=["pot"], replications=2).trials["simulation"].results.estimates
        for y in (Y, moved)
    )
    np.testing.assert_allclose(first["estimate"], second["estimate"], rtol=1e-5)


def test_cross_validation_scores_each_fold_on_the_rest():
    found = compare(estimators=["pot", "empirical"])
    rows = found.trials["cross-validation"].results.estimates.query("estimator == 'pot'")
    folds = np.random.default_rng(0).permutation(Y).reshape(len(rows), -1)
    level = 1 - 0.0001 * len(rows)
    for i, row in enumerate(rows.itertuples()):
        assert row.estimate == pytest.approx(evabench.estimator("pot").fit(folds[i]).quantile(level))
        assert row.truth == pytest.approx(
            np.quantile(np.delete(folds, i, 0), level, method="median_unbiased")
        )
    assert found.fits["pot"].estimate == evabench.fit(Y, "pot", level=0.9999).estimate


def test_the_pick_follows_the_tail(tmp_path):
    body = "u = np.quantile(y, 0.95)\nreturn u + np.mean(y[y > u] - u) * np.log(0.05 / (1 - level))"
    evabench.load_plugin(write_plugin(tmp_path / "mine.py", exponential=body))
    for y, suited in ((np.log(Y), "exponential"), (Y, "weissman")):
        assert compare(y, estimators=["weissman", "exponential"]).pick == suited


def test_auto_stays_without_evidence_and_the_level_must_be_in_reach():
    found = compare(estimators=["empirical", "pot", "auto"])
    assert (found.pick, "empirical" in found.tied) == ("auto", False)
    assert "cannot go beyond the data" in found.notes["empirical"]
    assert compare(1 / np.sqrt(Y), estimators=["empirical", "weissman"]).pick == "weissman"


def test_a_default_yields_to_clear_evidence(monkeypatch):
    monkeypatch.setattr("evabench.own_data.comparing.run.default_estimator", lambda task: "weissman")
    y = np.random.default_rng(0).exponential(size=21_000)
    assert compare(y, estimators=["weissman", "pot"], level=0.99999).pick == "pot"


def test_twins_cannot_be_separated_and_a_failure_is_left_out(tmp_path):
    twin = "return evabench.estimator('pot').fit(y).quantile(level)"
    evabench.load_plugin(write_plugin(tmp_path / "mine.py", twin=twin, broken="raise ValueError('no')"))
    found = compare(estimators=["pot", "twin", "broken"])
    assert "cannot separate it from twin" in " ".join(found.table().split())
    assert found.notes["broken"] == "Left out. no"


def test_one_replication_claims_no_significance():
    assert "too few answers to test" in " ".join(
        compare(estimators=["pot", "empirical"], replications=1).table().split()
    )


def test_small_data_has_no_cross_validation_and_says_so():
    assert "the data is too small" in " ".join(compare(Y[:150], level=0.999, replications=2).table().split())


def test_the_command_writes_a_page_and_two_ordinary_studies(browser, cli, tmp_path):
    pd.DataFrame({"loss": -Y}).to_csv(tmp_path / "losses.csv", index=False)
    arguments = [
        "compare",
        "losses.csv",
        "--level",
        0.0001,
        "--lower-tail",
        "--replications",
        2,
        *("--estimator", "auto", "--estimator", "pot", "--jobs", 1),
        "--out",
        "out",
    ]
    answer = json.loads(cli(*arguments, "--json").stdout)
    picked = answer["estimators"][0]
    assert picked["estimator"] == answer["pick"]
    assert picked["lower"] < picked["estimate"] < picked["upper"] < 0
    assert "auto is recommended" in assert_reads_well(browser, tmp_path / "out" / "compare.html")
    assert "relative-rmse" in cli("report", "out/cross-validation").stdout
    assert "0 to compute" in cli(*arguments).stderr


def test_regressors_are_ranked_on_held_out_rows(browser, tmp_path):
    rng = np.random.default_rng(0)
    x = rng.random(1500)
    table = pd.DataFrame({"x": x, "y": 10 * x + rng.exponential(size=len(x))})
    names = ["pot-unconditional", "pot-semiconditional"]
    found = compare(table, column="y", predict=table[:3], estimators=names, out=tmp_path)
    assert (found.pick, found.tied) == ("pot-semiconditional", [])
    results = evabench.load(tmp_path / "cross-validation")
    rows = results.estimates.query("estimator == 'pot-unconditional'")
    assert sorted(rows["truth"]) == sorted(table["y"])
    from sklearn.metrics import mean_pinball_loss

    loss, _, surplus, _ = results.summary()["value"]
    assert loss == pytest.approx(mean_pinball_loss(rows["truth"], rows["estimate"], alpha=0.98))
    assert 1 + surplus == pytest.approx(np.mean(rows["truth"] > rows["estimate"]) / 0.02)
    assert "exceedances / expected" in assert_reads_well(browser, tmp_path / "compare.html")
