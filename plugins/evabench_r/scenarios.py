"""An R script as a scenario. Its functions are `draw` and `true_…`, since R has a `sample` and a `quantile`."""

from os import PathLike
from typing import Any, ClassVar

import numpy as np

import evabench
from evabench import Rule
from evabench.evt.arrays import Floats
from evabench_r import session
from evabench_r.component import EXAMPLES, RComponent, as_frame, signature, sized
from evabench_r.session import RError


class _NoTruth(RError, NotImplementedError):
    """The script does not know this task's truth. A study refuses it, and `evabench check` skips the task."""


class RScenarioBase(RComponent):
    """How a scenario's script is checked and called, whatever its task."""

    #: The functions that the script may define, with their arguments, and those that it must.
    _functions: ClassVar[dict[str, tuple[str, ...]]]
    _needed: ClassVar[tuple[str, ...]] = ("draw",)

    # Data sets are seeded by the text of one file, but by the paths of several, which depend on the machine.
    parameter_rules: ClassVar[dict[str, Rule]] = {
        "script": Rule(
            "the path of one R file, which may source() others",
            lambda value: isinstance(value, str | PathLike),
        )
    }

    def validate(self) -> None:
        super().validate()  # type: ignore[misc]
        for name in self._needed:
            self._formals(name)
        self._check_arguments(script := self._read(), self._functions)
        truths = {name: given for name, given in self._functions.items() if name.startswith("true_")}
        if not truths.keys() & session.contents(script).functions:
            choices = "; ".join(signature(*truth) for truth in truths.items())
            raise RError(f"{script.name} has no truth. It should define at least one of: {choices}.")

    def _formals(self, name: str) -> list[str]:
        if name not in (functions := session.contents(script := self._read()).functions):
            error = RError if name in self._needed else _NoTruth
            raise error(f"{script.name} should define {signature(name, self._functions[name])}.")
        return functions[name]

    def _call(
        self, name: str, *data: Any, rng: np.random.Generator | None = None, whole: bool = False
    ) -> Any:
        given = dict(zip(self._functions[name], data, strict=True))
        seed = int(rng.integers(2**31)) if rng else 0
        request = session.Call(name, given, self._arguments_for(self._formals(name)), seed)
        return session.call(self._read(), request, whole=whole)

    def _truth(self, name: str, *data: Any) -> float:
        return float(sized(name, self._call(name, *data), 1)[0])


class RScenario(RScenarioBase, evabench.QuantileScenario):
    """An R script that draws one variable with draw(n), and knows its truth.

    It defines those that it knows of `true_quantile(level)`, `true_tail_index()`,
    `true_expected_shortfall(level)` and `true_extremal_index()`.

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
    >>> round(RScenario(**RScenario.check_parameters).quantile(0.9999), 6)
    10.0
    """

    name = "r-scenario"
    _functions: ClassVar[dict[str, tuple[str, ...]]] = {
        "draw": ("n",),
        "true_quantile": ("level",),
        "true_tail_index": (),
        "true_expected_shortfall": ("level",),
        "true_extremal_index": (),
    }
    check_parameters: ClassVar[dict[str, Any]] = {"script": EXAMPLES / "scenario.R"}

    def sample(self, n: int, rng: np.random.Generator) -> Floats:
        return finite(sized("draw", self._call("draw", n, rng=rng), n))

    def quantile(self, level: float) -> float:
        return self._truth("true_quantile", level)

    def tail_index(self) -> float:
        return self._truth("true_tail_index")

    def expected_shortfall(self, level: float) -> float:
        return self._truth("true_expected_shortfall", level)

    def extremal_index(self) -> float:
        return self._truth("true_extremal_index")


class RRegressionScenario(RScenarioBase, evabench.RegressionScenario):
    """An R script whose draw(n) returns list(X = ..., y = ...), with X a data frame or a matrix.

    It also defines `test_points()`, and `true_quantile(X, level)`, which gets a data frame.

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
    >>> RRegressionScenario(**RRegressionScenario.check_parameters).test_points().shape
    (50, 2)
    """

    name = "r-regression-scenario"
    _functions: ClassVar[dict[str, tuple[str, ...]]] = {
        "draw": ("n",),
        "test_points": (),
        "true_quantile": ("X", "level"),
    }
    _needed = tuple(_functions)
    check_parameters: ClassVar[dict[str, Any]] = {"script": EXAMPLES / "regression-scenario.R"}

    def sample(self, n: int, rng: np.random.Generator) -> tuple[Any, Floats]:
        drawn = self._call("draw", n, rng=rng, whole=True)
        if not isinstance(drawn, dict) or not {"X", "y"} <= set(drawn):
            raise RError("draw() should return list(X = ..., y = ...).")
        if not isinstance(y := unnamed(drawn["y"]), np.ndarray):
            raise RError("The y of draw() should be numbers.")
        return _covariates("The X of draw()", drawn["X"]), finite(sized("draw", y.ravel().astype(float), n))

    def test_points(self) -> Any:
        return _covariates("The value of test_points()", self._call("test_points", whole=True))

    def quantile(self, X: Any, level: float) -> Floats:
        return sized("true_quantile", self._call("true_quantile", as_frame(X), level), len(X))


def finite(y: Floats) -> Floats:
    if not np.isfinite(y).all():
        raise RError("draw() returned NA or an infinite value. Only covariates may have missing values.")
    return y


def unnamed(value: Any) -> Any:
    """R's vectors often have names, such as the row numbers of the data that they were computed from."""
    if isinstance(value, dict) and all(isinstance(item, int | float) for item in value.values()):
        return np.array(list(value.values()))
    return value


def _covariates(what: str, value: Any) -> Any:
    import pandas as pd

    if isinstance(value := unnamed(value), np.ndarray):
        return value.reshape(len(value), -1).astype(float)
    if not isinstance(value, dict):
        raise RError(f"{what} should be a data frame, or a matrix of numbers.")
    columns = {name: unnamed(column) for name, column in value.items()}
    return pd.DataFrame(
        {k: v.astype(float) if isinstance(v, np.ndarray) else pd.Categorical(v) for k, v in columns.items()}
    )
