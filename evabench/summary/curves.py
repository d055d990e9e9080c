"""Estimators that differ only in one numeric parameter."""

import json
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from evabench.evt import resolve_k
from evabench.store.manifest import MemberRecord

#: A curve with more values than this is drawn, and tables show a few of them.
MOST_LISTED, SHOWN = 8, 4


@dataclass(frozen=True, eq=False)
class Curve:
    """`values` holds the parameter's value for each estimator's label, in increasing order."""

    label: str
    parameter: str
    values: dict[str, float]
    #: "power" or "share", if the values give k in that form.
    form: str | None = None

    def positions(self, n: int) -> dict[str, float]:
        """The values in a sample of this size, where a power or a share is the k that it gives."""
        if self.form is None:
            return self.values
        return {label: resolve_k({self.form: value}, n, fewest=0) for label, value in self.values.items()}

    def setting(self, label: str) -> str:
        """One estimator's value, in words."""
        spelling = {None: "{:g}", "power": "n^{:g}", "share": "{:g}n"}[self.form]
        return f"{self.parameter} = {spelling.format(self.values[label])}"

    @property
    def shown(self) -> list[str]:
        """A few labels, evenly spread. Results play no part in this choice."""
        labels = list(self.values)
        return [labels[round(i * (len(labels) - 1) / (SHOWN - 1))] for i in range(SHOWN)]


def numeric_parameters(estimators: Sequence[MemberRecord]) -> list[str]:
    """The names against which a curve can be drawn."""
    names = dict.fromkeys(name for record in estimators for name in _flat(record.parameters))
    return [name for name in names if find_curves(estimators, name)]


def find_curves(estimators: Sequence[MemberRecord], parameter: str) -> list[Curve]:
    """A curve for each set of two or more estimators that differ in this parameter alone."""
    groups: dict[tuple[str, str | None], dict[str, float]] = defaultdict(dict)
    for record in estimators:
        others = _flat(record.parameters)
        if type(value := others.pop(parameter, None)) in (int, float):
            form = _form_of_k(record.parameters)
            groups[json.dumps([record.use, others], sort_keys=True), form][record.label] = value
    curves: dict[str, Curve] = {}
    for (_, form), values in groups.items():
        if len(set(values.values())) > 1:
            label = _without(parameter, next(iter(values)))
            label += f" {len(curves) + 1}" * (label in curves)
            ordered = dict(sorted(values.items(), key=lambda pair: pair[1]))
            curves[label] = Curve(label, parameter, ordered, form if parameter == "k" else None)
    return list(curves.values())


def long_curves(estimators: Sequence[MemberRecord]) -> list[Curve]:
    """Those that are too long to list. An estimator is on one at most: the longest."""
    found = [curve for name in numeric_parameters(estimators) for curve in find_curves(estimators, name)]
    curves: list[Curve] = []
    taken: set[str] = set()
    for curve in sorted(found, key=lambda curve: -len(curve.values)):
        if len(curve.values) > MOST_LISTED and taken.isdisjoint(curve.values):
            curves.append(curve)
            taken |= set(curve.values)
    return curves


def _flat(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of a table stand for themselves, as in a label, unless a parameter has the same name."""
    if form := _form_of_k(parameters):
        parameters = {**parameters, "k": parameters["k"][form]}
    flat = {key: value for key, value in parameters.items() if not isinstance(value, Mapping)}
    for key, table in parameters.items():
        for inner, value in table.items() if isinstance(table, Mapping) else ():
            flat[f"{key}.{inner}" if inner in flat else inner] = value
    return flat


def _form_of_k(parameters: Mapping[str, Any]) -> str | None:
    k = parameters.get("k")
    return next(iter(k)) if isinstance(k, Mapping) and list(k) in (["power"], ["share"]) else None


def _without(parameter: str, label: str) -> str:
    label = re.sub(rf"(?<=[( ]){re.escape(parameter)}=[^,)]*(, )?", "", label)
    return label.replace(", )", ")").replace("()", "")
