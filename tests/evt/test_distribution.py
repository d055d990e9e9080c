import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from evabench import evt

pytestmark = pytest.mark.filterwarnings("error")
SHAPES = np.array([-1.5, -1, -0.4, -1e-9, 0, 1e-15, 1e-7, 0.3, 2])[:, None]


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (evt.gpd_cdf, "cdf"),
        (evt.gpd_survival, "sf"),
        (evt.gpd_log_survival, "logsf"),
        (evt.gpd_log_density, "logpdf"),
    ],
)
def test_functions_of_the_excess_match_scipy_inside_and_outside_the_support(ours, theirs):
    excess = np.array([-1, 0, 1e-12, 0.7, 3, 40, 1e4])
    assert_allclose(ours(excess, 2, SHAPES), getattr(stats.genpareto(SHAPES, scale=2), theirs)(excess), 1e-10)


def test_quantiles_match_scipy_up_to_the_end_point():
    p = np.array([0, 1e-30, 0.3, 0.999, 1])
    assert_allclose(evt.gpd_quantile(p, 2, SHAPES), stats.genpareto.ppf(p, SHAPES, scale=2), 1e-10, 1e-25)
    assert_allclose(evt.gpd_inverse_survival(p, 2, SHAPES), stats.genpareto.isf(p, SHAPES, scale=2), 1e-10)


def test_an_excess_at_the_end_point_is_not_nan():
    assert evt.gpd_survival(4, 2, -0.5) == 0
    assert evt.gpd_log_density(4, 2, -0.5) == -np.inf
    assert evt.gpd_log_density(2, 2, -1) == -np.log(2)


@given(st.floats(1e-6, 1 - 1e-6), st.floats(1e-9, 1e12), st.floats(-1, 3))
def test_the_cdf_inverts_the_quantile(level, scale, shape):
    assert evt.gpd_cdf(evt.gpd_quantile(level, scale, shape), scale, shape) == pytest.approx(level, rel=1e-9)


def test_each_draw_follows_its_own_parameters():
    scale, shape = np.linspace(1, 9, 5000), np.linspace(-0.5, 1, 5000)
    draws = evt.gpd_sample(scale, shape, np.random.default_rng(0))
    assert stats.kstest(stats.genpareto.cdf(draws, shape, scale=scale), "uniform").pvalue > 0.001


@pytest.mark.parametrize(
    ("arguments", "cause"), [((0.5, 0, 0), "scale"), ((0.5, 1, np.nan), "shape"), ((1.5, 1, 0), "level")]
)
def test_impossible_arguments_are_named(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        evt.gpd_quantile(*arguments)


@pytest.mark.parametrize("shape", [-0.7, -1e-5, 0, 1e-9, 2e-5, 0.4])
def test_growth_and_its_derivative_match_scipy(shape):
    below, at, above = stats.genpareto.isf(np.exp(-6), shape + np.array([-1e-5, 0, 1e-5]))
    assert evt.quantile_growth(6, shape) == pytest.approx((at, (above - below) / 2e-5), rel=1e-7)


def test_the_asymmetric_loss_is_linear_outside_a_band_around_either_sign_of_truth():
    assert_allclose(evt.asymmetric_loss(100, [89, 99.5, 101, 111]), [9, 0, 0, 1])
    assert_allclose(evt.asymmetric_loss(-100, [-111, -100.5, -89]), [9, 0, 1])
    assert_allclose(evt.asymmetric_loss(10, [7, 14], under=2, over=3, band=0.1), [4, 9])
    with pytest.raises(ValueError, match="at least 0"):
        evt.asymmetric_loss(1, 1, under=-1)


def test_importing_loads_neither_numba_nor_scipy():
    code = (
        "import sys, evabench.evt, evabench_univariate; sys.exit(bool({'numba', 'scipy'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
