"""Choose the table, series or vector that is meant in one of R's .rda and .rds files."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from evabench.errors import InputError, suggest
from evabench.reading.frames import frame_columns
from evabench.reading.r_stream import RObject, unserialize
from evabench.reading.r_tables import TABLE_CLASSES, RTable, as_table
from evabench.reading.spellings import fold
from evabench.reading.table import Column, warn

_KEPT_BY_R = (".Random.seed", ".Last.value")
_DWARFED = 10
"""An object with this many times fewer rows than the longest is taken for its notes or settings."""
_LISTED = 20


def read_r_data(content: bytes, source: str, wanted: str | int | None) -> list[Column]:
    found = unserialize(content)
    holds_tables = not found.inherits("data.frame") and any(
        name and part.inherits(*TABLE_CLASSES) for name, part in found.members()
    )
    is_workspace = content.startswith(b"RD")
    objects = list(_members(found, "")) if is_workspace or holds_tables else [("", "", found)]
    outer = {path: as_table(part, name) for path, name, part in objects}
    inner = {
        deeper: table
        for path, _, part in objects
        if not outer[path].columns
        for deeper, table in _tables_inside(part, path)
    }
    tables = {path: table for path, table in (outer | inner).items() if len(table)}
    if not (offered := {path: table for path, table in tables.items() if path not in _KEPT_BY_R}):
        raise InputError(f"{source} holds no data frame, matrix, time series or vector. Save one of these.")
    table = tables[_choose(offered, set(inner), source) if wanted is None else _find(tables, source, wanted)]
    frame = table.frame()
    for caution in table.cautions:
        warn(f"{source}: {caution}")
    return frame_columns(frame, source)


def _members(part: RObject, path: str) -> Iterator[tuple[str, str, RObject]]:
    """The path that R has for each member of a list, its name, and the member."""
    counts = Counter(part["names"].texts)
    for at, (name, member) in enumerate(part.members(), 1):
        by_name = f"{path}${name}" if path else name
        yield by_name if name and counts[name] == 1 else f"{path}[[{at}]]", name, member


def _tables_inside(part: RObject, path: str, in_model: bool = False) -> Iterator[tuple[str, RTable]]:
    """Those of a list, at any depth. A list with a class, such as a fitted model, gives only data frames."""
    in_model = in_model or bool(set(part["class"].texts) - {"list"})
    for inner, name, member in _members(part, path):
        if (member.inherits("data.frame") or not in_model) and (table := as_table(member, name)).columns:
            yield inner, table
        else:
            yield from _tables_inside(member, inner, in_model)


def _choose(tables: dict[str, RTable], inner: set[str], source: str) -> str:
    """The longest object, if no other could be meant. One that is not inside a list comes first."""
    numeric = [path for path, table in tables.items() if table.numbers() or not table.is_vector] or [*tables]
    numeric = [path for path in numeric if len(tables[path]) > 1] or numeric
    first = [path for path in numeric if path not in inner] or numeric
    name = max(first, key=lambda path: (len(tables[path]), not tables[path].is_vector))
    rivals = [
        path
        for path in numeric
        if path != name and (_competes if path in first else _dwarfs)(tables[path], tables[name])
    ]
    if rivals:
        raise InputError(
            f"{source} holds several objects that could be meant: {_list([name, *rivals], tables)}. "
            f"Choose one, as in --sheet {name!r}."
        )
    if unread := [path for path in tables if path != name and len(tables[path]) > 1]:
        warn(f"{source}: {name!r} was read. To read {_list(unread, tables)}, pass --sheet.")
    return name


def _competes(other: RTable, longest: RTable) -> bool:
    if other.is_vector and not longest.is_vector:
        # Beside a table, a vector is a by-product unless it is as long and holds other values.
        return len(other) == len(longest) and not any(
            np.array_equal(own, column, equal_nan=True)
            for own in other.numbers()
            for column in longest.numbers()
        )
    is_larger = len(other) * len(other.numbers()) > len(longest) * len(longest.numbers())
    return is_larger or _DWARFED * len(other) > len(longest)


def _dwarfs(other: RTable, chosen: RTable) -> bool:
    return len(other) >= _DWARFED * len(chosen) and (chosen.is_vector or not other.is_vector)


def _list(paths: list[str], tables: dict[str, RTable]) -> str:
    listed = ", ".join(f"{path!r} ({len(tables[path]):,} rows)" for path in paths[:_LISTED])
    return listed + (f" and {len(paths) - _LISTED:,} more" if paths[_LISTED:] else "")


def _find(tables: dict[str, RTable], source: str, wanted: str | int) -> str:
    known = {str(at): name for at, name in enumerate(tables, 1)} | {fold(name): name for name in tables}
    if chosen := [name for name in (str(wanted), known.get(fold(str(wanted)))) if name in tables]:
        return str(chosen[0])
    raise InputError(f"{source} has no table for --sheet {wanted!r}. {suggest(str(wanted), list(tables))}")
