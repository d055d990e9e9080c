"""What `fit` does to a record is an estimator that a study can name."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evabench
from evabench.registry import the_registry
from evabench.registry.entries import construction_problems
from support import invoke, run

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

DAYS = pd.date_range("1981-01-01", "2005-12-31")
NOISE = np.random.default_rng(3).lognormal(size=len(DAYS) + 2)
FLOW = pd.Series(np.convolve(NOISE, [0.2, 0.3, 0.5], "valid"), DAYS, name="flow")
OF_THE_TASK = [
    entry["name"]
    for entry in evabench.catalog("estimators")
    if "return-level" in entry["tasks"]
    and not construction_problems(the_registry().resolve("estimator", entry["name"])[0], {})
]


class OneRecord(evabench.Scenario):
    name = "one-record"

    def __init__(self, flow):
        self.flow = flow

    def sample(self, n, rng):
        return evabench.record(self.flow.values)

    def return_level(self, period):
        return float(period)


def study_of(estimators):
    keys = {
        "name": "same",
        "task": "return-level",
        "seed": 1,
        "replications": 1,
        "n": [25],
        "metrics": ["coverage"],
    }
    keys |= {
        "target": {"period": [10, 100], "confidence": 0.95},
        "scenario": [OneRecord(evabench.Observed(FLOW))],
    }
    return run(keys | {"estimator": estimators}).estimates


def test_a_study_and_fit_give_the_same_numbers_for_every_estimator(tmp_path):
    FLOW.rename_axis("day").to_csv(path := tmp_path / "flow.csv")
    members = {}
    for name in [*OF_THE_TASK, "pot", "gev", "gev-lmoments", "auto", "weissman"]:
        members[name] = {"random_state": 0} if "random_state" in evabench.estimator(name).get_params() else {}
    rows = study_of([{"use": name, **seed} for name, seed in members.items()])
    assert len(OF_THE_TASK) >= 10
    for name in members:
        fitted = evabench.fit(path, name, date="day", return_period=[10, 100], confidence=0.95)
        own = rows[rows["estimator"] == name]
        assert (own["status"] == "ok").all(), own["message"].tolist()
        ends = ["estimate", "lower", "upper"]
        np.testing.assert_allclose(own[ends], fitted.table[ends], 1e-9, err_msg=name)


@pytest.mark.parametrize(
    ("wrapper", "of", "options"),
    [
        ("cluster-peaks", "pot", {"decluster": "auto"}),
        ("all-values", "pot", {}),
        ("annual-maxima", "gev", {}),
    ],
)
@pytest.mark.parametrize("recurrence", ["annual", "average"])
def test_each_option_of_fit_is_a_wrapper(wrapper, of, options, recurrence):
    by_options = evabench.fit(FLOW, of, return_period=7, recurrence=recurrence, **options).estimate
    named = evabench.estimator(wrapper, of=of, recurrence=recurrence).fit(evabench.record(FLOW))
    assert named.return_level(7) == by_options
    assert evabench.fit(FLOW, wrapper, return_period=7, recurrence=recurrence).estimate == pytest.approx(
        by_options
    )


@pytest.mark.parametrize("wrapper", ["annual-maxima", "cluster-peaks", "all-values"])
def test_the_wrappers_find_the_annual_level_of_independent_values(wrapper):
    record = evabench.record(np.random.default_rng(0).exponential(size=200_000), per_year=100)
    truth = stats.expon.ppf(0.5 ** (1 / 100))
    # The level that is passed once in two years on average is 6% higher.
    assert evabench.estimator(wrapper).fit(record).return_level(2) == pytest.approx(truth, rel=0.02)


def test_a_bare_distribution_gives_annual_maxima_and_the_task_is_inferred():
    keys = {"name": "bare", "seed": 1, "replications": 2, "n": [30], "target": {"period": 50}}
    rows = run(keys | {"scenario": ["normal"], "estimator": ["gev", "annual-maxima"]}).estimates
    assert rows["truth"].tolist() == pytest.approx([stats.norm.ppf(0.98)] * 4)
    bare, wrapped = (
        rows[rows["estimator"] == name]["estimate"].tolist() for name in ("gev", "annual-maxima")
    )
    assert bare == wrapped


def test_the_hooks_of_a_released_task_are_still_heard():
    @evabench.register
    class Blocky(evabench.Task):
        name, method, data, target_keys = "blocky", "count", ("y",), ("level",)

        def for_maxima(self, estimator, given):
            return {"marked": True}

        def explain(self, estimator, question):
            return {"asked": question["level"], "marked": estimator.marked}

    @evabench.register
    class Count(evabench.Estimator):
        name = "count"

        def __init__(self, marked=False):
            self.marked = marked

        def fit(self, y):
            self.n_ = len(y)
            return self

        def count(self, level):
            return float(self.n_)

    fitted = evabench.fit(FLOW.rename_axis("day"), "count", date="day", return_period=20)
    assert (fitted.estimate, fitted.parameters) == (25, {"asked": 0.95, "marked": True, "per_year": 1})


def test_several_periods_give_a_table_of_the_single_answers(tmp_path):
    FLOW.rename_axis("day").to_csv(path := tmp_path / "flow.csv")
    options = ["--date", "day", "--estimator", "pot", "--return-period", 10, "--return-period", 100]
    singles = [evabench.fit(path, "pot", date="day", return_period=years).estimate for years in (10, 100)]
    table = json.loads(invoke("fit", path, *options, "--json").stdout)["table"]
    assert [list(row) for row in table] == [["site", "period", "level", "estimate", "lower", "upper"]] * 2
    assert [(row["period"], row["estimate"], row["lower"]) for row in table] == [
        (10, singles[0], None),
        (100, singles[1], None),
    ]
    printed = invoke("fit", path, *options).stdout
    assert all(f"{single:.5g}" in printed for single in singles)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("pot", {"decluster": 2}),
        ("gev", {}),
        ("gumbel-lmoments", {}),
        ("cluster-peaks", {"lower_tail": True}),
    ],
)
def test_the_period_of_a_value_inverts_the_level_and_its_interval(name, options):
    data = -FLOW if options.get("lower_tail") else FLOW
    level = evabench.fit(data, name, return_period=30, **options).estimate
    found = evabench.fit(data, name, value=level, **options)
    assert found.estimate == pytest.approx(30, rel=1e-6)
    ends = evabench.fit(
        data, name, return_period=[found.lower, found.upper], confidence=0.95, **options
    ).table
    near, far = ("lower", "upper") if options.get("lower_tail") else ("upper", "lower")
    assert [ends[near][0], ends[far][1]] == pytest.approx([level, level], rel=1e-3)


def test_a_value_beyond_the_tail_or_below_it_is_said_to_be_so():
    bounded = np.random.default_rng(0).beta(2, 3, 200)
    with pytest.warns(evabench.EvabenchWarning, match="does not reach 5"):
        assert evabench.fit(bounded, "gev", maxima=True, value=5).estimate == np.inf
    with pytest.raises(evabench.InputError, match="passed so often"):
        evabench.fit(bounded, "gev", maxima=True, value=-5)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (FLOW[:200], {"return_period": 10}, "no complete year.*cluster-peaks"),
        (FLOW[:1100], {"return_period": 10}, "Too few complete years.*cluster-peaks"),
        (FLOW.to_numpy(), {"return_period": 10}, "--per-year"),
        (FLOW, {"level": 0.999}, "Give --return-period"),
        (FLOW, {"return_period": 10, "value": 3}, "Leave out"),
        (FLOW, {"return_period": 1}, "above 1"),
        (evabench.record(FLOW), {"return_period": 10, "year_start": 10}, "Record already"),
    ],
)
def test_a_record_or_a_question_that_does_not_suit_gets_the_cause(data, options, message):
    with pytest.raises(evabench.InputError, match=message):
        evabench.fit(data, "annual-maxima", **options)
