"""Expands a study's estimators, scenarios and metrics, and checks their names and parameters."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from evabench.display.plain import to_plain
from evabench.errors import InputError, describe_exception
from evabench.interfaces.component import parameter_defaults
from evabench.plan.grids import MAX_CELLS, checked_cases, grid_choices, with_choice
from evabench.plan.model import Member
from evabench.plan.paths import read_files
from evabench.registry import the_registry
from evabench.registry.entries import BASES, Kind, construction_problems, unknown_parameters
from evabench.study import MAX_ROWS_IN_DATA_SET, Size, Study, as_list


def expand_members(kind: Kind, items: Sequence[Any], problems: list[str]) -> list[Member]:
    """The valid members. Each fault is added to `problems`."""
    members: list[Member] = []
    for position, item in enumerate(items, start=1):
        keys = dict(item) if isinstance(item, Mapping) else {"use": item}
        title = next((keys[k] for k in ("label", "use") if isinstance(keys.get(k), str)), None)
        faults: list[str] = []
        try:
            members += _expand(kind, keys, faults, room=MAX_CELLS - len(members))
        except InputError as error:
            faults.append(str(error))
        where = f"{kind} {position}" if title is None else f"{kind} {title!r}"
        problems += [f"{where}: {fault}" for fault in dict.fromkeys(faults)]
    members = _told_apart(members)
    for label, count in Counter(member.label for member in members).items():
        if count > 1:
            problems.append(f"{count} {kind}s are labelled {label!r}. Give each its own `label`.")
    return members


def with_scenario_metrics(study: Study, scenarios: Sequence[Member]) -> Study:
    """The study, with its scenarios' default metrics if it names none itself."""
    names = dict.fromkeys(name for member in scenarios for name in member.cls.default_metrics)
    return study if study.metrics else study.model_copy(update={"metrics": list(names)})


def reason_for(error: Exception) -> str:
    """A plugin's complaint: a `ValueError` speaks for itself, anything else is named."""
    return str(error) if isinstance(error, ValueError) else describe_exception(error)


def _expand(kind: Kind, keys: dict[str, Any], faults: list[str], room: int) -> list[Member]:
    if "use" not in keys:
        raise InputError(f"`use` is missing. It names the {kind}: `evabench list {kind}s` shows the names.")
    name, cls, preset = _resolve(kind, keys.pop("use"))
    label, grid = keys.pop("label", name), keys.pop("grid", {})
    # A plugin's own parameter of this name stays a parameter.
    has_cases = "cases" in keys and "cases" not in parameter_defaults(cls)
    variants: list[tuple[str, dict[str, Any], dict[tuple[str, ...], Any], list[int]]] = []
    for case in checked_cases(keys.pop("cases"), keys) if has_cases else [{}]:
        is_named, own_label, own = "label" in case, case.pop("label", label), keys | case
        if not isinstance(own_label, str) or not own_label.strip():
            raise InputError(f"`label` is {own_label!r}, but it should be some text.")
        sizes = _sizes(own.pop("n")) if kind == "scenario" and "n" in own else []
        named = {(key,): value for key, value in case.items() if key in own and not is_named}
        for choice in grid_choices(grid, own, room - len(variants)):
            variants.append((own_label, with_choice({**preset, **own}, choice), named | choice, sizes))
    members = []
    for label, parameters, choice, sizes in variants:
        found = construction_problems(cls, parameters)
        unknown = unknown_parameters(cls, parameters)
        faults += found
        if len(found) > len(unknown):
            continue
        # Unknown keys are left out, so that the values of the others are checked in this same pass.
        parameters = {key: value for key, value in parameters.items() if key not in unknown}
        try:
            parameters = read_files(cls, parameters)
            instance = cls(**parameters)
            instance.validate()
        except Exception as error:
            faults.append(reason_for(error))
            continue
        shown = dict(_shown(path, value) for path, value in choice.items())
        members.append(Member(_labelled(label, cls, shown), name, cls, parameters, instance, sizes))
    return members


def _shown(path: tuple[str, ...], value: Any) -> tuple[str, Any]:
    """The last key names a value, but a power or a share is a form of k."""
    return ("k", {path[1]: value}) if path in (("k", "power"), ("k", "share")) else (path[-1], value)


def _spelt(key: str, value: Any) -> Any:
    if key == "k" and isinstance(value, Mapping) and list(value) in (["power"], ["share"]):
        return f"n^{value['power']}" if "power" in value else f"{value['share']}n"
    return to_plain(value)


def _labelled(label: str, cls: Any, shown: Mapping[str, Any]) -> str:
    files = (*cls.file_parameters, *cls.data_parameters)
    words = [
        f"{key}={Path(value).name if key in files and isinstance(value, str) else _spelt(key, value)}"
        for key, value in shown.items()
    ]
    return f"{label}({', '.join(words)})" if words else label


def _told_apart(members: list[Member]) -> list[Member]:
    """Members that share a label are labelled by the parameters in which they differ."""
    twins: dict[str, list[Member]] = defaultdict(list)
    for member in members:
        twins[member.label].append(member)
    renamed = {}
    for label, own in twins.items():
        # A label that the author chose is not changed.
        if len(own) > 1 and all(label.partition("(")[0] == member.use for member in own):
            keys = dict.fromkeys(key for member in own for key in member.parameters)
            differing = [k for k in keys if len({repr(to_plain(m.parameters.get(k))) for m in own}) > 1]
            for member in own:
                shown = {key: member.parameters[key] for key in differing if key in member.parameters}
                renamed[member] = _labelled(label, member.cls, shown).replace(")(", ", ", label.endswith(")"))
    return [replace(member, label=renamed[member]) if member in renamed else member for member in members]


def _resolve(kind: Kind, use: Any) -> tuple[str, Any, dict[str, Any]]:
    if isinstance(use, str):
        return (use, *the_registry().resolve(kind, use))
    cls: Any = use if isinstance(use, type) else type(use)
    if not issubclass(cls, BASES[kind]):
        raise InputError(f"{use!r} is neither a name nor one of evabench's {kind}s.")
    parameters = {} if use is cls else use.get_params(deep=False)
    return getattr(cls, "name", cls.__name__), cls, parameters


def _sizes(value: Any) -> list[int]:
    try:
        return TypeAdapter(list[Size]).validate_python(as_list(value), strict=True)
    except ValidationError:
        limit = f"{MAX_ROWS_IN_DATA_SET:,}"
        raise InputError(f"n is {value!r}, but it should be whole numbers from 1 to {limit}.") from None
