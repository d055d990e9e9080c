"""How far estimates of a quantile are from the truth."""

import math
from typing import ClassVar

import numpy as np

import evabench
from evabench import Rule, evt
from evabench.evt.arrays import Floats


class AsymmetricLoss(evabench.Metric):
    """The loss of the EVA 2023 challenge: too low costs more than too high.

    For the estimate q̂ and the truth q, the loss is under·(q − band·|q| − q̂)₊ + over·(q̂ − q − band·|q|)₊.
    With the defaults and a positive truth, this is 0.9·(0.99q − q̂)₊ + 0.1·(q̂ − 1.01q)₊. The metric is its
    mean. The lowest value is best.

    Parameters
    ----------
    under : float, default 0.9
        The cost of each unit by which the estimate is below the band.
    over : float, default 0.1
        The cost of each unit by which the estimate is above the band.
    band : float, default 0.01
        The half-width of the band around the truth that costs nothing, as a share of the truth.

    References
    ----------
    Rohrbeck, Simpson and Tawn, Editorial: EVA (2023) conference data challenge. Extremes.

    Examples
    --------
    >>> estimate, truth = np.array([[8.0], [11.0], [14.0]]), np.full((3, 1), 10.0)
    >>> answers = evabench.Answers(estimate, None, None, truth, None, None)
    >>> round(float(AsymmetricLoss().score(answers).mean()), 3)
    0.73
    """

    name = "asymmetric-loss"
    parameter_rules: ClassVar[dict[str, Rule]] = {
        "under": Rule.number(0),
        "over": Rule.number(0),
        "band": Rule.number(0),
    }

    def __init__(self, under: float = 0.9, over: float = 0.1, band: float = 0.01) -> None:
        self.under = under
        self.over = over
        self.band = band

    def score(self, answers: evabench.Answers) -> Floats:
        return np.asarray(
            evt.asymmetric_loss(answers.truth, answers.estimate, self.under, self.over, self.band)
        )


class Bias(evabench.Metric):
    """The mean of estimate − truth.

    For the estimate q̂ and the truth q, the score is q̂ − q. It is averaged over the test points, and then
    over the replications. The best value is 0.

    Examples
    --------
    >>> estimate, truth = np.array([[8.0], [11.0], [14.0]]), np.full((3, 1), 10.0)
    >>> answers = evabench.Answers(estimate, None, None, truth, None, None)
    >>> round(float(Bias().score(answers).mean()), 3)
    1.0
    """

    name = "bias"
    best = "zero"

    def score(self, answers: evabench.Answers) -> Floats:
        return answers.estimate - answers.truth


class RelativeBias(evabench.Metric):
    """The mean of (estimate − truth)/|truth|.

    For the estimate q̂ and the truth q, the score is (q̂ − q)/|q|. It is averaged over the test points, and
    then over the replications. The best value is 0.

    Raises
    ------
    ValueError
        If a true value is 0.

    Examples
    --------
    >>> estimate, truth = np.array([[8.0], [11.0], [14.0]]), np.full((3, 1), 10.0)
    >>> answers = evabench.Answers(estimate, None, None, truth, None, None)
    >>> round(float(RelativeBias().score(answers).mean()), 3)
    0.1
    """

    name = "relative-bias"
    best = "zero"

    def score(self, answers: evabench.Answers) -> Floats:
        return _relative_error(answers)


class Rmse(evabench.Metric):
    """The root of the mean squared error.

    For the estimate q̂ and the truth q, the score is (q̂ − q)². The metric is the root of its mean over the
    test points and the replications. The lowest value is best.

    Examples
    --------
    >>> estimate, truth = np.array([[8.0], [11.0], [14.0]]), np.full((3, 1), 10.0)
    >>> answers = evabench.Answers(estimate, None, None, truth, None, None)
    >>> metric = Rmse()
    >>> round(metric.finish(metric.score(answers).mean()), 3)
    2.646
    """

    name = "rmse"

    def score(self, answers: evabench.Answers) -> Floats:
        return (answers.estimate - answers.truth) ** 2

    def finish(self, mean: float) -> float:
        return math.sqrt(mean)


