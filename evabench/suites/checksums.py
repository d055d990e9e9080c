"""A guard against a library that draws other samples than those of the stored contestants."""

import json
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
import pandas as pd

from evabench.errors import InputError, StoreError
from evabench.plan import Plan
from evabench.records.record import Record
from evabench.runner.drawing import Source
from evabench.store.atomic import write_atomically
from evabench.suites.suite import Suite, cell_name

FILE = "checksums.json"
REPLICATIONS = 2


def checksums(plans: Sequence[Plan]) -> dict[str, float]:
    """For each cell, a weighted sum of its truths and first samples. A hash would take the last bit for a change."""
    sums = {}
    for plan in plans:
        for cell in plan.cells:
            source = Source(cell)
            parts = [
                part
                for replication in range(REPLICATIONS)
                for part in source.draw(plan.task, replication).data
            ]
            values = np.concatenate([*map(_numbers, parts), *(target.truth for target in cell.targets)])
            weights = 1 + np.arange(len(values)) * 0.6180339887 % 1
            sums[cell_name(cell.scenario.label, cell.n)] = float(
                weights @ np.abs(np.arcsinh(np.nan_to_num(values)))
            )
    return sums


def stored_checksums(suite: Suite) -> dict[str, float]:
    path = suite.folder / FILE
    try:
        return {cell: float(value) for cell, value in json.loads(path.read_text()).items()}
    except FileNotFoundError:
        return {}
    except (ValueError, TypeError, AttributeError):
        raise StoreError(f"{path} is damaged. Restore it, or remove it and rebuild the suite.") from None


def store_checksums(suite: Suite, sums: Mapping[str, float]) -> None:
    write_atomically(suite.folder / FILE, f"{json.dumps(sums, indent=1)}\n".encode())


def are_same(checksum: float, other: float | None) -> bool:
    return other is not None and math.isclose(checksum, other, rel_tol=1e-8)


def require_same_samples(suite: Suite, found: Mapping[str, float], cells: Collection[str]) -> None:
    """`cells` are those that have stored results."""
    stored = stored_checksums(suite)
    if changed := [
        cell for cell in found if cell in cells and cell in stored and not are_same(found[cell], stored[cell])
    ]:
        raise InputError(
            f"The samples of {suite.name} are not those of its stored contestants, in {len(changed)} of {len(found)} "
            f"cells, such as {changed[0]}. A library may draw differently here. Add --seed {suite.keys.seed} to run "
            "every contestant on this machine's samples. To store all anew, run: "
            f"{suite.command('--store', '--replace')}"
        )


def _numbers(part: Any) -> Any:
    if isinstance(part, Record):
        return part.values
    if is_dataclass(part):
        return _numbers([getattr(part, field.name) for field in fields(part)])
    if isinstance(part, list | tuple):
        return np.concatenate([np.empty(0), *map(_numbers, part)])
    if not isinstance(part, pd.DataFrame):
        return np.ravel(np.asarray(part, dtype=float))
    columns = [
        values if values.dtype.kind in "fiu" else pd.factorize(values)[0] for _, values in part.items()
    ]
    return np.concatenate([np.asarray(values, dtype=float) for values in columns])
