"""Bridges from code that was not written for evabench."""

from typing import Any

from evabench.errors import InputError

_LEVEL_PARAMETERS = ("quantile", "level", "default_quantiles", "quantile_alpha", "q", "tau")


def with_level(model: Any, level: float, parameter: str | None = None) -> Any:
    """A copy of a scikit-learn-style quantile regressor, or of a pipeline that ends in one, set to a level.

    `parameter` names the level's parameter, where it is none of the usual ones.
    """
    from sklearn.base import clone

    model = last = clone(model)
    if parameter is not None:
        return model.set_params(**{parameter: level})
    while hasattr(last, "steps"):
        last = last.steps[-1][1]
    parameters = last.get_params(deep=False)
    # `alpha` is the level in gradient boosting, but a penalty in linear models.
    boosted = "loss" in parameters or "objective" in parameters
    names = [name for name in (*_LEVEL_PARAMETERS, *["alpha"] * boosted) if name in parameters]
    if not names:
        raise InputError(
            f"{type(last).__name__} is no quantile regressor: it has no parameter for the level."
        )
    loss = parameters.get("loss", parameters.get("objective", "quantile"))
    if isinstance(loss, str) and "quantile" not in loss:
        raise InputError(f"{type(last).__name__} has the loss {loss!r}. Give it the quantile loss.")
    last.set_params(**{names[0]: level})
    return model
