import pytest

import evabench
from evabench.errors import StudyError
from evabench.plan import make_plan
from support import study, write_study


def problems(**changes):
    with pytest.raises(StudyError) as caught:
        make_plan(study(**changes))
    return caught.value.problems


def test_every_error_is_reported_at_once_with_the_nearest_name():
    found = "\n".join(
        problems(
            replicatons=3,
            n=[20],
            target={"level": 1.5, "confidense": 0.9},
            scenario=[{"use": "frechett"}, {"use": "student-t", "df": -1}],
            estimator=[
                {"use": "pot"},
                {"use": "weisman"},
                {"use": "moment", "treshold": 3, "threshold_level": 2},
            ],
            metrics=["bais"],
        )
    )
    for nearest in ("replications", "confidence", "frechet", "weissman", "threshold", "bias"):
        assert f"Did you mean {nearest!r}?" in found
    for cause in ("target.level is 1.5", "df is -1", "'pot' at n = 20", "threshold_level"):
        assert cause in found


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"target": {}}, "needs level"),
        ({"target": {"level": 0.9, "expected_exceedances": 1}}, "Keep one"),
        ({"target": {"expected_exceedances": 400}}, "no level at n = 400"),
        ({"target": {"return_period": 200}}, "per_year"),
        ({"target": {"return_period": 0.5, "per_year": 1}}, "gives no level"),
        ({"target": {"level": float("nan")}}, "target.level is nan"),
        ({"target": {"event": "Y1>1"}}, "target.event' for the task quantile"),
        ({"target": 0.99}, "a table"),
        ({"confidence": 0.9}, "belongs under [target]"),
        ({"n": []}, "n is missing"),
        ({"n": [400, 400]}, "repeats"),
        ({"n": "400"}, "n is '400'"),
        ({"n": 10**12}, "100000000"),
        ({"replications": 0}, "replications is 0"),
        ({"replications": True}, "replications is True"),
        ({"timeout": -1}, "timeout is -1"),
        ({"baseline": "emprical"}, "Did you mean 'empirical'"),
        ({"metrics": ["coverage"]}, "Add confidence"),
        ({"metrics": [{"use": "asymmetric-loss", "band": -1}]}, "band is -1"),
        ({"estimator": []}, "no [[estimator]]"),
        ({"estimator": ["pot", "pot"]}, "its own `label`"),
        ({"estimator": [{"label": "x"}]}, "`use` is missing"),
        ({"estimator": [{"use": "pot", "grid": {"threshold_level": 0.9}}]}, "list of values"),
        ({"scenario": [{"use": "gamma"}]}, "gamma takes a"),
        ({"scenario": [{"use": "gamma", "a": -1}]}, "not valid parameters"),
        (
            {"scenario": [{"use": "burr", "grid": {"c": [1] * 1000, "k": [1] * 1000}}]},
            "1,000,000 combinations",
        ),
        ({"replications": 10**8, "n": [400, 500, 600]}, "300,000,000 rows"),
    ],
)
def test_one_fault_is_one_problem_that_names_its_cause(changes, cause):
    (problem,) = problems(**changes)
    assert cause in problem


def test_only_grid_expands():
    loss = {"under": 0.8, "over": 0.2, "band": 0}
    plan = make_plan(
        study(
            n=5000,
            estimator=[{"use": "pot-finetuned", "loss": loss, "grid": {"folds": [5, 7], "penalty": [0]}}],
        )
    )
    assert [(member.label, member.parameters["loss"]) for member in plan.estimators] == [
        ("pot-finetuned(folds=5, penalty=0)", loss),
        ("pot-finetuned(folds=7, penalty=0)", loss),
    ]


@pytest.mark.parametrize(
    ("target", "levels"),
    [
        ({"level": [0.9, 0.99]}, [0.9, 0.99]),
        ({"expected_exceedances": 2}, [0.995]),
        ({"return_period": 200, "per_year": 300}, [1 - 1 / 60000]),
    ],
)
def test_each_kind_of_target_gives_its_level(target, levels):
    assert [t.level for t in make_plan(study(target=target)).cells[0].targets] == levels


def test_a_scenario_may_have_sizes_of_its_own():
    plan = make_plan(study(scenario=["normal", {"use": "burr", "n": [50, 1e3]}]))
    assert [(cell.scenario.label, cell.n) for cell in plan.cells] == [
        ("normal", 400),
        ("burr", 50),
        ("burr", 1000),
    ]


def test_a_study_built_in_python_may_hold_instances():
    built = evabench.Study(**study(estimator=[evabench.estimator("pot", threshold_level=0.9)]))
    assert make_plan(built).estimators[0].parameters["threshold_level"] == 0.9


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_a_study_file_is_read_as_editors_save_it(tmp_path, encoding, line_end):
    path = write_study(tmp_path, name="crue à Genève")
    path.write_bytes(path.read_text().replace("\n", line_end).encode(encoding))
    assert make_plan(path).study.name == "crue à Genève"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"n = [1", "not valid TOML"),
        ("name = “a”".encode(), "straight quotes"),
        (b"\n# \xe9", "Line 2"),
    ],
)
def test_an_unreadable_study_file_names_the_cause(tmp_path, content, cause):
    (tmp_path / "s.toml").write_bytes(content)
    with pytest.raises(evabench.InputError, match=cause):
        make_plan(tmp_path / "s.toml")


@pytest.mark.parametrize("name", [entry["name"] for entry in evabench.catalog("studies")])
def test_each_bundled_study_is_valid(name):
    assert make_plan(name).study.name == name


def test_a_task_that_was_only_inferred_is_named_as_the_cause():
    with pytest.raises(evabench.InputError, match="names no task, and tail-index is the only one"):
        make_plan(study(scenario="garch", estimator="pot"))
