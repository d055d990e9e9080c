"""Small named checks of tasks, estimators, scenarios and metrics, for `evabench check` and for pytest.

@evabench.testing.parametrize_with_checks(MyEstimator)
def test_contract(check):
    check()
"""

from collections.abc import Mapping
from typing import Any

from evabench.testing.running import Check, Outcome, checks_of

__all__ = ["Check", "Outcome", "check", "parametrize_with_checks"]


def check(target: Any, parameters: Mapping[str, Any] | None = None, task: str | None = None) -> list[Outcome]:
    """Run every check on a task, an estimator, a scenario or a metric, as `evabench check` does.

    Parameters
    ----------
    target : class, instance, str or path
        A class, an instance, a registered name, a plugin file or an installed distribution.
    parameters : dict, optional
        The parameters with which to build it. They are added to its `check_parameters`.
    task : str, optional
        The only task under which to check it. An estimator or a scenario is wrapped as a study of that task wraps
        it. The default is every task that it serves itself.

    Returns
    -------
    list of Outcome
        One for each check. A check that fails raises nothing.

    Raises
    ------
    InputError
        If the target is not found, cannot be built, or serves no task.

    Examples
    --------
    >>> [outcome.check for outcome in evabench.testing.check("bias") if outcome.status == "failed"]
    []
    """
    return [one.run() for one in checks_of(target, parameters or {}, task)]


def parametrize_with_checks(*targets: Any) -> Any:
    """Make a pytest test run once for each check.

    Parameters
    ----------
    *targets : class, instance, str or path
        What to check, as in `check`.

    Returns
    -------
    decorator
        It passes each `Check` as the argument `check`. The test should call it.

    Examples
    --------
    >>> @evabench.testing.parametrize_with_checks("bias")
    ... def test_contract(check):
    ...     check()
    """
    import pytest

    checks = [one for target in targets for one in checks_of(target, {})]
    return pytest.mark.parametrize("check", checks, ids=str)
