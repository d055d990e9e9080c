"""Tables in which some kinds of row are nearly always dry.

Such a row has no threshold and no scale, and its few wet values would pass for a very heavy tail. So the chance of
a wet value is fitted apart, and the members see only the wet rows.
"""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from evabench.evt.arrays import Floats
from evabench_regression.auto.members import forest_for
from evabench_regression.auto.stacked import FEWEST_EXCEEDANCES, Stacked, tail_rate

#: A row is nearly always dry if its chance of being wet is below this share of the threshold's.
RARELY_WET = 0.25
FEWEST_SUCH_ROWS, FEWEST_WET = 0.1, 100
#: Chances are rounded to this step of their logarithm, so that rows can be answered in groups.
STEP = 0.1


class Wetness:
    """The chance that a response is above the least one, from an honest forest."""

    def __init__(self, matrix: Floats, y: Floats, seed: int, threads: int) -> None:
        self.floor, self.is_wet = float(y.min()), y > y.min()
        forest = forest_for(len(y))
        self._forest = forest.grow(matrix, y, seed, threads)
        #: About as many rows as share the weight of one estimate.
        self._neighbours = 10 * forest.min_node_size
        self.out_of_bag = self._forest.survival(None, self.floor)
        # The rows with no wet neighbour are pooled, since together they say more than each neighbourhood does.
        alone = self.is_wet[self.out_of_bag < 1 / self._neighbours]
        self._least = (alone.sum() + 0.5) / (len(alone) + self._neighbours)

    def chances(self, matrix: Floats, score: float) -> Floats:
        """The estimates, or the ends of their intervals at a normal score."""
        chances = self._forest.survival(matrix, self.floor)
        chances = np.where(chances < 1 / self._neighbours, self._least, chances.clip(self._least, 1))
        return np.minimum(
            chances * np.exp(score * np.sqrt((1 - chances) / (chances * self._neighbours + 0.5))), 1
        )


def telling_wetness(matrix: Floats, y: Floats, seed: int, threads: int) -> Wetness | None:
    """None unless many rows are nearly always dry, and enough of the others are wet."""
    wet = y[y > y.min()]
    if not FEWEST_WET <= len(wet) <= (1 - FEWEST_SUCH_ROWS) * len(y):
        return None
    if tail_rate(wet) * len(wet) < FEWEST_EXCEEDANCES:
        return None
    wetness = Wetness(matrix, y, seed, threads)
    rarely = np.mean(wetness.out_of_bag < RARELY_WET * tail_rate(y))
    return wetness if rarely >= FEWEST_SUCH_ROWS else None


@dataclass(frozen=True, eq=False)
class TwoParts:
    """P(Y > q) is the chance of a wet value, times the chance that a wet value is above q."""

    wetness: Wetness
    wet: Stacked

    def quantile(self, matrix: Floats, chance: float) -> Floats:
        return self._at_own_chances(self.wet.quantile, matrix, chance)

    def interval(self, matrix: Floats, chance: float, confidence: float) -> tuple[Floats, Floats]:
        """Each end joins the like ends of the two parts."""

        def end(side: int, score: float) -> Floats:
            return self._at_own_chances(
                lambda rows, own: self.wet.interval(rows, own, confidence)[side], matrix, chance, score
            )

        score = NormalDist().inv_cdf((1 + confidence) / 2)
        return end(0, -score), end(1, score)

    def _at_own_chances(
        self, answer: Callable[[Floats, float], Floats], matrix: Floats, chance: float, score: float = 0.0
    ) -> Floats:
        chances = chance / np.exp(STEP * np.round(np.log(self.wetness.chances(matrix, score)) / STEP))
        answers = np.full(len(matrix), self.wetness.floor)
        for own in np.unique(chances[chances < 1]).tolist():
            answers[chances == own] = answer(matrix[chances == own], own)
        return answers
