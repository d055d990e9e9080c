"""The frequency analysis of xclim."""

from typing import ClassVar

from evabench.evt.arrays import Floats
from evabench_peers.peer import INSTALL, BlockPeer


class XclimGEV(BlockPeer):
    """Block maxima, fitted by maximum likelihood in xclim.

    These are the two steps of its `frequency_analysis` that follow the choice of the maxima. There are no intervals.

    Parameters
    ----------
    block_size : int, optional
        The size of a block. The default is ⌊√n⌋.
    prepare : bool, default True
        With a `block_size` of 1, take zeros as a point mass, as `gev` does. False gives the package all maxima.

    Attributes
    ----------
    parameters_ : xarray.DataArray
        The package's `c`, `loc` and `scale`.

    Raises
    ------
    ValueError
        If the sample has too few blocks, or the package gives no finite answer.

    References
    ----------
    https://xclim.readthedocs.io

    Examples
    --------
    >>> import numpy as np
    >>> y = np.random.default_rng(0).exponential(size=2500)  # the truth is 5.3
    >>> round(XclimGEV().fit(y).quantile(0.995), 1)
    5.6
    """

    name = "gev-xclim"
    package, module = "xclim", "xclim.indices.stats"
    requires: ClassVar[dict[str, str]] = {"xclim": INSTALL}

    def _fit_blocks(self, blocks: Floats) -> None:
        from xarray import DataArray
        from xclim.indices import stats

        self.parameters_ = stats.fit(DataArray(blocks.max(axis=1), dims="time"), "genextreme")

    def _quantile(self, level: float) -> float:
        from xclim.indices import stats

        return stats.parametric_quantile(self.parameters_, level**self.block_size_).item()
