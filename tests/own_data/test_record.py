import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import evabench
from evabench import evt
from evabench.records.sampling_rate import observations_per_year

DAYS = pd.date_range("1981-01-01", "2010-12-31")
RNG = np.random.default_rng(0)


def max_autoregressive(n, memory, rng):
    """Gumbel margins and the extremal index 1 − memory."""
    decay = np.log(memory) * np.arange(n)
    shocks = rng.gumbel(size=n) + np.log1p(-memory) * (np.arange(n) > 0)
    return np.maximum.accumulate(shocks - decay) + decay


@pytest.mark.parametrize(
    ("dates", "expected"),
    [
        (DAYS, 365.25),
        (DAYS[:200], 365.25),
        (DAYS[(DAYS.year < 1990) | (DAYS > "1994-03-01")], 365.25),
        (DAYS[DAYS.day_of_week < 5], 260.9),
        (DAYS[DAYS.month.isin([6, 7, 8])], 92),
        (DAYS[DAYS.month.isin([12, 1, 2]) & (DAYS > "1981-06-01") & (DAYS < "2010-06-01")], 90.25),
        (DAYS[DAYS.month.isin([6, 7, 8]) & (DAYS.year != 1990)], 92),
        (pd.date_range("2000-01-01", periods=30_000, freq="h"), 8766),
        (DAYS[DAYS.day == 1], 12),
        (DAYS[DAYS.day < 4], 36),
        (DAYS[(DAYS.day_of_year >= 20) & (DAYS.day_of_year <= 340)], 321),
        (DAYS[DAYS.month.isin([6, 7, 8]) | (DAYS.year == 1990)], (29 * 92 + 365) / 30),
        (DAYS[(DAYS.day_of_year == 1) & (DAYS.year != 1985)], 1),
        (DAYS[RNG.integers(len(DAYS), size=60_000)], 2000),
        (DAYS[[0, -1, *RNG.integers(len(DAYS), size=298)]], 10),
    ],
)
@pytest.mark.filterwarnings("ignore:.*outage")
def test_observations_per_year(dates, expected):
    assert observations_per_year(dates.to_numpy("datetime64[s]")) == pytest.approx(expected, rel=0.01)


@given(st.lists(st.floats(0, 10), min_size=2, max_size=60), st.integers(1, 5))
def test_runs_are_those_of_a_plain_loop(values, run):
    y, clusters, last = np.array([6, *values, 7]), [], -np.inf
    for i in np.flatnonzero(y > 5):
        clusters += [[]] if i - last > run else []
        clusters[-1].append(y[i])
        last = i
    assert y[evt.decluster(y, 5, run).peaks].tolist() == list(map(max, clusters))


@pytest.mark.parametrize("decluster", [1, "auto"])
@pytest.mark.parametrize("estimator", ["pot", "gev"])
def test_declustered_return_levels_are_right_on_a_max_autoregressive_series(estimator, decluster):
    memory, rng, errors, indices, naive = 0.8, np.random.default_rng(0), [], [], []
    # A cluster above x starts at a step with probability F^(1 − memory) − F.
    truth = np.log((1 - memory) * 10 * 365)
    for _ in range(40):
        y = max_autoregressive(100 * 365, memory, rng)
        fitted = evabench.fit(y, estimator, return_period=10, per_year=365, decluster=decluster)
        errors.append(fitted.estimate - truth)
        indices.append(fitted.parameters["extremal_index"])
        with pytest.warns(UserWarning, match="come in clusters"):
            naive.append(evabench.fit(y, "pot", return_period=10, per_year=365).estimate)
    assert stats.ttest_1samp(errors, 0).pvalue > 0.01
    assert np.mean(indices) == pytest.approx(1 - memory, rel=0.1)
    assert np.mean(naive) > truth + 1


@pytest.mark.filterwarnings("error")
def test_independent_or_sorted_values_do_not_warn():
    y = np.random.default_rng(0).gumbel(size=5000)
    assert (
        evabench.fit(y, "pot", level=0.999).estimate == evabench.fit(np.sort(y), "pot", level=0.999).estimate
    )


def test_dates_order_the_rows_and_give_the_rate(tmp_path, cli):
    y = max_autoregressive(len(DAYS), 0.5, np.random.default_rng(0))
    table = pd.DataFrame({"Day": DAYS.strftime("%d.%m.%Y"), "Flow": y}).sample(frac=1, random_state=0)
    table.to_csv(tmp_path / "flow.csv", sep=";", decimal=",", index=False)
    question = ["--estimator", "pot", "--return-period", 50, "--decluster", 2, "--json"]
    answer = json.loads(cli("fit", "flow.csv", "--date", "day", *question).stdout)
    assert answer["parameters"]["per_year"] == 365.25
    expected = evabench.fit(y, "pot", return_period=50, per_year=365.25, decluster=2)
    assert answer["estimate"] == pytest.approx(expected.estimate)


def test_rows_pasted_twice_and_long_outages_are_pointed_out():
    table = pd.DataFrame({"day": DAYS, "flow": np.random.default_rng(0).gumbel(size=len(DAYS))})
    for rows, warning in (
        (pd.concat([table, table[:50]]), "copies: 50,"),
        (table.drop(range(99, 4000)), "36% of"),
    ):
        with pytest.warns(UserWarning, match=warning):
            evabench.fit(rows, "pot", date="day", return_period=10)


def test_a_gap_in_the_record_ends_a_cluster():
    assert len(evt.decluster([9, 9, 9, 9], 5, run=1, times=[0, 1, 50, 51]).peaks) == 2


@pytest.mark.parametrize("parameters", [{}, {"threshold": 7.0}])
def test_the_lower_tail_mirrors_the_upper(parameters):
    y = 10 + np.random.default_rng(0).standard_t(4, 5000)
    low = evabench.fit(y, "pot", parameters, level=0.001, lower_tail=True, confidence=0.9)
    high = evabench.fit(
        -y, "pot", {key: -value for key, value in parameters.items()}, level=0.999, confidence=0.9
    )
    assert (low.estimate, low.lower, low.upper) == (-high.estimate, -high.upper, -high.lower)
    assert low.parameters["threshold"] == -high.parameters["threshold"]
    assert low.lower < 10 + stats.t.ppf(0.001, 4) < low.upper
    by_period = evabench.fit(y, "pot", parameters, return_period=10, per_year=100, lower_tail=True)
    assert by_period.estimate == pytest.approx(low.estimate)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"level": 0.999, "lower_tail": True}, "0.001, not 0.999"),
        ({"level": 0.999, "decluster": "0"}, "at least 1, or auto"),
        ({"level": 0.999, "decluster": 900}, "shorter run"),
        ({"return_period": 10}, "--per-year"),
    ],
)
def test_a_question_that_cannot_be_meant_is_refused(options, cause):
    with pytest.raises(evabench.InputError, match=cause):
        evabench.fit(np.random.default_rng(0).random(1000), "pot", **options)
