"""The L-moment fits of lmoments3."""

from typing import ClassVar

from evabench.evt.arrays import Floats
from evabench_peers.peer import INSTALL, BlockPeer, ThresholdPeer


class Lmoments3POT(ThresholdPeer):
    """Peaks over threshold, fitted by the L-moments of lmoments3.

    The package estimates the GPD's lower end too, since it cannot fix it. There are no intervals.

    Parameters
    ----------
    threshold_level : float, default 0.95
        The level of the threshold.
    prepare : bool, default True
        Spread rounded ties and stay above dry days, as `pot` does. False gives the package the raw sample.

    Attributes
    ----------
    parameters_ : dict
        The package's `c`, `loc` and `scale`.

    Raises
    ------
    ValueError
        If the sample has too few exceedances, or the package gives no finite answer.

    References
    ----------
    Hosking (1990), Journal of the Royal Statistical Society B 52, 105-124.

    Examples
    --------
    >>> import numpy as np
    >>> y = np.random.default_rng(0).exponential(size=2500)  # the truth is 5.3
    >>> round(Lmoments3POT().fit(y).quantile(0.995), 1)
    5.6
    """

    name = "pot-lmoments3"
    package, module = "lmoments3", "lmoments3.distr"
    requires: ClassVar[dict[str, str]] = {"lmoments3": INSTALL}

    def _fit_tail(self, y: Floats) -> None:
        from lmoments3 import distr

        self.parameters_ = distr.gpa.lmom_fit(y[y > self.threshold_])

    def _quantile(self, level: float) -> float:
        from lmoments3 import distr

        return distr.gpa.ppf(1 - (1 - level) / self.rate_, **self.parameters_)


class Lmoments3GEV(BlockPeer):
    """Block maxima, fitted by the L-moments of lmoments3.

    There are no intervals.

    Parameters
    ----------
    block_size : int, optional
        The size of a block. The default is ⌊√n⌋.
    prepare : bool, default True
        With a `block_size` of 1, take zeros as a point mass, as `gev` does. False gives the package all maxima.

    Attributes
    ----------
    parameters_ : dict
        The package's `c`, `loc` and `scale`.

    Raises
    ------
    ValueError
        If the sample has too few blocks, or the package gives no finite answer.

    References
    ----------
    Hosking (1990), Journal of the Royal Statistical Society B 52, 105-124.

    Examples
    --------
    >>> import numpy as np
    >>> y = np.random.default_rng(0).exponential(size=2500)  # the truth is 5.3
    >>> round(Lmoments3GEV().fit(y).quantile(0.995), 1)
    5.6
    """

    name = "gev-lmoments3"
    package, module = "lmoments3", "lmoments3.distr"
    requires: ClassVar[dict[str, str]] = {"lmoments3": INSTALL}

    def _fit_blocks(self, blocks: Floats) -> None:
        from lmoments3 import distr

        self.parameters_ = distr.gev.lmom_fit(blocks.max(axis=1))

    def _quantile(self, level: float) -> float:
        from lmoments3 import distr

        return distr.gev.ppf(level**self.block_size_, **self.parameters_)
