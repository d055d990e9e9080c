"""The rows of one estimator and one question, as arrays."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evabench.interfaces import Answers
from evabench.store.manifest import Manifest
from evabench.store.reader import target_labels
from evabench.store.unseen import UnseenValues


class Case(NamedTuple):
    """One question in one cell: the setting within which estimators are compared."""

    scenario: str
    n: int
    target: str
    level: float | None
    confidence: float | None


@dataclass(frozen=True, eq=False)
class AnswerSet:
    """`answers` has a row for each of `answered`, the replications that succeeded."""

    case: Case
    estimator: str
    answered: NDArray[np.int32]
    failed: NDArray[np.int32]
    answers: Answers
    #: For an archive: the replication, point, site, year, value and scale of each value that was held back. An answer
    #: is then NaN where a site failed, and past the last point of its replication.
    unseen: pd.DataFrame | None = None
    paired: bool = False
    #: The replications among `answered` in which some site failed.
    incomplete: NDArray[np.int32] = field(default_factory=lambda: np.empty(0, np.int32))
    #: Of an answer that is a vector or a matrix, whose entries are the columns of `answers`.
    shape: tuple[int, ...] = ()


def split_answers(manifest: Manifest, rows: pd.DataFrame, unseen: UnseenValues) -> Iterator[AnswerSet]:
    """An answer set for each series and target of the study, even if it has no row yet."""
    codes = {label: code for code, label in enumerate(target_labels(manifest))}
    place = rows["series"].to_numpy(np.int64) * len(codes) + rows["target"].to_numpy()
    ok = (rows["status"] == "ok").to_numpy()
    replication, point = rows["replication"].to_numpy(), rows["point"].to_numpy()
    values = {name: rows[name].to_numpy() for name in ("estimate", "lower", "upper", "truth", "seconds")}
    for index, series in enumerate(manifest.series):
        for target in series.targets:
            code = index * len(codes) + codes[target.label]
            own = slice(*np.searchsorted(place, [code, code + 1]))
            starts = np.flatnonzero(point[own] == 0)
            replications, successes = replication[own][starts], np.add.reduceat(ok[own], starts, dtype=int)
            succeeded, counts = successes > 0, np.diff(starts, append=len(point[own]))
            width = max(int(counts.max(initial=0)), 1) if series.unseen else series.points
            # A slice shares the rows' memory, where a mask would copy them.
            kept = slice(None) if succeeded.all() else succeeded
            arrays = {name: _padded(column[own], counts, width)[kept] for name, column in values.items()}
            for array in arrays.values():
                array.flags.writeable = False
            yield AnswerSet(
                Case(series.scenario, series.n, target.label, target.level, target.confidence),
                series.estimator,
                replications[succeeded],
                replications[~succeeded],
                Answers(**arrays, confidence=target.confidence, level=target.level, median=series.median),
                unseen.get((series.scenario, series.n)),
                bool(series.unseen and series.unseen.paired),
                replications[succeeded & (successes < counts)],
                series.shape,
            )


def _padded(values: NDArray[np.float64], counts: NDArray[np.int64], width: int) -> NDArray[np.float64]:
    """A row for each replication, which has `counts` of the values."""
    if len(values) == len(counts) * width:
        return values.reshape(-1, width)
    table = np.full((len(counts), width), np.nan)
    table[np.arange(width) < counts[:, None]] = values
    return table
