"""The scenario `censored`."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

import evabench
from evabench import Rule
from evabench_distributions.composed import built, is_list, is_part


def _are_limits(limits: Any) -> bool:
    if isinstance(limits, str | dict):
        return is_part(limits)
    return all(map(Rule.number().accepts, limits if is_list(limits) else [limits]))


@dataclass(eq=False, repr=False, kw_only=True)
class Censored(evabench.QuantileScenario):
    """Any scenario of one variable, with each value cut off at a limit. The truth is that of the uncut values.

    `sample` returns the values, and a flag for each that is true where it was cut off. An estimator gets them as
    `fit(y, censored=flags)`.

    Parameters
    ----------
    of : str or dict, default "lognormal"
        The scenario.
    limits : float, list of float, str or dict, default [5, 10, 20, 50]
        One limit for all values, a list from which each value draws its own, or a scenario of random limits.

    Examples
    --------
    >>> y, flags = Censored(of="normal", limits=1).sample(1000, np.random.default_rng(0))
    >>> float(y.max()), bool((flags == (y == 1)).all())
    (1.0, True)
    """

    name = "censored"
    draws_flags = True
    check_parameters: ClassVar[dict[str, Any]] = {"limits": 1000}

    of: Any = "lognormal"
    limits: Any = (5, 10, 20, 50)

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "of": Rule("a scenario", is_part),
        "limits": Rule("a number, a list of numbers or a scenario", _are_limits),
    }

    def sample(self, n: int, rng: np.random.Generator) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        values = built(self.of).sample(n, rng)
        if isinstance(self.limits, str | dict):
            limits = built(self.limits).sample(n, rng)
        else:
            limits = rng.choice(np.atleast_1d(self.limits), n)
        return np.minimum(values, limits), values > limits

    def quantile(self, level: float) -> float:
        return built(self.of).quantile(level)

    def tail_index(self) -> float:
        """That of the uncut values."""
        return float(self._truth("tail_index")())

    def expected_shortfall(self, level: float) -> float:
        """That of the uncut values."""
        return float(self._truth("expected_shortfall")(level))

    def _truth(self, name: str) -> Any:
        if not hasattr(part := built(self.of), name):
            raise NotImplementedError(f"{part.name} does not know its {name.replace('_', ' ')}.")
        return getattr(part, name)
