"""The least-squares side of a fit: the search for the optimum, and what is reported of it."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from wabah.calibrate.optimum.optimise import Optimum, curvature_covariance, minimise
from wabah.calibrate.posterior import Posterior, PriorTerms
from wabah.common.arrays import Booleans, Floats
from wabah.common.errors import WabahError

_CANDIDATES = 1024
_RANKING_TOLERANCE = 1e-3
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


def find_mode(posterior: Posterior, rng: np.random.Generator) -> Optimum:
    """Descend from the priors' medians and from the best of many prior draws."""
    candidates = np.vstack([np.zeros(posterior.dimension), posterior.prior_draws(_CANDIDATES, rng)])
    with np.errstate(all="ignore"):
        heights = posterior.rough_density(_RANKING_TOLERANCE)(candidates)
    (possible,) = np.nonzero(np.isfinite(heights))
    if not len(possible):
        raise WabahError(
            "the model cannot be run for any draw from the priors. Check that the population exceeds the cases, "
            "that the initial states fit within it, and that no flow drains an empty compartment."
        )
    ranked = possible[np.argsort(np.where(possible == 0, -np.inf, -heights[possible]), kind="stable")]
    return minimise(posterior.residuals, candidates[ranked[: posterior.epidemic.options.starts]])


def least_squares(posterior: Posterior, mode: Optimum) -> LeastSquares:
    """Move from the posterior's mode to the optimum without Jacobians, where a quantity can reach its bound."""
    priors: PriorTerms = "penalty" if posterior.epidemic.options.penalties else "none"
    residuals = partial(posterior.residuals, priors=priors)
    optimum = minimise(residuals, mode.point[None], evaluations=400, tolerance=1e-9)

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
    deviance, free = -2 * float(posterior.log_likelihood(point[None])[0]), _free_quantities(posterior, optimum)
    return LeastSquares(
        point,
        sds * slopes,
        at_bound,
        covariance / np.outer(sds, sds),
        deviance + 2 * free,
        deviance + np.log(posterior.observations) * free,
    )


def _free_quantities(posterior: Posterior, optimum: Optimum) -> float:
    """Each fitted quantity counts as one, and each shock of the drift by how far the data pinned it down."""
    named = len(posterior.coordinates)
    return named + float(np.clip(1 - np.diag(optimum.covariance)[named:], 0, 1).sum())
