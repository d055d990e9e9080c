"""The predictive quantiles of fitdistcp."""

from typing import ClassVar

from evabench.evt.arrays import Floats
from evabench_peers.peer import INSTALL, BlockPeer


class FitdistcpGEV(BlockPeer):
    """Block maxima, with the predictive quantile of fitdistcp's calibrating prior.

    It aims to be passed as often as its level says, so it includes the uncertainty of the parameters, and is usually
    above the maximum likelihood estimate. The package fits again for each level. There are no intervals.

    Parameters
    ----------
    block_size : int, optional
        The size of a block. The default is ⌊√n⌋.
    prepare : bool, default True
        With a `block_size` of 1, take zeros as a point mass, as `gev` does. False gives the package all maxima.

    Attributes
    ----------
    maxima_ : ndarray
        The maxima of the blocks.

    Raises
    ------
    ValueError
        If the sample has too few blocks, or the package gives no finite answer.

    References
    ----------
    Jewson, Sweeting and Jewson (2025), https://doi.org/10.5194/ascmo-11-1-2025

    Examples
    --------
    >>> import numpy as np
    >>> y = np.random.default_rng(0).exponential(size=2500)  # the truth is 5.3
    >>> round(FitdistcpGEV().fit(y).quantile(0.995), 1)
    5.7
    """

    name = "gev-fitdistcp"
    package, module = "fitdistcp", "fitdistcp.genextreme"
    requires: ClassVar[dict[str, str]] = {"fitdistcp": INSTALL}

    def _fit_blocks(self, blocks: Floats) -> None:
        self.maxima_ = blocks.max(axis=1)

    def _quantile(self, level: float) -> float:
        from fitdistcp import genextreme

        # The method does not depend on the unit, but the optimiser of its releases before 0.1 does.
        centre, unit = self.maxima_.mean(), self.maxima_.std() or 1.0
        # The package overwrites its default `ics`, so every later sample would start from the first one's moments.
        found = genextreme.ppf((self.maxima_ - centre) / unit, [level**self.block_size_], ics=[0, 0, 0])
        return centre + unit * found["cp_quantiles"].item()
