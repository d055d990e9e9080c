import pytest

import evabench
from evabench.plan.targets import questions_at, target_problems
from evabench.study import TargetSpec


class Plain(evabench.Task):
    name, method, target_keys = "plain", "answer", ("level", "power")


class OwnQuestions(evabench.Task):
    name, method, target_keys = "own", "answer", ("level",)

    def questions(self, target, scenario, n):
        return [evabench.Question(f"{level:.1%}", level) for level in target["level"]]


@pytest.mark.parametrize("n", [100, 1000])
def test_expected_exceedances_keep_their_label_at_every_size(n):
    spec = TargetSpec(expected_exceedances=2, power=3)
    assert not target_problems(spec, Plain(), [n], True)
    assert questions_at(spec, Plain(), None, n) == [
        ("1 - 2/n, power = 3", {"level": 1 - 2 / n, "power": 3}, 1 - 2 / n)
    ]


def test_a_task_with_its_own_questions_takes_a_return_period():
    spec = TargetSpec(return_period=100, per_year=10)
    assert questions_at(spec, OwnQuestions(), None, 50) == [("100-year", 0.999, 0.999)]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"level": 0.9, "expected_exceedances": 1}, "Keep one"),
        ({"return_period": 10}, "together"),
        ({"expected_exceedances": 200}, "no level at n = 100"),
        ({}, "needs level"),
    ],
)
def test_faults_are_named(keys, words):
    (problem,) = target_problems(TargetSpec(**keys), OwnQuestions(), [100, 1000], True)
    assert words in problem
