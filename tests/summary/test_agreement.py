"""What a verdict and a legend say, read back against the tables that are printed with them."""

import math
import re
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import evabench
from evabench.errors import StudyError
from evabench.report.content import Content
from evabench.report.legends import UNEVEN_BOLD
from evabench.report.tables import loss_tables, ranking_table
from evabench.report.verdict import verdict
from simulated import Given, contest
from support import run, study


class Gain(Given):
    best = "highest"


class Centred(Given):
    best = "zero"


def content_from(*cases, metric=None):
    """What a report needs, for a table of scores."""
    found, content = contest(*cases, metric=metric), Content.__new__(Content)
    content.answer_sets = [s.scored.answer_set for own in found.cases.values() for s in own.values()]
    content.contests, content.cases, content.curves, content.hidden = (
        {"m": found},
        list(found.cases),
        [],
        set(),
    )
    content.styles, content.manifest = dict.fromkeys(found.estimators), SimpleNamespace(cautions=[])
    return content


def random_cases(seed):
    rng = np.random.default_rng(seed)
    cases, estimators = rng.integers(1, 5), rng.integers(2, 5)
    scores = rng.lognormal(0, rng.choice([0.1, 1, 2.5]), (cases, estimators, 20))
    scores *= rng.lognormal(0, rng.choice([0.1, 1.5]), (cases, estimators, 1))
    habits = rng.choice(4, (cases, estimators), p=[0.82, 0.08, 0.06, 0.04])
    scores[habits == 1], scores[habits == 3] = np.nan, 0
    scores[(habits == 2)[..., None] & (rng.random(scores.shape) < 0.3)] = np.nan
    return [dict(zip("ABCD", case, strict=False)) for case in scores]


def figure(cell):
    return float(cell.text.replace("∞", "inf").replace("–", "nan"))


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.sampled_from([Given(), Gain(), Centred()]))
def test_every_claim_of_a_verdict_is_in_its_tables(seed, metric):
    cases = random_cases(seed)
    content, sign = content_from(*cases, metric=metric), -1 if metric.best == "highest" else 1
    said = verdict(content, "m")[0]
    (ranking, ranking_key), (table, key) = ranking_table(content, "m"), loss_tables(content, "m")
    rows = {row[0].text[0]: dict(zip(ranking.headers, row, strict=True)) for row in ranking.rows}
    cells = {row[0].text: row[1:] for row in table.rows}
    first, plain = next(iter(rows)), [name for name in rows if "†" not in rows[name]["estimator"].text]
    bold = {name for name, row in rows.items() if any(cell.bold for cell in row.values())}
    answered = {name: np.isfinite([case[name] for case in cases]) for name in rows}
    by_any = np.any(list(answered.values()), axis=0)

    assert set(plain) == {name for name in rows if (answered[name] == by_any).all()}
    assert list(rows)[: len(plain)] == plain
    assert bold <= set(plain)
    for name, row in rows.items():
        assert row["best in"].text == f"{sum(cell.bold for cell in cells[name])} of {len(cases)}"
        if "ratio" in row and name != "A":
            assert not sign * figure(row["ratio"]) > sign * figure(row["worst ratio"])
    to_first = f"ratio to {first}" if f"ratio to {first}" in ranking.headers else "ratio"
    if to_first in ranking.headers and len(cases) > 1:
        order = [sign * figure(rows[name][to_first]) for name in plain]
        assert order == sorted(order)

    for name in re.findall(r"(\w) has the (?:lowest|highest|best|first)", said):
        assert name == first == plain[0]
        assert ("Overall" in said) == (len(plain) == len(rows))
    for value, baseline, name, span in re.findall(
        r"is (\S+) times that of (the baseline, )?(\w) \(95% interval ([^)]+)\)", said
    ):
        column = [rows[first]["ratio"]] if baseline else [row[to_first] for row in rows.values()]
        assert name == ("A" if baseline else first)
        assert any(cell.text == value and cell.note.startswith(span) for cell in column)
    for name, count in re.findall(r"(\w) is best or tied for best in (\d of \d)", said):
        assert rows[name]["best in"].text == count
    for name, count in re.findall(r"(\w) has no score in (\d) of", said):
        assert int(count) == np.sum(by_any.any(axis=1) & ~answered[name].any(axis=1))
    for names in re.findall(r"not significantly better than (.*?), after", said):
        assert set(re.findall("[A-D]", names)) <= bold
    for names in re.findall(r"It beats (.*?)\.", said):
        assert not set(re.findall("[A-D]", names)) & bold
    if "better than every rival" in said:
        assert bold == {first}

    for own, legend in ((table, key.text), (ranking, ranking_key.text)):
        shown = " ".join(f"{cell.text} {cell.note}" for row in own.rows for cell in row)
        for mark in ("†", "‡", "too wild"):
            assert (mark in shown) == (mark in legend)
        assert any(cell.bold for row in own.rows for cell in row) == ("in bold" in legend)


