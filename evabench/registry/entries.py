"""The table of names, filled from entry points, plugin files and `register`."""

import inspect
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from importlib.metadata import entry_points
from importlib.util import find_spec
from pathlib import Path
from shutil import which
from typing import Any, Literal

import pluggy

from evabench import hookspecs
from evabench.errors import EvabenchWarning, InputError, describe_exception, suggest
from evabench.interfaces import Estimator, Metric, Scenario, Task
from evabench.interfaces.component import REQUIRED, parameter_defaults
from evabench.registry.declarations import declaration_problems
from evabench.registry.docstrings import inherit_parameters
from evabench.registry.files import Source, import_file
from evabench.registry.packages import is_library

Kind = Literal["task", "estimator", "scenario", "metric"]
BASES: dict[Kind, type] = {"task": Task, "estimator": Estimator, "scenario": Scenario, "metric": Metric}
REGISTERED_BY_HAND = "evabench.register"


@dataclass(frozen=True)
class Entry:
    """A registered class, with the distribution or file that provides it."""

    cls: Any
    provider: str
    installed: bool


class Registry:
    """Each plugin is loaded on its own, so a broken one breaks nothing else. A name's first owner keeps it.

    Only a newer built-in gives its name up, since a plugin that was written before it must go on working.
    """

    def __init__(self) -> None:
        self._entries: dict[Kind, dict[str, Entry]] = {kind: {} for kind in BASES}
        #: The built-ins that have given their names up.
        self.displaced: dict[Kind, dict[str, Entry]] = {kind: {} for kind in BASES}
        self._plugins = pluggy.PluginManager("evabench")
        self._plugins.add_hookspecs(hookspecs)
        self._entry_points_loaded = False
        self.failures: list[str] = []
        #: Plugin files, and the source of every module that they brought in. Workers import from these.
        self.files: list[Path] = []
        self.sources: dict[str, Source] = {}
        #: The top-level package of each entry point, with its distribution and version.
        self.packages: dict[str, tuple[str, str]] = {}

    def entries(self, kind: Kind) -> dict[str, Entry]:
        """Everything of one kind, by name."""
        self._load_entry_points()
        return self._entries[kind]

    def register(self, cls: Any) -> None:
        """Add one class. Running its notebook cell again replaces it."""
        self._load_entry_points()
        self._add(cls, REGISTERED_BY_HAND, installed=False)

    def adopt(self, cls: Any) -> None:
        """Add a class that the process which planned the study has accepted."""
        self._entries[kind_of(cls)][cls.name] = Entry(cls, REGISTERED_BY_HAND, installed=False)

    def load_file(self, path: Path) -> None:
        """Add a plugin file, or load it afresh. One that fails to import is reported in a warning."""
        if not path.is_file():
            raise InputError(f"The plugin file {path} does not exist.")
        self._load_entry_points()
        provider = str(path.resolve())
        self._forget(provider)
        try:
            module, sources = import_file(path)
            self.sources |= sources
            registered = self._claim(module.__name__, provider, installed=False)
            if not self._add_plugin(module, provider, installed=False) and not registered:
                self._report(
                    f"The plugin {path} has no hook. Put @evabench.register above each of its classes, or "
                    "@evabench.quantile_estimator above a function."
                )
        except (Exception, SystemExit) as error:
            self._report(f"The plugin {path} failed to load: {describe_exception(error)}")
        else:
            self.files = [*(file for file in self.files if file != path), path]

    def resolve(self, kind: Kind, name: str) -> tuple[Any, dict[str, Any]]:
        """The class that a name stands for, and any parameters that the name itself sets."""
        entries = self.entries(kind)
        if name in entries:
            return entries[name].cls, {}
        if kind == "scenario" and (found := self._plugins.hook.evabench_find_scenario(name=name)):
            return type(found), found.get_params(deep=False)
        yours = "If it is your own, pass --plugin FILE or install its package."
        hint = " ".join([self._suggestion(kind, name), yours, *self.failures])
        raise InputError(f"There is no {kind} called {name!r}. {hint}")

    def build(self, kind: Kind, name: str, parameters: Mapping[str, Any]) -> Any:
        """An instance, or an `InputError` that lists what is wrong with the name or the parameters."""
        cls, preset = self.resolve(kind, name)
        if problems := construction_problems(cls, {**preset, **parameters}):
            raise InputError(f"{name}: {' '.join(problems)}")
        return cls(**{**preset, **parameters})

    def gives_way(self, kind: Kind, name: str) -> bool:
        """Whether the name belongs to a built-in that is newer than some plugins."""
        return self._entries[kind][name].provider == "evabench" and name not in _reserved_names(kind)

    def is_loose(self, module: str | None) -> bool:
        """Whether a module is the user's own code, and not part of an installed plugin or a library."""
        package = (module or "__main__").partition(".")[0]
        if package == "evabench" or package in self.packages:
            return False
        return package == "__main__" or package in self.sources or not is_library(package)

    def _suggestion(self, kind: Kind, name: str) -> str:
        listed = sorted(self.entries(kind))
        if kind != "scenario":
            return suggest(name, listed)
        findable = [own for names in self._plugins.hook.evabench_findable_scenarios() for own in names]
        near = get_close_matches(name.casefold().removeprefix("scipy.stats."), {*listed, *findable})
        others = f" Also near: {', '.join(near[1:])}." if near[1:] else ""
        return f"Did you mean {near[0]!r}?{others}" if near else suggest(name, listed)

    def _load_entry_points(self) -> None:
        if self._entry_points_loaded:
            return
        self._entry_points_loaded = True
        points = entry_points(group="evabench")
        # A distribution parses its metadata anew for each question.
        about = {own: (own.name, own.version) for own in {point.dist for point in points} if own}
        found = [(point, *about[point.dist]) if point.dist else (point, "", "") for point in points]
        # Ours come first, so that no other package can change what a bundled study means.
        for point, distribution, version in sorted(
            found, key=lambda p: (p[1] != "evabench", p[1], p[0].name)
        ):
            try:
                self.packages[point.module.partition(".")[0]] = (distribution, version)
                self._add_plugin(point.load(), distribution, installed=True, name=point.value)
                self._claim(point.module.partition(".")[0], distribution, installed=True)
            except (Exception, SystemExit) as error:
                self._report(
                    f"The plugin {point.name!r} of {distribution} failed to load: {describe_exception(error)}"
                )

    def _add_plugin(self, plugin: object, provider: str, installed: bool, name: str | None = None) -> bool:
        """Add what the plugin's hooks return, and say whether it has any hook."""
        if self._plugins.is_registered(plugin):
            return True
        self._plugins.register(plugin, name or provider)
        others = self._plugins.get_plugins() - {plugin}
        callers = self._plugins.get_hookcallers(plugin) or []
        hooks = [name for name in vars(hookspecs) if name.startswith("evabench_")]
        for caller in callers:
            if caller.name not in hooks:
                self._report(f"{provider} has an unknown hook {caller.name}. {suggest(caller.name, hooks)}")
        for kind in BASES:
            for classes in self._plugins.subset_hook_caller(f"evabench_{kind}s", others)():
                for cls in classes if isinstance(classes, list | tuple) else [classes]:
                    try:
                        self._add(cls, provider, installed)
                    except InputError as error:
                        self._report(f"Ignored in the plugin {provider}: {error}")
        return bool(callers)

    def _add(self, cls: Any, provider: str, installed: bool) -> None:
        kind = kind_of(cls)
        name = getattr(cls, "name", None)
        if not isinstance(name, str) or not name.strip():
            raise InputError(f'{cls.__name__} has no name. Give it one: name = "my-{kind}".')
        if inspect.isabstract(cls):
            raise InputError(f"{cls.__name__} must define {' and '.join(sorted(cls.__abstractmethods__))}.")
        if issubclass(cls, Task) and not isinstance(getattr(cls, "method", None), str):
            raise InputError(
                f'{cls.__name__} must name the method that answers it, as in method = "endpoint".'
            )
        if issubclass(cls, Task) and (problems := construction_problems(cls, {})):
            raise InputError(f"The task {name!r} cannot be built. {' '.join(problems)}")
        owner = self._entries[kind].get(name)
        if owner and owner.cls is cls and owner.provider != REGISTERED_BY_HAND:
            return
        redefined = owner and not owner.installed and _place(owner.cls) == _place(cls)
        if owner and provider != "evabench" and self.gives_way(kind, name):
            self.displaced[kind][name] = owner
            message = (
                f"Your {kind} {name!r} hides the built-in one. To use both, give {cls.__name__} another name."
            )
            warnings.warn(message, EvabenchWarning, stacklevel=4)
        elif owner and not redefined:
            raise InputError(
                f"The name {name!r} is in use by {owner.cls.__name__} ({owner.provider}). "
                f"Give {cls.__name__} another name."
            )
        inherit_parameters(cls)
        self._entries[kind][name] = Entry(cls, provider, installed)

    def _claim(self, package: str, provider: str, installed: bool) -> bool:
        """Credit a plugin with the classes that it registered while it was imported. Say if there are any."""
        claimed = [
            (entries, name)
            for entries in self._entries.values()
            for name, entry in entries.items()
            if entry.provider == REGISTERED_BY_HAND and entry.cls.__module__.partition(".")[0] == package
        ]
        for entries, name in claimed:
            entries[name] = Entry(entries[name].cls, provider, installed)
        return bool(claimed)

    def _forget(self, provider: str) -> None:
        if self._plugins.has_plugin(provider):
            self._plugins.unregister(name=provider)
        for kind, entries in self._entries.items():
            kept = {name: entry for name, entry in entries.items() if entry.provider != provider}
            self._entries[kind] = kept | {n: e for n, e in self.displaced[kind].items() if n not in kept}

    def _report(self, failure: str) -> None:
        self.failures.append(failure)
        warnings.warn(failure, EvabenchWarning, stacklevel=2)


