"""The scenario `archive`: what an estimator sees, and what it is scored on."""

import gc
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import lmoment

import evabench
from evabench_return_levels.task.splits import split_years
from support import run

YEARS = np.arange(1961, 2001)


def maxima(seed=0, sites=6, gaps=0.0):
    rng = np.random.default_rng(seed)
    values = (10 + rng.gumbel(size=(len(YEARS), sites))) * np.arange(1, sites + 1)
    values[rng.random(values.shape) < gaps] = np.nan
    return pd.DataFrame(values, pd.Index(YEARS, name="year"), [f"s{i}" for i in range(sites)])


def long(wide):
    return wide.reset_index().melt("year", var_name="station", value_name="flow").dropna()


def study(file, estimators, n=15, metrics=(), target=None, replications=3, **options):
    keys = {"task": "return-level", "n": n, "replications": replications, "metrics": list(metrics)}
    scenario = {"use": "archive", "file": file, **options}
    return keys | {"target": target or {"period": 10}, "scenario": [scenario], "estimator": estimators}


class Largest(evabench.Estimator):
    name = "largest"

    def fit(self, record):
        self.level_ = record.maxima().max()
        return self

    def return_level(self, period):
        return self.level_


class Year(Largest):
    name = "year"

    def return_level(self, period, at=None):
        return at


class Picky(Largest):
    name = "picky"

    def fit(self, record):
        if record.site == "s0":
            raise ValueError("Not this one.")
        return super().fit(record)


class Spy(evabench.Estimator):
    """Answers with the latest year of which any trace can be reached from what it is given."""

    name = "spy"

    def pool(self, records):
        self.found_ = traces(records)

    def fit(self, record):
        self.level_ = max(self.found_ | traces(record))
        return self

    def return_level(self, period):
        return self.level_


def traces(given):
    """The years that numbers give away. In the spy's archive, each value begins with its year."""
    found, seen, waiting = set(), set(), [given]
    while waiting:
        if id(item := waiting.pop()) in seen or isinstance(item, type):
            continue
        seen.add(id(item))
        if isinstance(item, np.ndarray):
            numbers = item.astype("datetime64[Y]").astype(int) + 1970 if item.dtype.kind == "M" else item
            found |= set(np.floor(numbers[(numbers > 1960) & (numbers < 2001)]).tolist())
            waiting.append(item.base)
        elif isinstance(item, float | int) and 1960 < item < 2001:
            found.add(np.floor(item))
        elif isinstance(item, str):
            found |= {float(year) for year in YEARS if str(year) in item}
        waiting += gc.get_referents(item)
    return found


def telling(gaps=0.25):
    table = maxima(gaps=gaps)
    return (table % 1).add(table.index.to_numpy(), axis=0)


def test_the_metrics_are_those_of_a_plain_loop(tmp_path):
    table = maxima()
    table.to_csv(tmp_path / "wide.csv")
    long(table).to_csv(tmp_path / "long.csv", index=False)
    level, later = table.iloc[:15].max(), table.iloc[15:]
    pinball = (later - level) * (0.9 - (later < level)) / table.apply(lambda x: lmoment(x, 2))
    keys = study(str(tmp_path / "wide.csv"), [Largest, Year], date="year", split="forward", replications=1)
    keys["scenario"].append(
        keys["scenario"][0] | {"file": str(tmp_path / "long.csv"), "site": "station", "column": "flow"}
    )
    run(keys, tmp_path / "out")
    results = evabench.load(tmp_path / "out")
    found = results.summary().query("estimator == 'largest'").groupby("metric")["value"].agg(list)
    assert found["quantile-score"] == pytest.approx([pinball.to_numpy().mean()] * 2)
    assert found["exceedance-ratio"] == pytest.approx([10 * (later > level).to_numpy().mean()] * 2)
    asked = results.estimates.query("estimator == 'year'").merge(results.unseen)
    assert len(asked) == 2 * later.size
    assert (asked["estimate"] == asked["year"]).all()


@given(st.integers(0, 10**6), st.floats(0, 0.6), st.sampled_from(["random", "forward", "pairs"]))
@settings(max_examples=60, derandomize=True, deadline=None)
def test_no_year_is_seen_at_one_site_and_scored_at_another(seed, gaps, kind):
    rng = np.random.default_rng(seed)
    present = rng.random((8, 40)) > gaps * rng.random((8, 1))
    split = split_years(present, 8, kind, rng)
    used = [own.any(axis=0) for own in (*split.seen, split.unseen)]
    assert np.sum(used, axis=0).max() == 1
    assert split.scored.any()
    for seen in split.seen:
        assert (seen.sum(axis=1)[split.scored] == 8).all()
        assert not (seen & ~present).any()
    if kind == "forward":
        assert np.flatnonzero(used[0]).max() < np.flatnonzero(used[1]).min()