@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_a_failure_never_gains_a_place(seed):
    cases = random_cases(seed)
    before = [place.estimator for place in contest(*cases).places].index("B")
    hardest = max(cases, key=lambda case: np.nansum(case["B"]))
    if np.isfinite(hardest["A"] + hardest["B"]).all():
        hardest["B"] = hardest["B"] * np.nan
        assert [place.estimator for place in contest(*cases).places].index("B") >= before


def test_a_worse_figure_in_bold_is_explained():
    base = np.random.default_rng(0).uniform(1, 2, 30)
    even = {"best": base, "steady": 1.05 * base}
    assert UNEVEN_BOLD not in loss_tables(content_from(even), "m")[-1].text
    uneven = content_from(even | {"erratic": base + 9 * np.eye(30)[0]})
    assert UNEVEN_BOLD in loss_tables(uneven, "m")[-1].text
    assert UNEVEN_BOLD in ranking_table(uneven, "m")[-1].text


def test_an_estimator_that_does_not_apply_is_compared_on_the_rest():
    scenarios = [{"use": "frechet", "grid": {"alpha": [1, 2, 3]}}, {"use": "normal", "mean": -5}]
    keys = study(scenario=scenarios, estimator=["pickands", "weissman"], n=500, replications=30)
    results = run(keys | {"target": {"level": 0.999}, "metrics": ["rmse"]})
    ratios = results.summary().query("estimator == 'weissman'")["ratio"].dropna()
    last, said = results.ranking().iloc[-1], " ".join(results.table().split())
    assert (last["estimator"], last["worst_ratio"]) == ("weissman", ratios.max())
    assert last["ratio"] == pytest.approx(math.prod(ratios) ** (1 / 3))
    assert "weissman has no score in 1 of 4 cases (normal). In the 3 cases that both answered" in said
    assert "lowest" not in said


class Closeness(evabench.Metric):
    name, best = "closeness", "highest"

    def score(self, answers):
        return 1 / (1 + np.abs(answers.estimate / answers.truth - 1))


def test_a_metric_may_be_best_when_highest():
    keys = study(scenario="frechet", estimator=["pickands", "weissman"], n=[500, 900], replications=30)
    results = run(keys | {"target": {"level": 0.999}, "metrics": [Closeness()]})
    ranking, summary = results.ranking(), results.summary()
    assert ranking[["estimator", "best"]].to_numpy().tolist() == [["weissman", True], ["pickands", False]]
    assert 1 < ranking["worst_ratio"][0] < ranking["ratio"][0]
    assert summary.loc[summary.groupby("n")["value"].idxmax(), "best"].all()
    assert "weissman has the highest closeness" in " ".join(results.table().split())
    assert r"\textbf" in results.paper_table(Closeness())
    assert np.isfinite(evabench.plots.loss_against_n(results).axes[0].get_ylim()).all()
    assert [one.check for one in evabench.testing.check(Closeness) if one.status == "failed"] == []


@pytest.mark.parametrize(
    ("key", "name", "attribute", "value"),
    [
        ("metrics", "rmse", "best", "higher"),
        ("metrics", "rmse", "centre", "mode"),
        ("metrics", "rmse", "needs_interval", "no"),
        ("estimator", "pot", "requires", ["scipy"]),
        ("estimator", "pot", "equivariance", 3),
        ("scenario", "normal", "default_metrics", "rmse"),
    ],
)
def test_a_wrong_declaration_is_refused_before_the_run(key, name, attribute, value):
    wrong = type("Wrong", (type(getattr(evabench, key.rstrip("s"))(name)),), {attribute: value})
    with pytest.raises(StudyError, match=f"Wrong.{attribute} is .*, but it should be"):
        run(study() | {key: [wrong]})


def test_a_return_period_on_clustered_extremes_warns():
    def on(theta):
        keys = study(scenario={"use": "armax", "theta": theta}, estimator="weissman", n=300, replications=2)
        return run(keys | {"target": {"return_period": 100, "per_year": 50}}).table()

    with pytest.warns(evabench.EvabenchWarning, match="task return-level"):
        assert "return-level" in on(0.1)
    assert "return-level" not in on(1)
