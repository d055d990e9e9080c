"""What is checked, and the check that all kinds share."""

import copy
import pickle
import random
from collections.abc import Mapping
from typing import Any

import numpy as np

from evabench.errors import describe_exception
from evabench.interfaces import Estimator, Scenario, Task
from evabench.interfaces.component import parameter_defaults
from evabench.records.record import Record
from evabench.registry.declarations import declaration_problems

SEED = 1


class Failure(Exception):
    """What was seen, and how to mend it."""


class NotApplicable(Exception):
    """Why a check says nothing about this subject."""


class Subject:
    """A class, with the parameters and the task to check it under.

    If it is `wrapped`, it does not serve the task itself, and is checked inside the stand-in that a study gives it.
    """

    def __init__(
        self, cls: Any, parameters: Mapping[str, Any], task: Task, name: str, wrapped: bool = False
    ) -> None:
        self.cls, self.task, self.name, self.wrapped = cls, task, name, wrapped
        self.parameters = dict(parameters)
        if "random_state" in parameter_defaults(cls) and self.parameters.get("random_state") is None:
            self.parameters["random_state"] = SEED

    def require_basics(self, check: str) -> None:
        """Raise `NotApplicable` if a more basic check must fail first, so that one fault is told once."""

    def build(self) -> Any:
        parameters = copy.deepcopy(self.parameters)
        return stand_in(self.task, self.cls, parameters) if self.wrapped else self.cls(**parameters)


def stand_in(task: Task, cls: Any, parameters: Mapping[str, Any]) -> Any:
    """What a study uses in place of a class that does not serve the task, or None."""
    if issubclass(cls, Scenario):
        return task.scenario_for(cls(**parameters))
    if issubclass(cls, Estimator) and (found := task.estimator_for({"use": cls, **parameters})):
        wrapper, settings = found
        return wrapper(**settings)
    return None


def clones(subject: Subject) -> None:
    """`__init__` only stores its parameters, so that the harness and scikit-learn can build copies."""
    from sklearn.base import clone

    built = subject.build()
    if problems := declaration_problems(type(built)):
        raise Failure(" ".join(problems))
    try:
        clone(built)
    except (AttributeError, RuntimeError, TypeError) as error:
        raise Failure(
            f"It cannot be cloned ({describe_exception(error)}). In __init__, store each parameter unchanged "
            "under its own name."
        ) from None
    built.validate()


def equal(first: Any, second: Any) -> bool:
    """For arrays, DataFrames, records, and collections of them. Missing values are equal."""
    if isinstance(first, Record):
        return isinstance(second, Record) and equal(list(vars(first).values()), list(vars(second).values()))
    if isinstance(first, tuple | list):
        return len(first) == len(second) and all(map(equal, first, second))
    if hasattr(first, "equals"):
        return bool(first.equals(second))
    if isinstance(first, np.ndarray) and first.dtype.kind == "f":
        return np.array_equal(first, second, equal_nan=True)
    if isinstance(first, np.ndarray) and first.dtype.kind in "iM":
        return np.array_equal(first, second, equal_nan=True)
    return pickle.dumps(first) == pickle.dumps(second)


def disturb_global_generators(seed: int) -> None:
    """What draws from these gives itself away."""
    np.random.seed(seed)  # noqa: NPY002
    random.seed(seed)
