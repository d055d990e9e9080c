"""The error for an estimator in scikit-learn's style. It stands apart because scikit-learn is slow to import."""

from sklearn import exceptions

from evabench.evt.fitted import NotFittedError


class SklearnNotFittedError(NotFittedError, exceptions.NotFittedError):  # type: ignore[misc]
    """Callers may catch either library's error."""
