"""A tail, or a quantile, that is the mean over some trained networks."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from evabench.evt.arrays import Floats
from evabench_regression.eqrn.network.jobs import Trained
from evabench_regression.eqrn.network.runtime import one_thread

if TYPE_CHECKING:
    from evabench_regression.eqrn.network.layers import Stackable


#: Prediction takes this many rows at a time, so that its memory does not grow with them.
PREDICTION_ROWS = 2048


@dataclass(frozen=True, eq=False)
class InputScaling:
    """From features to a network's inputs: held within the exceedances' range, standardised, and drawn in."""

    lowest: Floats
    highest: Floats
    centre: Floats
    spread: Floats

    @classmethod
    def of(cls, features: Floats) -> Self:
        """Learn from the exceedances' features. One that barely varies among them is not blown up."""
        spread = np.maximum(features.std(axis=0), 0.1)
        return cls(features.min(axis=0), features.max(axis=0), features.mean(axis=0), spread)

    def __call__(self, features: Floats) -> Floats:
        # log ν grows linearly with a far input, so after asinh the scale grows as a power, not exponentially.
        return np.arcsinh((np.clip(features, self.lowest, self.highest) - self.centre) / self.spread)


@dataclass(frozen=True, eq=False)
class NetworkTail:
    """The weights are NumPy arrays, so a tail trained on any device pickles, and predicts on the CPU."""

    architecture: "Stackable"
    scaling: InputScaling
    networks: list[Trained]

    def parameters(self, features: Floats) -> tuple[Floats, Floats]:
        import torch

        from evabench_regression.eqrn.network.likelihood import gpd_parameters

        weights = torch.from_numpy(np.stack([network.weights for network in self.networks])).double()
        scale, shape = np.empty(len(features)), np.empty(len(features))
        with one_thread():
            for first in range(0, len(features), PREDICTION_ROWS):
                rows = slice(first, first + PREDICTION_ROWS)
                inputs = torch.from_numpy(self.scaling(features[rows])).double().expand(len(weights), -1, -1)
                scales, shapes = gpd_parameters(*self.architecture.outputs(weights, inputs))
                scale[rows], shape[rows] = scales.mean(0).numpy(), shapes.mean(0).numpy()
        return scale, shape


@dataclass(frozen=True, eq=False)
class NetworkQuantile:
    """The mean of some networks' first output."""

    architecture: "Stackable"
    networks: list[Trained]

    def quantile(self, inputs: Floats) -> Floats:
        import torch

        weights = torch.from_numpy(np.stack([network.weights for network in self.networks])).double()
        with one_thread():
            parts = [
                self.architecture.outputs(weights, rows.expand(len(weights), -1, -1))[0].mean(0)
                for rows in torch.from_numpy(inputs).split(PREDICTION_ROWS)
            ]
        return torch.cat(parts).numpy()
