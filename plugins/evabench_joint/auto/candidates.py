"""The models of one group of columns, each fitted to all rows and without each fold, and scored on that fold."""

from dataclasses import dataclass, replace
from math import lgamma
from typing import Any

import numpy as np

from evabench.evt.arrays import Floats
from evabench_joint.auto.families import GRID, Elliptical, HuslerReiss, structures, to_correlation
from evabench_joint.clusters.strength import FAMILIES, NODES, WEIGHTS, Strength, fit_strength

FOLDS = 8
TAIL_FAMILIES = (Elliptical(), Elliptical(10), Elliptical(4), HuslerReiss())
DEGREES_OF_FREEDOM = (np.inf, 60, 35, 22, 15, 11, 8, 6, 5, 4, 3, 2)
#: A model of all rows has the prior odds n over this: it is precise, and a long record would expose its faults.
ROWS_FOR_EVEN_ODDS = 500
#: Exchangeable copulas are tried from this many rows, where the correlations spread by no more than chance and this.
FEWEST_LATENT_ROWS, MOST_SPREAD = 1000, 0.03
SIMULATED_ROWS = 100_000


@dataclass(frozen=True, eq=False)
class Pairwise:
    """`matrices` holds the fit to all rows, and then one without each fold."""

    name: str
    family: Elliptical | HuslerReiss
    matrices: Floats
    score: float = 0.0

    def chis(self, rates: Floats) -> Floats:
        """By rate, fold and pair."""
        return np.array([np.interp(self.matrices[1:], GRID, self.family.chi(rate)) for rate in rates])

    def log_probabilities(self, columns: Any, lower: Floats, upper: Floats) -> Floats:
        """For each row of `lower`."""
        return self.family.log_probability(lower, upper[None], self.matrices[0][np.ix_(columns, columns)])

    def answer(self, columns: Any, lower: Floats, upper: Floats) -> tuple[Floats, float]:
        """The log probability at each value of the latent variable, and its jackknife variance."""
        logs = self.family.log_probability(lower, upper, self.matrices[:, columns][:, :, columns])
        logs = np.broadcast_to(logs, len(self.matrices))
        return np.full(len(NODES), logs[0]), float((FOLDS - 1) * logs[1:].var())


@dataclass(frozen=True, eq=False)
class Exchangeable:
    """A copula of `clustered-latent`. Counts are predicted from `simulated` rows, since its integrals are slow."""

    name: str
    strength: Strength
    simulated: Floats
    n: int
    score: float = 0.0

    def chis(self, rates: Floats) -> Floats:
        """By rate. With at most three parameters from a thousand rows, one fit serves all folds."""
        counts, size = (
            [np.sum(self.simulated > -np.log(rate), axis=1) for rate in rates],
            self.simulated.shape[1],
        )
        return np.array([c @ (c - 1) / max(c.sum(), 1) / (size - 1) for c in counts])[:, None, None, None]

    def log_probabilities(self, columns: Any, lower: Floats, upper: Floats) -> Floats:
        """For each row of `lower`."""
        rows = self.simulated[:, columns]
        rows = rows[np.all((rows > lower.min(axis=0)) & (rows <= upper), axis=1)]
        return np.log([(np.all(rows > own, axis=1).sum() + 0.5) / len(self.simulated) for own in lower])

    def answer(self, columns: Any, lower: Floats, upper: Floats) -> tuple[Floats, float]:
        """The log probability at each value of the latent variable, and its variance by the delta method."""
        strength, step = self.strength, 1e-3
        logs = strength.log_probabilities(lower, upper)
        if strength.varies and np.ptp(strength.taus) > 10 * step:
            slopes = np.polynomial.Polynomial.fit(strength.taus, logs, 3).deriv()(strength.taus)
        else:
            moved = replace(strength, coefficients=strength.coefficients + step)
            slopes = (moved.log_probabilities(lower, upper) - logs) / step
        shares = WEIGHTS * np.exp(logs - logs.max())
        # The variance of a mean τ is at most that of one pair's, and a varying τ is known less well.
        return logs, float(
            (shares @ slopes / shares.sum()) ** 2 * len(strength.coefficients) * 4 / (9 * self.n)
        )


Candidate = Pairwise | Exchangeable


class PairCounts:
    """For each rate and fold, how many rows exceed in both columns of each pair."""

    def __init__(self, exponential: Floats, folds: Any, rate: float) -> None:
        self.rates = np.array([rate / 3**k for k in range(4) if k < 2 or len(folds) * rate / 3**k >= 4])
        rows = [exponential[folds == fold] for fold in range(FOLDS)]
        above = [[(own > -np.log(rate)).astype(float) for own in rows] for rate in self.rates]
        self.both = np.array([[own.T @ own for own in level] for level in above])
        single = np.einsum("...ii->...i", self.both)
        self.summed = single[..., None] + single[..., None, :]

    def fitted(self, family: Elliptical | HuslerReiss) -> Floats:
        """The parameters that match the mean χ at the two lowest levels."""
        both, summed = (
            np.array([_without_folds(level) for level in c[:2]]) for c in (self.both, self.summed)
        )
        observed = np.mean((2 * both + 0.25) / (summed + 0.5), axis=0)
        table = (family.chi(self.rates[0]) + family.chi(self.rates[1])) / 2
        return np.asarray(np.interp(observed, table, GRID))

    def scored(self, model: Candidate, log_prior: float = 0.0) -> Candidate:
        """The held-out log-likelihood that both columns exceed, given that one does."""
        chi, size = model.chis(self.rates).clip(1e-6, 0.995), self.both.shape[-1]
        share = chi / (2 - chi)
        logs = self.both * np.log(share) + (self.summed - 2 * self.both) * np.log1p(-share)
        # Each column is in many pairs, and the levels are nested, so the sum counts the evidence several times.
        return replace(model, score=float(np.triu(logs, 1).sum() * 2 / size / 1.5 + log_prior))


