"""Expands a member's `cases` and `grid` into its combinations."""

import itertools
import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from evabench.errors import InputError, StudyError
from evabench.study import Study, as_list

MAX_CELLS = 100_000
Path = tuple[str, ...]


def refuse_oversized(study: Study, problems: list[str]) -> None:
    """Count the cells before any member is built, which takes long. A malformed grid is left for later."""

    def size(item: Any) -> int:
        try:
            cases = len(item["cases"]) if isinstance(item.get("cases"), list | tuple) else 1
            return cases * math.prod(map(len, _axes(item.get("grid", {}), (), MAX_CELLS).values()))
        except (InputError, AttributeError):
            return 1

    def sizes(item: Any) -> int:
        return max(len(as_list(item["n"]) if isinstance(item, Mapping) and "n" in item else study.n), 1)

    counts = []
    for items, weight in (
        (study.scenario, sizes),
        (study.estimator, lambda item: 1),
        (study.metrics, lambda item: 1),
    ):
        count = 0
        for item in items:
            # One grid that is too large alone gets its own message, as quickly.
            count += weight(item) * (own if (own := size(item)) <= MAX_CELLS else 1)
            if count > 10 * MAX_CELLS:
                break
        counts.append(max(count, 1))
    if (cells := max(counts[0] * counts[1], counts[2])) > MAX_CELLS:
        made = (
            f"Scenarios × sizes × estimators make {'over ' * (max(counts) > 10 * MAX_CELLS)}{cells:,} cells."
        )
        raise StudyError([*problems, f"{made} The limit is {MAX_CELLS:,}: split the study."])


def checked_cases(cases: Any, fixed: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The sets of parameters that vary together. A case may also have its own `label`."""
    if not (isinstance(cases, list | tuple) and cases and all(isinstance(case, Mapping) for case in cases)):
        raise InputError(
            "`cases` should be a list of tables, as in cases = [{ c = 2, k = 1 }, { c = 4, k = 0.5 }]."
        )
    for key in (key for case in cases for key in case):
        if key in ("use", "grid", "cases"):
            raise InputError(f"A case cannot have `{key}`. Put it beside `cases`, or write another table.")
        if key in fixed:
            raise InputError(f"{key!r} is set both alone and in `cases`. Keep one.")
    return [dict(case) for case in cases]


def grid_choices(grid: Any, fixed: Mapping[str, Any], room: int) -> list[dict[Path, Any]]:
    """Each combination of values. A key is a path, since a parameter may be a table with a grid of its own."""
    axes = _axes(grid, (), room)
    if twice := [path for path in axes if _has(fixed, path)]:
        raise InputError(f"{'.'.join(twice[0])!r} is set both alone and in `grid`. Keep one.")
    if (count := math.prod(map(len, axes.values()))) > room:
        raise _too_many(count)
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def with_choice(parameters: Mapping[str, Any], choice: Mapping[Path, Any]) -> dict[str, Any]:
    """The parameters with one combination put in."""
    merged = dict(parameters)
    for (key, *inner), value in choice.items():
        merged[key] = with_choice(merged.get(key) or {}, {tuple(inner): value}) if inner else value
    return merged


def _axes(grid: Any, above: Path, room: int) -> dict[Path, Sequence[Any]]:
    if not isinstance(grid, Mapping) or (above and not grid):
        raise InputError(
            "`grid` should give a list of values or a range for each key, as in grid = { df = [3, 4] } or "
            "grid = { k = { from = 10, to = 400, step = 10 } }."
        )
    axes: dict[Path, Sequence[Any]] = {}
    for key, values in grid.items():
        path, values = (
            (*above, *str(key).split(".")),
            values.tolist() if hasattr(values, "tolist") else values,
        )
        if isinstance(values, list | tuple | range) and values:
            axes[path] = values
        elif isinstance(values, Mapping) and {"from", "to"} & set(values):
            axes[path] = _range(".".join(path), values, room)
        else:
            axes |= _axes(values, path, room)
    return axes


def _range(name: str, keys: Mapping[str, Any], room: int) -> Sequence[Any]:
    ends: list[Any] = [keys.get("from"), keys.get("to"), keys.get("step", 1)]
    if set(keys) - {"from", "to", "step"} or not all(
        type(end) in (int, float) and math.isfinite(end) for end in ends
    ):
        raise InputError(
            f"The range of {name} is {keys!r}. Give numbers for `from`, `to` and, if not 1, `step`."
        )
    # In decimals, so that steps of 0.1 reach 0.3 exactly.
    start, stop, step = (Decimal(repr(end)) for end in ends)
    if not step or (stop - start) / step < 0:
        raise InputError(f"The range of {name} never gets from {start} to {stop} in steps of {step}.")
    if (count := int((stop - start) / step) + 1) > room:
        raise _too_many(count)
    if isinstance(ends[0], int) and isinstance(ends[2], int):
        return range(ends[0], ends[0] + count * ends[2], ends[2])
    return [float(start + i * step) for i in range(count)]


def _has(table: Any, path: Path) -> bool:
    return not path or (
        table is not None
        and (not isinstance(table, Mapping) or (path[0] in table and _has(table[path[0]], path[1:])))
    )


def _too_many(count: int) -> InputError:
    shown = f"{count:,}" if count < 10**18 else "far too many"
    return InputError(f"`grid` has {shown} combinations, past the limit of {MAX_CELLS:,} cells in a study.")
