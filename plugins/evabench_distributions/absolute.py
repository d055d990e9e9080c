"""The absolute value of another scenario."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from evabench import Rule
from evabench_distributions.composed import built, is_continuous, survival
from evabench_distributions.independent import Independent

#: About the lowest level that every scenario's quantile can tell from 0.
LOWEST_LEVEL = 1e-15


@dataclass(eq=False, repr=False, kw_only=True)
class Absolute(Independent):
    """The absolute value of any continuous scenario of one variable.

    The quantiles are always known. The tail index and the expected shortfall are known if they are for `of`,
    and if `of` is symmetric or its lower tail is by far the shorter. Otherwise they are refused.

    Parameters
    ----------
    of : str or dict, default "student-t"
        The scenario: its name, or a table with `use` and its parameters.

    Examples
    --------
    >>> round(Absolute(of="normal").quantile(0.95), 2)
    1.96
    """

    name = "absolute"

    of: Any = "student-t"

    parameter_rules: ClassVar[dict[str, Rule]] = {"of": Rule("a scenario", is_continuous)}

    def sample(self, n: int, rng: np.random.Generator) -> NDArray[np.float64]:
        return np.abs(built(self.of).sample(n, rng))

    def quantile(self, level: float) -> float:
        from scipy.optimize import brentq

        part = built(self.of)

        def surplus(value: float) -> float:
            return survival(part, value) - survival(part, -value) + level

        high = max(abs(part.quantile((1 + level) / 2)), abs(part.quantile((1 - level) / 2)))
        return high if surplus(high) >= 0 else float(brentq(surplus, 0, high, xtol=1e-14 * high))

    def tail_index(self) -> float:
        return float(self._known("tail_index")())

    def extremal_index(self) -> float:
        """1 if the values of `of` are independent. Otherwise it is refused."""
        if not isinstance(built(self.of), Independent):
            raise ValueError(f"The extremal index of the absolute value of {self.of!r} is not known.")
        return 1.0

    def expected_shortfall(self, level: float) -> float:
        return self._mean_above(level)

    def _mean_above(self, level: float) -> float:
        from scipy.integrate import quad

        part, shortfall, value = built(self.of), self._known("expected_shortfall"), self.quantile(level)
        above, below = survival(part, value), 1 - survival(part, -value)
        total = above * shortfall(1 - above) if above > LOWEST_LEVEL else 0.0
        if below > LOWEST_LEVEL and _is_symmetric(part):
            total += below * (shortfall(1 - below) - 2 * part.quantile(0.5))
        elif below > LOWEST_LEVEL:
            total -= quad(lambda p: part.quantile(max(p, LOWEST_LEVEL)), 0, below)[0]
        return float(total / (above + below))

    def _known(self, truth: str) -> Any:
        """That method of `of`, if its upper tail also tells the tail of the absolute value."""
        part = built(self.of)
        is_upper = _is_symmetric(part) or -part.quantile(LOWEST_LEVEL) < part.quantile(1 - 1e-6)
        if not (is_upper and hasattr(part, truth)):
            raise ValueError(
                f"The {truth.replace('_', ' ')} of the absolute value of {self.of!r} is not known. Ask for a quantile."
            )
        return getattr(part, truth)


def _is_symmetric(part: Any) -> bool:
    middle = part.quantile(0.5)
    return all(
        math.isclose(middle - part.quantile(p), part.quantile(1 - p) - middle, rel_tol=1e-6)
        for p in (0.25, 1e-2, 1e-4, 1e-7)
    )
