"""Which task is meant, and why a class does not serve it."""

from collections.abc import Sequence
from typing import Any

from evabench.errors import InputError
from evabench.interfaces import Task
from evabench.registry.entries import Registry


def served_tasks(registry: Registry, cls: Any) -> list[Task]:
    """The tasks that a class serves. The one that it declares comes first, and newer built-in ones last."""
    declared = getattr(cls, "task", None)
    served = [task for task in _all_tasks(registry) if task.name == declared or task.serves(cls)]
    return sorted(served, key=lambda task: (task.name != declared, registry.gives_way("task", task.name)))


def infer_task(registry: Registry, estimators: Sequence[Any], scenarios: Sequence[Any], option: str) -> Task:
    """The task that the estimator classes declare, or else the only one that they and the scenarios all serve.

    Where there is none, the declared one is returned all the same, so that the caller can name the misfits.
    """
    declared = [member.task for member in [*estimators, *scenarios] if member.task]
    own = [[task.name for task in served_tasks(registry, cls)] for cls in estimators]
    tasks = [task for task in _all_tasks(registry) if all(task.name in names for names in own)]
    common = [task.name for task in tasks if all(task.scenario_for(s) is not None for s in scenarios)]
    if estimators and not common:
        common = [task.name for task in _all_tasks(registry) if _takes_all(task, estimators, scenarios)]
    by_estimators = [cls.task for cls in estimators if cls.task in common]
    # A task of one's own is not made ambiguous by a newer built-in task that has the same method.
    older = [name for name in common if not registry.gives_way("task", name)]
    common = older if len(older) == 1 and not by_estimators else common
    if len(common) > 1 and estimators and not by_estimators:
        raise InputError(
            f"The task could be {' or '.join(common)}. Say which, with {option.format(common[0])}."
        )
    if not (
        names := by_estimators or common * bool(estimators) or declared or [t.name for t in tasks * bool(own)]
    ):
        raise InputError(
            f"No task fits. Name one with {option.format('NAME')}: `evabench list tasks` shows them. If it is your "
            "own, return it from the hook evabench_tasks."
        )
    return registry.build("task", names[0], {})


def misfit(registry: Registry, task: Task, cls: Any) -> str:
    """The end of a sentence that says why a class does not serve the task, with the cure."""
    method = task.method_of(cls)
    lack = "it is for other data" if hasattr(cls, method) else f"it has no method {method}()"
    others = " and ".join(other.name for other in served_tasks(registry, cls) if other.name != task.name)
    cure = f"It serves {others}: choose that task, or leave it out." if others else "Add it, or leave it out."
    return f"does not serve the task {task.name}: {lack}. {cure}"


def _all_tasks(registry: Registry) -> list[Task]:
    return [entry.cls() for entry in registry.entries("task").values()]


def _takes_all(task: Task, estimators: Sequence[Any], scenarios: Sequence[Any]) -> bool:
    """Whether each of them serves the task, or has a stand-in that does."""
    return all(task.serves(cls) or task.estimator_for({"use": cls}) for cls in estimators) and all(
        task.scenario_for(scenario) is not None for scenario in scenarios
    )