class Rmise(Rmse):
    """The root of the mean integrated squared error: the mean is over test points and replications.

    This is `rmse` under the name that it has in a regression. For the estimate q̂ and the truth q, the score
    is (q̂ − q)². The lowest value is best.

    Examples
    --------
    >>> estimate, truth = np.array([[8.0], [11.0], [14.0]]), np.full((3, 1), 10.0)
    >>> answers = evabench.Answers(estimate, None, None, truth, None, None)
    >>> metric = Rmise()
    >>> round(metric.finish(metric.score(answers).mean()), 3)
    2.646
    """

    name = "rmise"
    tasks = ("regression",)


class RelativeRmse(Rmse):
    """The root of the mean of ((estimate − truth)/truth)².

    For the estimate q̂ and the truth q, the score is (q̂/q − 1)². The metric is the root of its mean over the
    test points and the replications. The lowest value is best.

    Raises
    ------
    ValueError
        If a true value is 0.

    Examples
    --------
    >>> estimate, truth = np.array([[8.0], [11.0], [14.0]]), np.full((3, 1), 10.0)
    >>> answers = evabench.Answers(estimate, None, None, truth, None, None)
    >>> metric = RelativeRmse()
    >>> round(metric.finish(metric.score(answers).mean()), 3)
    0.265
    """

    name = "relative-rmse"

    def score(self, answers: evabench.Answers) -> Floats:
        return _relative_error(answers) ** 2


class RelativeMse(evabench.Metric):
    """The mean of ((estimate − truth)/truth)².

    For the estimate q̂ and the truth q, the score is (q̂/q − 1)². It is averaged over the test points, and
    then over the replications. The lowest value is best.

    Raises
    ------
    ValueError
        If a true value is 0.

    Examples
    --------
    >>> estimate, truth = np.array([[8.0], [11.0], [14.0]]), np.full((3, 1), 10.0)
    >>> answers = evabench.Answers(estimate, None, None, truth, None, None)
    >>> round(float(RelativeMse().score(answers).mean()), 3)
    0.07
    """

    name = "relative-mse"

    def score(self, answers: evabench.Answers) -> Floats:
        return _relative_error(answers) ** 2


class Mae(evabench.Metric):
    """The mean of |estimate − truth|.

    For the estimate q̂ and the truth q, the score is |q̂ − q|. It is averaged over the test points, and then
    over the replications. The lowest value is best.

    Examples
    --------
    >>> estimate, truth = np.array([[8.0], [11.0], [14.0]]), np.full((3, 1), 10.0)
    >>> answers = evabench.Answers(estimate, None, None, truth, None, None)
    >>> round(float(Mae().score(answers).mean()), 3)
    2.333
    """

    name = "mae"

    def score(self, answers: evabench.Answers) -> Floats:
        return np.abs(answers.estimate - answers.truth)


class Mse(evabench.Metric):
    """The mean of (estimate − truth)².

    For the estimate q̂ and the truth q, the score is (q̂ − q)². It is averaged over the test points, and then
    over the replications. The lowest value is best.

    Examples
    --------
    >>> estimate, truth = np.array([[8.0], [11.0], [14.0]]), np.full((3, 1), 10.0)
    >>> answers = evabench.Answers(estimate, None, None, truth, None, None)
    >>> round(float(Mse().score(answers).mean()), 3)
    7.0
    """

    name = "mse"

    def score(self, answers: evabench.Answers) -> Floats:
        return (answers.estimate - answers.truth) ** 2


class Variance(evabench.Metric):
    """The sample variance of estimate − truth over the replications. It ignores the bias.

    For R replications with the errors e = q̂ − q, it is Σ (e − ē)²/(R − 1), averaged over the test points. It
    needs two replications or more. The lowest value is best.

    Examples
    --------
    >>> estimate, truth = np.array([[8.0], [11.0], [14.0]]), np.full((3, 1), 10.0)
    >>> answers = evabench.Answers(estimate, None, None, truth, None, None)
    >>> round(float(Variance().score(answers).mean()), 3)
    9.0
    """

    name = "variance"

    def score(self, answers: evabench.Answers) -> Floats:
        errors = answers.estimate - answers.truth
        if len(errors) < 2:
            return np.full_like(errors, np.nan)
        return (errors - errors.mean(axis=0)) ** 2 * len(errors) / (len(errors) - 1)


