"""Independent groups of columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import evabench
from evabench import Rule
from evabench.evt.arrays import Floats
from evabench_copulas.copula import Copula


def _built(blocks: Sequence[Any]) -> list[Copula]:
    built = []
    for block in blocks:
        built.append(evabench.scenario(block))
        if not isinstance(built[-1], Copula):
            raise ValueError(f"The block {block!r} is not one of the copula scenarios.")
    return built


def _is_blocks(value: Any) -> bool:
    if not isinstance(value, list | tuple):
        return False
    for block in _built(value):
        block.validate()
    return len(value) > 0


@dataclass(eq=False, repr=False, kw_only=True)
class Blocks(Copula):
    """Independent blocks side by side, each a copula scenario given by name or as a table with `use`.

    The probability of a region is the product of the blocks' probabilities.

    Parameters
    ----------
    blocks : sequence, default ("logistic-copula", "inverted-logistic-copula", "gaussian-copula")
        The copulas, in the order of their columns. Each is a name, or a table such as
        ``{ use = "logistic-copula", dimension = 5 }``.

    Examples
    --------
    >>> Blocks(blocks=[{"use": "logistic-copula", "dimension": 2}, "gaussian-copula"]).columns()
    ['Y1', 'Y2', 'Y3', 'Y4', 'Y5']
    """

    name = "blocks"

    blocks: Sequence[Any] = ("logistic-copula", "inverted-logistic-copula", "gaussian-copula")

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "blocks": Rule('a list, such as [{ use = "logistic-copula", dimension = 5 }]', _is_blocks)
    }

    @property
    def size(self) -> int:
        return sum(block.size for block in _built(self.blocks))

    def sample_exponential(self, n: int, rng: np.random.Generator) -> Floats:
        return np.hstack([block.sample_exponential(n, rng) for block in _built(self.blocks)])

    def log_probability_exponential(self, lower: Floats, upper: Floats) -> float:
        blocks = _built(self.blocks)
        parts = np.split(np.array([lower, upper]), np.cumsum([block.size for block in blocks])[:-1], axis=1)
        return sum(
            block.log_probability_exponential(*part) for block, part in zip(blocks, parts, strict=True)
        )
