"""What `evabench fit`, `diagnose` and `compare` ask of a task. A study needs none of it."""

from collections.abc import Mapping
from typing import Any, ClassVar


class OwnDataHooks:
    """The optional part of a `Task` that `evabench fit`, `diagnose` and `compare` use.

    Attributes
    ----------
    needs_every_value : bool, default False
        Whether the answer depends on the values' time order, so that they must not be declustered.
    option_parameters : dict
        For options of `evabench fit`, the estimator's parameter that each one sets.
    held_out_metrics : tuple of str
        Metrics with a parameter `level`, by which `evabench compare` scores held-out responses.
    """

    needs_every_value: ClassVar[bool] = False
    option_parameters: ClassVar[dict[str, str]] = {}
    held_out_metrics: ClassVar[tuple[str, ...]] = ()

    def lookalikes(self, data: tuple[Any, ...]) -> Mapping[str, Any]:
        """For `evabench compare`: scenarios that fit the user's data about equally well, by label.

        Parameters
        ----------
        data : tuple
            The arguments of `fit`.
        """
        return {}

    def points_after(self, y: Any) -> Any:
        """The one test point that a column gives, if the question is about what follows it.

        Parameters
        ----------
        y : array_like
            The sample.
        """
        return None

    def threshold(self, estimator: Any, y: Any) -> float | None:
        """The value above which an unfitted estimator will look, and clusters are found.

        Parameters
        ----------
        estimator : Estimator
            The estimator, before its fit.
        y : array_like
            The sample.
        """
        return None

    def for_maxima(self, estimator: Any, given: bool) -> dict[str, Any] | None:
        """The parameters with which an estimator takes annual maxima, or None if it should not.

        Parameters
        ----------
        estimator : Estimator
            The estimator, before its fit.
        given : bool
            Whether the data already is annual maxima. Otherwise it is a series, whose maxima would be taken.
        """
        return None

    def mirror(self, parameters: Mapping[str, Any], fitted: bool) -> dict[str, Any]:
        """Given or fitted parameters, translated between the data and its negation.

        Parameters
        ----------
        parameters : dict
            An estimator's parameters.
        fitted : bool
            Whether they come from the fit. Otherwise the user gave them.
        """
        return dict(parameters)

    def explain(self, estimator: Any, question: Any) -> dict[str, Any]:
        """What the user should see of the fitted model.

        Parameters
        ----------
        estimator : Estimator
            A fitted estimator.
        question : object
            The `value` of a `Question`.
        """
        return dict(estimator.fitted_parameters())

    def cautions(self, estimator: Any, data: tuple[Any, ...], question: Any, estimate: Any) -> list[str]:
        """Reasons to doubt an answer, each with its cure.

        Parameters
        ----------
        estimator : Estimator
            A fitted estimator.
        data : tuple
            The arguments of `fit`.
        question : object
            The `value` of a `Question`.
        estimate : float or ndarray
            What `ask` returned.
        """
        return []
