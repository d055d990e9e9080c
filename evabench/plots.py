"""The report's plots, each as a matplotlib figure that `savefig` writes as PDF or SVG.

Examples
--------
The examples of the plots read the results of this study.

>>> study = evabench.Study(
...     n=[500, 1000], target={"level": [0.9, 0.99], "confidence": 0.95}, scenario="normal",
...     estimator=["empirical", "pot-pwm"], metrics="relative-rmse",
... )
>>> results = evabench.run(study, out="small", replications=5, jobs=1, progress=False)
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from evabench.errors import InputError, suggest
from evabench.report.content import Content
from evabench.report.figures.canvas import compose
from evabench.report.figures.curves import curve_panels, curve_styles
from evabench.report.figures.fitted import fitted_names, fitted_panels, fitted_styles
from evabench.report.gallery import PLOTS
from evabench.results import Results, content_of
from evabench.study import as_list
from evabench.summary.answer_sets import Case
from evabench.summary.curves import Curve, find_curves, numeric_parameters

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = [
    "accuracy_against_time",
    "against_parameter",
    "coverage",
    "error_boxes",
    "errors",
    "fitted_against_parameter",
    "loss_against_level",
    "loss_against_n",
    "loss_boxes",
    "predicted_against_true",
    "ratio_against_n",
    "ratios",
    "zip_plot",
]


def ratios(results: Results, metric: Any = None, **where: Any) -> Figure:
    """Draw a heat map of each estimator's loss divided by the baseline's.

    Parameters
    ----------
    results : Results
        What `evabench.run` or `evabench.load` returned.
    metric : str, dict or Metric, optional
        The metric to draw. The default is the study's first.
    **where
        `scenario`, `n` and `target`, each a label or a list, choose the cases. `width` is the figure's width in
        millimetres.

    Returns
    -------
    matplotlib.figure.Figure
        The plot.

    Raises
    ------
    InputError
        If a label is unknown, or the results do not have two estimators and a positive loss.

    Examples
    --------
    >>> results = evabench.load("small")  # The example of `evabench.plots` makes this folder.
    >>> evabench.plots.ratios(results, width=84).savefig("ratios.svg")
    """
    return _draw("ratios", results, metric, where, "two estimators, and a positive loss")


def errors(results: Results, **where: Any) -> Figure:
    """Draw the distribution of each estimator's errors.

    Parameters
    ----------
    results : Results
        What `evabench.run` or `evabench.load` returned.
    **where
        `scenario`, `n` and `target`, each a label or a list, choose the cases. `width` is the figure's width in
        millimetres.

    Returns
    -------
    matplotlib.figure.Figure
        The plot.

    Raises
    ------
    InputError
        If a label is unknown, or the results do not have a case to draw.

    Examples
    --------
    >>> results = evabench.load("small")  # The example of `evabench.plots` makes this folder.
    >>> evabench.plots.errors(results, target=0.99).savefig("errors.svg")
    """
    return _draw("errors", results, None, where, "a case")


def error_boxes(results: Results, **where: Any) -> Figure:
    """Draw a box plot of each estimator's errors.

    The whiskers reach at most 1.5 box lengths. A mark on the edge lies beyond it.

    Parameters
    ----------
    results : Results
        What `evabench.run` or `evabench.load` returned.
    **where
        `scenario`, `n` and `target`, each a label or a list, choose the cases. `width` is the figure's width in
        millimetres.

    Returns
    -------
    matplotlib.figure.Figure
        The plot.

    Raises
    ------
    InputError
        If a label is unknown, or the results do not have a case to draw.

    Examples
    --------
    >>> results = evabench.load("small")  # The example of `evabench.plots` makes this folder.
    >>> evabench.plots.error_boxes(results, target=0.99).savefig("error_boxes.svg")
    """
    return _draw("error_boxes", results, None, where, "a case")


def loss_boxes(results: Results, metric: Any = None, **where: Any) -> Figure:
    """Draw a box plot of a metric over the replications.

    Each replication gives the metric alone. So for the RMSE, the boxes hold absolute errors.

    Parameters
    ----------
    results : Results
        What `evabench.run` or `evabench.load` returned.
    metric : str, dict or Metric, optional
        The metric to draw. The default is the study's first.
    **where
        `scenario`, `n` and `target`, each a label or a list, choose the cases. `width` is the figure's width in
        millimetres.

    Returns
    -------
    matplotlib.figure.Figure
        The plot.

    Raises
    ------
    InputError
        If a label is unknown, or the results do not have a case to draw.

    Examples
    --------
    >>> results = evabench.load("small")  # The example of `evabench.plots` makes this folder.
    >>> evabench.plots.loss_boxes(results, "rmse", target=0.99).savefig("loss_boxes.svg")
    """
    return _draw("loss_boxes", results, metric, where, "a case")


def loss_against_n(results: Results, metric: Any = None, **where: Any) -> Figure:
    """Draw a metric against the sample size.

    Parameters
    ----------
    results : Results
        What `evabench.run` or `evabench.load` returned.
    metric : str, dict or Metric, optional
        The metric to draw. The default is the study's first.
    **where
        `scenario`, `n` and `target`, each a label or a list, choose the cases. `width` is the figure's width in
        millimetres.

    Returns
    -------
    matplotlib.figure.Figure
        The plot.

    Raises
    ------
    InputError
        If a label is unknown, or the results do not have several sizes.

    Examples
    --------
    >>> results = evabench.load("small")  # The example of `evabench.plots` makes this folder.
    >>> evabench.plots.loss_against_n(results, "rmse", target=0.99).savefig("loss_against_n.svg")
    """
    return _draw("loss_against_n", results, metric, where, "several sizes")


def ratio_against_n(results: Results, metric: Any = None, **where: Any) -> Figure:
    """Draw each estimator's loss divided by the baseline's, against the sample size.

    Parameters
    ----------
    results : Results
        What `evabench.run` or `evabench.load` returned.
    metric : str, dict or Metric, optional
        The metric to draw. The default is the study's first.
    **where
        `scenario`, `n` and `target`, each a label or a list, choose the cases. `width` is the figure's width in
        millimetres.

    Returns
    -------
    matplotlib.figure.Figure
        The plot.

    Raises
    ------
    InputError
        If a label is unknown, or the results do not have several sizes, two estimators and a positive loss.

    Examples
    --------
    >>> results = evabench.load("small")  # The example of `evabench.plots` makes this folder.
    >>> evabench.plots.ratio_against_n(results, "rmse", target=0.99).savefig("ratio_against_n.svg")
    """
    return _draw(
        "ratio_against_n", results, metric, where, "several sizes, two estimators and a positive loss"
    )


def loss_against_level(results: Results, metric: Any = None, **where: Any) -> Figure:
    """Draw a metric against the target's level.

    Parameters
    ----------
    results : Results
        What `evabench.run` or `evabench.load` returned.
    metric : str, dict or Metric, optional
        The metric to draw. The default is the study's first.
    **where
        `scenario`, `n` and `target`, each a label or a list, choose the cases. `width` is the figure's width in
        millimetres.

    Returns
    -------
    matplotlib.figure.Figure
        The plot.

    Raises
    ------
    InputError
        If a label is unknown, or the results do not have several levels.

    Examples
    --------
    >>> results = evabench.load("small")  # The example of `evabench.plots` makes this folder.
    >>> evabench.plots.loss_against_level(results, n=500).savefig("loss_against_level.svg")
    """
    return _draw("loss_against_level", results, metric, where, "several levels")


def coverage(results: Results, **where: Any) -> Figure:
    """Draw the coverage of each estimator's intervals.

    Parameters
    ----------
    results : Results
        What `evabench.run` or `evabench.load` returned.
    **where
        `scenario`, `n` and `target`, each a label or a list, choose the cases. `width` is the figure's width in
        millimetres.

    Returns
    -------
    matplotlib.figure.Figure
        The plot.

    Raises
    ------
    InputError
        If a label is unknown, or the results do not have intervals.

    Examples
    --------
    >>> results = evabench.load("small")  # The example of `evabench.plots` makes this folder.
    >>> evabench.plots.coverage(results, target=0.9).savefig("coverage.svg")
    """
    return _draw("coverage", results, None, where, "intervals")


def zip_plot(results: Results, **where: Any) -> Figure:
    """Draw the intervals of the first chosen case, ranked by how nearly they miss the truth.

    Parameters
    ----------
    results : Results
        What `evabench.run` or `evabench.load` returned.
    **where
        `scenario`, `n` and `target`, each a label or a list, choose the cases. `width` is the figure's width in
        millimetres.

    Returns
    -------
    matplotlib.figure.Figure
        The plot.

    Raises
    ------
    InputError
        If a label is unknown, or the results do not have intervals.

    Examples
    --------
    >>> results = evabench.load("small")  # The example of `evabench.plots` makes this folder.
    >>> evabench.plots.zip_plot(results).savefig("zip_plot.svg")
    """
    return _draw("zip_plot", results, None, where, "intervals")


def predicted_against_true(results: Results, **where: Any) -> Figure:
    """Draw a regression's predictions against the truth at the test points.

    Parameters
    ----------
    results : Results
        What `evabench.run` or `evabench.load` returned.
    **where
        `scenario`, `n` and `target`, each a label or a list, choose the cases. `width` is the figure's width in
        millimetres.

    Returns
    -------
    matplotlib.figure.Figure
        The plot.

    Raises
    ------
    InputError
        If a label is unknown, or the results do not have a regression.

    Examples
    --------
    >>> study = evabench.Study(
    ...     n=500, target={"level": 0.99}, scenario="step",
    ...     estimator="pot-unconditional",
    ... )
    >>> results = evabench.run(study, replications=5, jobs=1, progress=False)
    >>> evabench.plots.predicted_against_true(results).savefig("predicted_against_true.svg")
    """
    return _draw("predicted_against_true", results, None, where, "a regression")


def accuracy_against_time(results: Results, metric: Any = None, **where: Any) -> Figure:
    """Draw each estimator's ratio to the baseline against its time for a fit.

    Parameters
    ----------
    results : Results
        What `evabench.run` or `evabench.load` returned.
    metric : str, dict or Metric, optional
        The metric to draw. The default is the study's first.
    **where
        `scenario`, `n` and `target`, each a label or a list, choose the cases. `width` is the figure's width in
        millimetres.

    Returns
    -------
    matplotlib.figure.Figure
        The plot.

    Raises
    ------
    InputError
        If a label is unknown, or the results do not have two estimators and a positive loss.

    Examples
    --------
    >>> results = evabench.load("small")  # The example of `evabench.plots` makes this folder.
    >>> evabench.plots.accuracy_against_time(results).savefig("accuracy_against_time.svg")
    """
    return _draw("accuracy_against_time", results, metric, where, "two estimators, and a positive loss")


def against_parameter(results: Results, parameter: str, metric: Any = None, **where: Any) -> Figure:
    """Draw the bias and the loss against a parameter of the estimators.

    There is a line for each set of estimators that differ only in that parameter. A ring marks the best value.

    Parameters
    ----------
    results : Results
        What `evabench.run` or `evabench.load` returned.
    parameter : str
        The name of the parameter, such as "k".
    metric : str, dict, Metric or a list of them, optional
        Metrics to draw in place of the bias and the loss.
    **where
        `scenario`, `n` and `target`, each a label or a list, choose the cases. `width` is the figure's width in
        millimetres.

    Returns
    -------
    matplotlib.figure.Figure
        The plot.

    Raises
    ------
    InputError
        If a label is unknown, or the results do not have estimators that differ only in that parameter.

    Examples
    --------
    >>> study = evabench.Study(
    ...     n=500, target={"level": 0.99}, scenario="frechet",
    ...     estimator={"use": "weissman", "grid": {"k": [20, 40, 80]}},
    ... )
    >>> results = evabench.run(study, replications=5, jobs=1, progress=False)
    >>> evabench.plots.against_parameter(results, "k").savefig("against_parameter.svg")
    """
    content, width = content_of(results, metric), where.pop("width", None)
    curves = _curves(content, parameter)
    contests = content.bias_and_loss if metric is None else content.contests
    if not (panels := curve_panels(content, curves, contests, _chosen_cases(content, where))):
        raise InputError("No case has all of those labels.")
    return compose(panels, curve_styles(content, curves), width)


def fitted_against_parameter(results: Results, parameter: str, fitted: Any = None, **where: Any) -> Figure:
    """Draw what the fits found, such as the shape, against a parameter of the estimators.

    There is a line for each set of estimators that differ only in that parameter. The line is the median of the
    fits, and its band holds their middle 50%.

    Parameters
    ----------
    results : Results
        What `evabench.run` or `evabench.load` returned.
    parameter : str
        The name of the parameter, such as "k" or "threshold_level".
    fitted : str or list of str, optional
        Names from `Results.parameters`. The default is all of them.
    **where
        `scenario` and `n`, each a label or a list, choose the cases. `width` is the figure's width in millimetres.

    Returns
    -------
    matplotlib.figure.Figure
        The plot.

    Raises
    ------
    InputError
        If a name is unknown, or the results do not have estimators that differ only in that parameter.

    Examples
    --------
    >>> study = evabench.Study(
    ...     n=500, target={"level": 0.99}, scenario="frechet",
    ...     estimator={"use": "weissman", "grid": {"k": [20, 40, 80]}},
    ... )
    >>> results = evabench.run(study, replications=5, jobs=1, progress=False)
    >>> evabench.plots.fitted_against_parameter(results, "k", "shape").savefig("shape.pdf")
    """
    content, width = content_of(results), where.pop("width", None)
    curves = _curves(content, parameter)
    if not (known := fitted_names(content, curves)):
        raise InputError(
            "These estimators stored no fitted parameters. Give them a method fitted_parameters()."
        )
    names = known if fitted is None else as_list(fitted)
    if unknown := [name for name in names if name not in known]:
        raise InputError(f"No fit has the parameter {unknown[0]!r}. {suggest(str(unknown[0]), known)}")
    if not (panels := fitted_panels(content, curves, names, _chosen_cases(content, where))):
        raise InputError("No case has all of those labels.")
    return compose(panels, fitted_styles(content, curves), width)


def _curves(content: Content, parameter: str) -> list[Curve]:
    estimators = content.manifest.estimators
    if not (
        curves := find_curves(estimators, parameter) or find_curves(estimators, parameter.rpartition(".")[2])
    ):
        hint = suggest(parameter, numeric_parameters(estimators))
        raise InputError(f"No estimators differ only in {parameter!r}. Give it a grid in the study. {hint}")
    return curves


def _chosen_cases(content: Content, where: dict[str, Any]) -> list[Case]:
    cases = content.cases
    for key, wanted in where.items():
        if key not in (keys := ("scenario", "n", "target")):
            raise InputError(f"Cases cannot be chosen by {key!r}. {suggest(key, keys)}")
        known = [str(getattr(case, key)) for case in content.cases]
        labels = list(map(str, as_list(wanted)))
        if unknown := [label for label in labels if label not in known]:
            raise InputError(f"The study has no {key} {unknown[0]!r}. {suggest(unknown[0], known)}")
        cases = [case for case in cases if str(getattr(case, key)) in labels]
    return cases


def _draw(name: str, results: Results, metric: Any, where: dict[str, Any], needs: str) -> Figure:
    content, width = content_of(results, metric), where.pop("width", None)
    cases = _chosen_cases(content, where)
    if not (
        cases
        and content.metrics
        and (panels := PLOTS[name].panels(content, next(iter(content.metrics)), cases))
    ):
        raise InputError(f"These results give no plot of {name}: it needs {needs}.")
    return PLOTS[name].figure(content, panels, width)
