"""Parameters that vary together."""

import pytest

import evabench
from evabench.errors import StudyError
from evabench.plan.build import make_plan


def plan(**keys):
    usual = {"n": 500, "target": {"level": 0.999}, "scenario": "burr", "estimator": "weissman"}
    return make_plan(evabench.Study(**usual | keys))


def test_cases_cross_with_the_grid_and_have_labels():
    made = plan(
        scenario={
            "use": "burr",
            "cases": [{"shape": 0.125, "rho": -1}, {"c": 8, "k": 1, "label": "B", "n": 99}],
        },
        estimator={
            "use": "pot",
            "cases": [{"interval_method": "delta"}],
            "grid": {"k": {"power": [0.5, 0.7]}},
        },
        metrics=[{"use": "asymmetric-loss", "cases": [{"under": 1, "over": 2}]}],
    )
    assert [(c.scenario.label, c.n) for c in made.cells] == [("burr(shape=0.125, rho=-1)", 500), ("B", 99)]
    assert made.cells[0].targets[0].truth == pytest.approx(999**0.125)
    assert made.estimators[1].label == "pot(interval_method=delta, k=n^0.7)"
    assert made.metrics[0].label == "asymmetric-loss(under=1, over=2)"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"cases": []}, "list of tables"),
        ({"cases": [{"c": 1}], "c": 2}, "both alone and in `cases`"),
        ({"cases": [{"c": 1}], "grid": {"c": [2]}}, "in `grid`"),
        ({"cases": [{"shape": 1}]}, "both shape and rho"),
    ],
)
def test_bad_cases_are_refused(keys, message):
    with pytest.raises(StudyError, match=message):
        plan(scenario={"use": "burr", **keys})


def test_a_plot_against_k_shows_the_k_that_each_power_gives(tmp_path):
    estimator = {"use": "weissman", "grid": {"k": {"power": [0.25, 0.5, 0.75]}}}
    study = evabench.Study(
        n=256, replications=3, target={"level": 0.99}, scenario="burr", estimator=estimator
    )
    results = evabench.run(study, out=tmp_path, jobs=1, progress=False)
    line = evabench.plots.against_parameter(results, "k").axes[0].lines[0]
    assert (line.get_label(), list(line.get_xdata())) == ("weissman", [4, 16, 64])
