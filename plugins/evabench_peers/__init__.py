"""The estimators of other packages, as contestants. A package is imported only when its estimator is used."""

import evabench
from evabench_peers.from_fitdistcp import FitdistcpGEV
from evabench_peers.from_lmoments3 import Lmoments3GEV, Lmoments3POT
from evabench_peers.from_openturns import OpenTurnsGEV, OpenTurnsPOT
from evabench_peers.from_pyextremes import PyextremesGEV, PyextremesPOT
from evabench_peers.from_r import EvdGEV, EvdPOT, ExtRemesGEV, FExtremesGEV, FExtremesPOT, LmomGEV
from evabench_peers.from_scipy import ScipyGEV
from evabench_peers.from_tailestim import TailestimWeissman
from evabench_peers.from_xclim import XclimGEV
from evabench_peers.pyextremes_record import PyextremesRecord
from evabench_peers.regressors import QuantileForest, SklearnBoosting


@evabench.hookimpl
def evabench_estimators() -> list[type[evabench.Estimator]]:
    return [
        ScipyGEV,
        PyextremesPOT,
        PyextremesGEV,
        OpenTurnsPOT,
        OpenTurnsGEV,
        Lmoments3POT,
        Lmoments3GEV,
        TailestimWeissman,
        EvdPOT,
        EvdGEV,
        FExtremesPOT,
        FExtremesGEV,
        ExtRemesGEV,
        LmomGEV,
        XclimGEV,
        FitdistcpGEV,
        PyextremesRecord,
        SklearnBoosting,
        QuantileForest,
    ]
