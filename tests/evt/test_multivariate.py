import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from evabench import evt

PAIRS = np.triu_indices(3, 1)
LAWS = {
    "gumbel": stats.gumbel_r,
    "frechet": stats.invweibull(1),
    "exponential": stats.expon,
    "uniform": stats.uniform,
    "normal": stats.norm,
    "laplace": stats.laplace,
}


def test_the_coefficients_of_coputopia(data_file):
    data = pd.read_csv(data_file("Coputopia.csv"))
    Y = data[["Y1", "Y2", "Y3"]]
    assert evt.chi_bar(Y, 0.995)[PAIRS] == pytest.approx([0.3460, 0.5340, 0.4344], abs=5e-5)
    chi, chi_bar = (evt.by_subgroup(f, Y, data["Season"], 0.995) for f in (evt.chi, evt.chi_bar))
    assert chi["S1"][PAIRS] == pytest.approx([0.095, 0.171, 0.133], abs=5e-4)
    assert chi["S2"][PAIRS] == pytest.approx([0.076, 0.210, 0.133], abs=5e-4)
    assert chi_bar["S1"][PAIRS] == pytest.approx([0.385, 0.501, 0.449], abs=5e-4)
    assert chi_bar["S2"][PAIRS] == pytest.approx([0.346, 0.544, 0.449], abs=5e-4)


def test_a_continuous_covariate_is_cut_at_its_quantiles():
    rng = np.random.default_rng(0)
    covariate, Y = np.arange(1000.0), rng.normal(size=(1000, 2))
    Y[700:, 1] = Y[700:, 0]
    found = evt.by_subgroup(evt.chi, Y, covariate, 0.9, cuts=[0.7])
    assert found[0, 0.7] == pytest.approx(evt.chi(Y[:700], 0.9))
    assert found[0.7, 1][0, 1] == pytest.approx(1)


def test_a_pair_with_no_joint_exceedance_has_no_chi_bar():
    x = np.arange(100.0)
    with pytest.warns(evt.FitWarning, match="no joint exceedance"):
        assert np.isnan(evt.chi_bar(np.column_stack([x, -x]), 0.9)[0, 1])


def test_the_variogram_is_its_definition_even_with_ties():
    Y = (np.random.default_rng(0).normal(size=(300, 3)) @ np.triu(np.ones((3, 3)))).round(1)
    ranks = stats.rankdata(Y, axis=0)
    logs = np.log(1 - ranks / 301)
    gaps = logs[:, :, None] - logs[:, None, :]
    rooted = [gaps[ranks[:, m] / 300 > 0.8].var(axis=0, ddof=1) for m in range(3)]
    assert evt.extremal_variogram(Y, 0.8) == pytest.approx(np.mean(rooted, axis=0), abs=1e-12)


def test_highams_example():
    nearest = evt.nearest_correlation([[1, 1, 0], [1, 1, 1], [0, 1, 1]])
    assert nearest[PAIRS] == pytest.approx([0.7607, 0.1573, 0.7607], abs=5e-5)


@given(seed=st.integers(0, 1000), size=st.integers(2, 12))
def test_the_nearest_correlation_matrix_is_one_and_is_its_own_nearest(seed, size):
    nearest = evt.nearest_correlation(np.random.default_rng(seed).uniform(-1, 1, (size, size)), 1e-3)
    assert np.linalg.eigvalsh(nearest).min() > 0.999e-3
    assert evt.nearest_correlation(nearest) == pytest.approx(nearest, abs=1e-9)


@pytest.mark.parametrize(("size", "rho", "bound"), [(50, 0.5, 6.0), (50, 0.2, 3.35), (5, 0.9, 20.0)])
def test_far_gaussian_tails_agree_with_the_integral_over_the_common_factor(size, rho, bound):
    def log_integrand(z):
        return stats.norm.logpdf(z) + size * stats.norm.logsf((bound - np.sqrt(rho) * z) / np.sqrt(1 - rho))

    grid = np.linspace(0, 40, 4001)
    peak, height = grid[log_integrand(grid).argmax()], log_integrand(grid).max()
    exact = height + np.log(
        integrate.quad(lambda z: np.exp(log_integrand(z) - height), peak - 8, peak + 8)[0]
    )
    found = evt.gaussian_rectangle(
        np.full(size, bound), np.full(size, np.inf), rho + (1 - rho) * np.eye(size)
    )
    assert exact < np.log(1e-21)
    assert abs(found.log_probability - exact) < min(0.02, 5 * found.relative_error)


@given(seed=st.integers(0, 1000))
def test_moderate_rectangles_agree_with_scipy(seed):
    rng = np.random.default_rng(seed)
    root = rng.normal(size=(4, 6))
    lower = np.append(rng.normal(size=2), [-np.inf, -np.inf])
    upper = np.array([np.inf, lower[1] + 3, rng.normal(), np.inf])
    exact = stats.multivariate_normal(cov=root @ root.T, seed=0).cdf(upper, lower_limit=lower)
    assert np.exp(evt.gaussian_rectangle(lower, upper, root @ root.T)[0]) == pytest.approx(
        exact, rel=0.01, abs=3e-5
    )


def test_a_singular_covariance_is_refused():
    with pytest.raises(ValueError, match="not positive definite"):
        evt.gaussian_rectangle([1, 1], [2, 2], np.ones((2, 2)))


@pytest.mark.parametrize("name", LAWS)
@given(exponential=st.floats(1e-6, 15))
def test_known_margins_are_scipys(name, exponential):
    margins, value = evt.KnownMargins(name), LAWS[name].isf(np.exp(-exponential))
    assert margins.from_exponential(exponential) == pytest.approx(value, rel=1e-6, abs=1e-9)
    assert margins.to_exponential([-np.inf, value, np.inf]) == pytest.approx(
        [0, exponential, np.inf], rel=1e-6
    )


@pytest.mark.parametrize("name", sorted(set(LAWS) - {"uniform"}))
def test_known_margins_keep_their_digits_far_out(name):
    margins = evt.KnownMargins(name)
    assert margins.to_exponential(margins.from_exponential(200.0)) == pytest.approx(200)


def test_estimated_margins_are_empirical_in_the_body_and_extrapolate():
    Y = np.random.default_rng(0).exponential([1, 100], (50_000, 2))
    body, tail = evt.EstimatedMargins(Y).to_exponential([[1, 100], [11, 1100]])
    assert body == pytest.approx(-np.log(np.mean(Y > [1, 100], axis=0)))
    assert tail == pytest.approx([11, 11], rel=0.15)
