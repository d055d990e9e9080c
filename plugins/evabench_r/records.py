"""R scripts as estimators and scenarios of return levels."""

import warnings
from typing import Any, ClassVar, Self

import numpy as np

import evabench
from evabench_r.component import EXAMPLES, sized
from evabench_r.fitting import REstimator
from evabench_r.scenarios import RScenarioBase, finite, unnamed
from evabench_r.session import RError


class RReturnLevel(REstimator, evabench.Estimator):
    """An R script that defines return_level(record, period), and optionally return_level_interval.

    `record` is a list of `values`, `dates`, `year`, `kind`, `years`, `per_year` and `maxima`, a data frame with
    the `year` and the `value` of each complete year. What is not known is NULL. The script may instead define
    `fit(record)`, and take its result, `model`, in place of the record.

    Parameters
    ----------
    script : path or list of paths
        The R file, or several that are run in order.
    arguments : dict, default None
        Further arguments of its functions, by name.
    random_state : int, default None
        What `set.seed` gets before each call.

    Attributes
    ----------
    model_ : object or None
        Stands for the result of the script's `fit`, which stays in R.

    Raises
    ------
    ValueError
        If the script lacks a function, or R stops with an error.

    Examples
    --------
    >>> model = RReturnLevel(**RReturnLevel.check_parameters)
    >>> round(model.fit(evabench.record([90, 100, 110], maxima=True)).return_level(100), 1)
    131.4
    """

    name, task = "r-return-level", "return-level"
    _answer, _interval = "return_level", "return_level_interval"
    _data, _question = ("record",), ("period",)
    check_parameters: ClassVar[dict[str, Any]] = {"script": EXAMPLES / "return-level.R"}

    def fit(self, record: "evabench.Record") -> Self:
        if not isinstance(record, evabench.Record):
            raise ValueError(
                f"{self.name} takes a Record, not {type(record).__name__}. Make one with evabench.record(data)."
            )
        with warnings.catch_warnings():
            # The years that have no maximum matter only to a script that uses the maxima.
            if "maxima" not in self._read().code():
                warnings.simplefilter("ignore", evabench.EvabenchWarning)
            return self._keep(_as_list(record))

    def return_level(self, period: float) -> float:
        return self._number(period=_checked(period))

    def return_level_interval(self, period: float, confidence: float = 0.95) -> tuple[float, float]:
        return self._pair(period=_checked(period), confidence=confidence)


class RRecordScenario(RScenarioBase, evabench.Scenario):
    """An R script whose draw(n) returns n years of a record, and that defines true_return_level(period).

    The record is a vector of n annual maxima, or `data.frame(date = ..., value = ...)`, where NA is a gap.

    Parameters
    ----------
    script : path
        The R file.
    arguments : dict, default None
        Each goes, by name, to the functions that take it.

    Raises
    ------
    ValueError
        If the script lacks a function, or R stops with an error.

    Examples
    --------
    >>> RRecordScenario(**RRecordScenario.check_parameters).sample(3, np.random.default_rng(0)).maxima().index.tolist()
    [2001, 2002, 2003]
    """

    name, task = "r-record-scenario", "return-level"
    _functions: ClassVar[dict[str, tuple[str, ...]]] = {"draw": ("n",), "true_return_level": ("period",)}
    _needed = tuple(_functions)
    check_parameters: ClassVar[dict[str, Any]] = {"script": EXAMPLES / "record-scenario.R"}

    def sample(self, n: int, rng: np.random.Generator) -> "evabench.Record":
        import pandas as pd

        drawn = unnamed(self._call("draw", n, rng=rng, whole=True))
        if _holds(drawn, "fi"):
            return evabench.record(finite(sized("draw", drawn.ravel().astype(float), n)), maxima=True)
        columns = drawn if isinstance(drawn, dict) else {}
        dates, values = columns.get("date"), unnamed(columns.get("value"))
        if not (
            _holds(dates, "M") and _holds(values, "fi") and np.shape(columns["date"]) == np.shape(values)
        ):
            raise RError(
                "draw() should return n annual maxima, or data.frame(date = ..., value = ...) with dates of the "
                "class Date or POSIXct."
            )
        return evabench.record(pd.Series(values, pd.DatetimeIndex(dates), dtype=float))

    def return_level(self, period: float) -> float:
        return self._truth("true_return_level", _checked(period))


def _as_list(record: "evabench.Record") -> dict[str, Any]:
    import pandas as pd

    maxima = record.maxima() if len(record.complete_years) else pd.Series([], pd.Index([], dtype=int), float)
    return {
        "values": record.values,
        "dates": record.dates,
        "year": record.year_labels,
        "kind": record.kind,
        "years": None if record.per_year is None else record.years,
        "per_year": record.per_year,
        "maxima": pd.DataFrame({"year": maxima.index, "value": maxima.to_numpy()}),
    }


def _checked(period: float) -> float:
    if not period > 1:
        raise ValueError(f"The period is {period}, but it should be a number of years above 1.")
    return period


def _holds(value: Any, kinds: str) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in kinds
