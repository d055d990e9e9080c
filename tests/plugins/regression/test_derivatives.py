import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from evabench_regression.base.derivatives import SERIES_LIMIT, derivatives, derivatives_at
from evabench_regression.base.tail import SMALLEST_BASE, gpd_loss


def finite_differences(t, shape, h):
    """Five-point differences of the loss itself, in the order of `derivatives_at`."""
    offsets = h * np.arange(-2, 3)
    loss = gpd_loss(np.array(t), np.exp(offsets)[:, None], shape + offsets)
    first, second = np.array([1, -8, 0, 8, -1]) / (12 * h), np.array([-1, 16, -30, 16, -1]) / (12 * h**2)
    return first @ loss[:, 2], first @ loss[2], second @ loss[:, 2], first @ loss @ first, second @ loss[2]


@pytest.mark.parametrize("shape", [-0.2, -1e-3, -1e-6, 1e-7, 1e-4, 1.1e-2, 0.3, 1.0, 2.5])
@pytest.mark.parametrize("t", [1e-4, 0.3, 1.0, 4.0])
def test_every_derivative_matches_finite_differences(t, shape):
    # An irregular step keeps the differences off a shape of exactly 0, which the loss nudges.
    assert derivatives_at(t, shape) == pytest.approx(finite_differences(t, shape, 2.3e-4), rel=1e-6, abs=1e-6)


@given(t=st.floats(0.01, 30), shape=st.floats(-0.9, 1.5))
def test_they_match_on_both_sides_of_the_end_point(t, shape):
    assume(abs(1 + shape * t - SMALLEST_BASE) > 0.05 and abs(shape) > 1e-3)
    assert derivatives_at(t, shape) == pytest.approx(finite_differences(t, shape, 1e-4), rel=1e-4, abs=1e-3)


def test_they_match_far_past_the_end_point():
    assert derivatives_at(9.0, -0.5) == pytest.approx(finite_differences(9.0, -0.5, 1e-3), rel=1e-6, abs=1e-5)


@pytest.mark.parametrize("t", [0.2, 3.0, 50.0])
def test_a_shape_of_zero_gives_the_exponential_limits(t):
    assert derivatives_at(t, 0.0) == pytest.approx((1 - t, t - t**2 / 2, t, t**2 - t, 2 * t**3 / 3 - t**2))


@pytest.mark.parametrize("sign", [-1, 1])
def test_the_series_joins_the_closed_form(sign):
    shapes = sign * SERIES_LIMIT / 5 * np.array([1 - 1e-9, 1 + 1e-9])
    inside, outside = derivatives(np.full(2, 5.0), shapes).T
    assert inside == pytest.approx(outside, rel=1e-8)
