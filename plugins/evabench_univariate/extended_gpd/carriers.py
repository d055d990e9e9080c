"""The distributions on (0, 1) that carry a GPD into an extended GPD. Each has one parameter, κ > 0."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from evabench.evt.arrays import Floats

#: Gamet and Jalbert keep the part of a symmetric beta distribution from 1/32 to 1/2: this share of its left half.
BETA_WIDTH = 15 / 16


class Carrier(NamedTuple):
    """Both functions work from the upper end, where 1 − v would lose its digits."""

    #: The log density at v = 1 − exp(−hazard), given the GPD's cumulative hazards and κ.
    log_density: Callable[[Floats, float], Floats]
    #: The 1 − v that is exceeded with a probability, given that and κ.
    gpd_survival: Callable[[float, float], float]


def _power_density(hazard: Floats, kappa: float) -> Floats:
    return math.log(kappa) + (kappa - 1) * np.log(-np.expm1(-hazard))


def _power_survival(probability: float, kappa: float) -> float:
    return -math.expm1(math.log1p(-probability) / kappa)


def _normal_density(hazard: Floats, kappa: float) -> Floats:
    constant = math.sqrt(2 * kappa / math.pi) / math.erf(math.sqrt(kappa / 2))
    return math.log(constant) - kappa / 2 * np.exp(-2 * hazard)


def _normal_survival(probability: float, kappa: float) -> float:
    from scipy.special import erfinv

    root = math.sqrt(kappa / 2)
    return float(erfinv(probability * math.erf(root))) / root


def _beta_density(hazard: Floats, kappa: float) -> Floats:
    from scipy.special import betainc, betaln

    # If Z is Beta(κ, κ), then (1 − 2Z)² is Beta(1/2, κ).
    constant = math.log(2 * BETA_WIDTH / betainc(0.5, kappa, BETA_WIDTH**2)) - float(betaln(0.5, kappa))
    return constant + (kappa - 1) * np.log1p(-(BETA_WIDTH**2) * np.exp(-2 * hazard))


def _beta_survival(probability: float, kappa: float) -> float:
    from scipy.special import betainc, betaincinv

    return math.sqrt(betaincinv(0.5, kappa, probability * betainc(0.5, kappa, BETA_WIDTH**2))) / BETA_WIDTH


CARRIERS = {
    "power": Carrier(_power_density, _power_survival),
    "normal": Carrier(_normal_density, _normal_survival),
    "beta": Carrier(_beta_density, _beta_survival),
}
