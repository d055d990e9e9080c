"""Compare estimators of extremes on scenarios with known truth.

The public names are those of `__all__` here and in `evabench.evt`, `evabench.plots` and `evabench.testing`.
Each is imported at first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from evabench.comparing.run import compare as compare
    from evabench.competition.run import challenge as challenge
    from evabench.diagnosis.run import diagnose as diagnose
    from evabench.errors import InputError as InputError
    from evabench.fitting import fit as fit
    from evabench.functions import quantile_estimator as quantile_estimator
    from evabench.hookspecs import hookimpl as hookimpl
    from evabench.interfaces import Answers as Answers
    from evabench.interfaces import Metric as Metric
    from evabench.interfaces import ProbabilityEstimator as ProbabilityEstimator
    from evabench.interfaces import ProbabilityScenario as ProbabilityScenario
    from evabench.interfaces import QuantileEstimator as QuantileEstimator
    from evabench.interfaces import QuantileRegressor as QuantileRegressor
    from evabench.interfaces import QuantileScenario as QuantileScenario
    from evabench.interfaces import Region as Region
    from evabench.interfaces import RegressionScenario as RegressionScenario
    from evabench.interfaces import Scenario as Scenario
    from evabench.interfaces.adapters import with_level as with_level
    from evabench.interfaces.files import file_text as file_text
    from evabench.progress import track as track
    from evabench.registry import catalog as catalog
    from evabench.registry import estimator as estimator
    from evabench.registry import load_plugin as load_plugin
    from evabench.registry import metric as metric
    from evabench.registry import register as register
    from evabench.registry import scenario as scenario
    from evabench.results import Results as Results
    from evabench.results import load as load
    from evabench.runner.replay import replay as replay
    from evabench.runner.run import run as run
    from evabench.scaffold import new as new
    from evabench.sharing import shared as shared
    from evabench.study import Study as Study

__version__ = "0.1.0"

_EXPORTS = {
    "comparing.run": ["compare"],
    "competition.run": ["challenge"],
    "diagnosis.run": ["diagnose"],
    "errors": ["InputError"],
    "fitting": ["fit"],
    "functions": ["quantile_estimator"],
    "hookspecs": ["hookimpl"],
    "interfaces": [
        "Answers",
        "Metric",
        "ProbabilityEstimator",
        "ProbabilityScenario",
        "QuantileEstimator",
        "QuantileRegressor",
        "QuantileScenario",
        "Region",
        "RegressionScenario",
        "Scenario",
    ],
    "interfaces.adapters": ["with_level"],
    "interfaces.files": ["file_text"],
    "progress": ["track"],
    "registry": ["catalog", "estimator", "load_plugin", "metric", "register", "scenario"],
    "results": ["Results", "load"],
    "runner.replay": ["replay"],
    "runner.run": ["run"],
    "scaffold": ["new"],
    "sharing": ["shared"],
    "study": ["Study"],
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}
_MODULES = ("evt", "plots", "testing")
__all__ = sorted(_HOMES)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in _MODULES:
            return import_module(f"evabench.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'evabench' has no attribute {name!r}")
        globals()[name] = value = getattr(import_module(f"evabench.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, *_MODULES]
