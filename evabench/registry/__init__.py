"""Finds tasks, estimators, scenarios and metrics by name."""

from collections.abc import Mapping
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from evabench.interfaces import Component, Metric, Task
from evabench.registry.entries import Kind, Registry
from evabench.registry.listing import describe_entries

ComponentClass = TypeVar("ComponentClass", bound=type[Component])


@cache
def the_registry() -> Registry:
    """This process's registry."""
    return Registry()


def register(cls: ComponentClass) -> ComponentClass:
    """Add a class under its `name`, as a plugin's hook would. Use it as a decorator.

    Parameters
    ----------
    cls : type
        A subclass of `Task`, `Estimator`, `Scenario` or `Metric`.

    Returns
    -------
    type
        The same class.

    Raises
    ------
    InputError
        If the class has no name, lacks a required method, or has the name of another class.

    Examples
    --------
    >>> @evabench.register
    ... class Overshoot(evabench.Metric):
    ...     name = "overshoot"
    ...     def score(self, answers):
    ...         return np.maximum(answers.estimate - answers.truth, 0)
    >>> evabench.metric("overshoot")
    Overshoot()
    """
    the_registry().register(cls)
    return cls


def load_plugin(path: str | PathLike[str]) -> None:
    """Run a Python file and register its classes, as `--plugin` does.

    A file that fails to load gives a warning.

    Parameters
    ----------
    path : path
        The file.

    Raises
    ------
    InputError
        If the file does not exist.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("largest.py").write_text('''
    ... import evabench
    ... @evabench.quantile_estimator
    ... def largest(y, level):
    ...     return max(y)
    ... ''')
    >>> evabench.load_plugin("largest.py")
    >>> float(evabench.estimator("largest").fit([2, 7, 4]).quantile(0.99))
    7.0
    """
    the_registry().load_file(Path(path))


def estimator(name: str | Mapping[str, Any], /, **parameters: Any) -> Any:
    """Build a registered estimator.

    Parameters
    ----------
    name : str or dict
        One of the names that `evabench list estimators` prints.
        A dict is a table as in a study file: the name under "use", and parameters.
    **parameters
        Its parameters. `help` on the result describes them.

    Returns
    -------
    Estimator
        The estimator, not yet fitted.

    Raises
    ------
    InputError
        If the name or a parameter is unknown, or a package that it needs is missing.

    Examples
    --------
    >>> evabench.estimator("empirical").fit([1, 2, 3, 4, 5]).quantile(0.75)
    4.0
    """
    return _build("estimator", name, parameters)


def scenario(name: str | Mapping[str, Any], /, **parameters: Any) -> Any:
    """Build a registered scenario.

    Parameters
    ----------
    name : str or dict
        One of the names that `evabench list scenarios` prints, or a continuous distribution of `scipy.stats`.
        A dict is a table as in a study file: the name under "use", and parameters.
    **parameters
        Its parameters.

    Returns
    -------
    Scenario
        The scenario, which draws samples and knows the truth.

    Raises
    ------
    InputError
        If the name or a parameter is unknown.

    Examples
    --------
    >>> round(float(evabench.scenario("normal", mean=10).quantile(0.975)), 2)
    11.96
    """
    return _build("scenario", name, parameters)


def _build(kind: Kind, name: str | Mapping[str, Any], parameters: dict[str, Any]) -> Any:
    keys = dict(name) if isinstance(name, Mapping) else {"use": name}
    use = str(keys.pop("use", None))
    return the_registry().build(kind, use, keys | parameters)


def metric(name: str, /, **parameters: Any) -> Metric:
    """Build a registered metric.

    Parameters
    ----------
    name : str
        One of the names that `evabench list metrics` prints.
    **parameters
        Its parameters.

    Returns
    -------
    Metric
        The metric, for a `Study` or for `Results.summary`.

    Raises
    ------
    InputError
        If the name or a parameter is unknown.

    Examples
    --------
    >>> evabench.metric("asymmetric-loss", band=0).get_params()["band"]
    0
    """
    return the_registry().build("metric", name, parameters)


def task(name: str, /) -> Task:
    """Build a registered task.

    Parameters
    ----------
    name : str
        One of the names that `evabench list tasks` prints.

    Returns
    -------
    Task
        The task, which knows how to ask its estimators.

    Raises
    ------
    InputError
        If the name is unknown.

    Examples
    --------
    >>> evabench.task("return-level").method
    'return_level'
    """
    return the_registry().build("task", name, {})


def catalog(kind: str) -> list[dict[str, Any]]:
    """Describe all that is registered of one kind, as `evabench list` does.

    Parameters
    ----------
    kind : {"tasks", "estimators", "scenarios", "metrics", "studies"}
        What to list. The studies are the bundled ones.

    Returns
    -------
    list of dict
        Each has a `name` and a `description`. Estimators, scenarios and metrics also have their `tasks`, their
        `parameters` with the defaults, and the packages that are `missing`.

    Raises
    ------
    InputError
        If there is no such kind.

    Examples
    --------
    >>> "pot" in [entry["name"] for entry in evabench.catalog("estimators")]
    True
    """
    return describe_entries(the_registry(), kind)
