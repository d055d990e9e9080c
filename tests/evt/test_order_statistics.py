import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import stats

from evabench import evt

ARRANGEMENTS = [
    np.asarray,
    np.sort,
    np.round,
    np.zeros_like,
    # A season in step with the pilot sample, which then sees only large values.
    lambda y: y + 100 * (np.arange(len(y)) % max(len(y) // 256, 1) == 0),
]


@given(st.integers(1, 6000), st.lists(st.floats(0.001, 0.9999), min_size=1, max_size=3))
@pytest.mark.parametrize("arrange", ARRANGEMENTS)
def test_partial_sorting_agrees_with_a_full_sort(arrange, n, levels):
    y = arrange(np.random.default_rng(n).normal(size=n))
    sample = evt.OrderStatistics(y)
    for level in [0.95, *levels]:
        quantile, count = sample.quantile(level), int(n * (1 - level))
        assert quantile == pytest.approx(np.quantile(y, level), abs=1e-9)
        assert_array_equal(sample.largest(count), np.sort(y)[n - count :])
        assert_array_equal(sample.exceedances(quantile), np.sort(y[y > quantile]))


@pytest.mark.parametrize("level", [0.01, 0.5, 0.99])
def test_the_interval_matches_scipy(level):
    y = np.random.default_rng(0).normal(size=1000)
    expected = stats.quantile_test(y, p=level).confidence_interval(0.9)
    assert evt.OrderStatistics(y).interval(level, 0.9) == tuple(expected)


def test_a_missing_interval_names_the_least_sample_size_that_has_one():
    with pytest.raises(ValueError, match="takes 368 observations"):
        evt.OrderStatistics(range(367)).interval(0.99)
    assert evt.OrderStatistics(range(368)).interval(0.99)[1] == 367
