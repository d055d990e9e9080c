"""What a plan consists of."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evabench.interfaces import Task, Unseen
from evabench.study import Study


@dataclass(frozen=True, eq=False)
class Member:
    """An estimator, scenario or metric of a study, after any grid is expanded."""

    label: str
    use: str
    cls: Any
    parameters: dict[str, Any]
    instance: Any
    #: A scenario's own sizes, in place of the study's.
    sizes: list[int] = field(default_factory=list)
    #: The estimator that the study names, where this one is the task's stand-in for it.
    given: "Member | None" = None


@dataclass(frozen=True, eq=False)
class Target:
    """One question, with its true answer at each test point."""

    label: str
    level: float | None
    question: Any
    truth: NDArray[np.float64]
    confidence: float | None = None
    #: Of an answer that is a vector or a matrix. `truth` then holds its entries, row by row.
    shape: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Cell:
    """A scenario at one size. Each replication draws one data set, which all estimators share."""

    scenario: Member
    n: int
    targets: list[Target]
    test_points: Any
    #: The text from which the seeds are derived.
    stream: str
    median: float | tuple[float, ...] | None = None
    #: One replication's, as an example. Such a cell has no truth, and its number of test points varies.
    unseen: Unseen | None = None


@dataclass(frozen=True, eq=False)
class Series:
    """One estimator's replications in one cell."""

    key: str
    cell: Cell
    estimator: Member
    #: The digests that make up the key, by what they cover, so that a change can be named.
    digests: dict[str, str]
    #: For each target, a key that leaves the other targets out. A stored row is reused only under the same one.
    questions: list[str]


@dataclass(frozen=True, eq=False)
class Plan:
    """A study that has passed every check."""

    study: Study
    task: Task
    cells: list[Cell]
    estimators: list[Member]
    metrics: list[Member]
    baseline: str
    series: list[Series]
    #: The study's name, if it is a bundled one with nothing changed.
    bundled: str | None
    published: list[Any]
    #: Why its target may mislead.
    cautions: list[str]

    @property
    def classes(self) -> list[type]:
        """Those whose code computes the rows."""
        return [
            type(self.task),
            *(m.cls for m in self.estimators),
            *(m.given.cls for m in self.estimators if m.given),
            *(cell.scenario.cls for cell in self.cells),
        ]
