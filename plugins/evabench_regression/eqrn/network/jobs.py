"""What goes into the training of a stack of networks, and what comes out."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Rows = NDArray[np.int64]


@dataclass(frozen=True)
class Settings:
    """What the networks of a stack have in common. The penalties are added to the summed loss."""

    l2: float
    sparsity: float
    learning_rate: float
    batch_size: int
    #: Weights from before this epoch are never kept.
    min_epochs: int
    max_epochs: int
    patience: int
    device: str = "cpu"


class Job(NamedTuple):
    """A network to train: its first weights, its rows of the table, and the generator of its batches."""

    weights: NDArray[np.float32]
    training: Rows
    validation: Rows
    rng: np.random.Generator


class Trained(NamedTuple):
    """A network's best weights, their mean validation loss, and the epoch that gave them."""

    weights: NDArray[np.float32]
    loss: float
    epoch: int
