"""Seeds, as hashes of what they are for. No seed depends on the order or the place of the work."""

import random
import sys
from collections.abc import Callable
from hashlib import blake2b
from typing import TypeVar

import numpy as np

Result = TypeVar("Result")


def data_generator(stream: str, replication: int) -> np.random.Generator:
    """The generator of one data set."""
    # The words of the 128-bit seed, which NumPy would take longer to split from an integer.
    words = np.frombuffer(blake2b(f"data {stream} {replication}".encode(), digest_size=16).digest(), "<u4")
    return np.random.Generator(np.random.PCG64(words))


def estimator_seed(stream: str, replication: int) -> int:
    """The `random_state` of every estimator in one replication.

    Sharing it gives common random numbers, which sharpen paired comparisons. It fits R's signed integers.
    """
    return _hash(f"estimator {stream} {replication}", size=4) >> 1


def scenario_seed(stream: str, replication: int) -> int:
    """For a scenario that draws from a global generator."""
    return _hash(f"scenario {stream} {replication}", size=4) >> 1


def needs_global_seeds(cls: type) -> bool:
    """Whether a class may draw from a global generator."""
    owner = next(base for base in cls.__mro__ if "avoids_global_generators" in vars(base))
    same_package = owner.__module__.partition(".")[0] == cls.__module__.partition(".")[0]
    return not (same_package and vars(owner)["avoids_global_generators"])


def seed_global_generators(seed: int) -> None:
    """Those of NumPy and Python, and of torch and numba if they are loaded."""
    np.random.seed(seed)  # noqa: NPY002
    random.seed(seed)
    if torch := sys.modules.get("torch"):
        torch.default_generator.manual_seed(seed)
    if numba := sys.modules.get("numba._helperlib"):
        # The public way, a compiled call of np.random.seed, would cost every worker a compilation.
        numba.rnd_seed(numba.rnd_get_np_state_ptr(), seed)
        numba.rnd_seed(numba.rnd_get_py_state_ptr(), seed)


def with_every_generator_loaded(work: Callable[[], Result]) -> Result:
    """Do work that seeds the global generators. If it imports another, which it could not seed, do it again."""
    while True:
        before = _loaded_generators()
        result = work()
        if _loaded_generators() == before:
            return result


def _loaded_generators() -> int:
    return ("torch" in sys.modules) + ("numba._helperlib" in sys.modules)


def seeding_digest() -> str:
    """What this file's functions give, so that a change to any of them retires stored rows, and a comment none."""
    probes = [
        (data_generator(stream, replication).integers(2**62), estimator_seed(stream, replication))
        for stream, replication in (("", 0), ("[1, {}]", 12345))
    ]
    return f"{_hash(' '.join(str(int(number)) for probe in probes for number in probe), size=8):016x}"


def _hash(text: str, size: int) -> int:
    return int.from_bytes(blake2b(text.encode(), digest_size=size).digest(), "little")
