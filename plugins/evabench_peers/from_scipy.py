"""SciPy's fit to block maxima."""

from typing import ClassVar

from evabench.evt.arrays import Floats
from evabench_peers.peer import BlockPeer


class ScipyGEV(BlockPeer):
    """Block maxima, fitted by scipy.stats.genextreme.fit with its defaults.

    The method is maximum likelihood. There are no intervals.

    Parameters
    ----------
    block_size : int, optional
        The size of a block. The default is ⌊√n⌋.
    prepare : bool, default True
        With a `block_size` of 1, take zeros as a point mass, as `gev` does. False gives the package all maxima.

    Attributes
    ----------
    distribution_ : scipy.stats.rv_continuous
        The fitted distribution, frozen.

    Raises
    ------
    ValueError
        If the sample has too few blocks, or the package gives no finite answer.

    References
    ----------
    Virtanen et al. (2020), Nature Methods 17, 261-272.

    Examples
    --------
    >>> import numpy as np
    >>> y = np.random.default_rng(0).exponential(size=2500)  # the truth is 5.3
    >>> round(ScipyGEV().fit(y).quantile(0.995), 1)
    5.6
    """

    name = "gev-scipy"
    package, module = "scipy", "scipy.stats"
    requires: ClassVar[dict[str, str]] = {"scipy": "pip install scipy"}

    def _fit_blocks(self, blocks: Floats) -> None:
        from scipy.stats import genextreme

        self.distribution_ = genextreme(*genextreme.fit(blocks.max(axis=1)))

    def _quantile(self, level: float) -> float:
        return self.distribution_.isf(self._chance(level))
