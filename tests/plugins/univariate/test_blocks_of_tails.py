"""A block gives the single fit's numbers to the last bit, and leaves to it every sample with a message."""

import numpy as np
import pytest

import evabench
from evabench.runner.blocks import Declined, answer_block
from evabench.runner.drawing import DataSet
from evabench.runner.evaluate import Recipe, evaluate


def varied_samples(n):
    rng = np.random.default_rng(5)
    kinds = [
        lambda: rng.standard_normal(n),
        lambda: 1 + rng.pareto(rng.uniform(0.3, 4), n),
        lambda: rng.uniform(size=n),
        lambda: rng.exponential(size=n).round(1),
        lambda: rng.exponential(size=n) * np.where(rng.uniform(size=n) < 0.04, 1, 1e-14),
        lambda: -rng.exponential(size=n),
        lambda: rng.exponential(size=n) * 1e305,
        lambda: np.ones(n),
    ]
    return np.array([kind() for kind in kinds for _ in range(6)])


@pytest.mark.parametrize(
    "parameters", [{}, {"k": 40}, {"k": {"share": 0.45}}, {"threshold_level": 0.8}], ids=str
)
@pytest.mark.parametrize("name", ["pot", "pot-finetuned", "weissman", "moment"])
def test_a_block_is_its_single_fits(name, parameters):
    compare(
        name,
        parameters,
        [("quantile", 0.9995), ("quantile", 0.97), ("tail-index", None)],
        None if "pot" in name else 0.9,
    )


def test_a_block_of_sample_quantiles_warns_as_its_single_fits_do():
    compare("empirical", {}, [("quantile", level) for level in (1e-4, 0.5, 0.97, 0.9995)], None)


def compare(name, parameters, questions, confidence):
    recipe, samples = Recipe(type(evabench.estimator(name)), parameters), varied_samples(801)
    for task, question in questions:
        asked, task = [(question, confidence)], evabench.task(task)
        block = answer_block(task, recipe, samples, range(len(samples)), asked)
        assert block.answered.any() or (name, question) == ("pot-finetuned", 0.97)
        for row in np.flatnonzero(block.answered).tolist():
            _, (outcome,), (_, fitted) = evaluate(task, recipe, DataSet((samples[row],), None, row), asked)
            assert outcome[3:] == ("ok", block.messages[0])
            np.testing.assert_array_equal(block.answers[0, :, row], outcome[:3])
            assert [(key, own[row]) for key, own in block.parameters.items()] == fitted


@pytest.mark.parametrize(
    ("parameters", "level"), [({"k": "stable"}, 0.99), ({"threshold": 1}, 0.99), ({}, 0.5)]
)
def test_what_a_block_cannot_do_is_declined(parameters, level):
    recipe = Recipe(type(evabench.estimator("pot")), parameters)
    with pytest.raises(Declined):
        answer_block(evabench.task("quantile"), recipe, varied_samples(801), range(48), [(level, None)])
