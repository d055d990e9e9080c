"""`fit` at many sites."""

import gc
import json
import os
import weakref
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import evabench
from evabench.cli import app
from evabench.own_data.fitting import RecordQuestion
from evabench.own_data.levels import each_asked
from evabench.own_data.many_sites import fit_sites
from evabench.runner import spreading

NAMES = ["007", "07", "=cmd", "NA river"]
ENDS = ["estimate", "lower", "upper"]
#: Its level is the site's largest value, plus 1 for each site that it has pooled, plus the site's height.
POOLING = """
import os, warnings, evabench

@evabench.register
class Counting(evabench.Estimator):
    name, task = "counting", "return-level"
    seen = 0

    def pool(self, records):
        self.seen = len(records)

    def fit(self, record):
        if record.values.max() > 500:
            raise RuntimeError("too high")
        warnings.warn(f"Only {len(record.values)} years, in process {os.getpid()}")
        self.level = record.values.max() + self.seen + record.descriptors.get("height", 0)
        return self

    def return_level(self, period):
        return self.level
"""


@pytest.fixture
def wide():
    values = np.random.default_rng(1).gumbel(100, 20, (30, len(NAMES))).round(2)
    return pd.DataFrame(values, pd.Index(range(1991, 2021), name="year"), NAMES)


@pytest.fixture
def counting(tmp_path):
    (tmp_path / "counting.py").write_text(POOLING)
    evabench.load_plugin(tmp_path / "counting.py")
    return "counting"


def partly_failing(*arguments):
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 1, done.output
    return done.stdout


def long(wide):
    return wide.reset_index().melt("year", var_name="gauge", value_name="flow")


@pytest.mark.filterwarnings("ignore::evabench.EvabenchWarning")
@pytest.mark.parametrize(
    ("estimator", "options"),
    [
        ("gumbel-lmoments", {"return_period": [10, 100]}),
        ("gumbel-lmoments", {"return_period": 20, "lower_tail": True}),
        ("gumbel-lmoments", {"value": [150, 200]}),
        ("gev-trend", {"return_period": 20, "trend": True, "at": [2000, 2020]}),
        ("gev-lmoments", {"level": 0.99}),
        ("gev-lmoments", {"level": 0.99, "task": "expected-shortfall"}),
    ],
)
def test_each_site_has_the_numbers_of_its_own_fit(wide, estimator, options):
    alone = [
        evabench.fit(wide.reset_index(), estimator, column=name, date="year", **options) for name in NAMES
    ]
    expected = pd.concat([own.table.assign(site=name) for own, name in zip(alone, NAMES, strict=True)])
    for found in (
        evabench.fit(wide.reset_index(), estimator, wide=True, date="year", **options),
        evabench.fit(long(wide), estimator, site="gauge", date="year", **options),
    ):
        pd.testing.assert_frame_equal(found.table[expected.columns], expected.reset_index(drop=True))


@pytest.mark.filterwarnings("ignore::evabench.EvabenchWarning")
def test_bad_sites_get_their_reasons_and_names_stay_text(wide, tmp_path):
    wide.assign(empty=np.nan, short=[5.0, *[np.nan] * 29], word=[*range(20), "x", *range(9)]).to_csv(
        tmp_path / "in.csv"
    )
    command = ["fit", tmp_path / "in.csv", "--wide", "--date", "year", "--estimator", "gumbel-lmoments"]
    command += ["--return-period", "100"]
    printed = partly_failing(*command, "--out", tmp_path / "out.csv", "--json")
    assert "4 of 7" in partly_failing(*command, "--out", tmp_path / "out.parquet")
    stored = pd.read_parquet(tmp_path / "out.parquet").set_index("site")
    assert (
        list(stored.index)
        == [*NAMES, "empty", "short", "word"]
        == [r["site"] for r in json.loads(printed)["table"]]
    )
    assert list(stored["reason"].isna()) == list(stored["estimate"].notna()) == [True] * 4 + [False] * 3
    assert "not a number" in stored.loc["word", "reason"]
    assert set(stored["period"]) == {100}
    written = pd.read_csv(tmp_path / "out.csv", dtype={"site": str})
    assert list(written["site"][:3]) == ["007", "07", "'=cmd"]
    np.testing.assert_allclose(written[ENDS], stored[ENDS])
    assert "not a number" in partly_failing(*command)


