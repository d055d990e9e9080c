"""All that serves only folders of format 1, so that a run can go on with their rows."""

import re
from collections.abc import Iterator
from types import FunctionType
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from evabench.plan import Plan
from evabench.plan.build import make_series
from evabench.plan.fingerprint import Fingerprinter
from evabench.registry import the_registry
from evabench.store.manifest import Manifest
from evabench.store.parts import positions

_CONFIDENCE = re.compile(r", [\d.]+%$")


class _BytecodeFingerprinter(Fingerprinter):
    """Format 1 took a plugin file's digests from its bytecode and its whole text."""

    def _counts_by_fields(self, cls: type) -> bool:
        return False

    def _body_tokens(self, function: FunctionType) -> Iterator[str | bytes]:
        return self._code_tokens(function.__code__, function)

    def _source_token(self, text: str) -> str:
        return text


def upgraded(stored: Manifest, plan: Plan) -> Manifest:
    """Old digests that are those of today's code are replaced by today's."""
    if stored.format > 1:
        return stored
    then = make_series(
        plan.study, plan.task, plan.cells, plan.estimators, _BytecodeFingerprinter(the_registry())
    )
    renamed = {
        (aspect, digest): now.digests[aspect]
        for old, now in zip(then, plan.series, strict=True)
        for aspect, digest in old.digests.items()
    }
    for record in stored.series:
        record.digests = {
            aspect: renamed.get((aspect, digest), digest) for aspect, digest in record.digests.items()
        }
    return stored


def places(plan: Plan, stored: Manifest | None) -> dict[str, int]:
    """Old rows name only their series and their target's label. The old manifest says what these meant."""
    asked = [(series, target) for series in plan.series for target in series.cell.targets]
    by_meaning = {
        _meaning(series.cell.stream, series.digests, series.estimator.label, target): place
        for place, (series, target) in enumerate(asked)
    }
    found = {}
    for record in stored.series if stored else ():
        for old in record.targets:
            meaning = _meaning(record.stream, record.digests, record.estimator, old)
            found[f"{record.key} {old.label}"] = by_meaning.get(meaning, -1)
    return found | {f"{series.key} {target.label}": place for place, (series, target) in enumerate(asked)}


def place_of_rows(rows: pa.Table, known: dict[str, int]) -> NDArray[np.int64]:
    """Each row's place among the plan's series and targets, or -1."""
    names = pc.binary_join_element_wise(rows["series"], rows["target"], " ")
    return np.array([*known.values(), -1])[positions(names, pa.array(list(known)))]


def _meaning(stream: str, digests: dict[str, str], estimator: str, target: Any) -> tuple[Any, ...]:
    rest = sorted(item for item in digests.items() if item[0] != "target")
    return stream, *rest, estimator, _CONFIDENCE.sub("", target.label), target.level, target.confidence
