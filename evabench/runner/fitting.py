"""Works through a chunk inside a worker process: draws each data set once, and fits every estimator to it."""

import gc
import mmap
import os
import pickle
import signal
import subprocess
from collections.abc import Iterator
from functools import lru_cache
from time import monotonic
from typing import IO

import numpy as np
from numpy.typing import NDArray

from evabench.errors import describe_exception
from evabench.evt.arrays import Floats
from evabench.interfaces.sharing import begin_replication
from evabench.runner.blocks import BLOCK_VALUES, Declined, answer_block, is_one_sample
from evabench.runner.drawing import DataSet
from evabench.runner.evaluate import Recipe, clean_message, evaluate
from evabench.runner.protocol import (
    DRAWING,
    FITTING,
    FITTING_MANY,
    IDLE,
    NO_FINDINGS,
    PREPARING,
    SLOT,
    STOPPED,
    BlockOfFits,
    Chunk,
    Findings,
    Fits,
    Outcome,
    Setup,
    failed,
)

#: Finished fits are sent on this often, which bounds the work that a crash makes us repeat.
SEND_SECONDS = 0.25
SEEDED_AHEAD = 64

#: By its row in the chunk, each data set, or the outcomes that tell why there is none.
Drawn = dict[int, DataSet | list[Outcome]]