@pytest.mark.parametrize("pooling", [True, False])
def test_pooling_sees_all_sites_and_warnings_are_summed_up(wide, counting, pooling):
    table = long(wide).assign(height=0.5)
    options = {"descriptors": ["height"]} if pooling else {"pooling": False}
    with pytest.warns(evabench.EvabenchWarning, match="At 4 sites .* Only 30 years") as caught:
        found = evabench.fit(
            table, counting, site="gauge", column="flow", date="year", return_period=9, **options
        )
    assert len(caught) == 1
    np.testing.assert_allclose(found.estimate, wide.max() + 4.5 * pooling)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("estimator", ["counting", "gumbel-lmoments"])
def test_the_numbers_are_those_of_a_study(wide, counting, estimator):
    task, scenario = (
        evabench.task("return-level"),
        SimpleNamespace(sample=lambda n, rng: evabench.sites(wide), site_count=lambda: 4),
    )
    at_sites = task.fitted(evabench.estimator(estimator), task.draw(scenario, 30, None))
    in_study = at_sites.return_level(NAMES, 100)
    np.testing.assert_array_equal(
        evabench.fit(wide, estimator, wide=True, return_period=100).estimate, in_study
    )


@pytest.mark.filterwarnings("ignore::evabench.EvabenchWarning")
def test_pieces_are_pooled_and_then_let_go(wide, counting):
    alive, most = weakref.WeakSet(), []

    class Pieces:
        def __iter__(self):
            for name in NAMES:
                gc.collect(0)
                most.append(len(alive))
                alive.add(record := evabench.record(np.repeat(wide[name].to_numpy(), 12), per_year=12))
                yield {name: record}

    asked = each_asked(None, 100, None, False)
    question = RecordQuestion(counting, {}, evabench.task("return-level"), asked, [], None, None, 0)
    np.testing.assert_allclose(fit_sites(question, Pieces(), 4, jobs=1).estimate, wide.max() + 4)
    assert max(most) <= 2


@pytest.mark.filterwarnings("ignore::evabench.EvabenchWarning")
def test_processes_and_dask_give_the_same_table(wide, counting, monkeypatch):
    distributed = pytest.importorskip("distributed")
    wide["high"] = 600.0 + np.arange(30)

    def table(**options):
        return evabench.fit(wide, counting, wide=True, return_period=100, **options).table

    here = table(jobs=2)
    assert here["warning"][3].endswith(f"process {os.getpid()}")
    assert "too high" in here["reason"][4]
    monkeypatch.setattr(spreading, "TRIAL_SECONDS", 0)
    monkeypatch.setattr(spreading, "START_SECONDS", 0)
    apart = table(jobs=2)
    assert not apart["warning"][3].endswith(f"process {os.getpid()}")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp", "processes": False}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **options) as cluster:
        remote = table(scheduler=cluster.scheduler_address)
    for found in (apart, remote):
        pd.testing.assert_frame_equal(found.drop(columns="warning"), here.drop(columns="warning"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"wide": True, "site": "7"}, "Give one"),
        ({"descriptors": ["7"]}, "--site"),
        ({"wide": True, "return_period": 0.5}, "should be above 1"),
        ({"wide": True, "jobs": 0}, "whole number"),
        ({"wide": True, "out": "levels.xlsx"}, ".csv, .parquet or .nc"),
        ({"wide": True, "out": "in.csv"}, "would replace your data"),
    ],
)
def test_a_bad_question_is_refused(wide, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    wide.add_prefix("at ").to_csv("in.csv")
    with pytest.raises(evabench.InputError, match=message):
        evabench.fit("in.csv", "gumbel-lmoments", date="year", **{"return_period": 100} | options)
    assert list(Path().iterdir()) == [Path("in.csv")]


def test_one_site_writes_its_table(wide, tmp_path):
    fitted = evabench.fit(
        wide["07"], "gumbel-lmoments", return_period=[10, 100], out=tmp_path / "new" / "a.csv"
    )
    np.testing.assert_allclose(pd.read_csv(tmp_path / "new" / "a.csv")[ENDS], fitted.table[ENDS])
