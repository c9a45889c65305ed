"""A drifting model's posterior, quickly: one descent, then importance sampling or a short run of emcee about it.

Backtests make thousands of these fits, whose quantities the counts inform only weakly.
"""

from collections.abc import Mapping

import numpy as np

from wabah.calibrate.calibration import summarised
from wabah.calibrate.drift.posterior import DriftPosterior
from wabah.calibrate.fit import Fit, Method
from wabah.calibrate.mcmc.effort import Effort
from wabah.calibrate.mcmc.proposal import resampled
from wabah.calibrate.mcmc.sampler import sample
from wabah.calibrate.mcmc.samples import Samples
from wabah.calibrate.optimum.least_squares import least_squares
from wabah.calibrate.optimum.modes import Mode
from wabah.calibrate.optimum.optimise import (
    Optimum,
    curvature_covariance,
    gaussian_draws,
    log_probs_of,
    minimise_directly,
)
from wabah.common.arrays import Floats
from wabah.common.errors import WabahError

DRAWS = 128
_EFFORT = Effort(walkers=26, wanted_ess=500, least_warm_up=8, most_shortfall=3, most_warm_ups=6, one_hill=True)
_CANDIDATES = 11
_EVALUATIONS, _TOLERANCE = 30, 1e-3
_WIDENED = 1.3  # the proposal's variance, over that at the optimum
_MOST_KEPT = 1 / 3
_PLAUSIBLE = 0.1  # the share of the posterior that lies lower than a draw which is kept
_REFITTED = ("dispersion", "initial_cases")  # a constant fit puts the drift down to noise, and to where it started


def quick_fit(posterior: DriftPosterior, method: Method, rng: np.random.Generator, in_full: bool) -> Fit:
    """For a posterior of one hill in a few dimensions. Unless `in_full`, the fit holds little but its draws."""
    if method == "emcee":
        optimum = _optimum(posterior, rng, np.empty((0, posterior.dimension)))
        mode = Mode(optimum.point, curvature_covariance(posterior.log_density, optimum))
        drawn: Samples | Floats = sample(posterior.log_density, [mode], rng, effort=_EFFORT)
    else:
        optimum, drawn = quick_draws(posterior, DRAWS, rng)
    if in_full:
        return summarised(posterior, least_squares(posterior, optimum.point, minimise_directly), drawn)
    if isinstance(drawn, Samples):
        return Fit(method, posterior.named(drawn.draws), (), drawn.converged, drawn.steps)
    return Fit(method, posterior.named(drawn[None]), ())


def quick_draws(
    posterior: DriftPosterior, count: int, rng: np.random.Generator, earlier: Mapping[str, Floats] | None = None
) -> tuple[Optimum, Floats]:
    """The optimum, and `count` points, which is even.

    `earlier` are the draws of a fit without drift. The descent may start from them, and those that are still plausible
    with drift make up to a third of the points.
    """
    given = _points_of(posterior, earlier or {}, np.zeros((round(count * _MOST_KEPT), posterior.dimension)))
    optimum = _optimum(posterior, rng, given[:4])

    # Mirrored pairs, so that the centre has no sampling error.
    offsets = gaussian_draws(0 * optimum.point, _WIDENED * optimum.covariance, count // 2, rng)
    offsets = np.vstack([offsets, -offsets[:-1], 0 * optimum.point])
    log_probs = log_probs_of(posterior.log_density, points := optimum.point + offsets)
    log_weights = log_probs + (offsets * np.linalg.solve(_WIDENED * optimum.covariance, offsets.T).T).sum(axis=1) / 2
    highest = np.quantile(log_weights[np.isfinite(log_weights)], 0.9)  # a few draws must not stand for all
    chosen = rng.permutation(resampled(np.minimum(log_weights, highest), count))
    points, lowest = points[chosen], np.quantile(log_probs[chosen], _PLAUSIBLE)
    if earlier:
        given = _points_of(posterior, earlier, points[: len(given)])
        (kept,) = np.nonzero(log_probs_of(posterior.log_density, given) > lowest)
        points[kept] = given[kept]
    return optimum, rng.permutation(points)


def _optimum(posterior: DriftPosterior, rng: np.random.Generator, given: Floats) -> Optimum:
    """One descent, from the best of the priors' medians, a few draws near them and the `given` points."""
    candidates = np.vstack([np.zeros(posterior.dimension), posterior.prior_draws(_CANDIDATES, rng) / 2, given])
    log_probs = log_probs_of(posterior.log_density, candidates)
    if not np.isfinite(log_probs).any():
        log_probs = log_probs_of(posterior.log_density, candidates := posterior.prior_draws(posterior.candidates, rng))
    if not np.isfinite(log_probs).any():
        raise WabahError("the model cannot be run with drift. Check that the population exceeds the cases.")
    return minimise_directly(posterior.residuals, candidates[[log_probs.argmax()]], _EVALUATIONS, _TOLERANCE)


def _points_of(posterior: DriftPosterior, draws: Mapping[str, Floats], others: Floats) -> Floats:
    """The `others`, with the values of the `draws` wherever those have some."""
    points = others.copy()
    for column, (name, coordinate) in zip(points.T, posterior.coordinates.items(), strict=True):
        if name in draws and name not in _REFITTED:
            with np.errstate(all="ignore"):
                column[:] = coordinate.point(draws[name][np.arange(len(points)) * len(draws[name]) // len(points)])
    return points
