"""An estimator that was given censored values answers from its censored fit."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

Estimator = TypeVar("Estimator")

_ANSWERS = (
    "quantile",
    "interval",
    "tail_index",
    "tail_index_interval",
    "expected_shortfall",
    "expected_shortfall_interval",
    "expectile",
    "expectile_interval",
    "fitted_parameters",
)


def answers_if_censored(cls: type[Estimator]) -> type[Estimator]:
    """Each answer of the class comes from the fit that `keep` was given, unless that is None."""
    for name in _ANSWERS:
        if hasattr(cls, name):
            setattr(cls, name, _passed_on(name, getattr(cls, name)))
    return cls


def keep(estimator: Any, fit: Any) -> bool:
    """Replace all that an earlier fit has left, and say whether this one is censored."""
    if fit is not None or "censored_" in vars(estimator):
        for name in [name for name in vars(estimator) if name.endswith("_")]:
            delattr(estimator, name)
    if fit is not None:
        vars(estimator).update({f"{name}_": value for name, value in fit.fitted_parameters().items()})
        estimator.censored_ = fit
    return fit is not None


def require_profile(interval_method: str | None) -> None:
    if interval_method == "delta":
        raise ValueError("With censored values, intervals come from the profile. Leave out interval_method.")


def _passed_on(name: str, method: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def answer(self: Any, *arguments: Any, **keywords: Any) -> Any:
        if (fit := getattr(self, "censored_", None)) is None:
            return method(self, *arguments, **keywords)
        if not hasattr(fit, name):
            raise ValueError(f"{self.name} has no {name.replace('_', ' ')} for censored values.")
        return getattr(fit, name)(*arguments, **keywords)

    return answer
