from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

torch = pytest.importorskip("torch")

from evabench_regression.base.tail import gpd_loss  # noqa: E402
from evabench_regression.eqrn.network import layers, training  # noqa: E402
from evabench_regression.eqrn.network.layers import Architecture  # noqa: E402
from evabench_regression.eqrn.network.likelihood import gpd_parameters, orthogonal_loss, outputs_for  # noqa: E402
from evabench_regression.eqrn.network.training import Job, Settings, train  # noqa: E402

ARCHITECTURE = Architecture(3, (5, 4), "tanh", varying_shape=True)
SETTINGS = Settings(
    l2=1, sparsity=0.5, learning_rate=0.01, batch_size=64, min_epochs=1, max_epochs=60, patience=4
)


def tensors(*values, dtype=torch.float64):
    return [torch.tensor(value, dtype=dtype, requires_grad=True) for value in values]


def make_table(n=600):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n, 3))
    return np.column_stack([X, np.exp(X[:, 0] / 2) * rng.exponential(size=n)]).astype(np.float32)


def make_job(seed, rows, held_out=100):
    rng = np.random.default_rng(seed)
    order = rng.permutation(600)
    return Job(ARCHITECTURE.initial_weights((0, 0), rng), order[:rows], order[rows : rows + held_out], rng)


@given(st.floats(0.01, 100), st.floats(-0.45, 0.65).filter(lambda x: abs(x) > 1e-3), st.floats(0.001, 0.999))
def test_loss_is_scipys_negative_log_density(scale, shape, level):
    law = stats.genpareto(shape, scale=scale)
    loss = orthogonal_loss(*tensors(law.ppf(level), *outputs_for(scale, shape)))
    assert loss.item() == pytest.approx(-law.logpdf(law.ppf(level)), abs=1e-9)


def test_loss_past_the_end_point_is_the_one_that_selection_uses():
    excesses = np.linspace(2, 6, 50)
    loss = orthogonal_loss(*tensors(excesses, *outputs_for(1, -0.3))).detach().numpy()
    np.testing.assert_allclose(loss, gpd_loss(excesses, 1.0, -0.3))
    assert (np.diff(loss) > 0).all()


@pytest.mark.parametrize("shape", [-0.3, 0.01, 0.5])
def test_loss_gradient_matches_finite_differences_on_both_sides_of_the_end_point(shape):
    assert torch.autograd.gradcheck(orthogonal_loss, tensors([0.1, 1, 3.2, 3.32, 9], *outputs_for(1, shape)))


def test_gradient_at_shape_zero_is_the_exponential_limit_in_single_precision():
    z, a, b = tensors(3.0, *outputs_for(1, 0), dtype=torch.float32)
    orthogonal_loss(z, a, b).backward()
    # At fixed ν = 1, ∂ℓ/∂ξ tends to 2z − z²/2 − 1.
    assert a.grad.item() == pytest.approx(1 - 3, abs=2e-3)
    assert b.grad.item() == pytest.approx((6 - 4.5 - 1) * 0.6 * (1 - 1 / 36), abs=5e-3)


@given(st.floats(1e-30, 1e12), st.floats(-1e6, 1e6), st.floats(-1e6, 1e6))
def test_loss_is_finite_whatever_the_outputs(excess, a, b):
    assert orthogonal_loss(*tensors(excess, a, b, dtype=torch.float32)).isfinite()


@pytest.mark.parametrize("activation", layers.ACTIVATIONS)
def test_activations_are_torchs(activation):
    x = torch.linspace(-20, 20, 81)
    torch.testing.assert_close(layers.ACTIVATIONS[activation](x), getattr(torch.nn.functional, activation)(x))


@given(st.lists(st.integers(1, 6), min_size=1, max_size=3), st.booleans())
def test_a_new_network_is_the_pooled_fit(hidden, varying):
    architecture, rng = Architecture(2, tuple(hidden), "silu", varying), np.random.default_rng(0)
    weights = torch.from_numpy(architecture.initial_weights(outputs_for(3, -0.2), rng))[None]
    scale, shape = gpd_parameters(*architecture.outputs(weights, torch.arange(14.0).view(1, 7, 2)))
    np.testing.assert_allclose(scale, 3, rtol=1e-5)
    np.testing.assert_allclose(shape, -0.2, rtol=1e-5)


def test_training_is_torchs_adam_on_the_penalised_likelihood():
    table, job, epochs = make_table(), make_job(1, rows=50), 25
    blocks = [b[0].clone().requires_grad_() for b in ARCHITECTURE.unpack(torch.tensor(job.weights)[None])]
    first, first_bias, second, second_bias, last, last_bias = blocks
    optimiser, average = torch.optim.Adam(blocks, lr=0.01), torch.tensor(job.weights)
    x, z = torch.from_numpy(table[job.training]).T.split(3)
    for _ in range(epochs):
        effects = last @ torch.tanh(second @ torch.tanh(first[:-1] @ x + first_bias) + second_bias)
        a, b = last_bias[0] + effects[0] + first[-1] @ x, last_bias[1] + layers.SHAPE_DAMPING * effects[1]
        penalty = sum(matrix.square().sum() for matrix in (first, second, last))
        penalty += 0.5 * (first.square().sum(0) + layers.NEGLIGIBLE_NORM**2).sqrt().log().sum()
        optimiser.zero_grad()
        ((orthogonal_loss(z[0], a, b).sum() + penalty) / 50).backward()
        optimiser.step()
        average.lerp_(torch.cat([block.detach().flatten() for block in blocks]), training.AVERAGING)
    (trained,) = train(ARCHITECTURE, replace(SETTINGS, min_epochs=epochs, max_epochs=epochs), table, [job])
    np.testing.assert_allclose(trained.weights, average, atol=1e-5)


def test_a_stacked_network_ends_as_it_does_alone():
    table, sizes = make_table(), [(40, 10), (130, 300), (300, 50), (64, 530)]
    stacked = train(ARCHITECTURE, SETTINGS, table, [make_job(i, *size) for i, size in enumerate(sizes)])
    assert len({network.epoch for network in stacked}) > 1
    for i, network in enumerate(stacked):
        (alone,) = train(ARCHITECTURE, SETTINGS, table, [make_job(i, *sizes[i])])
        assert network.epoch == alone.epoch
        np.testing.assert_allclose(network.weights, alone.weights, atol=1e-4)


def test_the_weights_kept_are_those_of_the_least_validation_loss():
    table, settings = make_table(), replace(SETTINGS, l2=0, sparsity=0, learning_rate=0.1, patience=60)
    job = make_job(2, rows=15, held_out=550)
    (best,) = train(ARCHITECTURE, settings, table, [job])
    (last,) = train(ARCHITECTURE, replace(settings, min_epochs=60), table, [make_job(2, 15, 550)])
    rows = torch.from_numpy(table[job.validation])
    scale, shape = gpd_parameters(
        *ARCHITECTURE.outputs(torch.from_numpy(best.weights)[None], rows[None, :, :3])
    )
    expected = gpd_loss(table[job.validation, 3], scale.numpy(), shape.numpy()).mean()
    assert best.loss == pytest.approx(expected, rel=1e-4)
    assert best.loss < last.loss
