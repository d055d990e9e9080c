"""The three ways in which `[target]` gives a level."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import evabench


class AtLevels(evabench.Task):
    """A task that is asked at a level, an expected number of exceedances, or a return period."""

    target_keys: ClassVar[tuple[str, ...]] = ("level", "expected_exceedances", "return_period", "per_year")
    example_target: ClassVar[dict[str, Any]] = {"level": [0.99]}
    needs_target = True

    def target_problems(self, target: Mapping[str, Any], sizes: Sequence[int]) -> list[str]:
        problems = []
        ways = [key for key in target if key != "per_year"]
        if len(ways) > 1:
            problems.append(f"[target] gives {' and '.join(ways)}. Keep one.")
        if not ways and self.needs_target:
            problems.append(
                "[target] needs level, expected_exceedances, or return_period with per_year. If the task is not "
                f"{self.name}, name it with the key `task`."
            )
        for n in sizes or [2**40]:
            try:
                self.levels(target, n)
            except ValueError as error:
                problems.append(str(error))
        return problems

    def questions(self, target: Mapping[str, Any], scenario: Any, n: int) -> list[evabench.Question]:
        return [evabench.Question(label, level, level) for label, level in self.levels(target, n).items()]
