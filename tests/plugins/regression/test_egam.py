import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import BSpline
from scipy.optimize import minimize
from scipy.stats import genpareto

from evabench_regression.base.splines import AdditiveBasis, b_splines, unit_penalty_rotation
from evabench_regression.base.tail import TailSample
from evabench_regression.egam import penalised_gpd
from evabench_regression.egam.estimator import EGAM


def draw(features, scale, shape, rng):
    k = len(features)
    return TailSample(
        features, genpareto.rvs(shape, scale=scale, size=k, random_state=rng), np.zeros(k), np.arange(k)
    )


def log_scale(features):
    return 0.6 * np.sin(3 * features[:, 0]) + 0.4 * features[:, 1]


def wavy(k, p=4, shape=0.1, seed=0):
    rng = np.random.default_rng(seed)
    features = rng.uniform(-1, 1, (k, p))
    return draw(features, np.exp(log_scale(features)), shape, rng)


def fit(sample, start=None, **parameters):
    return EGAM(**parameters)._fit_tail(sample, np.random.default_rng(1), start)


def root_mean_square(values):
    return np.sqrt(np.mean(values**2))


def small_problem(k=300):
    sample = wavy(k, p=2)
    columns = np.column_stack([np.ones(k), sample.features])
    return penalised_gpd.Design(columns, columns[:, :2]), sample.excesses, np.arange(1.0, 6.0)


@pytest.mark.parametrize("size", [4, 10])
def test_the_splines_are_scipys_and_the_penalty_is_on_second_differences(size):
    position = np.linspace(0, 1, 50)
    expected = BSpline.design_matrix(position, np.arange(-3, size + 1) / (size - 3), 3).toarray()
    assert b_splines(position, size) == pytest.approx(expected, abs=1e-12)
    assert np.diff(unit_penalty_rotation(size), 2, axis=0) == pytest.approx(np.eye(size - 2), abs=1e-12)


def test_few_values_enter_linearly_and_a_constant_not_at_all():
    index = np.arange(100.0)
    features = np.column_stack([index % 2, np.ones(100), (index % 3) ** 2, index])
    basis = AdditiveBasis(features, 10)
    assert basis.owners.tolist() == [-1, 0, 2] + [3] * 9
    assert np.corrcoef(basis.design(features)[:, 2], features[:, 2])[0, 1] == pytest.approx(1)


def test_the_gradient_and_hessian_match_finite_differences():
    problem, at = small_problem(), np.array([0.1, 0.2, -0.1, 0.15, 0.05])
    gradient, hessian = penalised_gpd.gradient_and_hessian(*problem, at)
    for j, h in enumerate(1e-6 * np.eye(5)):
        losses = [penalised_gpd.penalised_loss(*problem, point) for point in (at - h, at + h)]
        slopes = [penalised_gpd.gradient_and_hessian(*problem, point)[0] for point in (at - h, at + h)]
        assert gradient[j] == pytest.approx((losses[1] - losses[0]) / 2e-6, rel=1e-5)
        assert hessian[j] == pytest.approx((slopes[1] - slopes[0]) / 2e-6, rel=1e-5)


def test_the_expected_hessian_is_the_mean_of_the_observed():
    k, at = 400_000, np.array([0.0, 0.3])
    design = penalised_gpd.Design(np.ones((k, 1)), np.ones((k, 1)))
    excesses = genpareto.ppf((np.arange(k) + 0.5) / k, design.parameters(at)[1])
    observed = penalised_gpd.gradient_and_hessian(design, excesses, np.zeros(2), at)[1]
    assert penalised_gpd.expected_hessian(design, np.zeros(2), at) == pytest.approx(observed, rel=1e-3)


@pytest.mark.parametrize("start", [np.zeros(5), np.array([-2.0, 1, 1, -2, 0])])
def test_newton_finds_scipys_minimum_even_from_outside_the_support(start):
    design, excesses, penalties = small_problem()

    def objective(b):
        scale, shape = design.parameters(b)
        return penalties @ b**2 / 2 - genpareto.logpdf(excesses, shape, scale=scale).sum()

    expected = minimize(
        objective, np.full(5, 0.1), method="Nelder-Mead", tol=1e-7, options={"maxfev": 5000}
    ).x
    assert penalised_gpd.minimise(design, excesses, penalties, start) == pytest.approx(expected, abs=1e-4)