def test_a_spy_cannot_find_the_unseen_years():
    results = run(study(telling(), [Spy], split="forward", replications=1))
    assert results.estimates["estimate"].max() == results.unseen["year"].min() - 1
    # The spy would find them if they were there.
    assert max(traces(evabench.sites(telling()))) == 2000


@pytest.mark.filterwarnings("ignore:.*taken as an outage")
@pytest.mark.parametrize("daily", [False, True])
def test_what_an_estimator_gets_does_not_depend_on_the_unseen_values(daily):
    table = telling()
    if daily:
        days = pd.date_range("1961-01-01", "2000-12-31")
        table = table.iloc[:, :3].loc[days.year].set_axis(days) + np.linspace(0, 1e-3, len(days))[:, None]
    years = table.index.year if daily else table.index
    before = evabench.scenario("archive", file=table).for_task("return-level")
    unseen = before.unseen(15, np.random.default_rng(1)).year
    changed = table.mul(np.where(years.isin(unseen), 7.0, 1.0), axis=0)
    after = evabench.scenario("archive", file=changed).for_task("return-level")
    given = [own.sample(15, np.random.default_rng(1)).groups for own in (before, after)]
    assert not traces([(own.values, own.dates, own.complete_years) for own in given[0][0]]) & set(unseen)
    assert pickle.dumps(given[0]) == pickle.dumps(given[1])
    assert before.sites.text == after.sites.text


def test_a_descriptor_that_was_computed_from_all_years_is_refused():
    table = long(maxima(sites=12))
    table["qmed"] = np.log(table.groupby("station")["flow"].transform("median"))
    table["height"] = table["station"].str[1:].astype(int) * 5 % 12
    options = {"file": table, "date": "year", "site": "station", "column": "flow"}
    with pytest.raises(ValueError, match="qmed follows"):
        evabench.scenario("archive", descriptors=["qmed"], **options).validate()
    records = evabench.scenario("archive", descriptors=["height"], **options).sample(
        9, np.random.default_rng(0)
    )
    assert records[1].descriptors == {"height": 5}


def test_all_sites_begin_their_year_in_the_same_month():
    # Alone, the second gauge would get calendar years, and its November flood another year than the first's.
    dates = ["2000-02-01", "2000-11-05", "2002-01-09", "1999-11-20", "2000-11-05", "2001-12-01"]
    table = {"gauge": ["007"] * 3 + ["7"] * 3, "date": dates, "flow": [1, 2, 3, 4, 5, 6]}
    found = {own.site: own.year_labels.tolist() for own in evabench.sites(table, "flow", "date", "gauge")}
    assert found == {"007": [2000, 2001, 2002], "7": [2000, 2001, 2002]}


def test_a_site_fails_alone_and_short_sites_are_counted(tmp_path):
    table = maxima()
    table.loc[1970:, "s5"] = np.nan
    keys = study(table, [Largest, Picky])
    results = run(keys, tmp_path)
    rows = results.estimates.query("estimator == 'picky'")
    assert (rows["status"] == "error").tolist() == (rows["point"] == 0).tolist()
    assert "Not this one. (at s0)" in rows["message"].iloc[0]
    summary = results.summary("quantile-score").set_index("estimator")
    assert summary["marked"].to_dict() == {"largest": False, "picky": True}
    assert summary.loc["picky", "failures"] == 3
    assert "Of its 6 sites, 1 is left out for having fewer than 16" in " ".join(results.table().split())
    again = run(keys, tmp_path, retry_failed=True)
    pd.testing.assert_frame_equal(*(own.estimates.drop(columns="seconds") for own in (again, results)))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"metrics": ["rmse"]}, "needs a scenario with a truth"),
        ({"metrics": ["interval-agreement"], "target": {"period": 10, "confidence": 0.9}}, 'split = "pairs"'),
        ({"n": 40}, "needs 41 complete years, and the longest has 40"),
        ({"file": long(maxima()), "date": "year"}, "as in a long table"),
    ],
)
def test_a_study_that_would_mislead_is_refused(keys, message):
    with pytest.raises(evabench.InputError, match=message):
        run(study(**{"file": maxima(), "estimators": [Largest]} | keys))


class Narrow(evabench.Estimator):
    name = "narrow"

    def fit(self, record):
        self.model_ = evabench.estimator("annual-maxima", of="gumbel-lmoments").fit(record)
        return self

    def return_level(self, period):
        return self.model_.return_level(period)

    def return_level_interval(self, period, confidence):
        level = self.return_level(period)
        return [level + (end - level) / 2 for end in self.model_.return_level_interval(period, confidence)]


def test_intervals_agree_about_as_often_as_they_cover():
    """The data are Gumbel, so the full interval covers 0.9, and one of half the width 2Φ(1.645/2) − 1 = 0.59."""
    target = {"period": 20, "confidence": 0.9}
    keys = study(
        maxima(sites=400), ["gumbel-lmoments", Narrow], 18, ["interval-agreement"], target, 1, split="pairs"
    )
    assert run(keys).summary()["value"].tolist() == pytest.approx([0.9, 0.59], abs=0.06)
