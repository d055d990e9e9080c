"""A stack of gated recurrent networks (Cho et al.), which read a window from its oldest row to its latest."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch
from numpy.typing import NDArray

from evabench_regression.eqrn.network.layers import ACTIVATIONS, SHAPE_DAMPING, Stackable


@dataclass(frozen=True)
class Recurrent(Stackable):
    """One GRU layer whose last state gives the outputs, and beside it a linear path to the first output.

    A row of inputs is the window, flattened, and then `extras` features that every step sees. The path starts
    at the extras if there are any, and otherwise at the window. A GRU's state is bounded, and the path is not.
    """

    lags: int
    columns: int
    hidden: int
    extras: int
    #: With a level, the first output is that quantile. Without, the two outputs stand for a GPD's parameters.
    level: float | None
    varying_shape: bool = False

    @cached_property
    def blocks(self) -> list[tuple[int, int]]:
        """The gates' matrices for the inputs and for the state, the last layer, the path, and two biases."""
        gates, path = 3 * self.hidden, self.extras or self.lags * self.columns
        inputs = self.columns + self.extras
        return [(gates, inputs), (gates, self.hidden), (2, self.hidden), (1, path), (gates, 1), (2, 1)]

    def initial_weights(self, outputs: tuple[float, float], rng: np.random.Generator) -> NDArray[np.float32]:
        """Random gates in a network that gives these outputs everywhere."""
        blocks = [rng.uniform(-1, 1, block) / np.sqrt(block[1]) for block in self.blocks]
        blocks[2][:] = blocks[3][:] = 0
        blocks[-1][:, 0] = outputs
        return np.concatenate([block.ravel() for block in blocks]).astype(np.float32)

    def outputs(self, weights: torch.Tensor, inputs: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        from_input, from_state, last, path, gate_bias, last_bias = self.unpack(weights)
        window, extras = inputs.mT.contiguous().split([self.lags * self.columns, self.extras], dim=1)
        from_row, from_extras = from_input.split([self.columns, self.extras], dim=2)
        bias = torch.baddbmm(gate_bias, from_extras, extras) if self.extras else gate_bias
        state = inputs.new_zeros(len(weights), self.hidden, inputs.shape[1])
        for row in window.split(self.columns, dim=1):
            gates, news = torch.baddbmm(bias, from_row, row).split(2 * self.hidden, dim=1)
            recalled_gates, recalled = torch.bmm(from_state, state).split(2 * self.hidden, dim=1)
            reset, update = (gates + recalled_gates).sigmoid_().chunk(2, dim=1)
            state = torch.lerp(ACTIVATIONS["tanh"](torch.addcmul(news, reset, recalled)), state, update)
        (a, b), effects = last_bias.unbind(1), torch.bmm(last, state).unbind(1)
        a = a + torch.bmm(path, extras if self.extras else window).squeeze(1) + effects[0]
        return a, (b + SHAPE_DAMPING * effects[1] if self.varying_shape else b)

    def losses(self, responses: torch.Tensor, a: torch.Tensor, b: torch.Tensor) -> torch.Tensor:
        if self.level is None:
            return super().losses(responses, a, b)
        return torch.maximum(self.level * (responses - a), (self.level - 1) * (responses - a))

    def penalty_gradient(self, weights: torch.Tensor, l2: float, sparsity: float) -> torch.Tensor:
        """Of l2·Σw² over the GRU's matrices and the last layer. The path and the biases are free."""
        gradient = 2 * l2 * weights
        for free in self.unpack(gradient)[3:]:
            free.zero_()
        return gradient
