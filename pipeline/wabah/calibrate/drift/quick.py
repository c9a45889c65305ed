"""A drifting model's posterior in hundredths of a second: one descent, then importance sampling about its optimum.

Backtests make thousands of these fits, whose quantities the counts inform only weakly.
"""

from collections.abc import Mapping

import numpy as np

from wabah.calibrate.calibration import summarised
from wabah.calibrate.drift.posterior import DriftPosterior
from wabah.calibrate.fit import Fit
from wabah.calibrate.optimum.least_squares import LeastSquares
from wabah.calibrate.optimum.optimise import Optimum, gaussian_draws, minimise
from wabah.common.arrays import Floats
from wabah.common.errors import WabahError

DRAWS = 128
_CANDIDATES = 11
_EVALUATIONS, _TOLERANCE = 30, 1e-3
_WIDENED = 1.3  # the proposal's variance, over that at the optimum
_MOST_KEPT = 1 / 3
_PLAUSIBLE = 0.1  # the share of the posterior that lies lower than a draw which is kept
_REFITTED = ("dispersion", "initial_cases")  # a constant fit puts the drift down to noise, and to where it started


def quick_fit(posterior: DriftPosterior, rng: np.random.Generator) -> Fit:
    """Its least squares are the posterior's mode."""
    optimum, points = quick_draws(posterior, DRAWS, rng)
    sds = np.sqrt(np.diag(optimum.covariance))
    either_side = np.array(list(posterior.named(optimum.point + np.outer([-1e-3, 1e-3], sds)).values()))
    errors, correlations = np.diff(either_side)[:, 0] / 2e-3, optimum.covariance / np.outer(sds, sds)
    best = LeastSquares(optimum.point, errors, np.zeros(len(sds), bool), correlations, np.nan, np.nan)
    return summarised(posterior, best, "laplace", points[None], ())


def quick_draws(
    posterior: DriftPosterior, count: int, rng: np.random.Generator, earlier: Mapping[str, Floats] | None = None
) -> tuple[Optimum, Floats]:
    """The optimum, and `count` points, which is even.

    `earlier` are the draws of a fit without drift. The descent may start from them, and those that are still plausible
    with drift make up to a third of the points.
    """
    candidates = np.vstack([np.zeros(posterior.dimension), posterior.prior_draws(_CANDIDATES, rng) / 2])
    given = _points_of(posterior, earlier or {}, np.zeros((round(count * _MOST_KEPT), posterior.dimension)))
    candidates = np.vstack([candidates, given[:4]])
    heights = _heights(posterior, candidates)
    if not np.isfinite(heights).any():
        heights = _heights(posterior, candidates := posterior.prior_draws(posterior.candidates, rng))
    if not np.isfinite(heights).any():
        raise WabahError("the model cannot be run with drift. Check that the population exceeds the cases.")
    optimum = minimise(posterior.residuals, candidates[[heights.argmax()]], _EVALUATIONS, _TOLERANCE)

    # Mirrored pairs, so that the centre has no sampling error.
    offsets = gaussian_draws(0 * optimum.point, _WIDENED * optimum.covariance, count // 2, rng)
    offsets = np.vstack([offsets, -offsets[:-1], 0 * optimum.point])
    heights = _heights(posterior, points := optimum.point + offsets)
    log_weights = heights + (offsets * np.linalg.solve(_WIDENED * optimum.covariance, offsets.T).T).sum(axis=1) / 2
    weights = np.exp(log_weights - log_weights.max())
    weights = np.minimum(weights, np.quantile(weights[weights > 0], 0.9))  # a few draws must not stand for all
    chosen = rng.permutation(np.searchsorted(weights.cumsum(), (np.arange(count) + 0.5) / count * weights.sum()))
    points, lowest = points[chosen], np.quantile(heights[chosen], _PLAUSIBLE)
    if earlier:
        given = _points_of(posterior, earlier, points[: len(given)])
        (kept,) = np.nonzero(_heights(posterior, given) > lowest)
        points[kept] = given[kept]
    return optimum, rng.permutation(points)


def _points_of(posterior: DriftPosterior, draws: Mapping[str, Floats], others: Floats) -> Floats:
    """The `others`, with the values of the `draws` wherever those have some."""
    points = others.copy()
    for column, (name, coordinate) in zip(points.T, posterior.coordinates.items(), strict=True):
        if name in draws and name not in _REFITTED:
            with np.errstate(all="ignore"):
                column[:] = coordinate.point(draws[name][np.arange(len(points)) * len(draws[name]) // len(points)])
    return points


def _heights(posterior: DriftPosterior, points: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return np.nan_to_num(posterior.log_density(points), nan=-np.inf, posinf=-np.inf, neginf=-np.inf)
