"""`--where` on netCDF: the sites and the steps that meet the conditions, found before any value is read."""

import re
import warnings
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evabench.reading.cf import labels_of
from evabench.reading.data import Data, table_of
from evabench.reading.frames import frame_columns
from evabench.reading.netcdf import Cube
from evabench.reading.options import ReadOptions
from evabench.reading.spellings import fold
from evabench.reading.table import Column

_PLACE = "(place)"


def choose_sites(cube: Cube, where: str | Sequence[str]) -> tuple[Cube, list[str]]:
    """The sites that meet conditions such as "lat=45.5", and the conditions that are about something else."""
    known = {name: own for name, own in cube.site_variables().items() if own.ndim == 1}
    known = {name: cube.first[name] for name in cube.sizes} | known
    dimensions = {fold(name): own.dims[0] for name, own in known.items()}
    conditions: dict[Any, list[str]] = defaultdict(list)
    for condition in [where] if isinstance(where, str) else where:
        conditions[dimensions.get(fold(re.split("[=<>]", condition)[0]))].append(condition)
    others, chosen = conditions.pop(None, []), {}
    for dimension, own in conditions.items():
        labels = {name: labels_of(one) for name, one in known.items() if one.dims == (dimension,)}
        chosen[dimension] = _meeting(frame_columns(labels, cube.source), own)[1]
    return (cube.of_sites(chosen) if chosen else cube), others


def choose_steps(cube: Cube, conditions: Sequence[str]) -> tuple[Data | None, NDArray[np.intp] | slice]:
    """The variables that all the sites share at the steps that meet the conditions, and those steps."""
    if not (columns := cube.step_columns()) and not conditions:
        return None, slice(None)
    return _meeting(columns, conditions, cube.length)


def _meeting(columns: list[Column], conditions: Sequence[str], count: int = 0) -> tuple[Data, Any]:
    places = np.arange(len(columns[0].cells) if columns else count)
    table = table_of([*columns, *frame_columns({_PLACE: places}, "the data")], ReadOptions()).where(
        conditions
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Place 99 is no code for a missing value.
        return table, table.numbers(_PLACE).astype(np.intp)
