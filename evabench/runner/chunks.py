"""Packs the fits that are still to do into chunks for the workers."""

import sys
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from typing import Any

import cloudpickle
import numpy as np
from numpy.typing import NDArray

from evabench.errors import InputError, StudyError, describe_exception
from evabench.plan import Plan
from evabench.registry import the_registry
from evabench.registry.packages import package_digest
from evabench.runner.blocks import has_block
from evabench.runner.drawing import Source
from evabench.runner.protocol import Chunk, Setup

#: Long enough to hide the cost of dispatch, short enough that the workers finish together.
CHUNK_SECONDS = 0.3
MAX_JOBS = 1024
#: No fit counts as quicker, which bounds the size of a chunk.
SHORTEST_FIT_SECONDS = 5e-6


class Chunker:
    """Sizes each chunk from the time that its cell's fits have taken so far."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._series = {cell: list(own) for cell, own in groupby(plan.series, key=lambda series: series.cell)}
        self._spent: dict[str, tuple[float, float]] = {}
        self._latest = (0.0, 0.0)
        problems: list[str] = []

        def pack(title: str, owner: type, value: Any) -> bytes:
            try:
                return _pickle(value, owner)
            except Exception as error:
                problems.append(f"{title} cannot be sent to a worker process: {describe_exception(error)}")
                return b""

        self._task = pack(f"task {plan.task.name!r}", type(plan.task), plan.task)
        self._estimators = {
            member: pack(f"estimator {member.label!r}", member.cls, (member.cls, member.parameters))
            for member in plan.estimators
        }
        self._has_block = {member: has_block(member.cls, plan.task) for member in plan.estimators}
        self._cells = {
            cell: pack(f"scenario {cell.scenario.label!r}", cell.scenario.cls, Source(cell))
            for cell in plan.cells
        }
        if problems:
            raise StudyError(list(dict.fromkeys(problems)))

    def setup(self) -> Setup:
        """What each worker is told first."""
        registry = the_registry()
        used = {cls.__module__.partition(".")[0] for cls in self._plan.classes} & set(registry.packages)
        digests = {package: package_digest(package) for package in ["evabench.evt", *sorted(used)]}
        return Setup(
            uuid.uuid4().hex,
            self._task,
            dict(registry.sources),
            own_classes(),
            digests,
            self._plan.study.timeout,
        )

    def chunks(self, wanted: Mapping[str, NDArray[np.bool_]], workers: Callable[[], int]) -> Iterator[Chunk]:
        """Chunks of whole replications, so that the estimators share each draw.

        Where there are too few to go round, each fit is a chunk.
        """
        waiting = sum(
            int(np.any([wanted[s.key] for s in own], axis=0).sum()) for own in self._series.values()
        )
        for cell, own in self._series.items():
            estimators = {series.key: self._estimators[series.estimator] for series in own}
            keys = list(estimators)
            with_block = [column for column, series in enumerate(own) if self._has_block[series.estimator]]
            table = np.column_stack([wanted[key] for key in keys])
            replications = np.flatnonzero(table.any(axis=1))
            count = len(replications)
            while len(replications):
                size = min(self._size(cell.stream, len(keys)), -(-count // workers()))
                taken, replications = replications[:size], replications[size:]
                whole = Chunk(
                    cell.stream,
                    self._cells[cell],
                    len(cell.targets),
                    estimators,
                    with_block,
                    taken,
                    table[taken],
                )
                yield from [whole] if waiting >= workers() else _single_fits(whole)

    def observe(self, stream: str, fits: int, seconds: float) -> None:
        """Learn from a finished chunk."""
        before = self._spent.get(stream, (0, 0.0))
        # Earlier chunks count less, since a fit in a small block is dearer than in a large one.
        self._spent[stream] = self._latest = (before[0] / 2 + fits, before[1] / 2 + seconds)

    def _size(self, stream: str, fits_per_replication: int) -> int:
        fits, seconds = self._spent.get(stream, self._latest)
        if not fits:
            return 1
        size = CHUNK_SECONDS / (max(seconds / fits, SHORTEST_FIT_SECONDS) * fits_per_replication)
        # Another cell's speed is only a guess at this one's.
        return max(1, int(size if stream in self._spent else size / 10))


def _single_fits(chunk: Chunk) -> Iterator[Chunk]:
    for position in np.flatnonzero(chunk.wanted):
        wanted = np.zeros_like(chunk.wanted)
        wanted.flat[position] = True
        yield replace(chunk, wanted=wanted)


def checked_jobs(jobs: int | None) -> int | None:
    """The number of worker processes, or None for one on each core."""
    if jobs is None or jobs == -1:
        return None
    if not (isinstance(jobs, int) and 1 <= jobs <= MAX_JOBS):
        raise InputError(f"jobs is {jobs!r}, but it should be a whole number from 1 to {MAX_JOBS}.")
    return jobs


def own_classes() -> list[bytes]:
    """The pickled estimators and scenarios that no entry point provides."""
    registry, pickled = the_registry(), []
    for entry in [*registry.entries("estimator").values(), *registry.entries("scenario").values()]:
        if not entry.installed:
            # One that a study itself uses has been checked; another matters only if it is asked for.
            with suppress(Exception):
                pickled.append(_pickle(entry.cls, entry.cls))
    return pickled


def _pickle(value: Any, owner: type) -> bytes:
    """A class from the user's own module goes by value: a worker may not have the file, or a newer one."""
    registry, module = the_registry(), sys.modules.get(owner.__module__)
    by_value = (
        module
        and module.__name__ not in {"__main__", *registry.sources}
        and registry.is_loose(module.__name__)
    )
    if by_value and owner.__module__ not in cloudpickle.list_registry_pickle_by_value():
        cloudpickle.register_pickle_by_value(module)
        try:
            with suppress(Exception):
                return cloudpickle.dumps(value)
        finally:
            cloudpickle.unregister_pickle_by_value(module)
    return cloudpickle.dumps(value)
