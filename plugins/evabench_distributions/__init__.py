"""Univariate scenarios: independent draws from a known distribution."""

import evabench
from evabench_distributions.absolute import Absolute
from evabench_distributions.censored import Censored
from evabench_distributions.closed_form import Burr, Frechet, Gpd, Lognormal, Normal, StudentT
from evabench_distributions.composed import LateTail, Mixture, Rounded
from evabench_distributions.from_scipy import ScipyDistribution, continuous_names
from evabench_distributions.shaped import Gev, SecondOrder
from evabench_distributions.spliced import UniformGpd


@evabench.hookimpl
def evabench_scenarios() -> list[type[evabench.Scenario]]:
    return [
        Frechet,
        Normal,
        StudentT,
        Burr,
        Gpd,
        Lognormal,
        UniformGpd,
        ScipyDistribution,
        Mixture,
        LateTail,
        Rounded,
        Censored,
        Gev,
        SecondOrder,
        Absolute,
    ]


@evabench.hookimpl
def evabench_findable_scenarios() -> list[str]:
    return continuous_names()


@evabench.hookimpl
def evabench_find_scenario(name: str) -> evabench.Scenario | None:
    distribution = name.removeprefix("scipy.stats.")
    return ScipyDistribution(distribution) if distribution in continuous_names() else None
