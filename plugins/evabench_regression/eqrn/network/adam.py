"""Adam (Kingma and Ba) for stacked networks, each with its own learning rate and count of steps."""

import torch

MOMENTUM, SQUARE_MOMENTUM, EPSILON = 0.9, 0.999, 1e-8


class StackedAdam:
    """The running moments of a matrix of weights, which has a row for each network."""

    def __init__(self, weights: torch.Tensor) -> None:
        self.mean, self.square = torch.zeros_like(weights), torch.zeros_like(weights)
        self.steps = torch.zeros_like(weights[:, :1])

    def step(
        self, weights: torch.Tensor, gradient: torch.Tensor, rate: torch.Tensor, moving: torch.Tensor
    ) -> None:
        """Update the weights in place. `moving` is a column of 0 and 1; a network at 0 is left as it is."""
        self.steps += moving
        self.mean.lerp_(gradient, (1 - MOMENTUM) * moving)
        self.square.lerp_(gradient.square(), (1 - SQUARE_MOMENTUM) * moving)
        spread = (self.square / (1 - SQUARE_MOMENTUM**self.steps)).sqrt_().add_(EPSILON)
        weights.addcdiv_(self.mean * (rate * moving / (1 - MOMENTUM**self.steps)), spread, value=-1)

    def keep(self, networks: torch.Tensor) -> None:
        """Forget all other networks."""
        self.mean, self.square, self.steps = self.mean[networks], self.square[networks], self.steps[networks]
