import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from evabench import evt

pytestmark = pytest.mark.filterwarnings("ignore::evabench.evt.FitWarning")


def draw(shape, size, seed=0):
    return stats.genpareto.rvs(shape, size=size, random_state=np.random.default_rng(seed))


def least_loss_on_a_grid(excesses, weights):
    theta = np.expm1(np.linspace(-25, 45, 3000)) / excesses.max()
    logs = np.log1p(np.outer(theta, excesses)) @ weights / weights.sum()
    shape = np.maximum(logs, -1)
    return min(np.min(np.log(shape / theta) + (1 + 1 / shape) * logs), np.log(excesses.max())) * weights.sum()


@pytest.mark.parametrize("weighted", [False, True])
def test_no_point_of_a_fine_grid_beats_the_fit_of_a_small_sample(weighted):
    rng = np.random.default_rng(0)
    for size in [*range(3, 66), *range(3, 13)] * 8:
        excesses = evt.gpd_sample(1, rng.uniform(-1.2, 2), rng, size)
        # A cluster of tiny excesses gives the likelihood a second peak.
        excesses[: rng.integers(size)] *= rng.choice([1, 1, 1e-2, 1e-5])
        weights = rng.exponential(size=size) ** 2 if weighted else np.ones(size)
        fit = evt.fit_gpd(excesses, weights if weighted else None)
        assert fit.shape >= -1
        assert fit.negative_log_likelihood <= least_loss_on_a_grid(excesses, weights) + 1e-8


@pytest.mark.parametrize("shape", [-0.4, 0, 0.2, 1, 3])
@pytest.mark.parametrize("size", [65, 1000])
def test_the_fit_agrees_with_scipy_and_is_at_least_as_likely(shape, size):
    excesses = draw(shape, size)
    theirs = stats.genpareto.fit(excesses, shape, floc=0, scale=1)
    fit = evt.fit_gpd(excesses)
    assert (fit.shape, 0, fit.scale) == pytest.approx(theirs, abs=1e-3)
    assert fit.negative_log_likelihood <= stats.genpareto.nnlf(theirs, excesses) + 1e-9


def test_evenly_spaced_excesses_stop_at_the_boundary_with_a_warning():
    with pytest.warns(evt.FitWarning, match="boundary"):
        fit = evt.fit_gpd([1, 2, 3, 4, 5])
    assert (fit.scale, fit.shape) == (5, -1)
    assert fit.negative_log_likelihood == pytest.approx(5 * np.log(5))


@given(st.integers(-9, 12), st.floats(-0.4, 2), st.integers(0, 1000))
def test_the_fit_is_the_same_in_any_unit(power, shape, seed):
    excesses = draw(shape, 80, seed)
    fit, rescaled = evt.fit_gpd(excesses), evt.fit_gpd(excesses * 10.0**power)
    assert (rescaled.scale / 10.0**power, rescaled.shape) == pytest.approx((fit.scale, fit.shape), abs=1e-8)


def exponential_looking():
    """Excesses whose standard deviation equals their mean, which puts the estimate of the shape at 0."""
    bulk = draw(0, 200)
    bulk = bulk[bulk < 4]
    n, s1, s2 = len(bulk) + 1, bulk.sum(), (bulk**2).sum()
    return np.append(bulk, np.roots([n - 2, -4 * s1, n * s2 - 2 * s1**2]).max())


def test_a_shape_of_zero_is_found_to_full_accuracy():
    excesses = exponential_looking()
    fit = evt.fit_gpd(excesses)
    assert (fit.scale, fit.shape) == pytest.approx((excesses.mean(), 0), abs=1e-9)


def test_whole_weights_act_as_repeats_and_zero_weights_leave_the_support_free():
    excesses, counts = draw(-0.2, 100), np.arange(100) % 4
    excesses[0] = 1e6
    weighted, repeated = evt.fit_gpd(excesses, counts), evt.fit_gpd(np.repeat(excesses, counts))
    assert (weighted.scale, weighted.shape) == pytest.approx((repeated.scale, repeated.shape))
    for information in ("observed", "expected"):
        assert_allclose(weighted.covariance(information), repeated.covariance(information), 1e-6)


@pytest.mark.parametrize("excesses", [draw(-0.2, 200), exponential_looking(), draw(0.8, 200)])
def test_the_observed_information_matches_finite_differences(excesses):
    fit = evt.fit_gpd(excesses)

    def loss(shift):
        return stats.genpareto.nnlf((fit.shape + shift[1], 0, fit.scale + shift[0]), excesses)

    steps = 2e-5 * np.eye(2)
    hessian = [[loss(a + b) - loss(a - b) - loss(b - a) + loss(-a - b) for a in steps] for b in steps]
    assert_allclose(np.linalg.inv(fit.covariance()), np.array(hessian) / 4e-5**2, 1e-4)


def test_the_observed_information_approaches_the_expected():
    fit = evt.fit_gpd(3 * draw(0.2, 100_000))
    assert_allclose(fit.covariance("observed"), fit.covariance("expected"), 0.05)


def test_a_batch_gives_the_single_fits_and_nan_for_a_group_with_none():
    rows = draw(0.1, (4, 30))
    singles = [(fit.scale, fit.shape) for fit in map(evt.fit_gpd, rows)]
    assert list(zip(*evt.fit_gpd_batch(rows), strict=True)) == singles
    scales, shapes = evt.fit_gpd_batch([1, 2, 0, 1, 2, *rows[0]], [2, 0, 3, 30])
    assert np.isnan([scales[:3], shapes[:3]]).all()
    assert (scales[3], shapes[3]) == singles[0]


@pytest.mark.parametrize("sizes", [[2, 2], [4, -1], [1.5, 1.5], [[3]], [], None])
def test_a_batch_refuses_sizes_that_do_not_partition_the_excesses(sizes):
    with pytest.raises(ValueError, match="sizes"):
        evt.fit_gpd_batch([1, 2, 3], sizes)


@pytest.mark.parametrize(
    ("excesses", "weights", "cause"),
    [
        ([1, 2], None, "at least 3"),
        ([0, 1, 2], None, "positive"),
        ([1, 2, np.nan], None, "NaN"),
        ([1, 2, 3], [1, 1], "one per excess"),
        ([1, 2, 3], [1, -1, 1], "negative"),
        ([1, 2, 3], [0, 0, 0], "positive weight"),
    ],
)
def test_unusable_excesses_and_weights_are_named(excesses, weights, cause):
    with pytest.raises(ValueError, match=cause):
        evt.fit_gpd(excesses, weights)
