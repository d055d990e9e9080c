"""Scenarios that are made from others. Each part is a name, or a table with `use` and its parameters."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

import evabench
from evabench import Rule

#: Levels with larger log odds cannot be told from 1.
LARGEST_LOG_ODDS = 36.0


def built(part: Any) -> evabench.QuantileScenario:
    scenario = evabench.scenario(part)
    if not isinstance(scenario, evabench.QuantileScenario) or scenario.truth_varies:
        raise ValueError(f"{part!r} is not a scenario of one variable with a fixed truth.")
    if getattr(scenario, "draws_flags", False):
        raise ValueError("A censored part would lose its flags. Censor the whole scenario instead.")
    return scenario


def is_part(part: Any) -> bool:
    built(part).validate()
    return True


def is_continuous(part: Any) -> bool:
    if isinstance(built(part), Rounded):
        raise ValueError("A rounded part would make the truth wrong. Round the whole scenario instead.")
    return is_part(part)


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) and len(value) > 0


def survival(scenario: evabench.QuantileScenario, value: float) -> float:
    from scipy.optimize import brentq
    from scipy.special import expit

    def gap(log_odds: float) -> float:
        return scenario.quantile(float(expit(log_odds))) - value

    if gap(-LARGEST_LOG_ODDS) >= 0:
        return 1.0
    return (
        0.0 if gap(LARGEST_LOG_ODDS) <= 0 else float(expit(-brentq(gap, -LARGEST_LOG_ODDS, LARGEST_LOG_ODDS)))
    )


@dataclass(eq=False, repr=False, kw_only=True)
class Mixture(evabench.QuantileScenario):
    """Each value comes from one of several continuous scenarios, chosen at random.

    The survival function is Σ wᵢSᵢ(y), where Sᵢ is that of a part and wᵢ is its share.

    Parameters
    ----------
    parts : list, default ["normal", "lognormal"]
        The scenarios.
    weights : list of float, optional
        Their shares, which are scaled to a sum of 1. The default is equal shares.

    Examples
    --------
    >>> round(Mixture(parts=["normal", {"use": "normal", "mean": 4}]).quantile(0.5), 6)
    2.0
    """

    name = "mixture"

    parts: Sequence[Any] = ("normal", "lognormal")
    weights: Sequence[float] | None = None

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "parts": Rule("a list of scenarios", lambda v: is_list(v) and all(map(is_continuous, v))),
        "weights": Rule(
            "a list of positive numbers", lambda v: is_list(v) and all(map(Rule.positive().accepts, v))
        ).or_none(),
    }

    def validate(self) -> None:
        super().validate()
        if self.weights is not None and len(self.weights) != len(self.parts):
            raise ValueError(f"Give one weight for each of the {len(self.parts)} parts.")

    @property
    def _shares(self) -> NDArray[np.float64]:
        weights = np.array(self.weights or [1] * len(self.parts), dtype=float)
        return weights / weights.sum()

    def sample(self, n: int, rng: np.random.Generator) -> NDArray[np.float64]:
        chosen = rng.choice(len(self.parts), n, p=self._shares)
        return np.array([built(part).sample(n, rng) for part in self.parts])[chosen, np.arange(n)]

    def quantile(self, level: float) -> float:
        from scipy.optimize import brentq

        parts = [built(part) for part in self.parts]

        def surplus(value: float) -> float:
            return float(self._shares @ [survival(part, value) for part in parts]) - (1 - level)

        ends = [part.quantile(level) for part in parts]
        low, high = min(ends), max(ends)
        if surplus(low) <= 0 or surplus(high) >= 0:
            return low if surplus(low) <= 0 else high
        return float(brentq(surplus, low, high, xtol=1e-14 * (high - low)))


@dataclass(eq=False, repr=False, kw_only=True)
class LateTail(evabench.QuantileScenario):
    """A continuous scenario whose largest values are replaced by a GPD, so that lower ones mislead.

    The distribution is that of `body` up to its quantile at the level `start`. The excesses over that
    quantile follow a GPD, so the tail's shape is `shape`.

    Parameters
    ----------
    body : str or dict, default "normal"
        The scenario below the threshold.
    start : float, default 0.98
        The level of the threshold.
    shape, scale : float, default 0.3 and 0.5
        Those of the GPD above it.

    Examples
    --------
    >>> round(LateTail(shape=0, scale=1).quantile(0.998), 3)
    4.356
    """

    name = "late-tail"

    body: Any = "normal"
    start: float = 0.98
    shape: float = 0.3
    scale: float = 0.5

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "body": Rule("a scenario", is_continuous),
        "start": Rule.fraction(),
        "shape": Rule.number(),
        "scale": Rule.positive(),
    }

    def _excess(self, rarity: Any) -> Any:
        return self.scale * (np.expm1(self.shape * rarity) / self.shape if self.shape else rarity)

    def sample(self, n: int, rng: np.random.Generator) -> NDArray[np.float64]:
        body = built(self.body)
        values, threshold = body.sample(n, rng), body.quantile(self.start)
        return np.where(values > threshold, threshold + self._excess(rng.standard_exponential(n)), values)

    def quantile(self, level: float) -> float:
        rarity = max(math.log((1 - self.start) / (1 - level)), 0)
        return float(built(self.body).quantile(min(level, self.start)) + self._excess(rarity))

    def tail_index(self) -> float:
        """The shape of the GPD."""
        return float(self.shape)


@dataclass(eq=False, repr=False, kw_only=True)
class Rounded(evabench.QuantileScenario):
    """Any scenario of one variable, as an instrument rounds it. The truth is the unrounded quantile.

    Parameters
    ----------
    of : str or dict, default "lognormal"
        The scenario.
    step : float, default 1
        Values go to the nearest multiple of this.

    Examples
    --------
    >>> round(Rounded(of="normal").quantile(0.975), 2)
    1.96
    """

    name = "rounded"
    check_parameters: ClassVar[dict[str, Any]] = {"step": 0.001}

    of: Any = "lognormal"
    step: float = 1.0

    parameter_rules: ClassVar[dict[str, Rule]] = {"of": Rule("a scenario", is_part), "step": Rule.positive()}

    def sample(self, n: int, rng: np.random.Generator) -> NDArray[np.float64]:
        return self.step * np.round(built(self.of).sample(n, rng) / self.step)

    def quantile(self, level: float) -> float:
        return built(self.of).quantile(level)
