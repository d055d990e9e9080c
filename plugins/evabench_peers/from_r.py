"""The R packages evd, extRemes, fExtremes and lmom. `r-quantile` runs each estimator's script in scripts/."""

from pathlib import Path
from typing import Any, ClassVar

import evabench
from evabench.evt.arrays import Floats
from evabench_peers.peer import BlockPeer, QuantilePeer, ThresholdPeer


def _script(name: str) -> Path:
    return Path(__file__).with_name("scripts") / f"{name}.R"


class RPeer(QuantilePeer):
    #: The script's text. As an attribute it counts as code, so an edit recomputes stored rows.
    code: ClassVar[str]
    model_: Any

    def versions(self) -> dict[str, str]:
        return self._unfitted().versions()

    def warm_up(self) -> None:
        self._unfitted().warm_up()

    def _unfitted(self, **arguments: float) -> Any:
        # The scripts draw no random numbers.
        return evabench.estimator(
            "r-quantile", script=_script(self.name), arguments=arguments, random_state=0
        )

    def _quantile(self, level: float) -> float:
        return self.model_.quantile(level)

    def _interval(self, level: float, confidence: float) -> tuple[float, float]:
        return self.model_.interval(level, confidence)


class RThreshold(ThresholdPeer, RPeer):
    def _fit_tail(self, y: Floats) -> None:
        self.model_ = self._unfitted(threshold=self.threshold_).fit(y)


class RBlocks(BlockPeer, RPeer):
    def _fit_blocks(self, blocks: Floats) -> None:
        self.model_ = self._unfitted(size=self.block_size_).fit(blocks.max(axis=1))


class EvdPOT(RThreshold):
    """Peaks over threshold, fitted by fpot of the R package evd.

    The method is maximum likelihood. The interval is the Wald interval of a second fit, with the
    quantile as a parameter.

    Parameters
    ----------
    threshold_level : float, default 0.95
        The level of the threshold.
    prepare : bool, default True
        Spread rounded ties and stay above dry days, as `pot` does. False gives the package the raw sample.

    Attributes
    ----------
    model_ : evabench.QuantileEstimator
        The fitted `r-quantile`.

    Raises
    ------
    ValueError
        If the sample has too few exceedances, or the package gives no finite answer.

    References
    ----------
    Stephenson (2002), R News 2(2), 31-32.

    Examples
    --------
    >>> import numpy as np
    >>> y = np.random.default_rng(0).exponential(size=2500)  # the truth is 5.3
    >>> round(EvdPOT().fit(y).quantile(0.995), 1)
    5.5
    """

    name = "pot-evd"
    package = "evd"
    requires: ClassVar[dict[str, str]] = {"Rscript": "apt install r-cran-evd"}
    code = _script(name).read_text(encoding="utf-8")


class EvdGEV(RBlocks):
    """Block maxima, fitted by fgev of the R package evd.

    The method is maximum likelihood. The interval is the Wald interval of a second fit, with the
    quantile as a parameter.

    Parameters
    ----------
    block_size : int, optional
        The size of a block. The default is ⌊√n⌋.
    prepare : bool, default True
        With a `block_size` of 1, take zeros as a point mass, as `gev` does. False gives the package all maxima.

    Attributes
    ----------
    model_ : evabench.QuantileEstimator
        The fitted `r-quantile`.

    Raises
    ------
    ValueError
        If the sample has too few blocks, or the package gives no finite answer.

    References
    ----------
    Stephenson (2002), R News 2(2), 31-32.

    Examples
    --------
    >>> import numpy as np
    >>> y = np.random.default_rng(0).exponential(size=2500)  # the truth is 5.3
    >>> round(EvdGEV().fit(y).quantile(0.995), 1)
    5.6
    """

    name = "gev-evd"
    package = "evd"
    requires: ClassVar[dict[str, str]] = {"Rscript": "apt install r-cran-evd"}
    code = _script(name).read_text(encoding="utf-8")


