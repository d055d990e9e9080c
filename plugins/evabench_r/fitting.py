"""How an R estimator is fitted and asked, whatever its task."""

import re
import warnings
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from evabench import Rule, evt
from evabench.evt.arrays import Floats
from evabench_r import session
from evabench_r.component import RComponent, signature, sized
from evabench_r.script import Script


@dataclass(eq=False, repr=False, kw_only=True)
class REstimator(RComponent):
    """The script's functions get the data, or the model from its `fit` if their first argument is `model`.

    That name decides, and not the presence of `fit`, because a script may call a `fit` of its own.
    """

    #: The R functions for the answer and the interval, and their arguments: the data, and then the question.
    _answer: ClassVar[str] = "estimate"
    _interval: ClassVar[str] = "interval"
    _data: ClassVar[tuple[str, ...]] = ("y",)
    _question: ClassVar[tuple[str, ...]] = ("level",)

    random_state: int | None = None

    parameter_rules: ClassVar[dict[str, Rule]] = {"random_state": Rule.whole(0, 2**31 - 1).or_none()}

    def validate(self) -> None:
        super().validate()  # type: ignore[misc]
        functions = session.contents(script := self._read()).functions
        if self._fits_once(script):
            asked = ("model", *self._question)
            called = {"fit": self._data, self._answer: asked, self._interval: (*asked, "confidence")}
            self._check_arguments(script, called | {"fitted_parameters": ("model",)})
        elif "fit" in functions and not re.search(r"(?<![\w.])fit\s*[(,]", script.code()):
            warnings.warn(
                f"{script.name} defines fit(), but {self._answer}() will get the data. To give it the result of "
                "fit(), call its first argument `model`.",
                session.RWarning,
                stacklevel=2,
            )

    def warm_up(self) -> None:
        session.contents(self._read())

    def fitted_parameters(self) -> dict[str, Any]:
        """What the script's `fitted_parameters(model)` returns, if it has one."""
        name = "fitted_parameters"
        if getattr(self, "model_", None) is None or name not in session.contents(self.script_).functions:
            return {}
        found = _plain(session.call(self.script_, self._request(name, {}), self.model_, whole=True))
        if not isinstance(found, dict):
            raise session.RError(f"{name}() should name each value, as in list(shape = 0.2, k = 100).")
        return found

    def _fits_once(self, script: Script) -> bool:
        functions = session.contents(script).functions
        fit, on_model = signature("fit", self._data), signature(self._answer, ("model", *self._question))
        if self._answer not in functions:
            on_data = signature(self._answer, self._data + self._question)
            raise session.RError(f"{script.name} should define {on_data}, or both {fit} and {on_model}.")
        if functions[self._answer][:1] != ["model"]:
            return False
        if "fit" not in functions:
            raise session.RError(f"{script.name} should define {fit}, since {self._answer}() takes a model.")
        if functions.get(self._interval, ["model"])[:1] != ["model"]:
            wanted = signature(self._interval, ("model", *self._question, "confidence"))
            raise session.RError(
                f"{script.name} should define {wanted}, since {self._answer}() takes a model."
            )
        return True

    def _keep(self, *data: Any) -> Self:
        script = self._read()
        fits_once = self._fits_once(script)
        self.script_, self.data_ = script, dict(zip(self._data, data, strict=True))
        self.seed_ = (
            np.random.default_rng().integers(2**31) if self.random_state is None else self.random_state
        )
        self.model_ = session.Model(self._request("fit", self.data_)) if fits_once else None
        if self.model_:
            session.fit(script, self.model_)
        return self

    def _request(self, name: str, data: dict[str, Any]) -> session.Call:
        formals = session.contents(self.script_).functions[name]
        return session.Call(name, data, self._arguments_for(formals), int(self.seed_))

    def _call(self, name: str, size: int, question: dict[str, Any]) -> Floats:
        evt.require_fitted(self, "data_")
        if name not in session.contents(self.script_).functions:
            raise NotImplementedError(f"{self.script_.name} defines no function called {name}.")
        if self.model_:
            request = self._request(name, question)
        else:
            request = session.Call(name, self.data_ | question, self.arguments or {}, int(self.seed_))
        return sized(name, session.call(self.script_, request, self.model_), size)

    def _estimates(self, size: int, **question: Any) -> Floats:
        return self._call(self._answer, size, question)

    def _intervals(self, size: int, **question: Any) -> tuple[Floats, Floats]:
        lower, upper = self._call(self._interval, 2 * size, question).reshape(2, -1)
        return lower, upper

    def _number(self, **question: Any) -> float:
        return float(self._estimates(1, **question)[0])

    def _pair(self, **question: Any) -> tuple[float, float]:
        lower, upper = self._intervals(1, **question)
        return float(lower[0]), float(upper[0])


def _plain(value: Any) -> Any:
    """R has no scalars, so a vector of one stands for its element. Its name, such as "95%", is dropped."""

    def item(inner: Any) -> Any:
        if isinstance(inner, dict) and len(inner) == 1 and np.isscalar(only := next(iter(inner.values()))):
            return only
        inner = _plain(inner)
        return inner[0] if isinstance(inner, list) and len(inner) == 1 else inner

    if isinstance(value, dict):
        return {key: item(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return list(map(item, value))
    if isinstance(value, np.ndarray) and value.dtype.kind == "M":
        return np.datetime_as_string(value, "auto").tolist()
    return np.asarray(value).tolist() if hasattr(value, "__array__") else value
