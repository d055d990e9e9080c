"""One estimator at many sites."""

import copy
import inspect
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evabench import EvabenchWarning, Record


class Point(NamedTuple):
    """One question to a panel: at which record of which group, and for which year."""

    group: int
    record: int
    year: float | None = None


@dataclass(frozen=True, eq=False)
class Panel:
    """A data set of many sites. An estimator may pool the records of a group, and sees one group at a time."""

    groups: Sequence[Sequence[Record]]
    points: Sequence[Point]

    def __deepcopy__(self, memo: Any) -> "Panel":
        # No estimator gets the panel itself, and each record is copied as it is handed over.
        return self

    @classmethod
    def of(cls, records: Sequence[Record]) -> "Panel":
        """One group, with one question at each site."""
        return cls([list(records)], [Point(0, place) for place in range(len(records))])


class AtSites:
    """A copy of the estimator for each site that is asked. A site that fails has the answer NaN, with a warning."""

    def __init__(self, estimator: Any, panel: Panel) -> None:
        self._panel, self._fits = panel, dict[tuple[int, int], Any]()
        self._changes = "at" in inspect.signature(estimator.return_level).parameters and (
            getattr(estimator, "trend", True) is not False or bool(getattr(estimator, "covariate", None))
        )
        self.has_interval = hasattr(estimator, "return_level_interval")
        pools = callable(getattr(estimator, "pool", None))
        starts = [copy.deepcopy(estimator) for _ in panel.groups]
        for start, records in zip(starts, panel.groups, strict=True):
            if pools:
                start.pool([copy.deepcopy(record) for record in records])
        with warnings.catch_warnings(record=True) as caught:
            for group, place in dict.fromkeys(point[:2] for point in panel.points):
                # What was pooled can be large, and is shared between the sites.
                model = copy.copy(starts[group]) if pools else copy.deepcopy(estimator)
                self._fits[group, place] = _attempt(_fitted, model, panel.groups[group][place])
        _repeat_first(caught)
        if all(isinstance(fit, Exception) for fit in self._fits.values()):
            raise next(iter(self._fits.values()))

    def return_level(self, points: Any, period: float) -> NDArray[np.float64]:
        answers = self._ask(lambda model, at: _finite(model.return_level(period, **at)), "no answer")
        return np.array([np.nan if own is None else own for own in answers])

    def return_level_interval(self, points: Any, period: float, confidence: float) -> NDArray[np.float64]:
        def ends(model: Any, at: dict[str, float]) -> tuple[float, float]:
            lower, upper = map(float, model.return_level_interval(period, confidence, **at))
            if not lower <= upper:
                raise ValueError("The interval's ends are NaN or out of order.")
            return lower, upper

        if not self.has_interval:
            raise NotImplementedError
        return np.array([own or (np.nan, np.nan) for own in self._ask(ends, "no interval")]).T

    def fitted_parameters(self) -> dict[str, Any]:
        """None, since each site has its own."""
        return {}

    def _ask(self, question: Callable[[Any, dict[str, float]], Any], lack: str) -> list[Any]:
        """The answer at each point, or None. An estimator without a trend is asked once at each site."""
        keys = [point if self._changes else Point(*point[:2]) for point in self._panel.points]
        found = {}
        with warnings.catch_warnings(record=True) as caught:
            for key in dict.fromkeys(keys):
                model, at = self._fits[key[:2]], {} if key.year is None else {"at": key.year}
                found[key] = model if isinstance(model, Exception) else _attempt(question, model, at)
        _repeat_first(caught)
        errors = {key: own for key, own in found.items() if isinstance(own, Exception)}
        if len(errors) == len(found):
            own: list[Exception] = [
                error for error in errors.values() if isinstance(error, NotImplementedError)
            ]
            raise (own or list(errors.values()))[0]
        if errors:
            (group, place, _), error = next(iter(errors.items()))
            message = (
                f"Sites with {lack}: {len({key[:2] for key in errors})} of {len(self._fits)}. "
                f"{type(error).__name__}: {error} (at {self._panel.groups[group][place].site})"
            )
            warnings.warn(message, EvabenchWarning, stacklevel=2)
        return [None if key in errors else found[key] for key in keys]


def _fitted(model: Any, record: Record) -> Any:
    model.fit(copy.deepcopy(record))
    return model


def _attempt(step: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return step(*arguments)
    except InterruptedError:
        # The run was told to stop, which is no failure of this site.
        raise
    except Exception as error:
        return error


def _finite(answer: Any) -> float:
    if np.asarray(answer).dtype.kind not in "fiu" or not np.isfinite(
        level := float(np.asarray(answer).item())
    ):
        raise ValueError(f"The estimate is {answer!r}.")
    return level


def _repeat_first(caught: Sequence[warnings.WarningMessage]) -> None:
    """A thousand sites would fill the row's message."""
    if caught:
        more = f" ({len(caught) - 1:,} more warnings at the sites)" * (len(caught) > 1)
        warnings.warn(f"{caught[0].message}{more}", caught[0].category, stacklevel=3)
