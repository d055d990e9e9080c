"""What the adapters share, so that every package gets the same exceedances or the same maxima."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from importlib import import_module, metadata
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

import evabench
from evabench import Rule, evt
from evabench.evt.arrays import Floats

INSTALL = 'pip install ".[peers]" in your clone of evabench'
SEED = Rule.whole(0, 2**32 - 1).or_none()
#: As many as the distribution has parameters. With that many, the package decides whether it can fit.
FEWEST_EXCEEDANCES, FEWEST_BLOCKS = 2, 3


class Peer(evabench.Estimator):
    """An estimator that another package computes."""

    compared_as: ClassVar[dict[str, dict[str, Any]]] = {}
    #: The name that pip knows, and the module that the fit imports.
    package: ClassVar[str]
    module: ClassVar[str]

    def versions(self) -> dict[str, str]:
        return {self.package: metadata.version(self.package)}

    def warm_up(self) -> None:
        import_module(self.module)

    def _check_question(self, attribute: str, **fractions: float) -> None:
        evt.require_fitted(self, attribute)
        for name, value in fractions.items():
            if fault := Rule.fraction().fault(name, value):
                raise ValueError(fault)


@dataclass(eq=False, repr=False, kw_only=True)
class QuantilePeer(Peer, evabench.QuantileEstimator):
    """Checks the sample, the questions and the answers. A subclass calls the package."""

    prepare: bool = True

    parameter_rules: ClassVar[dict[str, Rule]] = {"prepare": Rule.one_of(True, False)}

    @abstractmethod
    def _learn(self, y: Floats) -> evt.OrderStatistics:
        """Returns the sample as it was prepared."""

    @abstractmethod
    def _quantile(self, level: float) -> float: ...

    def _interval(self, level: float, confidence: float) -> tuple[float, float]:
        raise NotImplementedError(f"{self.name} gives no intervals.")

    def fit(self, y: ArrayLike) -> Self:
        self.validate()
        vars(self).pop("sample_", None)
        evt.OrderStatistics(y)  # Refuses what is no sample.
        self.sample_ = self._learn(np.array(y, dtype=float).ravel())
        return self

    def quantile(self, level: float) -> float:
        self._check_question("sample_", level=level)
        estimate = self._quantile(level) if self._covers(level) else self.sample_.quantile(level)
        if not math.isfinite(estimate):
            raise ValueError(f"{self.package} gives {estimate} for the level {level}. Try another estimator.")
        return float(estimate)

    def interval(self, level: float, confidence: float = 0.95) -> tuple[float, float]:
        self._check_question("sample_", level=level, confidence=confidence)
        lower, upper = self._interval(level, confidence)
        return float(lower), float(upper)

    def _covers(self, level: float) -> bool:
        """Whether the level is in the part of the distribution that the package has fitted."""
        return True


@dataclass(eq=False, repr=False, kw_only=True)
class ThresholdPeer(QuantilePeer):
    """The sample and the threshold of `pot`. Below it, the estimate is the sample's own quantile, as there."""

    threshold_level: float = 0.95

    parameter_rules: ClassVar[dict[str, Rule]] = {"threshold_level": Rule.fraction()}

    @abstractmethod
    def _fit_tail(self, y: Floats) -> None: ...

    def _learn(self, y: Floats) -> evt.OrderStatistics:
        sample = given = evt.OrderStatistics(y)
        if self.prepare:
            sample, self.threshold_ = evt.prepare_tail(given, self.threshold_level)
        else:
            self.threshold_ = given.quantile(self.threshold_level)
        if sample is not given:
            y = sample.largest(sample.n)
        if (count := int(np.sum(y > self.threshold_))) < FEWEST_EXCEEDANCES:
            raise ValueError(
                f"Too few exceedances: {count} of {len(y)} values are above {self.threshold_:g}. "
                "Lower threshold_level or raise n."
            )
        self.rate_ = count / len(y)
        self._fit_tail(y)
        return sample

    def _covers(self, level: float) -> bool:
        return 1 - level < self.rate_


@dataclass(eq=False, repr=False, kw_only=True)
class BlockPeer(QuantilePeer):
    """The blocks and the zeros of `gev`. A maximum stays below Q(level) with the probability level^b."""

    block_size: int | None = None

    parameter_rules: ClassVar[dict[str, Rule]] = {"block_size": Rule.whole(1).or_none()}

    @abstractmethod
    def _fit_blocks(self, blocks: Floats) -> None:
        """Each row is a block."""

    def validate_size(self, n: int) -> None:
        if (count := n // self._size(n)) < FEWEST_BLOCKS:
            raise ValueError(
                f"Too few blocks: a sample of {n} has {count} of size {self._size(n)}, and the fit needs "
                f"{FEWEST_BLOCKS}. Lower block_size or raise n."
            )

    def quantile(self, level: float) -> float:
        self._check_question("sample_", level=level)
        if not self.zero_share_:
            return super().quantile(level)
        return max(super().quantile(self._beyond_zeros(level)), 0.0) if level > self.zero_share_ else 0.0

    def interval(self, level: float, confidence: float = 0.95) -> tuple[float, float]:
        self._check_question("sample_", level=level)
        if not self.zero_share_:
            return super().interval(level, confidence)
        if level <= self.zero_share_:
            raise NotImplementedError(f"{self.name} gives no interval for a level among the zeros.")
        lower, upper = super().interval(self._beyond_zeros(level), confidence)
        return max(lower, 0.0), max(upper, 0.0)

    def _beyond_zeros(self, level: float) -> float:
        return (level - self.zero_share_) / (1 - self.zero_share_)

    def _learn(self, y: Floats) -> evt.OrderStatistics:
        self.validate_size(n := len(y))
        self.block_size_ = size = self._size(n)
        kept = y[: n - n % size]
        self.zero_share_ = 0.0
        if self.prepare and size == 1 and y.any() and evt.zeros_are_a_mass(y):
            kept, self.zero_share_ = y[y > 0], float(np.mean(y == 0))
            if len(kept) < FEWEST_BLOCKS:
                raise ValueError(
                    f"Too few maxima above zero: {len(kept)} of {n}, and the fit needs {FEWEST_BLOCKS}. "
                    "Use a longer record."
                )
        self._fit_blocks(kept.reshape(-1, size))
        return evt.OrderStatistics(y)

    def _size(self, n: int) -> int:
        return int(self.block_size or max(math.isqrt(n), 1))

    def _chance(self, level: float) -> float:
        """The probability that a block's maximum exceeds the quantile."""
        return -math.expm1(self.block_size_ * math.log(level))
