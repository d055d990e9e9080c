"""Regressors on lagged values, and the recurrent EQRN."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import evabench
from evabench_regression.base.lagged import lagged_rows, latest_rows
from evabench_series.sequential import Sequential

SERIES = np.random.default_rng(0).exponential(size=(300, 2))


@given(lags=st.integers(1, 12), columns=st.integers(1, 2), time=st.integers(12, 299))
def test_a_training_row_is_the_window_before_its_response(lags, columns, time):
    series = SERIES[:, :columns]
    rows, responses = lagged_rows(series, lags)
    assert responses[time - lags] == series[time, 0]
    assert np.array_equal(rows[time - lags], latest_rows(series[None, :time], lags, rows.shape[1])[0])


def test_a_forecast_is_the_regression_on_lagged_values():
    forecaster = evabench.estimator("egam", lags=1, random_state=0).fit(SERIES)
    regressor = evabench.estimator("egam", random_state=0).fit(SERIES[:-1], SERIES[1:, 0])
    assert forecaster.forecast(SERIES[None], 0.99) == regressor.predict(SERIES[-1:], 0.99)
    with pytest.raises(ValueError, match="not fitted to a series"):
        regressor.forecast(SERIES[None], 0.99)


@pytest.mark.parametrize(
    ("past", "cause"),
    [(SERIES, r"give y\[None\]"), (SERIES[None, :3], "Lower lags"), (np.nan * SERIES[None], "NaN")],
)
def test_unfit_windows_are_refused(past, cause):
    with pytest.raises(ValueError, match=cause):
        evabench.estimator("pot-unconditional").fit(SERIES).forecast(past, 0.99)


def test_the_stacked_cell_is_torchs_gru():
    torch = pytest.importorskip("torch")
    from evabench_regression.eqrn.network.recurrent import Recurrent

    network, rng = Recurrent(lags=4, columns=2, hidden=3, extras=0, level=0.8), np.random.default_rng(0)
    weights = torch.from_numpy(rng.normal(size=(1, len(network.initial_weights((0, 0), rng)))))
    from_input, from_state, last, path, gate_bias, last_bias = (block[0] for block in network.unpack(weights))
    gru = torch.nn.GRU(2, 3, batch_first=True).double().requires_grad_(False)
    for own, value in zip(gru.parameters(), [from_input, from_state, gate_bias[:, 0], 0], strict=True):
        own[:] = value
    windows = torch.from_numpy(rng.normal(size=(5, 4, 2)))
    expected = gru(windows)[1][0] @ last[0] + windows.flatten(1) @ path[0] + last_bias[0]
    assert torch.allclose(network.outputs(weights, windows.flatten(1)[None])[0][0], expected)


def test_the_recurrent_eqrn_beats_every_constant_forecast():
    pytest.importorskip("torch")
    scenario = Sequential()
    series = scenario.sample(3000, np.random.default_rng(0))
    model = evabench.estimator("eqrn-recurrent", lags=5, n_folds=2, random_state=0).fit(series)
    past = scenario.test_points()
    truth = scenario.forecast(past, 0.99)
    assert np.mean((model.forecast(past, 0.99) - truth) ** 2) < truth.var() / 3
    with pytest.raises(ValueError, match="threshold_level"):
        model.forecast(past, 0.7)
