"""The GPD's likelihood in its orthogonal parameters, ν = σ(1 + ξ) and ξ."""

import math

import torch

from evabench_regression.base.tail import SMALLEST_BASE

#: ξ = 0.6 tanh(b) + 0.1 lies between −0.5 and 0.7.
SHAPE_CENTRE, SHAPE_REACH = 0.1, 0.6
#: Nearer to 0, the derivative in the shape cancels in single precision.
SMALLEST_SHAPE = 1e-4
LARGEST_LOG_NU = 25.0


def gpd_parameters(a: torch.Tensor, b: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
    """The scale and shape that a network's two outputs stand for."""
    shape = SHAPE_REACH * b.tanh() + SHAPE_CENTRE
    return a.clamp(-LARGEST_LOG_NU, LARGEST_LOG_NU).exp() / (1 + shape), shape


def outputs_for(scale: float, shape: float) -> tuple[float, float]:
    """The inverse of `gpd_parameters`. A shape out of reach is moved to where tanh still has a slope."""
    share = min(max((shape - SHAPE_CENTRE) / SHAPE_REACH, -0.95), 0.95)
    return math.log(scale * (1 + SHAPE_CENTRE + SHAPE_REACH * share)), math.atanh(share)


def orthogonal_loss(excesses: torch.Tensor, a: torch.Tensor, b: torch.Tensor) -> torch.Tensor:
    """The negative log-likelihood of each excess, continued along its tangent near and past the end point."""
    scale, shape = gpd_parameters(a, b)
    shape = shape + (shape.abs() < SMALLEST_SHAPE) * (SMALLEST_SHAPE - shape.detach())
    growth = excesses * (shape / scale)
    inside = growth.clamp(min=SMALLEST_BASE - 1)
    beyond = (growth - (SMALLEST_BASE - 1)).clamp(max=0)
    return scale.log() + (1 + 1 / shape) * (inside.log1p() + beyond / SMALLEST_BASE)
