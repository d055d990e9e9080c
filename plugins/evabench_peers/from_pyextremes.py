"""The analyses of pyextremes. It needs times, so the values are set one hour apart."""

from dataclasses import dataclass
from typing import Any, ClassVar

from evabench import Rule
from evabench.evt.arrays import Floats
from evabench_peers.peer import INSTALL, BlockPeer, ThresholdPeer


def _analysis(y: Floats, method: str, distribution: str | None, **options: Any) -> Any:
    import pandas as pd
    from pyextremes import EVA

    analysis = EVA(pd.Series(y, index=pd.date_range("2000-01-01", periods=len(y), freq="h")))
    analysis.get_extremes(method, **options)
    analysis.fit_model(distribution=distribution)
    return analysis


@dataclass(eq=False, repr=False, kw_only=True)
class PyextremesPOT(ThresholdPeer):
    """Peaks over threshold by pyextremes, which chooses between a GPD and an exponential tail by AIC.

    Clusters are not merged, because the target is a quantile of all values. There are no intervals.

    Parameters
    ----------
    threshold_level : float, default 0.95
        The level of the threshold.
    prepare : bool, default True
        Spread rounded ties and stay above dry days, as `pot` does. False gives the package the raw sample.
    distribution : {"genpareto", "expon"}, optional
        Fit only this distribution. By default the package chooses.

    Attributes
    ----------
    analysis_ : pyextremes.EVA
        The fitted analysis.

    Raises
    ------
    ValueError
        If the sample has too few exceedances, or the package gives no finite answer.

    References
    ----------
    https://georgebv.github.io/pyextremes

    Examples
    --------
    >>> import numpy as np
    >>> y = np.random.default_rng(0).exponential(size=2500)  # the truth is 5.3
    >>> round(PyextremesPOT().fit(y).quantile(0.995), 1)
    5.5
    """

    name = "pot-pyextremes"
    package = module = "pyextremes"
    requires: ClassVar[dict[str, str]] = {"pyextremes": INSTALL}

    distribution: str | None = None

    parameter_rules: ClassVar[dict[str, Rule]] = {"distribution": Rule.one_of("genpareto", "expon").or_none()}

    def _fit_tail(self, y: Floats) -> None:
        self.analysis_ = _analysis(y, "POT", self.distribution, threshold=self.threshold_, r="0h")

    def _quantile(self, level: float) -> float:
        return self.analysis_.get_return_value(1 / (1 - level), return_period_size="1h")[0]


@dataclass(eq=False, repr=False, kw_only=True)
class PyextremesGEV(BlockPeer):
    """Block maxima by pyextremes, which chooses between a GEV and a Gumbel distribution by AIC.

    There are no intervals.

    Parameters
    ----------
    block_size : int, optional
        The size of a block. The default is ⌊√n⌋.
    prepare : bool, default True
        With a `block_size` of 1, take zeros as a point mass, as `gev` does. False gives the package all maxima.
    distribution : {"genextreme", "gumbel_r"}, optional
        Fit only this distribution. By default the package chooses.

    Attributes
    ----------
    analysis_ : pyextremes.EVA
        The fitted analysis.

    Raises
    ------
    ValueError
        If the sample has too few blocks, or the package gives no finite answer.

    References
    ----------
    https://georgebv.github.io/pyextremes

    Examples
    --------
    >>> import numpy as np
    >>> y = np.random.default_rng(0).exponential(size=2500)  # the truth is 5.3
    >>> round(PyextremesGEV().fit(y).quantile(0.995), 1)
    5.6
    """

    name = "gev-pyextremes"
    package = module = "pyextremes"
    requires: ClassVar[dict[str, str]] = {"pyextremes": INSTALL}

    distribution: str | None = None

    parameter_rules: ClassVar[dict[str, Rule]] = {
        "distribution": Rule.one_of("genextreme", "gumbel_r").or_none()
    }

    def _fit_blocks(self, blocks: Floats) -> None:
        self.analysis_ = _analysis(blocks.ravel(), "BM", self.distribution, block_size=f"{self.block_size_}h")

    def _quantile(self, level: float) -> float:
        period = 1 / self._chance(level)
        return self.analysis_.get_return_value(period, return_period_size=f"{self.block_size_}h")[0]
