"""A suite of one's own is changed, grown and shared, and never ranks stale results."""

import json
import shutil

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import evabench
from evabench.registry import the_registry
from evabench.suites.stock import Stock
from evabench.suites.suite import bundled_suites, open_suite
from support import write_plugin

RAIN = '{ use = "population", label = "rain", file = "rain.csv", column = "mm" },'
SUITE = f"""
name = "mine-1"
description = "Two tails."
task = "quantile"
seed = 4
baseline = "empirical"
script_estimator = "r-quantile"

[[part]]
name = "all"
metric = "tail-error"
worst = 5
replications = 4
n = [100]
target = {{ level = 0.99 }}
scenario = [
    {{ use = "gpd", label = "gpd", shape = 0.1 }},
    {RAIN}
]
"""
QUIET = {"jobs": 1, "progress": False}
GPD, BOTH = {"gpd, n = 100"}, {"gpd, n = 100", "rain, n = 100"}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("suite")
    (folder / "suite.toml").write_text(SUITE)
    pd.DataFrame({"mm": np.random.default_rng(1).exponential(size=20_000)}).to_csv(folder / "rain.csv")
    evabench.bench("weissman", folder, store=True, **QUIET)
    return folder


@pytest.fixture
def suite(stored, tmp_path):
    """A copy in another place, as a colleague has it."""
    return shutil.copytree(stored, tmp_path / "mine")


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def assert_same_scores(left, right):
    left, right = (board.scores.drop(columns=["seconds", "time_ratio"]) for board in (left, right))
    pd.testing.assert_frame_equal(left, right)


@pytest.mark.parametrize(
    ("file", "old", "new", "cause", "cells"),
    [
        ("suite.toml", '"tail-error"', '"rmse"', "metric", BOTH),
        ("suite.toml", "worst = 5", "worst = 1", "worst loss", BOTH),
        ("suite.toml", "0.99", "0.98", "target", BOTH),
        ("suite.toml", "seed = 4", "seed = 5", "seed", BOTH),
        ("suite.toml", '"quantile"', '"expected-shortfall"', "task", BOTH),
        ("suite.toml", "0.1", "0.3", "scenario", GPD),
        ("rain.csv", "\n7,", "\n7,1", "file rain.csv", BOTH - GPD),
    ],
)
def test_a_change_makes_just_its_cases_stale(suite, file, old, new, cause, cells):
    edit(suite / file, old, new)
    stock = Stock(open_suite(suite))
    assert set(stock.stale(stock.entries["weissman"])) == cells
    for call in (
        evabench.leaderboard,
        lambda suite: evabench.bench("empirical", suite, label="new", **QUIET),
    ):
        with pytest.raises(evabench.InputError, match=f"the {cause} changed.*--suite .*mine --store"):
            call(suite)


def test_a_rebuild_computes_what_is_missing_and_equals_a_whole_run(suite, cli):
    for old, new in (("[100]", "[100, 200]"), ("ions = 4", "ions = 5"), ("0.1", "0.3")):
        edit(suite / "suite.toml", old, new)
    assert (
        "Reusing 8 stored fits; 32 to compute"
        in cli("bench", "--suite", "mine", "--store", "--jobs", 1).stderr
    )
    assert_same_scores(evabench.leaderboard(suite), evabench.bench([], suite, **QUIET))


def test_a_removed_scenario_needs_no_run_and_can_come_back(suite):
    whole = evabench.leaderboard(suite)
    edit(suite / "suite.toml", RAIN, "#")
    assert_same_scores(evabench.leaderboard(suite), evabench.bench([], suite, **QUIET))
    evabench.bench([], suite, store=True, **QUIET)
    edit(suite / "suite.toml", "#", RAIN)
    assert_same_scores(evabench.leaderboard(suite), whole)


def test_a_contestant_that_is_not_renewed_is_left_out(suite):
    edit(suite / "suite.toml", '"tail-error"', '"rmse"')
    with pytest.warns(UserWarning, match="weissman is left out"):
        assert list(evabench.bench("empirical", suite, store=True, **QUIET).scores["estimator"]) == [
            "empirical"
        ]