class MedianBias(Bias):
    """The median of estimate − truth.

    For the estimate q̂ and the truth q, the score is q̂ − q. It is averaged over the test points, and the
    metric is the median over the replications. The best value is 0.

    Examples
    --------
    >>> estimate, truth = np.array([[8.0], [11.0], [14.0]]), np.full((3, 1), 10.0)
    >>> answers = evabench.Answers(estimate, None, None, truth, None, None)
    >>> round(float(np.median(MedianBias().score(answers))), 3)
    1.0
    """

    name = "median-bias"
    centre = "median"


class RelativeMedianBias(RelativeBias):
    """The median of (estimate − truth)/|truth|.

    For the estimate q̂ and the truth q, the score is (q̂ − q)/|q|. It is averaged over the test points, and
    the metric is the median over the replications. The best value is 0.

    Raises
    ------
    ValueError
        If a true value is 0.

    Examples
    --------
    >>> estimate, truth = np.array([[8.0], [11.0], [14.0]]), np.full((3, 1), 10.0)
    >>> answers = evabench.Answers(estimate, None, None, truth, None, None)
    >>> round(float(np.median(RelativeMedianBias().score(answers))), 3)
    0.1
    """

    name = "relative-median-bias"
    centre = "median"


class MedianAbsoluteError(Mae):
    """The median of |estimate − truth|.

    For the estimate q̂ and the truth q, the score is |q̂ − q|. It is averaged over the test points, and the
    metric is the median over the replications. The lowest value is best.

    Examples
    --------
    >>> estimate, truth = np.array([[8.0], [11.0], [14.0]]), np.full((3, 1), 10.0)
    >>> answers = evabench.Answers(estimate, None, None, truth, None, None)
    >>> round(float(np.median(MedianAbsoluteError().score(answers))), 3)
    2.0
    """

    name = "median-absolute-error"
    centre = "median"


class RelativeMedianAbsoluteError(evabench.Metric):
    """The median of |estimate − truth|/|truth|.

    For the estimate q̂ and the truth q, the score is |q̂/q − 1|. It is averaged over the test points, and the
    metric is the median over the replications. The lowest value is best.

    Raises
    ------
    ValueError
        If a true value is 0.

    Examples
    --------
    >>> estimate, truth = np.array([[8.0], [11.0], [14.0]]), np.full((3, 1), 10.0)
    >>> answers = evabench.Answers(estimate, None, None, truth, None, None)
    >>> round(float(np.median(RelativeMedianAbsoluteError().score(answers))), 3)
    0.2
    """

    name = "relative-median-absolute-error"
    centre = "median"

    def score(self, answers: evabench.Answers) -> Floats:
        return np.abs(_relative_error(answers))


class TailError(evabench.Metric):
    """The mean of |log((estimate − m)/(truth − m))|, with m the scenario's median, and each at most log 100.

    An estimate at or below m scores log 100. The metric has no unit or origin, and treats twice and half
    alike. The lowest value is best.

    Raises
    ------
    ValueError
        If the scenario's median is not known, or if the truth is not above it.

    Examples
    --------
    >>> estimate, truth = np.array([[6.0], [21.0]]), np.full((2, 1), 11.0)
    >>> answers = evabench.Answers(estimate, None, None, truth, None, None, median=1.0)
    >>> TailError().score(answers).ravel().round(3)
    array([0.693, 0.693])
    """

    name = "tail-error"
    tasks = ("quantile", "expected-shortfall", "expectile", "return-level")

    def score(self, answers: evabench.Answers) -> Floats:
        if answers.median is None:
            raise ValueError(
                "It needs the scenario's median, quantile(0.5). For results of an older release, run the study "
                "into the same folder again."
            )
        if (answers.truth <= answers.median).any():
            raise ValueError("It needs a truth above the scenario's median. Ask for a higher level.")
        ratio = (answers.estimate - answers.median) / (answers.truth - answers.median)
        return np.abs(np.log(np.clip(ratio, 0.01, 100)))


def _relative_error(answers: evabench.Answers) -> Floats:
    if not answers.truth.all():
        raise ValueError("A relative error needs a truth other than 0.")
    return (answers.estimate - answers.truth) / np.abs(answers.truth)