def test_the_smoothness_maximises_the_laplace_approximation():
    sample = wavy(3000, p=2)
    tail = fit(sample, parsimony=1)
    design = tail.design(sample.features)

    def criterion(penalties):
        problem = design, sample.excesses, penalties
        best = penalised_gpd.minimise(*problem, tail.coefficients)
        log_determinant = np.linalg.slogdet(penalised_gpd.gradient_and_hessian(*problem, best)[1])[1]
        return penalised_gpd.penalised_loss(*problem, best) + (log_determinant - np.log(penalties).sum()) / 2

    curves = tail.penalties == tail.penalties[np.flatnonzero(tail.kept).tolist().index(2)]
    assert curves.sum() == 8
    for factor in (0.7, 1.4):
        assert criterion(tail.penalties) < criterion(np.where(curves, factor, 1) * tail.penalties)


@pytest.mark.parametrize("shape", [-0.5, 0.0, 1.0])
def test_it_learns_a_known_scale(shape):
    sample = wavy(5000, shape=shape)
    scale, fitted_shape = fit(sample).parameters(sample.features)
    assert root_mean_square(np.log(scale) - log_scale(sample.features)) < 0.1
    assert np.ptp(fitted_shape) == 0
    assert fitted_shape[0] == pytest.approx(shape, abs=0.08)


def test_it_learns_an_additive_shape():
    rng = np.random.default_rng(0)
    features = rng.uniform(-1, 1, (6000, 2))
    shape = 0.2 + 0.35 * features[:, 1]
    tail = fit(draw(features, 1.0, shape, rng), shape="additive")
    assert root_mean_square(tail.parameters(features)[1] - shape) < 0.06


def test_it_copes_with_more_coefficients_than_excesses():
    sample = wavy(400, p=50)
    tail = fit(sample)
    assert len(tail.kept) > 400
    assert tail.freedom.sum() < 15
    truth = log_scale(sample.features)
    assert root_mean_square(np.log(tail.parameters(sample.features)[0]) - truth) < 0.7 * truth.std()


def test_copies_of_a_feature_and_a_wild_value_do_no_harm():
    sample = wavy(4000, p=2)
    features = np.column_stack([sample.features, -sample.features, np.ones(4000)])
    features[0, :4] = 1e9
    tail = fit(TailSample(features, sample.response, sample.threshold, sample.groups))
    assert root_mean_square(np.log(tail.parameters(features)[0]) - log_scale(sample.features)) < 0.1


def test_the_fit_is_flat_beyond_the_training_range():
    scale, _ = pickle.loads(pickle.dumps(fit(wavy(1000, p=2)))).parameters(
        np.array([[0, 1], [0, 1e9], [0, 0]])
    )
    assert scale[0] == scale[1] > scale[2]


def test_a_warm_start_keeps_the_smoothness_and_follows_the_new_sample():
    sample = wavy(1000)
    start = fit(sample)
    warm = fit(TailSample(sample.features, 2 * sample.response, sample.threshold, sample.groups), start)
    assert np.array_equal(warm.penalties, start.penalties)
    assert warm.parameters(sample.features)[0] == pytest.approx(
        2 * start.parameters(sample.features)[0], rel=0.01
    )


@given(
    k=st.sampled_from([10, 20, 150]),
    shape=st.floats(-1, 1.5),
    seed=st.integers(0, 999),
    model=st.sampled_from(["constant", "additive"]),
)
def test_awkward_samples_give_finite_parameters(k, shape, seed, model):
    rng = np.random.default_rng(seed)
    features = np.column_stack([rng.standard_cauchy((k, 2)) ** 3, np.ones(k), rng.random(k) < 0.1])
    tail = fit(draw(features, 1.0, shape, rng), shape=model)
    scale, shape = tail.parameters(np.vstack([features, 1e30 * features, -1e30 * features]))
    assert np.isfinite([np.log(scale), shape]).all()
    assert (shape > -1).all()


def test_the_degrees_of_freedom_point_to_the_feature_that_matters():
    rng = np.random.default_rng(0)
    X = rng.uniform(-1, 1, (10_000, 2))
    y = np.exp(np.sin(3 * X[:, 1])) * rng.exponential(size=len(X))
    useless, curved, threshold = EGAM(threshold_model="constant").fit(X, y).fitted_parameters()["scale_terms"]
    assert threshold == 0 <= useless < 1.5 < 3 < curved


@pytest.mark.parametrize(("name", "value"), [("n_basis", 3), ("shape", "linear"), ("parsimony", 0.5)])
def test_a_bad_parameter_is_named(name, value):
    with pytest.raises(ValueError, match=f"{name} is {value!r}"):
        EGAM(**{name: value}).validate()