class ChunkRunner:
    """Posts each step in the slot before it starts. Blocks come first, and single fits do what they leave."""

    def __init__(self, setup: Setup, slot: mmap.mmap, replies: IO[bytes]) -> None:
        self._setup, self._slot, self._replies = setup, slot, replies
        self._last_drawn: tuple[tuple[bytes, int], DataSet] | None = None
        self._sharing: DataSet | None = None
        self._recipes: dict[bytes, Recipe] = {}
        self._load = lru_cache(maxsize=3)(pickle.loads)
        #: The series that have no block after all.
        self._declined: set[str] = set()
        self._finished: Fits = []
        self._positions: list[int] = []

    def run(self, chunk: Chunk) -> None:
        self._chunk, self._keys = chunk, list(chunk.estimators)
        self._replications = chunk.replications.tolist()
        self._sent_at, self._warm_up_seconds = monotonic(), 0.0
        for drawn in self._groups():
            if columns := self._block_columns():
                self._fit_blocks(drawn, columns)
            rows = list(drawn)
            left = chunk.wanted[rows[0] : rows[-1] + 1].nonzero()
            for offset, column in zip(left[0].tolist(), left[1].tolist(), strict=True):
                row = rows[0] + offset
                position = row * len(self._keys) + column
                fit = self._fit(drawn[row], position, self._keys[column])
                self._finished.append((self._keys[column], self._replications[row], *fit))
                self._positions.append(position)
                self._rest()
        self._send()

    def _block_columns(self) -> list[int]:
        return [column for column in self._chunk.with_block if self._keys[column] not in self._declined]

    def _groups(self) -> Iterator[Drawn]:
        """As many plain samples at a time as a block holds. Any other data set comes alone."""
        wanted, drawn, values = self._chunk.wanted, {}, 0
        firsts, rows = wanted.argmax(axis=1).tolist(), np.flatnonzero(wanted.any(axis=1)).tolist()
        for place, row in enumerate(rows):
            drawn[row] = data_set = self._draw(row, row * len(self._keys) + firsts[row])
            gathers = not self._chunk.one_by_one and isinstance(data_set, DataSet) and is_one_sample(data_set)
            if gathers and place % SEEDED_AHEAD == 0:
                self._source.expect(
                    [self._replications[own] for own in rows[place + 1 : place + 1 + SEEDED_AHEAD]]
                )
            values += len(data_set.data[0]) if gathers else BLOCK_VALUES  # type: ignore[union-attr]
            if values >= BLOCK_VALUES:
                yield drawn
                drawn, values = {}, 0
        if drawn:
            yield drawn

    def _draw(self, row: int, position: int) -> DataSet | list[Outcome]:
        name = (self._chunk.cell, self._replications[row])
        try:
            self._post(position, DRAWING)
            self._task, self._source = self._load(self._setup.task), self._load(self._chunk.cell)
            if self._last_drawn is None or self._last_drawn[0] != name:
                self._share(None)
                self._last_drawn = name, self._source.draw(self._task, name[1])
            return self._last_drawn[1]
        except BaseException as error:
            return _failure("The scenario failed", error, self._chunk)

    def _fit_blocks(self, drawn: Drawn, columns: list[int]) -> None:
        usable = {row: own for row, own in drawn.items() if isinstance(own, DataSet) and is_one_sample(own)}
        for size in {len(own.data[0]) for own in usable.values()}:
            alike = {row: own for row, own in usable.items() if len(own.data[0]) == size}
            samples = np.array([own.data[0] for own in alike.values()])
            rows, seeds = np.array(list(alike)), np.array([own.seed for own in alike.values()])
            is_finite = np.isfinite(samples).all(axis=1)
            self._share(None, samples)
            for column in columns:
                if (own := is_finite & self._chunk.wanted[rows, column]).any():
                    self._fit_block(samples if own.all() else samples[own], seeds[own], rows[own], column)

    def _fit_block(
        self, samples: Floats, seeds: NDArray[np.int64], rows: NDArray[np.int64], column: int
    ) -> None:
        key, positions = self._keys[column], rows * len(self._keys) + column
        if isinstance(recipe := self._prepared(key, positions[0]), list):
            return
        given = samples if recipe.cls.shares_data else samples.copy()
        given.flags.writeable = False
        self._post(positions[0], FITTING if len(rows) == 1 else FITTING_MANY)
        try:
            block = answer_block(self._task, recipe, given, seeds.tolist(), self._source.asked)
        except Declined:
            self._declined.add(key)
            return
        except BaseException as error:
            _end_if_stopped(error)
            block = None
        if block is None or self._is_late(block.seconds):
            # The other samples still get a block's numbers, which then do not depend on their neighbours.
            for part in (slice(len(rows) // 2), slice(len(rows) // 2, None)) if len(rows) > 1 else ():
                self._fit_block(samples[part], seeds[part], rows[part], column)
        elif block.answered.any():
            replications, seconds = self._chunk.replications[rows], block.seconds / len(rows)
            fits = BlockOfFits(
                key, replications, seconds, block.answers, block.parameters, tuple(block.messages)
            )
            self._finished.append(fits.only(block.answered))
            self._positions += positions[block.answered].tolist()
            self._chunk.wanted[rows[block.answered], column] = False
        self._rest()

    def _fit(
        self, drawn: DataSet | list[Outcome], position: int, key: str
    ) -> tuple[float, list[Outcome], Findings]:
        if isinstance(drawn, list):
            return 0.0, drawn, NO_FINDINGS
        if isinstance(recipe := self._prepared(key, position), list):
            return 0.0, recipe, NO_FINDINGS
        if self._sharing is not drawn:
            self._share(drawn, *drawn.data)
        self._post(position, FITTING)
        seconds, outcomes, findings = evaluate(self._task, recipe, drawn, self._source.asked, _end_if_stopped)
        if self._is_late(seconds):
            late = failed("timeout", f"No answer within {self._setup.timeout:g} s.", self._chunk.targets)
            return seconds, late, NO_FINDINGS
        return seconds, outcomes, findings

    def _prepared(self, key: str, position: int) -> Recipe | list[Outcome]:
        if recipe := self._recipes.get(pickled := self._chunk.estimators[key]):
            return recipe
        try:
            self._post(position, PREPARING)
            return self._recipes.setdefault(pickled, self._prepare(pickled))
        except BaseException as error:
            return _failure("The estimator could not start", error, self._chunk)

    def _prepare(self, pickled: bytes) -> Recipe:
        start = monotonic()
        recipe = Recipe(*pickle.loads(pickled))
        recipe.build(0).warm_up()
        # The libraries just imported are permanent; the collector need not walk them again during fits.
        gc.freeze()
        self._warm_up_seconds += monotonic() - start
        return recipe

    def _share(self, drawn: DataSet | None, *data: object) -> None:
        self._sharing = drawn
        begin_replication(data)

    def _is_late(self, seconds: float) -> bool:
        return self._setup.timeout is not None and seconds > self._setup.timeout

    def _post(self, position: int, phase: int) -> None:
        SLOT.pack_into(self._slot, 0, position, phase, monotonic())

    def _rest(self) -> None:
        """Between two fits."""
        SLOT.pack_into(self._slot, 0, 0, IDLE, now := monotonic())
        if now - self._sent_at > SEND_SECONDS:
            self._send()

    def _send(self) -> None:
        if self._finished:
            seconds = max(monotonic() - self._sent_at - self._warm_up_seconds, 0.0)
            pickle.dump((self._finished, np.array(self._positions), seconds), self._replies)
            self._replies.flush()
            self._finished, self._positions = [], []
            self._sent_at, self._warm_up_seconds = monotonic(), 0.0


def _end_if_stopped(error: BaseException) -> None:
    """A program that a plugin called was told to stop. That is no failure of the plugin, so it leaves no row."""
    if isinstance(error, InterruptedError) or (
        isinstance(error, subprocess.CalledProcessError) and error.returncode in STOPPED
    ):
        os._exit(128 + signal.SIGTERM)


def _failure(what: str, error: BaseException, chunk: Chunk) -> list[Outcome]:
    _end_if_stopped(error)
    return failed("error", clean_message(f"{what}: {describe_exception(error)}"), chunk.targets)
