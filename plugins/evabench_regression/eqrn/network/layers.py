"""A stack of perceptrons of one architecture. Each network's weights are one row of a matrix."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch
from numpy.typing import NDArray

from evabench_regression.eqrn.network.likelihood import orthogonal_loss

ACTIVATIONS: dict[str, Callable[[torch.Tensor], torch.Tensor]] = {
    "silu": torch.nn.functional.silu,
    # Torch's own tanh can take six times as long as its sigmoid.
    "tanh": lambda x: (2 * x).sigmoid_().mul(2).sub_(1),
    "sigmoid": torch.sigmoid,
    "relu": torch.relu,
}
#: First weights are uniform within ±GAIN/√(inputs of the layer), so each unit sees inputs of variance 3.
GAIN = 3.0
#: The shape is harder to estimate than the scale, so the hidden units move it less.
SHAPE_DAMPING = 0.7
#: An input whose weights have a smaller norm than this is as good as switched off.
NEGLIGIBLE_NORM = 0.015


class Stackable(ABC):
    """What training and prediction need of a kind of network."""

    @cached_property
    @abstractmethod
    def blocks(self) -> list[tuple[int, int]]:
        """The shapes of the matrices, in their order in a row of weights."""

    @abstractmethod
    def outputs(self, weights: torch.Tensor, inputs: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        """a and b, as (network, row), from inputs as (network, row, feature)."""

    @abstractmethod
    def penalty_gradient(self, weights: torch.Tensor, l2: float, sparsity: float) -> torch.Tensor:
        """Of the penalty that is added to the summed loss."""

    def losses(self, responses: torch.Tensor, a: torch.Tensor, b: torch.Tensor) -> torch.Tensor:
        """The loss of each row. By default, the responses are excesses and the outputs stand for a GPD."""
        return orthogonal_loss(responses, a, b)

    def unpack(self, weights: torch.Tensor) -> list[torch.Tensor]:
        """Views of the blocks, with the networks along the first axis."""
        parts = weights.split([rows * columns for rows, columns in self.blocks], dim=1)
        return [part.unflatten(1, block) for part, block in zip(parts, self.blocks, strict=True)]


@dataclass(frozen=True)
class Architecture(Stackable):
    """Hidden layers that give (a, b), and beside them a linear path from the inputs to a = log ν."""

    inputs: int
    hidden: tuple[int, ...]
    activation: str
    varying_shape: bool

    @cached_property
    def blocks(self) -> list[tuple[int, int]]:
        """The shapes of each layer's matrix and bias, in their order in a row of weights.

        The first matrix has an extra row, the linear path. With a constant shape, b is its bias alone.
        """
        shapes = [(self.hidden[0] + 1, self.inputs), (self.hidden[0], 1)]
        for before, width in zip(self.hidden, self.hidden[1:], strict=False):
            shapes += [(width, before), (width, 1)]
        return [*shapes, (1 + self.varying_shape, self.hidden[-1]), (2, 1)]

    def initial_weights(self, outputs: tuple[float, float], rng: np.random.Generator) -> NDArray[np.float32]:
        """Random hidden layers in a network that gives these outputs everywhere."""
        blocks = [rng.uniform(-1, 1, block) for block in self.blocks]
        for matrix in blocks[::2]:
            matrix *= GAIN / np.sqrt(matrix.shape[1])
        blocks[0][-1] = blocks[-2][:] = 0
        blocks[-1][:, 0] = outputs
        return np.concatenate([block.ravel() for block in blocks]).astype(np.float32)

    def outputs(self, weights: torch.Tensor, inputs: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        """a and b, as (network, row), from inputs as (network, row, feature). A constant b has one column."""
        first, first_bias, *middle, last, last_bias = self.unpack(weights)
        first, path = first.split(self.hidden[0], dim=1)
        activation = ACTIVATIONS[self.activation]
        # With the rows along the last axis, every elementwise loop is long enough to vectorise.
        units = inputs = inputs.mT.contiguous()
        for matrix, bias in zip([first, *middle[::2]], [first_bias, *middle[1::2]], strict=True):
            units = activation(torch.bmm(matrix, units).add_(bias))
        a, b = last_bias.unbind(1)
        effects = torch.bmm(last, units).unbind(1)
        a = a + torch.bmm(path, inputs).squeeze(1) + effects[0]
        return a, (b + SHAPE_DAMPING * effects[1] if self.varying_shape else b)

    def penalty_gradient(self, weights: torch.Tensor, l2: float, sparsity: float) -> torch.Tensor:
        """Of l2·Σw² + sparsity·Σⱼ log √(‖wⱼ‖² + ε²), where wⱼ is all that leaves input j. Biases are free.

        The logarithm pulls hard on a weak input, and hardly shrinks a strong one.
        """
        gradient = torch.zeros_like(weights)
        matrices, slopes = self.unpack(weights)[::2], self.unpack(gradient)[::2]
        for matrix, slope in zip(matrices, slopes, strict=True):
            slope.add_(matrix, alpha=2 * l2)
        squared_norms = matrices[0].square().sum(1, keepdim=True)
        slopes[0].addcdiv_(matrices[0], squared_norms + NEGLIGIBLE_NORM**2, value=sparsity)
        return gradient
