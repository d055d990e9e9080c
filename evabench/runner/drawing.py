"""A replication's data set, with its own truth where the truth follows the data."""

import copy
import pickle
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from evabench.interfaces import Task
from evabench.interfaces.scenarios import HeldOut
from evabench.interfaces.seeds import (
    data_generator,
    estimator_seed,
    needs_global_seeds,
    scenario_seed,
    seed_global_generators,
    with_every_generator_loaded,
)
from evabench.interfaces.tasks import checked_truth

if TYPE_CHECKING:
    # A worker has no other use for the plan, and its imports are slow.
    from evabench.plan import Cell


@dataclass(frozen=True)
class DataSet:
    """What every estimator of one replication gets. `truths` is None where the plan's truths hold."""

    data: tuple[Any, ...]
    test_points: Any
    seed: int
    truths: list[NDArray[np.float64]] | None = None
    #: Of an answer that is a vector or a matrix.
    shape: tuple[int, ...] = ()


class Source:
    """Draws the data sets of one cell.

    A scenario that changes itself in `sample` is asked for its truth after each draw, whether or not it says
    `truth_varies`: otherwise it would be scored against the truth of a data set that no estimator saw.
    """

    def __init__(self, cell: "Cell") -> None:
        self._scenario, self._n, self._stream = cell.scenario.instance, cell.n, cell.stream
        self._points, self._labels = cell.test_points, [target.label for target in cell.targets]
        #: Each question, with its confidence.
        self.asked: Sequence[tuple[Any, float | None]] = [(t.question, t.confidence) for t in cell.targets]
        self._needs_global_seeds = needs_global_seeds(type(self._scenario))
        self._varies, self._is_first = self._scenario.truth_varies, True
        self._truths: list[NDArray[np.float64]] | None = None
        self._has_truth = cell.unseen is None
        self._shape = cell.targets[0].shape
        self._generators: dict[int, np.random.Generator] = {}

    def expect(self, replications: Sequence[int]) -> None:
        """Seed the generators of the next draws. In a loop of its own, that takes half the time."""
        self._generators = {own: data_generator(self._stream, own) for own in replications}

    def draw(self, task: Task, replication: int) -> DataSet:
        scenario, seed = self._scenario, estimator_seed(self._stream, replication)
        if isinstance(scenario, HeldOut):
            sample = scenario.training(replication)
            truths = [scenario.truth(replication, question) for question, _ in self.asked]
            data = sample if isinstance(sample, tuple) else (sample,)
            return DataSet(
                tuple(map(private_copy, data)), scenario.held_out_points(replication), seed, truths
            )
        if not self._has_truth:
            unseen = task.unseen(scenario, self._n, data_generator(self._stream, replication))
            assert unseen is not None
            data = task.draw(scenario, self._n, data_generator(self._stream, replication))
            return DataSet(tuple(map(private_copy, data)), np.arange(unseen.points), seed)
        attributes = dict(vars(scenario))
        content = _content(scenario) if self._is_first else None
        data = with_every_generator_loaded(lambda: self._sample(task, replication))
        if self._is_first:
            # Comparing contents is slow, and one draw shows a change that is made in place.
            self._varies |= content != _content(scenario, attributes)
            self._is_first = False
        if self._varies or _has_new_attribute(scenario, attributes):
            self._find_truths(task)
        return DataSet(tuple(map(private_copy, data)), self._points, seed, self._truths, self._shape)

    def _sample(self, task: Task, replication: int) -> tuple[Any, ...]:
        if self._needs_global_seeds:
            seed_global_generators(scenario_seed(self._stream, replication))
        rng = self._generators.pop(replication, None) or data_generator(self._stream, replication)
        return task.draw(self._scenario, self._n, rng)

    def _find_truths(self, task: Task) -> None:
        points = task.test_points(self._scenario)
        if points is not None and len(points) != len(self._points):
            raise ValueError(
                f"It has {len(points)} test points now, and had {len(self._points)}. Keep their number."
            )
        self._points = points
        truths = [
            checked_truth(task, self._scenario, question, points, label)
            for (question, _), label in zip(self.asked, self._labels, strict=True)
        ]
        if self._shape and (others := [truth.shape for truth in truths if truth.shape != self._shape]):
            raise ValueError(f"Its truth has shape {others[0]} now, and had {self._shape}. Keep its shape.")
        self._truths = [truth.flatten() for truth in truths]


def _has_new_attribute(scenario: Any, before: dict[str, Any]) -> bool:
    return any(key not in before or before[key] is not value for key, value in vars(scenario).items())


def private_copy(data: Any) -> Any:
    """Read-only where that is possible, and a copy because native code can write all the same."""
    if data is None:
        return None
    if hasattr(data, "iloc"):
        return data.copy(deep=True)
    if not isinstance(data, np.ndarray) and not (isinstance(data, list | tuple) and _is_rectangular(data)):
        return copy.deepcopy(data)
    private = np.array(data)
    private.flags.writeable = False
    return private


def _is_rectangular(rows: Sequence[Any]) -> bool:
    return len({len(row) if hasattr(row, "__len__") else None for row in rows}) <= 1


def _content(scenario: Any, keys: Any = None) -> bytes | None:
    try:
        return pickle.dumps(
            [getattr(scenario, key, None) for key in (vars(scenario) if keys is None else keys)]
        )
    except Exception:
        return None
