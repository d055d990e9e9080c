"""The covariates of the Amaurot process: their draws, and their distribution as a quadrature rule."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evabench.evt.arrays import Floats
from evabench_covariate_scenarios.amaurot_response import Response, cut_off, scale_terms

SEASON_ROWS = 150
ATMOSPHERE_ROWS = 25
#: Mixtures, as (weight, centre, spread): a standard deviation for W, and κ for the von Mises direction.
W_MIXTURE = ((0.4, 30, 3), (0.6, 36, 2.5))
DIRECTION_MIXTURE = ((0.4, np.arctan2(0.5, 0.3), 2), (0.6, -3 * np.pi / 4, 4))

SCALE_STEP, LARGEST_SCALE = 0.1, 300
DIRECTION_NODES = 24


def draw_covariates(first_season: NDArray[np.bool_], rng: np.random.Generator) -> Any:
    """A DataFrame of complete rows, in the challenge's columns."""
    import pandas as pd
    from scipy import stats

    n = len(first_season)
    w = rng.normal(*_components(W_MIXTURE, n, rng))
    direction = rng.vonmises(*_components(DIRECTION_MIXTURE, n, rng))
    in_first, in_second = _v3_laws()
    # The skew-normal is negative once in 10⁸ draws, and the scale needs its logarithm.
    v3 = np.where(first_season, np.abs(in_first.rvs(n, random_state=rng)), _given_positive(in_second, n, rng))
    frame = pd.DataFrame(
        {
            "V1": w + rng.normal(0, 2, n),
            "V2": w + _v2_increment().rvs(n, random_state=rng),
            "V3": v3,
            "V4": np.maximum(0, stats.genextreme.rvs(-0.1, size=n, random_state=rng)),
            "Season": np.where(first_season, "S1", "S2"),
            "WindDirection": direction,
            "WindSpeed": _given_positive(_wind_speed_law(direction), n, rng),
            "Atmosphere": rng.standard_normal(n // ATMOSPHERE_ROWS + 1).repeat(ATMOSPHERE_ROWS)[:n],
        }
    )
    frame.attrs["angles"] = ["WindDirection"]
    return frame


def response_given(X: Any) -> Response:
    """The distribution of Y at complete covariate rows."""
    first_season = (X["Season"] == "S1").to_numpy()
    v2, v3, speed, direction = (
        X[name].to_numpy(float) for name in ("V2", "V3", "WindSpeed", "WindDirection")
    )
    return Response(
        np.sum(scale_terms(v2, v3, speed), axis=0), cut_off(first_season, direction), first_season
    )


@cache
def response_mixture() -> tuple[Response, Floats]:
    """Y's marginal distribution, as conditional ones with weights.

    Given the season and the wind's direction, the scale is a sum of three independent terms, so its
    distribution is a convolution on a grid.
    """
    from scipy import stats

    # A V3 near 0 makes the scale large, just as a huge one does, so its grid is geometric.
    v2_edges, v3_edges, speed_edges = (
        np.linspace(0, 150, 3001),
        np.geomspace(1e-10, 1e5, 20_001),
        np.linspace(0, 14, 2801),
    )
    terms = scale_terms(*((edges[1:] + edges[:-1]) / 2 for edges in (v2_edges, v3_edges, speed_edges)))
    w_masses: Any = sum(
        weight * np.diff(stats.norm.cdf(v2_edges, mean, sd)) for weight, mean, sd in W_MIXTURE
    )
    increment_masses = np.diff(_v2_increment().cdf(v2_edges - v2_edges[1] / 2))
    v2_term = _on_scale_grid(terms[0], np.convolve(w_masses, increment_masses)[: len(terms[0])])

    # |direction| has a kink at 0, so each half of the circle has a rule of its own.
    nodes, node_weights = np.polynomial.legendre.leggauss(DIRECTION_NODES)
    directions = np.concatenate([nodes - 1, nodes + 1]) * np.pi / 2
    density = sum(
        weight * stats.vonmises.pdf(directions, kappa, mean) for weight, mean, kappa in DIRECTION_MIXTURE
    )
    direction_weights = np.tile(node_weights, 2) * np.pi / 2 * density

    weights = np.empty((2, len(directions), len(v2_term)))
    for season, v3_law in enumerate(_v3_laws()):
        partial = np.convolve(v2_term, _on_scale_grid(terms[1], -np.diff(v3_law.sf(v3_edges))))[
            : len(v2_term)
        ]
        for i, direction in enumerate(directions):
            speed_term = _on_scale_grid(terms[2], -np.diff(_wind_speed_law(direction).sf(speed_edges)))
            weights[season, i] = direction_weights[i] / 2 * np.convolve(partial, speed_term)[: len(partial)]
    seasons, at_direction, at_scale = np.nonzero(weights > 1e-20)
    response = Response(
        at_scale.astype(float) * SCALE_STEP, cut_off(seasons == 0, directions[at_direction]), seasons == 0
    )
    return response, weights[seasons, at_direction, at_scale]


def _v2_increment() -> Any:
    from scipy import stats

    return stats.gamma(1.2, scale=1 / 0.3)


def _v3_laws() -> tuple[Any, Any]:
    """In each season, before conditioning on being positive. SciPy's GEV shape is −ξ."""
    from scipy import stats

    return stats.skewnorm(5, 4, 4), stats.genextreme(-0.2, 4, 4)


def _wind_speed_law(direction: Any) -> Any:
    """Before conditioning on being positive."""
    from scipy import stats

    return stats.norm(3 + 2 * np.sin(direction))


def _components(mixture: tuple[tuple[float, float, float], ...], n: int, rng: np.random.Generator) -> Floats:
    table = np.array(mixture)
    return table[rng.choice(len(table), n, p=table[:, 0]), 1:].T


def _given_positive(law: Any, n: int, rng: np.random.Generator) -> Floats:
    return law.isf((1 - rng.random(n)) * law.sf(0))


def _on_scale_grid(values: Floats, masses: Floats) -> Floats:
    """Each mass is split between its two neighbours on the grid, which keeps the mean."""
    size = int(LARGEST_SCALE / SCALE_STEP)
    share, below = np.modf(values / SCALE_STEP)
    index = below.astype(int)
    masses = np.maximum(masses, 0) / masses.sum()
    split = np.concatenate([masses * (1 - share), masses * share])
    return np.bincount(np.concatenate([index, index + 1]), split, size)[:size].astype(float)
