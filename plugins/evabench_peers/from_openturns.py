"""The maximum-likelihood fits of OpenTURNS."""

from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, ClassVar

from evabench.evt.arrays import Floats
from evabench_peers.peer import INSTALL, BlockPeer, QuantilePeer, ThresholdPeer


@contextmanager
def _openturns() -> Iterator[Any]:
    """The package, with its log switched off: it writes to the terminal from C++."""
    import openturns as ot

    flags = ot.Log.Flags()
    ot.Log.Show(ot.Log.NONE)
    try:
        yield ot
    finally:
        ot.Log.Show(flags)


class OpenTurnsPeer(QuantilePeer):
    package = module = "openturns"
    requires: ClassVar[dict[str, str]] = {"openturns": INSTALL}

    @abstractmethod
    def _return_level(self, level: float) -> Any:
        """The estimate's asymptotic distribution."""

    def _interval(self, level: float, confidence: float) -> tuple[float, float]:
        ends = self._return_level(level).computeBilateralConfidenceInterval(confidence)
        return ends.getLowerBound()[0], ends.getUpperBound()[0]

    def _quantile(self, level: float) -> float:
        return self._return_level(level).getMean()[0]


class OpenTurnsPOT(ThresholdPeer, OpenTurnsPeer):
    """Peaks over threshold, by maximum likelihood in OpenTURNS.

    The interval is from the package's normal distribution of the return level.

    Parameters
    ----------
    threshold_level : float, default 0.95
        The level of the threshold.
    prepare : bool, default True
        Spread rounded ties and stay above dry days, as `pot` does. False gives the package the raw sample.

    Attributes
    ----------
    result_ : openturns.DistributionFactoryLikelihoodResult
        The fit, with the distribution of its parameters.

    Raises
    ------
    ValueError
        If the sample has too few exceedances, or the package gives no finite answer.

    References
    ----------
    Baudin, Dutfoy, Iooss and Popelin (2017), Handbook of Uncertainty Quantification, 2001-2038.

    Examples
    --------
    >>> import numpy as np
    >>> y = np.random.default_rng(0).exponential(size=2500)  # the truth is 5.3
    >>> round(OpenTurnsPOT().fit(y).quantile(0.995), 1)
    5.5
    """

    name = "pot-openturns"

    def _fit_tail(self, y: Floats) -> None:
        with _openturns() as ot:
            self.values_, factory = ot.Sample(y[:, None]), ot.GeneralizedParetoFactory()
            self.result_ = factory.buildMethodOfLikelihoodMaximizationEstimator(self.values_, self.threshold_)

    def _return_level(self, level: float) -> Any:
        with _openturns() as ot:
            return ot.GeneralizedParetoFactory().buildReturnLevelEstimator(
                self.result_, self.values_, 1 / (1 - level)
            )


class OpenTurnsGEV(BlockPeer, OpenTurnsPeer):
    """Block maxima, by maximum likelihood in OpenTURNS.

    The interval is from the package's normal distribution of the return level.

    Parameters
    ----------
    block_size : int, optional
        The size of a block. The default is ⌊√n⌋.
    prepare : bool, default True
        With a `block_size` of 1, take zeros as a point mass, as `gev` does. False gives the package all maxima.

    Attributes
    ----------
    result_ : openturns.DistributionFactoryLikelihoodResult
        The fit, with the distribution of its parameters.

    Raises
    ------
    ValueError
        If the sample has too few blocks, or the package gives no finite answer.

    References
    ----------
    Baudin, Dutfoy, Iooss and Popelin (2017), Handbook of Uncertainty Quantification, 2001-2038.

    Examples
    --------
    >>> import numpy as np
    >>> y = np.random.default_rng(0).exponential(size=2500)  # the truth is 5.3
    >>> round(OpenTurnsGEV().fit(y).quantile(0.995), 1)
    5.6
    """

    name = "gev-openturns"

    def _fit_blocks(self, blocks: Floats) -> None:
        with _openturns() as ot:
            maxima = ot.Sample(blocks.max(axis=1, keepdims=True))
            self.result_ = ot.GeneralizedExtremeValueFactory().buildMethodOfLikelihoodMaximizationEstimator(
                maxima
            )

    def _return_level(self, level: float) -> Any:
        with _openturns() as ot:
            return ot.GeneralizedExtremeValueFactory().buildReturnLevelEstimator(
                self.result_, 1 / self._chance(level)
            )
