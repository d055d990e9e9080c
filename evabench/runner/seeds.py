"""Seeds, as hashes of what they are for. No seed depends on the order or the place of the work."""

from hashlib import blake2b

import numpy as np


def data_generator(stream: str, replication: int) -> np.random.Generator:
    """The generator of one data set."""
    return np.random.default_rng(_hash(f"data {stream} {replication}", size=16))


def estimator_seed(stream: str, replication: int) -> int:
    """The `random_state` of every estimator in one replication.

    Sharing it gives common random numbers, which sharpen paired comparisons. It fits R's signed integers.
    """
    return _hash(f"estimator {stream} {replication}", size=4) >> 1


def _hash(text: str, size: int) -> int:
    return int.from_bytes(blake2b(text.encode(), digest_size=size).digest(), "little")
