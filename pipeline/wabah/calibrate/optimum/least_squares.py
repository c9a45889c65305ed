"""The least-squares side of a fit: what is reported of the optimum."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from wabah.calibrate.optimum.optimise import curvature_covariance, minimise
from wabah.calibrate.posterior import Posterior, PriorTerms
from wabah.common.arrays import Booleans, Floats

_NO_WORSE = 1e-3


@dataclass(frozen=True)
class LeastSquares:
    """The arrays cover the fitted quantities, on their natural scale; `point` is the whole unconstrained optimum."""

    point: Floats
    stderr: Floats
    at_bound: Booleans
    correlations: Floats
    aic: float
    bic: float


def least_squares(posterior: Posterior, mode: Floats) -> LeastSquares:
    """Move from the posterior's mode to the optimum without Jacobians, where a quantity can reach its bound."""
    priors: PriorTerms = "penalty" if posterior.epidemic.options.penalties else "none"
    residuals = partial(posterior.residuals, priors=priors)
    optimum = minimise(residuals, mode[None], evaluations=400, tolerance=1e-9)

    def height(points: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.asarray(-np.square(residuals(points)).sum(axis=1) / 2)

    point, coordinates = optimum.point, list(posterior.coordinates.values())
    at_bound = np.zeros(len(coordinates), bool)
    for index, coordinate in enumerate(coordinates):
        for end in coordinate.ends():
            moved = np.where(np.arange(len(point)) == index, end, point)
            if end * point[index] > abs(end) and height(moved[None])[0] > -optimum.sum_of_squares / 2 - _NO_WORSE:
                at_bound[index] = True
    covariance = curvature_covariance(height, optimum)[: len(coordinates), : len(coordinates)]
    sds = np.where(at_bound, np.nan, np.sqrt(np.diag(covariance)))
    slopes = [
        np.diff(each.value(at + np.array([-1e-4, 1e-4])))[0] / 2e-4
        for each, at in zip(coordinates, point, strict=False)
    ]
    deviance, free = -2 * float(posterior.log_likelihood(point[None])[0]), posterior.dimension
    return LeastSquares(
        point,
        sds * slopes,
        at_bound,
        covariance / np.outer(sds, sds),
        deviance + 2 * free,
        deviance + np.log(posterior.observations) * free,
    )
