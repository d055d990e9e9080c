"""The likelihood of a GEV with a linear location and a log-linear scale, for annual maxima or for peaks."""

from dataclasses import dataclass

import numpy as np

from evabench.evt.arrays import Floats

#: The formulas divide by the shape, so a smaller one is taken as this.
_NEARLY_ZERO = 1e-5
#: Below the lowest shape the likelihood has no bound. A search that passes the highest has lost its way.
LOWEST_SHAPE, HIGHEST_SHAPE = -1.0, 2.0
_MOST_STEPS, _MOST_HALVINGS, _TOLERANCE = 60, 25, 1e-9


def nonzero(shape: Floats) -> Floats:
    return np.where(np.abs(shape) < _NEARLY_ZERO, _NEARLY_ZERO, shape)


@dataclass(frozen=True, eq=False)
class Likelihood:
    """That of a Poisson process. Each row is an event, a level above which its year is known, or both.

    An annual maximum is both. The parameters are the coefficients of the location, those of the scale's logarithm,
    and the shape.
    """

    values: Floats
    #: 1 for an event, and otherwise 0.
    events: Floats
    #: The share of a year for which all events above the value are known.
    exposures: Floats
    location_terms: Floats
    scale_terms: Floats

    def cost(self, parameters: Floats) -> Floats:
        """Minus the log-likelihood, of one set of parameters or of each row. Outside the support it is infinite."""
        count, shape = self.location_terms.shape[1], nonzero(parameters[..., -1:])
        log_scale = parameters[..., count:-1] @ self.scale_terms.T
        with np.errstate(all="ignore"):
            z = (self.values - parameters[..., :count] @ self.location_terms.T) * np.exp(-log_scale)
            gumbel = np.log1p(shape * z) / shape
            cost = (log_scale + (1 + shape) * gumbel) @ self.events + np.exp(-gumbel) @ self.exposures
        return np.where(np.isfinite(cost), cost, np.inf)

    def derivatives(self, parameters: Floats) -> tuple[Floats, Floats]:
        """The cost's gradient for each row, and its Hessian."""
        X, W, count = self.location_terms, self.scale_terms, self.location_terms.shape[1]
        shape = parameters[-1] if abs(parameters[-1]) > _NEARLY_ZERO else _NEARLY_ZERO
        precision = np.exp(-(W @ parameters[count:-1]))
        z = (self.values - X @ parameters[:count]) * precision
        gumbel, inverse = np.log1p(shape * z) / shape, 1 / (1 + shape * z)
        # The first derivatives of the value on the Gumbel scale.
        by_location, by_scale = -precision * inverse, -z * inverse
        by_shape = -(by_scale + gumbel) / shape
        first = np.concatenate([X * by_location[:, None], W * by_scale[:, None], by_shape[:, None]], axis=1)
        expected = self.exposures * np.exp(-gumbel)
        slope = self.events * (1 + shape) - expected
        gradients = first * slope[:, None]
        gradients[:, count:-1] += W * self.events[:, None]
        gradients[:, -1] += self.events * gumbel
        # One triangle of the second derivatives, with half of its diagonal blocks.
        half = np.zeros((len(parameters), len(parameters)))
        of_location, of_scale = X.T * (slope * by_location), W.T * (slope * by_scale)
        half[:count, :count] = -shape / 2 * (of_location * by_location) @ X
        half[:count, count:-1] = -(of_location * inverse) @ W
        half[count:-1, count:-1] = -(of_scale * inverse) @ W / 2
        half[:count, -1], half[count:-1, -1] = of_location @ by_scale, of_scale @ by_scale
        half[-1, -1] = -slope @ (by_scale**2 / 2 + by_shape) / shape
        half[:, -1] += self.events @ first
        return gradients, (first.T * expected) @ first + half + half.T

    def maximum(self, start: Floats, holds_shape: bool = False) -> tuple[Floats, bool]:
        """Where Newton's method ends, and whether that is a maximum."""
        here, cost, free = start, float(self.cost(start)), len(start) - holds_shape
        for _ in range(_MOST_STEPS):
            with np.errstate(all="ignore"):
                gradients, hessian = self.derivatives(here)
            if not (np.isfinite(hessian).all() and LOWEST_SHAPE < here[-1] < HIGHEST_SHAPE):
                break
            gradient, step = gradients.sum(axis=0), np.zeros(len(here))
            curvatures, axes = np.linalg.eigh(hessian[:free, :free])
            step[:free] = axes @ (gradient[:free] @ axes / np.maximum(np.abs(curvatures), 1e-8))
            if step @ gradient < _TOLERANCE:
                return here - step, bool(curvatures[0] > 0)
            # A long step could leap over the maximum, to where the likelihood has no bound.
            step /= max(1, 4 * abs(step[-1]))
            for _ in range(_MOST_HALVINGS):
                if (found := float(self.cost(here - step))) < cost:
                    break
                step /= 2
            else:
                break
            here, cost = here - step, found
        return here, False
