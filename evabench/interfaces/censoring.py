"""Which estimators may be given censored values."""

import inspect
from typing import Any


def takes_censored(estimator: Any) -> bool:
    """Whether an estimator's `fit` names `censored`. One with only `**keywords` might ignore the flags."""
    return "censored" in inspect.signature(estimator.fit).parameters