def kind_of(cls: Any) -> Kind:
    """Whether a class is a task, an estimator, a scenario or a metric."""
    for kind, base in BASES.items():
        if isinstance(cls, type) and issubclass(cls, base):
            return kind
    raise InputError(
        f"{cls!r} is not a class that extends evabench's Task, Estimator, Scenario or Metric. "
        "Give the class, not an instance."
    )


def missing_requirements(cls: Any) -> list[str]:
    """The commands that install what the class needs and this environment lacks."""
    requires: dict[str, str] = getattr(cls, "requires", {})
    return [f"needs {name}: {how}" for name, how in requires.items() if not (find_spec(name) or which(name))]


def construction_problems(cls: Any, parameters: Mapping[str, Any]) -> list[str]:
    """Every reason why `cls(**parameters)` cannot be called."""
    defaults = parameter_defaults(cls)
    problems = declaration_problems(cls) or [f"It {need}" for need in missing_requirements(cls)]
    problems += [
        f"There is no parameter {key!r}. {suggest(key, defaults)}"
        for key in unknown_parameters(cls, parameters)
    ]
    return problems + [
        f"The parameter {key!r} is required."
        for key, default in defaults.items()
        if default is REQUIRED and key not in parameters
    ]


def unknown_parameters(cls: Any, parameters: Mapping[str, Any]) -> list[str]:
    """The given names that `cls.__init__` does not take."""
    if cls.__init__ is not object.__init__ and inspect.getfullargspec(cls.__init__).varkw:
        return []
    return [key for key in parameters if key not in parameter_defaults(cls)]


def _reserved_names(kind: Kind) -> list[str]:
    lines = Path(__file__).with_name("reserved_names.txt").read_text(encoding="utf-8").splitlines()
    return [name for line in lines if line.startswith(f"{kind}:") for name in line.split()[1:]]


def _place(cls: type) -> tuple[str, str]:
    return cls.__module__, cls.__qualname__
