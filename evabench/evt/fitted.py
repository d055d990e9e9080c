"""The error of an estimator that is asked before it is fitted."""


class NotFittedError(ValueError, AttributeError):
    """A question came before `fit`. The two bases are those of scikit-learn's error of this name.

    Examples
    --------
    >>> issubclass(NotFittedError, ValueError)
    True
    """


def require_fitted(estimator: object, attribute: str) -> None:
    """Refuse an estimator that lacks an attribute which its `fit` sets.

    Parameters
    ----------
    estimator : object
        The estimator that is being asked.
    attribute : str
        The name of the attribute.

    Raises
    ------
    NotFittedError
        If the estimator does not have it. For one with `__sklearn_is_fitted__`, it is also scikit-learn's error.

    Examples
    --------
    >>> require_fitted(evabench.estimator("empirical").fit([1.0, 2.0, 3.0]), "sample_")
    """
    if hasattr(estimator, attribute):
        return
    message = f"This {type(estimator).__name__} is not fitted. Call fit first."
    if hasattr(estimator, "__sklearn_is_fitted__"):
        from evabench.evt.fitted_sklearn import SklearnNotFittedError

        raise SklearnNotFittedError(message)
    raise NotFittedError(message)
