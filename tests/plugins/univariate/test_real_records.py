"""Rounding, dry days, and the warnings about absurd answers."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evabench
from evabench import evt
from evabench_tasks.quantile import Quantile
from rounded import coverage

THRESHOLD_ESTIMATORS = [
    "pot",
    "pot-finetuned",
    "pot-bayes",
    "pot-eqd",
    "pot-scipy",
    "pot-pwm",
    "pot-zhang-stephens",
    "moment",
    "pickands",
    "weissman",
]
RNG = np.random.default_rng(0)
GUMBEL, STEEP = RNG.gumbel(10, 1.5, 2000), RNG.pareto(1 / 5, 2000)
RAIN = np.concatenate([np.zeros(2900), RNG.exponential(5, 100).round(1) + 0.1])


def build(name, **parameters):
    extra = {"pot-finetuned": {"random_state": 0}, "pot-eqd": {"random_state": 0, "resamples": 5}}
    return evabench.estimator(name, **extra.get(name, {}), **parameters)


def messages(call):
    with warnings.catch_warnings(record=True, action="always") as caught:
        call()
    return " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize("name", ["pot", "moment"])
def test_rounding_keeps_the_coverage(name):
    shares = coverage(name, "Gumbel(10, 1.5)", 200, grains=["1"])
    assert shares["1"] == pytest.approx(shares["exact"], abs=0.05)


def test_a_threshold_given_as_a_number_takes_the_values_as_they_are():
    y = GUMBEL.round()
    assert build("pot", threshold=14).fit(y).tail_index() == evt.fit_gpd(np.sort(y[y > 14]) - 14).shape


@pytest.mark.filterwarnings("ignore::evabench.evt.FitWarning")
@pytest.mark.parametrize(("trace", "count"), [(1e-16, 20), (1e-16, 500), (0.001, 20), (0.001, 500)])
@pytest.mark.parametrize(
    ("name", "parameters"), [(name, {}) for name in THRESHOLD_ESTIMATORS] + [("moment", {"k": 200})]
)
def test_traces_count_as_dry_days(name, parameters, trace, count):
    dry, traced = (build(name, **parameters).fit(y) for y in (RAIN, np.append([trace] * count, RAIN[count:])))
    assert traced.fitted_parameters()["threshold"] > 0.01
    assert traced.quantile(0.999) == pytest.approx(dry.quantile(0.999), rel=0.01)


@pytest.mark.parametrize("trace", [0, 1e-16, 0.001])
def test_a_file_of_rain_with_traces_gives_the_quantile_of_its_law(tmp_path, trace):
    rain = np.concatenate([np.zeros(2600), [trace] * 200, -5 * np.log(np.arange(0.5, 200) / 200)])
    pd.DataFrame({"rain": np.random.default_rng(0).permutation(rain)}).to_csv(tmp_path / "a.csv", index=False)
    truth = 5 * np.log(200 / 3000 / 0.0005)
    assert evabench.fit(tmp_path / "a.csv", "pot", level=0.9995).estimate == pytest.approx(truth, rel=0.05)


def test_a_lake_far_above_its_datum_gives_the_quantile_of_its_law():
    lake = stats.norm(372, 0.2)
    levels = lake.ppf(np.random.default_rng(0).permutation(np.arange(0.5, 2000) / 2000))
    assert build("pot-bayes").fit(levels).quantile(0.9998) == pytest.approx(lake.ppf(0.9998), abs=0.2)


@pytest.mark.parametrize("name", THRESHOLD_ESTIMATORS)
def test_estimators_warn_of_absurd_answers_only(name):
    assert not messages(lambda: build(name).fit(GUMBEL).quantile(0.9995))
    assert "below the threshold" in messages(lambda: build(name).fit(GUMBEL).quantile(0.001))
    if name != "pot-pwm":
        assert "shape is above 1" in messages(lambda: build(name).fit(STEEP))
        assert "far beyond" in messages(lambda: build(name).fit(STEEP).quantile(1 - 1e-7))


def test_empirical_warns_beyond_the_data():
    model = build("empirical").fit(GUMBEL)
    assert not messages(lambda: model.quantile(1 - 1 / 2000))
    assert "beyond the data" in messages(lambda: model.quantile(1 - 1 / 2001))


@pytest.mark.parametrize("shape", [1.2, 3])
def test_a_fit_to_a_file_warns_once_of_any_shape_above_one(shape, tmp_path):
    y = evt.gpd_quantile(np.arange(0.5, 2000) / 2000, 1, shape)
    pd.DataFrame({"y": y}).to_csv(path := tmp_path / "y.csv", index=False)
    said = messages(lambda: evabench.fit(path, "pot", level=1 - 1e-15 ** (1 / shape)))
    assert said.count("shape is above 1") == said.count("far beyond") == 1
    assert ("shape is above 1" in messages(lambda: build("pot").fit(y))) == (shape == 3)


@pytest.mark.parametrize(
    ("fitted", "estimate", "expected"),
    [
        ({"shape": 1.01}, 20.0, "shape is above 1"),
        ({}, 1e9, "far beyond"),
        ({}, -8.0, "below every value"),
        ({"threshold": 14.0}, 13.0, "below the threshold"),
        ({"threshold": 14.0, "shape": 0.1}, 25.0, None),
    ],
)
def test_the_task_checks_the_estimators_of_others(fitted, estimate, expected):
    stranger = type("Stranger", (), {"fitted_parameters": lambda self: fitted})()
    cautions = Quantile().cautions(stranger, (GUMBEL,), 0.999, estimate)
    assert [expected in caution for caution in cautions] == [True] * bool(expected)
