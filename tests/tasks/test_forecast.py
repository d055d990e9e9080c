"""The task `forecast`, its scenario `sequential`, and the forecast after a file's last value."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evabench
from evabench import testing
from evabench_series.sequential import Sequential


class Persistence(evabench.Estimator):
    name = "persistence"

    def fit(self, y):
        return self

    def forecast(self, past, level):
        return past[:, -1] + level


def statuses(cls):
    return {outcome.check: outcome.status for outcome in testing.check(cls)}


def test_the_process_follows_its_published_equations():
    scenario = Sequential(forecasts=3)
    series = scenario.sample(3000, np.random.default_rng(0))
    y, x = series.T
    variance = 1 + 0.1 * (
        np.convolve(y**2, [2, 1, 1, 1, 1], "valid") + np.convolve(x**2, [3, 2, 1, 1, 1], "valid")
    )
    for noise in (y[5:] / np.sqrt(variance[:-1]), x[1:] - 0.4 * x[:-1]):
        assert stats.kstest(noise, "halfnorm").pvalue > 0.001
    expected = stats.halfnorm.ppf(0.999, scale=np.sqrt(variance[-1]))
    assert scenario.forecast(series[None], 0.999) == pytest.approx([expected])


def test_no_estimator_is_given_a_value_that_it_forecasts():
    scenario = Sequential(forecasts=50)
    series = scenario.sample(100, np.random.default_rng(0))
    assert not np.isin(scenario.next_values(), np.append(series, scenario.test_points())).any()


class OneStepLate(Sequential):
    def forecast(self, past, level):
        return super().forecast(past[:, :-1], level)


class ColumnsFirst(Sequential):
    def test_points(self):
        return super().test_points().swapaxes(1, 2)


@pytest.mark.parametrize(("cls", "check"), [(OneStepLate, "true-answer"), (ColumnsFirst, "sample-shape")])
def test_check_catches_a_wrong_scenario(cls, check):
    assert statuses(cls)[check] == "failed"


def fit(values, **options):
    return evabench.fit(pd.DataFrame({"y": values}), "persistence", task="forecast", **options)


class TestAFile:
    @pytest.fixture(autouse=True)
    def _registered(self):
        evabench.register(Persistence)

    def test_the_forecast_follows_its_last_value(self):
        assert fit([5.0, 1.0, 3.0], level=0.9).estimate == pytest.approx(3.9)
        assert fit([5.0, 1.0, 3.0], level=0.1, lower_tail=True).estimate == pytest.approx(2.1)

    def test_gaps_are_told(self):
        with pytest.warns(UserWarning, match="has missing values"):
            fit([5.0, np.nan, 3.0], level=0.9)

    def test_declustering_is_refused(self):
        with pytest.raises(evabench.InputError, match="does not apply"):
            fit([5.0, 1.0, 3.0], level=0.9, decluster=2)
