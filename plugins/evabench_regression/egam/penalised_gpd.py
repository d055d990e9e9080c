"""The GPD likelihood with linear predictors and a ridge penalty: the inner problem of EGAM."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from evabench.evt.arrays import Floats
from evabench_regression.base.tail import gpd_loss

#: ξ = LOWEST_SHAPE + exp(predictor), since at −1 and below the likelihood has no maximum.
LOWEST_SHAPE = -0.9
#: The expected information is infinite from ξ = −0.5 down, so it is taken at no lower shape than this.
LOWEST_REGULAR_SHAPE = -0.4
#: No Newton step moves a predictor further than this, which keeps every exponential finite.
LONGEST_STEP = 2.0
MAX_NEWTON_STEPS = 100
MAX_HALVINGS = 30


@dataclass(frozen=True, eq=False)
class Design:
    """The columns of both predictors. A vector of coefficients holds the scale's, then the shape's."""

    scale: Floats
    shape: Floats

    def keep(self, kept: NDArray[np.bool_]) -> Self:
        """The design of some of the coefficients."""
        if kept.all():
            return self
        in_scale, in_shape = np.split(kept, [self.scale.shape[1]])
        return type(self)(self.scale[:, in_scale], self.shape[:, in_shape])

    def predictors(self, coefficients: Floats) -> Floats:
        """Two rows: log σ, and log(ξ − LOWEST_SHAPE)."""
        of_scale, of_shape = np.split(coefficients, [self.scale.shape[1]])
        return np.array([self.scale @ of_scale, self.shape @ of_shape])

    def parameters(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """σ and ξ."""
        scale, rise = np.exp(self.predictors(coefficients))
        return scale, LOWEST_SHAPE + rise

    def weighted_square(self, in_scale: Floats, mixed: Floats, in_shape: Floats) -> Floats:
        """The second derivatives in the coefficients, from each row's in the predictors."""
        # The scale's weights are positive, and a matrix times its own transpose takes half the work.
        rooted = self.scale * np.sqrt(in_scale)[:, None]
        corner = self.scale.T @ (self.shape * mixed[:, None])
        return np.block(
            [[rooted.T @ rooted, corner], [corner.T, self.shape.T @ (self.shape * in_shape[:, None])]]
        )


def penalised_loss(design: Design, excesses: Floats, penalties: Floats, coefficients: Floats) -> float:
    """Σ ℓ + ½ Σ λβ²."""
    return float(gpd_loss(excesses, *design.parameters(coefficients)).sum() + penalties @ coefficients**2 / 2)


def gradient_and_hessian(
    design: Design, excesses: Floats, penalties: Floats, coefficients: Floats
) -> tuple[Floats, Floats]:
    """Of `penalised_loss`."""
    from evabench_regression.base.derivatives import derivatives

    scale, shape = design.parameters(coefficients)
    g_scale, g_shape, h_scale, h_mixed, h_shape = derivatives(excesses / scale, shape)
    rise = shape - LOWEST_SHAPE
    gradient = np.concatenate([g_scale @ design.scale, (g_shape * rise) @ design.shape])
    hessian = design.weighted_square(
        np.maximum(h_scale, 0), h_mixed * rise, (h_shape * rise + g_shape) * rise
    )
    return gradient + penalties * coefficients, hessian + np.diag(penalties)


def expected_hessian(design: Design, penalties: Floats, coefficients: Floats) -> Floats:
    """The expected information plus the penalty, which is always positive definite."""
    shape = design.parameters(coefficients)[1]
    regular = np.maximum(shape, LOWEST_REGULAR_SHAPE)
    weight, slope = 1 / (1 + 2 * regular), (shape - LOWEST_SHAPE) / (1 + regular)
    information = design.weighted_square(weight, weight * slope, 2 * weight * slope**2 * (1 + regular))
    return information + np.diag(penalties)


def minimise(
    design: Design, excesses: Floats, penalties: Floats, start: Floats, tolerance: float = 1e-9
) -> Floats:
    """Newton's method with step halving, and Fisher scoring wherever the Hessian is not positive definite."""
    from scipy.linalg import cho_factor, cho_solve

    coefficients = _within_support(design, excesses, start)
    loss = penalised_loss(design, excesses, penalties, coefficients)
    for _ in range(MAX_NEWTON_STEPS):
        gradient, hessian = gradient_and_hessian(design, excesses, penalties, coefficients)
        try:
            factor = cho_factor(hessian)
        except np.linalg.LinAlgError:
            factor = cho_factor(expected_hessian(design, penalties, coefficients))
        step = -cho_solve(factor, gradient)
        promised = -gradient @ step / 2
        step /= max(1, np.abs(design.predictors(step)).max() / LONGEST_STEP)
        for _ in range(MAX_HALVINGS):
            if (trial := penalised_loss(design, excesses, penalties, coefficients + step)) <= loss:
                break
            step /= 2
        else:
            break
        coefficients, loss = coefficients + step, trial
        if promised < tolerance:
            break
    return coefficients


def _within_support(design: Design, excesses: Floats, coefficients: Floats) -> Floats:
    """Shrink towards 0, where ξ > 0. Past the end point the continued loss has false minima at the lowest ξ."""
    while True:
        scale, shape = design.parameters(coefficients)
        if not (scale + shape * excesses <= 0).any():
            return coefficients
        coefficients = 0.9 * coefficients
