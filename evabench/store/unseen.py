"""The values that an archive's estimators are scored on. They are stored once, for all estimators."""

import hashlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from evabench.errors import StoreError
from evabench.interfaces import Unseen
from evabench.interfaces.seeds import data_generator
from evabench.plan import Plan
from evabench.store.atomic import write_atomically
from evabench.store.layout import UNSEEN
from evabench.store.manifest import Manifest

#: A DataFrame for each scenario and size, in the order of the replications.
UnseenValues = dict[tuple[str, int], Any]
_COLUMNS = ("point", "site", "year", "value", "scale")


def write_unseen(folder: Path, plan: Plan) -> None:
    """A file for each cell that is scored on unseen values. They follow from the seed, so any run can write them."""
    for series in {id(own.cell): own for own in plan.series if own.cell.unseen is not None}.values():
        cell, tables = series.cell, []
        for replication in range(plan.study.replications):
            rng = data_generator(cell.stream, replication)
            unseen = plan.task.unseen(cell.scenario.instance, cell.n, rng)
            assert isinstance(unseen, Unseen)
            columns = {name: getattr(unseen, name) for name in _COLUMNS}
            tables.append(pa.table({"replication": np.full(len(unseen.point), replication), **columns}))
        pq.write_table(pa.concat_tables(tables), sink := pa.BufferOutputStream(), compression="zstd")
        write_atomically(_path(folder, cell.stream, series.digests), sink.getvalue().to_pybytes())


def read_unseen(folders: Sequence[Path], manifest: Manifest) -> UnseenValues:
    """Of several folders, the one with the most replications has them all."""
    found = {}
    for cell, series in {(own.scenario, own.n): own for own in manifest.series if own.unseen}.items():
        paths = [_path(folder, series.stream, series.digests) for folder in folders]
        try:
            tables = [pq.read_table(path) for path in paths if path.exists()]
            found[cell] = max(tables, key=len).to_pandas(categories=["site"])
        except (OSError, ValueError):
            raise StoreError(
                f"{paths[0]} is missing or damaged. Run the study into this folder again: no fit is repeated."
            ) from None
    return found


def _path(folder: Path, stream: str, digests: Mapping[str, str]) -> Path:
    of_scenario = [digest for aspect, digest in sorted(digests.items()) if aspect.startswith("scenario")]
    name = hashlib.sha256(" ".join([stream, *of_scenario]).encode()).hexdigest()[:16]
    return folder / UNSEEN / f"{name}.parquet"
