"""Tells which stored rows a study still asks for."""

from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from evabench.plan import Plan
from evabench.store import format_1
from evabench.store.layout import SCHEMA
from evabench.store.manifest import Manifest
from evabench.store.parts import positions


class Stock:
    """`done` has a row for each series and target of the plan, and a column for each replication."""

    def __init__(self, plan: Plan, stored: Manifest | None) -> None:
        self._plan = plan
        places = [
            (s, t, key) for s in plan.series for t, key in zip(s.cell.targets, s.questions, strict=True)
        ]
        self.done = np.zeros((len(places), plan.study.replications), dtype=bool)
        self._places, self._stored = places, stored

    @cached_property
    def _labels(self) -> dict[str, pa.Array]:
        """Made at first use, since Arrow then imports pandas, which a new run does while its workers start."""
        return {
            "scenario": pa.array([series.cell.scenario.label for series, _, _ in self._places]),
            "estimator": pa.array([series.estimator.label for series, _, _ in self._places]),
            "target": pa.array([target.label for _, target, _ in self._places]),
            "series": pa.array([series.key for series, _, _ in self._places]),
            "question": pa.array([key for _, _, key in self._places]),
        }

    def by_series(self) -> dict[str, NDArray[np.bool_]]:
        """`done`, split by the key of the series."""
        ends = np.cumsum([len(series.questions) for series in self._plan.series])
        parts = np.split(self.done, ends[:-1])
        return {series.key: part for series, part in zip(self._plan.series, parts, strict=True)}

    def sort(self, rows: pa.Table, retry_failed: bool) -> tuple[pa.Table, NDArray[np.bool_]]:
        """The rows to keep, under today's labels, and which rows the study asks for. Kept rows count as done."""
        place = positions(rows["question"], self._labels["question"])
        if rows["question"].null_count:
            old_place = format_1.place_of_rows(rows, self._old_places)
            place = np.where(rows["question"].is_null().to_numpy(), old_place, place)
        replication, done = rows["replication"].to_numpy(), self.done.ravel()
        asked_for = (place >= 0) & (replication < self.done.shape[1])
        answer = np.where(asked_for, place.astype(np.int64) * self.done.shape[1] + replication, 0)
        # An answer is there twice if a run was killed between writing a part and removing the one it replaced.
        keep = asked_for & ~done[answer]
        if retry_failed:
            # An answer in which one site failed is computed again as a whole.
            keep &= ~np.isin(answer, answer[asked_for & pc.not_equal(rows["status"], "ok").to_numpy()])
        done[answer[keep]] = True
        kept = rows.filter(keep)
        for name, labels in self._labels.items():
            kept = kept.set_column(SCHEMA.get_field_index(name), name, labels.take(place[keep]))
        return kept, asked_for

    @cached_property
    def _old_places(self) -> dict[str, int]:
        return format_1.places(self._plan, self._stored)
