"""What `evabench check` and `evabench new` ask of a task. A study needs none of it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np


@dataclass(frozen=True)
class Example:
    """An easy data set, on which `evabench check` tries estimators.

    Parameters
    ----------
    description : str
        The data in words, for the messages.
    data : tuple
        The arguments of `fit`.
    questions : sequence, default (None,)
        The values of the questions.
    trend : int, default 0
        Whether the answer rises along the questions (1), falls (-1) or is free (0).
    points : object, optional
        The test points, if the task has them.
    easy, truth : object, optional
        The value of an easy question, and its true answer.
    factor : float, default 2
        An answer to the easy question fails if it is wrong by more than this factor.
    hint : str, default "Check the formula."
        What the author is told in that case.
    messy : tuple, optional
        The data and the points again, as DataFrames with a category and missing values.
    points_in_data_unit : bool, default False
        Whether the points are values of the response, which a change of its unit changes too.

    Examples
    --------
    >>> y = np.random.default_rng(0).random(1000)
    >>> evabench.Example("uniform data", (y,), questions=[0.9, 0.99], trend=1, easy=0.9, truth=0.9).factor
    2
    """

    description: str
    data: tuple[Any, ...]
    questions: Sequence[Any] = (None,)
    trend: int = 0
    points: Any = None
    easy: Any = None
    truth: Any = None
    factor: float = 2
    hint: str = "Check the formula."
    messy: tuple[tuple[Any, ...], Any] | None = None
    points_in_data_unit: bool = False


class CheckHooks:
    """The optional part of a `Task` that `evabench check` and `evabench new` use.

    Attributes
    ----------
    example_target : dict
        Values of the task's `target_keys`.
    template : Path, optional
        A folder with `estimator.py.in` and `study.toml.in`.
    """

    example_target: ClassVar[dict[str, Any]] = {}
    template: ClassVar[Path | None] = None

    def example(self, rng: np.random.Generator) -> Example | None:
        """An `Example` for `evabench check`. With None, the check draws from a registered scenario.

        Parameters
        ----------
        rng : numpy.random.Generator
            The only source of randomness.
        """
        return None

    def sample_problem(self, scenario: Any, sample: Any, n: int) -> str | None:
        """What is wrong with the shape or the values of what `sample` returned.

        Parameters
        ----------
        scenario : Scenario
            The scenario.
        sample : object
            What the scenario's `sample` returned.
        n : int
            The number of rows in a data set.
        """
        return None

    def events(self, scenario: Any, rng: np.random.Generator) -> Iterator[tuple[str, Any, float]]:
        """Events in words, whether each happened in each draw, and its true probability.

        Parameters
        ----------
        scenario : Scenario
            The scenario.
        rng : numpy.random.Generator
            The only source of randomness.
        """
        return iter(())
