"""The least-squares side of a fit: what is reported of the optimum."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from wabah.calibrate.optimum.optimise import Optimum, curvature_covariance, minimise
from wabah.calibrate.posterior import Posterior, PriorTerms
from wabah.common.arrays import Booleans, Floats

_NO_WORSE = 1e-3
_STEP = 1e-4


@dataclass(frozen=True)
class LeastSquares:
    """The arrays cover the fitted quantities, on their natural scale; `point` is unconstrained."""

    point: Floats
    stderr: Floats
    at_bound: Booleans
    correlations: Floats
    log_likelihood: float


def least_squares(posterior: Posterior, mode: Floats, descend: Callable[..., Optimum] = minimise) -> LeastSquares:
    """Move from the posterior's mode to the optimum without Jacobians, where a quantity can reach its bound."""
    priors: PriorTerms = "penalty" if posterior.epidemic.options.penalties else "none"
    residuals = partial(posterior.residuals, priors=priors)
    tolerance = max(1e-9, 1e-4 * posterior.epidemic.tolerance)  # a loose solver has no more digits to give
    optimum = descend(residuals, mode[None], evaluations=400, tolerance=tolerance)

    def log_prob(points: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.asarray(-np.square(residuals(points)).sum(axis=1) / 2)

    point, coordinates = optimum.point, list(posterior.coordinates.values())
    at_bound, lowest = np.zeros(len(point), bool), -optimum.sum_of_squares / 2 - _NO_WORSE
    for index, coordinate in enumerate(coordinates):
        for end in coordinate.ends():
            moved = np.where(np.arange(len(point)) == index, end, point)
            at_bound[index] |= end * point[index] > abs(end) and log_prob(moved[None])[0] > lowest
    covariance = curvature_covariance(log_prob, optimum)
    sds = np.where(at_bound, np.nan, np.sqrt(np.diag(covariance)))
    below, above = np.transpose(list(posterior.named(point + np.array([[-_STEP], [_STEP]])).values()))
    stderr, correlations = sds * (above - below) / (2 * _STEP), covariance / np.outer(sds, sds)
    return LeastSquares(point, stderr, at_bound, correlations, float(posterior.log_likelihood(point[None])[0]))
