"""The checks of the task `return-level` pass what is sound, and catch the usual mistakes."""

import numpy as np
import pandas as pd
import pytest

import evabench
from evabench import testing


class Largest(evabench.Estimator):
    equivariance = ("location", "scale")

    def fit(self, record):
        self.record_ = record
        return self

    def return_level(self, period):
        return self.record_.maxima().max()


class Noise(evabench.Scenario):
    def sample(self, n, rng):
        return evabench.record(pd.Series(rng.gumbel(size=n), index=range(2001, 2001 + n)), maxima=True)

    def return_level(self, period):
        return -np.log(-np.log(1 - 1 / period))


class Days(evabench.Scenario):
    def sample(self, n, rng):
        return evabench.record(rng.exponential(size=365 * n), per_year=365)

    def return_level(self, period):
        return -np.log(1 - (1 - 1 / period) ** (1 / 365))


class Rounded(Days):
    def sample(self, n, rng):
        return evabench.record(np.round(rng.exponential(size=365 * n)), per_year=365)


def failures(cls, **options):
    return {one.check: one.message for one in testing.check(cls, **options) if one.status == "failed"}


@pytest.mark.parametrize("cls", [Largest, Noise, Days, Rounded])
def test_a_sound_plugin_passes(cls):
    assert {one.status for one in testing.check(cls)} - {"skipped"} == {"passed"}


def sorts_in_place(self, record):
    record.values.sort()
    self.record_ = record
    return self


def keeps_a_lambda(self, record):
    self.record_, self.rule_ = record, lambda: 0
    return self


def keeps_the_first_record(self, record):
    vars(self).setdefault("record_", record)
    return self


ESTIMATOR_FAULTS = [
    ("easy-case", "return_level", lambda self, period: np.quantile(self.record_.values, 1 - 1 / period)),
    ("easy-case", "return_level", lambda self, period: (365 * 365 * period) ** 0.25),
    ("monotone", "return_level", lambda self, period: self.record_.values.max() * (1 + 1 / period)),
    ("equivariant", "return_level", lambda self, period: self.record_.values.max() + 1),
    ("equivariant", "return_level", lambda self, period: self.record_.values.max() * 1.1),
    ("same-seed", "return_level", lambda self, period: 9 + np.random.default_rng().random()),
    ("answers", "return_level", lambda self: 9),
    ("ordered-intervals", "return_level_interval", lambda self, period, confidence: (0, 1 / confidence)),
    ("input-untouched", "fit", sorts_in_place),
    ("pickles", "fit", keeps_a_lambda),
    ("refits", "fit", keeps_the_first_record),
]


@pytest.mark.parametrize(("check", "method", "faulty"), ESTIMATOR_FAULTS)
def test_a_faulty_estimator_is_caught(monkeypatch, check, method, faulty):
    monkeypatch.setattr(Largest, method, faulty, raising=False)
    assert not failures(Largest)[check].startswith("It raised")


def dated_days(self, n, rng):
    return evabench.record(pd.Series(rng.random(n), pd.date_range("2001-01-01", periods=n)))


SCENARIO_FAULTS = [
    ("true-answer", "2-year level", "return_level", lambda self, period: np.log(period)),
    ("true-answer", "2-year level", "return_level", lambda self, period: np.log(365 * period)),
    ("sample-shape", "n counts years", "sample", dated_days),
    ("sample-shape", "n counts years", "sample", lambda self, n, rng: evabench.record(rng.random(n))),
    ("sample-shape", "not a Record", "sample", lambda self, n, rng: rng.random(n)),
    (
        "same-seed",
        "Equal generators",
        "sample",
        lambda self, n, rng: evabench.record(np.random.default_rng().random(365 * n), per_year=365),
    ),
]


@pytest.mark.parametrize(("check", "words", "method", "faulty"), SCENARIO_FAULTS)
def test_a_faulty_scenario_is_caught(monkeypatch, check, words, method, faulty):
    monkeypatch.setattr(Days, method, faulty)
    assert words in failures(Days)[check]


def test_a_quantile_estimator_is_checked_as_a_study_wraps_it():
    outcomes = {one.check: one for one in testing.check("weissman", task="return-level")}
    assert outcomes["easy-case"].subject == "weissman (return-level)"
    assert {outcomes[name].status for name in ("easy-case", "equivariant", "monotone")} == {"passed"}

    class Median(evabench.QuantileEstimator):
        def fit(self, y):
            self.median_ = np.median(y)
            return self

        def quantile(self, level):
            return self.median_

    assert "20-year level" in failures(Median, task="return-level")["easy-case"]


def test_a_class_that_cannot_serve_the_named_task_is_refused():
    with pytest.raises(evabench.InputError, match="does not serve the task quantile"):
        testing.check(Largest, task="quantile")