def fit_candidates(exponential: Floats, ranks: Any, rate: float) -> list[Candidate]:
    """The best model of all rows, and then each family fitted above the level 1 − `rate`, in its best structure."""
    n = len(ranks)
    folds = np.random.default_rng(1).permutation(n) % FOLDS
    counts = PairCounts(exponential, folds, rate)
    found = [counts.scored(_of_all_rows(exponential, ranks, folds), np.log(max(n / ROWS_FOR_EVEN_ODDS, 1)))]
    for family in TAIL_FAMILIES:
        fits = [
            counts.scored(Pairwise(f"{family.name}, {name}, in the tail", family, matrices))
            for name, (matrices, _) in structures(counts.fitted(family)).items()
        ]
        found.append(max(fits, key=lambda fit: fit.score))
    return found


def _of_all_rows(exponential: Floats, ranks: Any, folds: Any) -> Candidate:
    """BIC chooses the degrees of freedom, the structure, and between that and an exchangeable copula."""
    (n, size), penalty = ranks.shape, np.log(len(ranks)) / 2
    best: tuple[float, Elliptical, Floats] | None = None
    for df in DEGREES_OF_FREEDOM:
        log_likelihood, rows = _elliptical_fit(Elliptical(df), ranks)
        if best and log_likelihood < best[0] - penalty:
            break
        if not best or log_likelihood - penalty > best[0]:
            best = log_likelihood - penalty * (df < np.inf), Elliptical(df), rows
    assert best
    criterion, family, rows = best
    full = to_correlation(
        _without_folds(np.array([rows[folds == k].T @ rows[folds == k] for k in range(FOLDS)]))
    )
    fits = structures(full)
    losses = {
        name: n / 2 * (np.linalg.slogdet(m[0])[1] + np.trace(np.linalg.solve(m[0], full[0])))
        for name, (m, _) in fits.items()
    }
    name = min(fits, key=lambda key: losses[key] + penalty * fits[key][1])
    criterion += losses["full"] - losses[name] - penalty * fits[name][1]
    if n >= FEWEST_LATENT_ROWS and full[0][np.triu_indices(size, 1)].std() < MOST_SPREAD + n**-0.5:
        strength = fit_strength(exponential)
        densities, largest = strength.densities()
        own = np.sum(np.log(densities @ WEIGHTS) + largest) - penalty * len(strength.coefficients)
        if own > criterion + penalty:
            rng, count = np.random.default_rng(2), max(SIMULATED_ROWS, 3 * n)
            taus = rng.choice(strength.taus, (count, 1), p=WEIGHTS)
            simulated = FAMILIES[strength.family](taus).sample(count, size, rng).astype(np.float32)
            return Exchangeable(f"{strength.family}, exchangeable, all rows", strength, simulated, n)
    return Pairwise(f"{family.name}, {name}, all rows", family, fits[name][0])


def _elliptical_fit(family: Elliptical, ranks: Any) -> tuple[float, Floats]:
    """The copula's log-likelihood after a few EM steps, and the weighted rows whose correlation is the fit."""
    from scipy.special import log_ndtr

    (n, size), df = ranks.shape, family.df
    normal = Elliptical().scores(-np.log1p(-(np.arange(n) + 0.5) / n))
    knots = np.linspace(normal[0], normal[-1], 300)
    # Student's quantile function is slow.
    table = np.interp(normal, knots, family.scores(-log_ndtr(-knots)))
    rows = scores = table[ranks]
    for _ in range(1 if df == np.inf else 3):
        matrix = 0.9999 * to_correlation(rows.T @ rows) + 1e-4 * np.eye(size)
        form = np.einsum("ij,ij->i", scores @ np.linalg.inv(matrix), scores)
        if df < np.inf:
            rows = scores * np.sqrt((df + size) / (df + form))[:, None]
    log_root = n * np.linalg.slogdet(matrix)[1] / 2
    if df == np.inf:
        return float((size * table @ table - form.sum()) / 2 - log_root), rows
    constant = lgamma((df + size) / 2) + (size - 1) * lgamma(df / 2) - size * lgamma((df + 1) / 2)
    margins = size * (df + 1) / 2 * np.log1p(table**2 / df).sum()
    return float(n * constant - log_root - (df + size) / 2 * np.log1p(form / df).sum() + margins), rows


def _without_folds(sums: Floats) -> Floats:
    """From each fold's sum, to the total and then the total without each fold."""
    return sums.sum(axis=0) - np.concatenate([np.zeros_like(sums[:1]), sums])