class FExtremesPOT(RThreshold):
    """Peaks over threshold, fitted by gpdFit of the R package fExtremes.

    The method is maximum likelihood. There are no intervals.

    Parameters
    ----------
    threshold_level : float, default 0.95
        The level of the threshold.
    prepare : bool, default True
        Spread rounded ties and stay above dry days, as `pot` does. False gives the package the raw sample.

    Attributes
    ----------
    model_ : evabench.QuantileEstimator
        The fitted `r-quantile`.

    Raises
    ------
    ValueError
        If the sample has too few exceedances, or the package gives no finite answer.

    References
    ----------
    https://cran.r-project.org/package=fExtremes

    Examples
    --------
    >>> import numpy as np
    >>> y = np.random.default_rng(0).exponential(size=2500)  # the truth is 5.3
    >>> round(FExtremesPOT().fit(y).quantile(0.995), 1)
    5.5
    """

    name = "pot-fextremes"
    package = "fExtremes"
    requires: ClassVar[dict[str, str]] = {"Rscript": "apt install r-cran-fextremes"}
    code = _script(name).read_text(encoding="utf-8")


class FExtremesGEV(RBlocks):
    """Block maxima, fitted by gevFit of the R package fExtremes.

    The method is maximum likelihood. There are no intervals.

    Parameters
    ----------
    block_size : int, optional
        The size of a block. The default is ⌊√n⌋.
    prepare : bool, default True
        With a `block_size` of 1, take zeros as a point mass, as `gev` does. False gives the package all maxima.

    Attributes
    ----------
    model_ : evabench.QuantileEstimator
        The fitted `r-quantile`.

    Raises
    ------
    ValueError
        If the sample has too few blocks, or the package gives no finite answer.

    References
    ----------
    https://cran.r-project.org/package=fExtremes

    Examples
    --------
    >>> import numpy as np
    >>> y = np.random.default_rng(0).exponential(size=2500)  # the truth is 5.3
    >>> round(FExtremesGEV().fit(y).quantile(0.995), 1)
    5.6
    """

    name = "gev-fextremes"
    package = "fExtremes"
    requires: ClassVar[dict[str, str]] = {"Rscript": "apt install r-cran-fextremes"}
    code = _script(name).read_text(encoding="utf-8")


class ExtRemesGEV(RBlocks):
    """Block maxima, fitted by fevd of the R package extRemes.

    The method is maximum likelihood. The interval is the package's default, from the delta method.

    Parameters
    ----------
    block_size : int, optional
        The size of a block. The default is ⌊√n⌋.
    prepare : bool, default True
        With a `block_size` of 1, take zeros as a point mass, as `gev` does. False gives the package all maxima.

    Attributes
    ----------
    model_ : evabench.QuantileEstimator
        The fitted `r-quantile`.

    Raises
    ------
    ValueError
        If the sample has too few blocks, or the package gives no finite answer.

    References
    ----------
    Gilleland and Katz (2016), Journal of Statistical Software 72(8).

    Examples
    --------
    >>> import numpy as np
    >>> y = np.random.default_rng(0).exponential(size=2500)  # the truth is 5.3
    >>> round(ExtRemesGEV().fit(y).quantile(0.995), 1)  # doctest: +SKIP
    5.6
    """

    name = "gev-extremes"
    package = "extRemes"
    requires: ClassVar[dict[str, str]] = {"Rscript": "install R, and its package extRemes"}
    code = _script(name).read_text(encoding="utf-8")


class LmomGEV(RBlocks):
    """Block maxima, fitted by pelgev of the R package lmom.

    The method is L-moments. There are no intervals.

    Parameters
    ----------
    block_size : int, optional
        The size of a block. The default is ⌊√n⌋.
    prepare : bool, default True
        With a `block_size` of 1, take zeros as a point mass, as `gev` does. False gives the package all maxima.

    Attributes
    ----------
    model_ : evabench.QuantileEstimator
        The fitted `r-quantile`.

    Raises
    ------
    ValueError
        If the sample has too few blocks, or the package gives no finite answer.

    References
    ----------
    https://cran.r-project.org/package=lmom

    Examples
    --------
    >>> import numpy as np
    >>> y = np.random.default_rng(0).exponential(size=2500)  # the truth is 5.3
    >>> round(LmomGEV().fit(y).quantile(0.995), 1)  # doctest: +SKIP
    5.6
    """

    name = "gev-lmom"
    package = "lmom"
    requires: ClassVar[dict[str, str]] = {"Rscript": "install R, and its package lmom"}
    code = _script(name).read_text(encoding="utf-8")
