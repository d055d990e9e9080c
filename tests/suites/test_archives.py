import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evabench
from evabench.suites.archives import capped
from evabench.suites.entries import stored_entries
from evabench.suites.suite import open_suite
from simulated_archives import equal_shifts, rates

SUITE = """
name = "sites-1"
description = "Two archives."
task = "return-level"
seed = 4
baseline = "gev-lmoments"
script_estimator = "r-return-level"

[[part]]
name = "years"
metric = "quantile-score"
worst = 3
replications = 3
n = [15]
target = { period = 10 }
scenario = [
    { use = "archive", label = "low", file = "low.csv", date = "year" },
    { use = "archive", label = "low-later", file = "low.csv", date = "year", split = "forward" },
    { use = "archive", label = "high", file = "high.csv", date = "year", split = "forward" },
]

[[part]]
name = "intervals"
metric = "interval-agreement"
ranked = false
replications = 1
n = [15]
target = { period = 10, confidence = 0.9 }
scenario = [{ use = "archive", label = "pairs", file = "low.csv", date = "year", split = "pairs" }]
"""
PLUGIN = """
import evabench

@evabench.register
class Top(evabench.Estimator):
    task = "return-level"
    name = "top"

    def fit(self, record):
        self.top_ = float(record.maxima().max())
        return self

    def return_level(self, period):
        return self.top_

@evabench.register
class Choosy(Top):
    name = "choosy"

    def fit(self, record):
        assert record.values.max() < 500 and record.site != "a"
        return super().fit(record)
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("archives"), np.random.default_rng(0)
    for name, location in (("low", 10), ("high", 1000)):
        years = pd.Index(range(1981, 2021), name="year")
        pd.DataFrame(rng.gumbel(location, 2, (40, 4)), years, list("abcd")).to_csv(folder / f"{name}.csv")
    (folder / "suite.toml").write_text(SUITE)
    (folder / "mine.py").write_text(PLUGIN)
    return folder


def test_a_suite_of_archives(folder):
    options = {"store": True, "jobs": 1, "progress": False}
    evabench.bench("gev-lmoments", folder, **options)
    placed = " ".join(evabench.bench(folder / "mine.py", folder, **options).table().split())
    board = evabench.leaderboard(folder, folder / "out")
    scores, entries = board.scores.set_index("estimator"), stored_entries(open_suite(folder))
    losses = pd.DataFrame(
        {name: own.rows.groupby("scenario")["loss"].mean() for name, own in entries.items()}
    )

    maxima = pd.read_csv(folder / "low.csv", index_col="year")
    errors = (maxima[15:] - maxima[:15].max()) / maxima.apply(lambda own: stats.lmoment(own, 2))
    by_site = (errors * (0.9 - (errors < 0))).mean()
    assert losses.loc["low-later", "top"] == pytest.approx(by_site.mean(), rel=1e-5)
    assert losses.loc["low-later", "choosy"] == pytest.approx((3 + by_site[1:].sum()) / 4, rel=1e-5)
    passed = entries["top"].rows.groupby("scenario")["exceedance_ratio"].mean()
    assert passed["low-later"] == pytest.approx(10 * (errors > 0).to_numpy().mean())

    logs = np.log(losses["top"] / losses["gev-lmoments"])
    by_file = [logs[["low", "low-later"]].mean(), logs["high"]]
    top = scores.loc["top"]
    assert top["score"] == pytest.approx(np.exp(np.mean(by_file)), rel=1e-5)
    assert top["general_upper"] >= np.exp(stats.ttest_1samp(by_file, 0).confidence_interval().high) * 0.9999
    assert top["general_lower"] < top["score_lower"] < top["score"]
    assert top["time_ratio"] > 0
    assert 0.5 <= scores.loc["gev-lmoments", "coverage"] <= 1
    assert scores.loc["choosy", ["place", "cases", "failures", "best"]].tolist() == [3, 2, 6, False]
    assert "It answers 2 of 3 cases" in placed
    page = (folder / "out" / "leaderboard.md").read_text()
    assert "Of its 4 sites" in page
    assert "| agreement |" in page
    assert "hold the truth" not in page


def test_more_replications_do_not_narrow_what_the_years_leave_open(folder):
    scenario = {"use": "archive", "file": str(folder / "low.csv"), "date": "year", "split": "forward"}
    keys = {"task": "return-level", "n": 15, "target": {"period": 10}, "metrics": ["quantile-score"]}
    study = keys | {"scenario": [scenario], "estimator": ["gev-lmoments", "gumbel-lmoments"]}
    once, often = (evabench.run(study, jobs=1, replications=r, progress=False).summary() for r in (1, 12))
    assert (once["mcse"] > 0.01).all()
    assert list(often["mcse"]) == pytest.approx(list(once["mcse"]))
    assert often["best"].all()


def test_the_worst_loss_caps_a_site_and_replaces_a_failure():
    scores, failed = capped(np.array([0, 4, 2, 10, np.nan, 0, np.inf, 1]), np.arange(8) // 2, 3)
    assert scores.tolist() == [0, 4, 1, 5, 3, 3, 3, 3]
    assert failed.tolist() == [False, False, True, False]


@pytest.mark.parametrize("is_forward", [False, True])
def test_shared_storms_make_no_false_winner_and_a_real_one_is_found(is_forward):
    covered, false_winners = rates(150, 1, is_forward, 10, equal_shifts(0.9))
    assert covered >= 0.9
    assert false_winners <= 0.07
    assert rates(10, 8, is_forward, 10, shifts=(0, 3))[0] < 0.5