def test_a_folder_of_the_first_release_ranks_and_is_checked_before_a_run(suite):
    before = evabench.leaderboard(suite)
    for path in suite.glob("contestants/*.parquet"):
        about = json.loads((table := pq.read_table(path)).schema.metadata[b"evabench"])
        del about["designs"], about["checksums"]
        pq.write_table(table.replace_schema_metadata({"evabench": json.dumps(about)}), path)
    with pytest.warns(UserWarning, match="To check them once"):
        assert_same_scores(evabench.leaderboard(suite), before)
    edit(suite / "suite.toml", '"tail-error"', '"rmse"')
    with pytest.raises(evabench.InputError, match="stale"):
        evabench.bench("pot", suite, **QUIET)
    edit(suite / "suite.toml", '"rmse"', '"tail-error"')
    assert_same_scores(evabench.bench([], suite, store=True, **QUIET), before)
    edit(suite / "suite.toml", '"tail-error"', '"rmse"')
    with pytest.raises(evabench.InputError, match="metric changed"):
        evabench.leaderboard(suite)


@pytest.mark.parametrize("bundled", bundled_suites(), ids=lambda suite: suite.name)
def test_a_bundled_suite_knows_its_design(bundled):
    stock = Stock(bundled)
    assert not stock.is_unverified
    assert not any(map(stock.stale, stock.entries.values()))


@pytest.mark.parametrize("name", ["mine.py", "mine.R"])
def test_a_namesake_replaces_nothing_unless_told_to(suite, tmp_path, name):
    if name == "mine.R" and not shutil.which("Rscript"):
        pytest.skip("needs R")

    def store(owner, factor, **options):
        (path := tmp_path / owner / name).parent.mkdir(exist_ok=True)
        if name == "mine.R":
            path.write_text('source("helper.R")\nestimate <- function(y, level) factor * max(y)')
            path.with_name("helper.R").write_text(f"factor <- {factor}")
        else:
            write_plugin(path, mine=f"return {factor} * y.max()")
        the_registry.cache_clear()
        evabench.bench(path, suite, store=True, **options, **QUIET)
        return evabench.leaderboard(suite).scores.set_index("estimator")["score"]["mine"]

    first = store("alice", 1)
    files = {path: path.read_bytes() for path in suite.rglob("*") if path.is_file()}
    with pytest.raises(evabench.InputError, match=r"--label.*--replace"):
        store("bob", 9)
    assert files == {path: path.read_bytes() for path in files}
    assert store("bob", 9, replace=True) > first


def test_a_new_suite_gets_advice_that_works(suite, cli):
    shutil.rmtree(suite / "contestants")
    (suite / "checksums.json").unlink()
    advice = " ".join(cli("leaderboard", "--suite", "mine", expect=2).stderr.split())
    assert "evabench bench empirical --suite mine --store" in advice
    assert set(evabench.bench("weissman", suite, **QUIET).scores["estimator"]) == {"weissman", "empirical"}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"tail-error"', '"bias"', "lower must be better"),
        ('label = "rain"', 'label = "gpd"', "2 scenarios are called gpd"),
        ('label = "rain",', "", "needs a `label`"),
    ],
)
def test_what_a_suite_cannot_rank_is_refused(suite, old, new, cause):
    edit(suite / "suite.toml", old, new)
    with pytest.raises(evabench.InputError, match=cause):
        evabench.bench("pot", suite, **QUIET)


POWER = """
import evabench

class Power(evabench.Metric):
    name = "power"
    best = "lowest"

    def __init__(self, p=1):
        self.p = p

    def score(self, answers):
        return abs(answers.estimate - answers.truth) ** self.p

@evabench.hookimpl
def evabench_metrics():
    return [Power]
"""


def test_a_metrics_parameters_code_and_direction_count(suite, tmp_path, cli):
    (plugin := tmp_path / "power.py").write_text(POWER)
    edit(suite / "suite.toml", '"tail-error"', '{ use = "power", p = 2 }')
    evabench.load_plugin(plugin)
    evabench.bench([], suite, store=True, **QUIET)
    for path, old, new, cause in (
        (suite / "suite.toml", "p = 2 }", "p = 3 }", "the metric changed"),
        (plugin, "abs(", "2 * abs(", "metric's code changed"),
        (plugin, '"lowest"', '"highest"', "highest"),
    ):
        edit(path, old, new)
        the_registry.cache_clear()
        shown = cli("leaderboard", "--suite", "mine", "--plugin", plugin, expect=2).stderr
        assert cause in " ".join(shown.split())


def test_other_results_of_the_same_code_replace_nothing(suite, tmp_path):
    plugin = write_plugin(tmp_path / "mine.py", unsteady="return y.max() * (1 + os.urandom(1)[0] / 999)")
    evabench.bench(plugin, suite, store=True, **QUIET)
    with pytest.raises(evabench.InputError, match=r"other results.*--replace"):
        evabench.bench(plugin, suite, store=True, **QUIET)
