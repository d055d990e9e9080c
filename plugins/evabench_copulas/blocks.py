"""Independent groups of columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import evabench
from evabench_copulas.copula import Copula, Floats


@dataclass(eq=False, repr=False, kw_only=True)
class Blocks(Copula):
    """Independent blocks side by side, each a copula scenario given by name or as a table with `use`."""

    name = "blocks"

    blocks: Sequence[Any] = ("logistic-copula", "inverted-logistic-copula", "gaussian-copula")

    @property
    def size(self) -> int:
        return sum(block.size for block in self._built())

    def validate(self) -> None:
        super().validate()
        if not isinstance(self.blocks, list | tuple) or not self.blocks:
            raise ValueError('blocks should be a list, such as [{ use = "logistic-copula", dimension = 5 }].')
        for block in self._built():
            block.validate()

    def sample_exponential(self, n: int, rng: np.random.Generator) -> Floats:
        return np.hstack([block.sample_exponential(n, rng) for block in self._built()])

    def log_probability_exponential(self, lower: Floats, upper: Floats) -> float:
        blocks = self._built()
        parts = np.split(np.array([lower, upper]), np.cumsum([block.size for block in blocks])[:-1], axis=1)
        return sum(
            block.log_probability_exponential(*part) for block, part in zip(blocks, parts, strict=True)
        )

    def _built(self) -> list[Copula]:
        built = []
        for block in self.blocks:
            keys = dict(block) if isinstance(block, Mapping) else {"use": block}
            built.append(evabench.scenario(str(keys.pop("use", None)), **keys))
            if not isinstance(built[-1], Copula):
                raise ValueError(f"The block {block!r} is not one of the copula scenarios.")
        return built
