"""Spread ties are compared with the values before they were rounded."""

import numpy as np
import pytest
from scipy.stats import ks_2samp

from evabench import evt

Y = np.random.default_rng(0).gumbel(7, 1.5, 20_000)


def digits(y):
    unit = 10 ** np.floor(np.log10(y)) / 10
    return np.round(y / unit) * unit


def mixed(y, fine, step=1):
    return np.where(np.arange(len(y)) % 2, fine, np.round(y / step) * step)


RECORDS = {
    "whole numbers": (Y, Y.round()),
    "single precision": (Y + 372, (Y + 372).round(1).astype(np.float32)),
    "inches to mm": (Y * 25.4, Y.round() * 25.4),
    "converted and rounded again": (Y * 0.254, (Y.round() * 0.254).round(1)),
    "significant digits": (Y, digits(Y)),
    "significant digits, converted": (Y * 0.0283, digits(Y) * 0.0283),
    "tenths and whole numbers": (Y, mixed(Y, Y.round(1))),
    "halves and whole numbers": (Y, mixed(Y, np.round(2 * Y) / 2)),
    "exact and whole numbers": (Y, mixed(Y, Y)),
}


@pytest.mark.parametrize("name", RECORDS)
def test_spreading_restores_the_tail(name):
    exact, rounded = RECORDS[name]
    spread = evt.spread_ties(rounded)
    tails = [np.sort(y)[-len(y) // 10 :] for y in (exact, spread)]
    assert ks_2samp(*tails).statistic < 0.06
    # Two grains can spread onto one value, and the order of such ties depends on the processor.
    assert np.all(np.diff(rounded[np.lexsort([rounded, spread])]) > -1e-9)


def test_differences_of_a_running_total_are_spread_like_the_readings():
    rounded = Y.round() / 10
    noisy = np.diff(np.cumsum(rounded), prepend=0)
    np.testing.assert_allclose(np.sort(evt.spread_ties(noisy)), np.sort(evt.spread_ties(rounded)))


def test_each_group_fills_its_step_and_has_no_trend():
    rounded = Y.round()
    spread = evt.spread_ties(rounded)
    group = spread[rounded == 9]
    np.testing.assert_allclose(np.sort(group), 8.5 + (np.arange(len(group)) + 0.5) / len(group))
    assert abs(np.corrcoef(group, np.arange(len(group)))[0, 1]) < 0.1
    np.testing.assert_array_equal(spread, evt.spread_ties(rounded))


@pytest.mark.parametrize(("population", "n"), [(60, 60), (300, 300), (2000, 2000), (300, 5000)])
def test_only_a_resample_of_a_rounded_record_is_rounded(population, n):
    rng = np.random.default_rng(1)
    for _ in range(50):
        y = rng.choice(rng.gumbel(7, 1.5, population), n)
        np.testing.assert_array_equal(evt.spread_ties(y), y)
        spread = evt.spread_ties(y.round())
        assert len(np.unique(spread)) > 0.9 * n


@pytest.mark.parametrize("y", [Y, Y.round(5), np.ones(100), np.arange(100) % 2, np.zeros(9), [3.0]])
def test_a_sample_with_hardly_any_ties_or_no_grid_is_the_same_object(y):
    sample = evt.OrderStatistics(y)
    assert evt.spread_ties(sample) is sample


@pytest.mark.parametrize("trace", [0.0, 1e-16, 0.001])
def test_dry_days_and_traces_are_found_and_stay(trace):
    wet = np.random.default_rng(2).exponential(3, 400).round(1) + 0.1
    y = np.concatenate([np.zeros(3000), np.full(50, trace), wet, [1e20]])
    assert evt.dry_limit(y) == trace
    spread = evt.spread_ties(y)
    np.testing.assert_array_equal(spread[:3050], y[:3050])
    assert spread[3050:].min() > 0.04
    assert evt.spread_ties(-y.round()[:-1], len(y)).max() == 0


@pytest.mark.parametrize("y", [Y, Y.round() - 7, Y**30, np.zeros(5), np.append(Y, 0)])
def test_other_samples_have_no_dry_days(y):
    assert evt.dry_limit(y) is None
