"""The mathematics of extremes that estimators share: the generalized Pareto distribution (GPD), the
generalized extreme-value distribution (GEV), their fits, margins, coefficients of dependence, and Gaussian
probabilities.

Bad input raises `ValueError`. Importing this costs only NumPy: numba and SciPy load at first use.
"""

from evabench.evt.choice_of_k import resolve_k
from evabench.evt.compiling import compiled
from evabench.evt.correlation import nearest_correlation
from evabench.evt.declustering import Runs, automatic_run, decluster, intervals_index
from evabench.evt.delta import gpd_quantile_and_error, normal_interval, quantile_growth
from evabench.evt.dependence import by_subgroup, chi, chi_bar, extremal_variogram
from evabench.evt.distribution import (
    gpd_cdf,
    gpd_inverse_survival,
    gpd_log_density,
    gpd_log_survival,
    gpd_quantile,
    gpd_sample,
    gpd_survival,
)
from evabench.evt.doubts import cap_doubt, estimate_doubt, shape_doubt, warn_of
from evabench.evt.dry import dry_limit, zeros_are_a_mass
from evabench.evt.exchangeable import Equicorrelated, InvertedLogistic, Logistic
from evabench.evt.fit import FitWarning, GPDFit, fit_gpd, fit_gpd_batch
from evabench.evt.fitted import NotFittedError, require_fitted
from evabench.evt.gaussian import gaussian_rectangle
from evabench.evt.gev import fit_gev, gev_from_l_moments, gev_log_density, gev_quantile
from evabench.evt.levels import return_period_level
from evabench.evt.loss import asymmetric_loss
from evabench.evt.margins import EstimatedMargins, KnownMargins
from evabench.evt.moments import l_moments
from evabench.evt.order_statistics import OrderStatistics
from evabench.evt.rounding import spread_ties
from evabench.evt.sites import cluster_sites
from evabench.evt.steps import smallest_step
from evabench.evt.tail import TailFit, fit_tail
from evabench.evt.threshold import prepare_tail, prepare_tails

__all__ = [
    "Equicorrelated",
    "EstimatedMargins",
    "FitWarning",
    "GPDFit",
    "InvertedLogistic",
    "KnownMargins",
    "Logistic",
    "NotFittedError",
    "OrderStatistics",
    "Runs",
    "TailFit",
    "asymmetric_loss",
    "automatic_run",
    "by_subgroup",
    "cap_doubt",
    "chi",
    "chi_bar",
    "cluster_sites",
    "compiled",
    "decluster",
    "dry_limit",
    "estimate_doubt",
    "extremal_variogram",
    "fit_gev",
    "fit_gpd",
    "fit_gpd_batch",
    "fit_tail",
    "gaussian_rectangle",
    "gev_from_l_moments",
    "gev_log_density",
    "gev_quantile",
    "gpd_cdf",
    "gpd_inverse_survival",
    "gpd_log_density",
    "gpd_log_survival",
    "gpd_quantile",
    "gpd_quantile_and_error",
    "gpd_sample",
    "gpd_survival",
    "intervals_index",
    "l_moments",
    "nearest_correlation",
    "normal_interval",
    "prepare_tail",
    "prepare_tails",
    "quantile_growth",
    "require_fitted",
    "resolve_k",
    "return_period_level",
    "shape_doubt",
    "smallest_step",
    "spread_ties",
    "warn_of",
    "zeros_are_a_mass",
]
