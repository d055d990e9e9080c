"""The scenario `changing`: its course over the years, and its truth."""

import numpy as np
import pytest
from scipy import stats

import evabench

NORMAL = {"use": "annual-maxima", "of": "normal"}


def drawn(scenario, years=5):
    return scenario.sample(years, np.random.default_rng(0))


@pytest.mark.parametrize(
    ("change", "shifts", "factors"),
    [
        ("location", [-2, -1.5, -1, -0.5, 0], 1),
        ("jump", [-2, -2, 0, 0, 0], 1),
        ("scale", 0, np.array([1, 1.5, 2, 2.5, 3]) / 3),
    ],
)
def test_the_earlier_years_move_and_the_last_has_the_truth(change, shifts, factors):
    scenario = evabench.scenario("changing", of=NORMAL, change=change, size=2, after=0.4)
    steady = drawn(evabench.scenario("annual-maxima", of="normal")).values
    assert drawn(scenario).values == pytest.approx(steady * factors + shifts, abs=1e-3)
    assert scenario.return_level(100) == pytest.approx(stats.norm.isf(0.01))


@pytest.mark.parametrize("size", [0.3, 2])
def test_normal_maxima_with_swings_are_normal(size):
    scenario = evabench.scenario("changing", of=NORMAL, change="swings", size=size)
    assert scenario.return_level(100) == pytest.approx(stats.norm.isf(0.01) * np.hypot(1, size), rel=1e-4)


def test_a_daily_record_with_swings_passes_its_level_as_often_as_it_should():
    scenario = evabench.scenario("changing", of="flashy-river", change="swings", size=2, persistence=0)
    passed = drawn(scenario, 1500).maxima() > scenario.return_level(5)
    assert passed.mean() == pytest.approx(0.2, abs=0.035)


def test_a_scale_cannot_fall_to_nothing():
    with pytest.raises(ValueError, match="above -1"):
        evabench.scenario("changing", change="scale", size=-1).validate()
