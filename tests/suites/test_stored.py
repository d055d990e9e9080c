"""The bundled leaderboards are what today's code gives."""

import numpy as np
import pytest

from evabench.interfaces.sharing import begin_replication
from evabench.registry import the_registry
from evabench.registry.entries import missing_requirements
from evabench.runner.drawing import Source
from evabench.runner.evaluate import Recipe, evaluate
from evabench.runner.run import run_plan
from evabench.suites.checksums import checksums, require_same_samples, stored_checksums
from evabench.suites.entries import rows_by_label, stored_entries
from evabench.suites.suite import bundled_suites, open_suite

#: For each suite, how many scenarios are tried, and the most seconds of a fit.
SAMPLE = {"quantile-1": (6, 1), "quantile-real-1": (3, 1), "regression-1": (1, 8), "joint-1": (2, 2)}
SAMPLE |= {"return-level-1": (1, 0.15)}
#: Like a network, a fully grown tree turns a last bit of the data, which depends on the processor, into another fit.
UNSTABLE = {"quantile-forest"}


@pytest.mark.parametrize("suite", [open_suite(name) for name in SAMPLE], ids=lambda suite: suite.name)
def test_a_sample_of_the_stored_results_is_recomputed(suite, data_file, monkeypatch):
    monkeypatch.setenv("EVABENCH_DATA", str(data_file("real/nycp.rda").parents[1]))
    (count, seconds), part = SAMPLE[suite.name], suite.keys.part[0]
    entries = {
        name: entry
        for name, entry in stored_entries(suite).items()
        if entry.contestant.plugin is None
        and name not in UNSTABLE
        and "torch"
        not in (cls := the_registry().resolve("estimator", entry.contestant.member["use"])[0]).requires
        and not missing_requirements(cls)
    }
    labels = [scenario["label"] for scenario in part.scenario[:: max(len(part.scenario) // count, 1)][:count]]
    plan = suite.plan(part, [entry.contestant.member for entry in entries.values()], suite.keys.seed, labels)
    require_same_samples(suite, found := checksums([plan]), found)
    assert found.keys() <= stored_checksums(suite).keys()
    checked = set()
    for cell in [cell for cell in plan.cells if cell.n <= 2000]:
        drawn = (source := Source(cell)).draw(plan.task, 1)
        begin_replication(drawn.data)
        for member in plan.estimators:
            rows = entries[member.label].rows
            rows = rows[
                (rows["scenario"] == cell.scenario.label) & (rows["n"] == cell.n) & (rows["replication"] == 1)
            ]
            if not rows["seconds"].max() > seconds:
                asked = [(question, None) for question, _ in source.asked]
                outcomes = evaluate(plan.task, Recipe(member.cls, member.parameters), drawn, asked)[1]
                if "R lacks the package" in outcomes[0][-1]:
                    continue
                found = [np.mean(outcome[0]) for outcome in outcomes]
                assert found == pytest.approx(list(rows["estimate"]), rel=1e-3, nan_ok=True), (
                    f"Store it again: evabench bench {member.use} --suite {suite.name} --store --replace"
                )
                checked.add(member.label)
    assert len(checked) > len(entries) / 2


@pytest.mark.parametrize("name", ["return-level-real-1", "return-level-forward-1"])
def test_the_stored_losses_on_an_archive_are_recomputed(name, data_file, monkeypatch):
    monkeypatch.setenv("EVABENCH_DATA", str(data_file("real/nycp.rda").parents[1]))
    suite = open_suite(name)
    entries = {
        label: entry
        for label, entry in stored_entries(suite).items()
        if not the_registry().resolve("estimator", entry.contestant.member["use"])[0].requires
    }
    part = suite.keys.part[1].model_copy(update={"replications": 1})
    members = [entry.contestant.member for entry in entries.values()]
    plan = suite.plan(part, members, suite.keys.seed, ["delaware-flow"])
    fresh = rows_by_label(run_plan(plan, None, 1, None, None, False, False), part)
    assert len(fresh) > 15
    for label, rows in fresh.items():
        both = rows.merge(entries[label].rows, on=["scenario", "n", "target", "replication"])
        assert len(both) == len(rows)
        np.testing.assert_allclose(both["loss_x"], both["loss_y"], rtol=1e-3, err_msg=f"Store {label} again.")


def test_the_suites_are_whole_and_small():
    for suite in bundled_suites():
        assert 0.25 < np.mean([about.confirmation for about in suite.about.values()]) < 0.45
        assert len({len(entry.rows) for entry in stored_entries(suite).values()}) == 1
    assert len(stored_entries(next(s for s in bundled_suites() if s.name == "quantile-1"))) >= 15
    assert sum(path.stat().st_size for path in suite.folder.parent.rglob("*") if path.is_file()) < 10e6
