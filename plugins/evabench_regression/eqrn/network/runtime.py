"""Torch's presence, its devices and its threads."""

from collections.abc import Iterator
from contextlib import contextmanager

INSTALL_TORCH = "pip install torch"


def require_torch(estimator: str, device: str) -> None:
    """Raise an error that names the cure, if torch or the device is not there."""
    try:
        import torch
    except ImportError as error:
        raise ImportError(f"{estimator} needs torch, which is not installed: {INSTALL_TORCH}") from error
    try:
        torch.zeros(1, device=device).cpu()
    # Which of these torch raises depends on the device and on how torch was built.
    except (RuntimeError, AssertionError, ImportError) as error:
        raise ValueError(f"device is {device!r}, which torch cannot use here. Try 'cpu'.") from error


@contextmanager
def one_thread() -> Iterator[None]:
    """Keep torch to one thread for a while, so that rounding does not depend on the number of cores."""
    import torch

    before = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(before)
