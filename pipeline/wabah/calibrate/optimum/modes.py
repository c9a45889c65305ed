"""The search for every optimum of the posterior that has real weight."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from wabah.calibrate.optimum.optimise import (
    Batched,
    Optimum,
    curvature_covariance,
    gaussian_draws,
    log_probs_of,
    optima,
)
from wabah.calibrate.posterior import Posterior
from wabah.common.arrays import Floats
from wabah.common.errors import WabahError

_RANKING_TOLERANCE = 1e-3
_ROUGH_PER_START, _ROUGH_STEPS = 4, 40
_DIFFERENCE_STEP = 1e-4
_FAR_WORSE = 30.0  # in the sum of squares: no width makes up for it
_SETTLED = 0.5  # the fall in the sum of squares that a step may still promise
_NEAR = 9.0  # squared standard deviations
_DIP = 1.0  # in log density, between two optima that are not one hill
_LEAST_SHARE, _MOST_MODES = 1e-3, 8


@dataclass(frozen=True)
class Mode:
    """The Gaussian around an optimum, and its share of the posterior if it were exact."""

    point: Floats
    covariance: Floats
    share: float = 1.0

    def draws(self, count: int, rng: np.random.Generator) -> Floats:
        return gaussian_draws(self.point, self.covariance, count, rng)


def find_modes(posterior: Posterior, rng: np.random.Generator, thorough: bool) -> list[Mode]:
    """Descend from the priors' medians and from the best of many prior draws. The highest mode comes first.

    A `thorough` search also makes rough descents from all over the priors, unless the options ask for a single start.
    """
    starts = posterior.epidemic.options.starts
    candidates = np.vstack([np.zeros(posterior.dimension), posterior.prior_draws(posterior.candidates, rng)])
    if starts == 1 and np.isfinite(log_probs_of(posterior.log_density, candidates[:1]))[0]:
        return _distinct(posterior, optima(posterior.residuals, candidates[:1]))
    log_probs = log_probs_of(posterior.rough_density(_RANKING_TOLERANCE), candidates)
    (possible,) = np.nonzero(np.isfinite(log_probs))
    if not len(possible):
        raise WabahError(
            "the model cannot be run for any draw from the priors. Check that the population exceeds the cases, "
            "that the initial states fit within it, and that no flow drains an empty compartment."
        )
    ranked = candidates[possible[np.argsort(np.where(possible == 0, -np.inf, -log_probs[possible]), kind="stable")]]
    if not thorough or starts == 1:
        return _distinct(posterior, optima(posterior.residuals, ranked[:starts]))
    found, others = optima(posterior.residuals, ranked[:2]), ranked[2:]  # from the medians, and from the best draw
    # Ever further down the ranks, as the best draws may all lie around one mode.
    places = np.geomspace(1 + starts, len(ranked) / 2 + 1 + starts, _ROUGH_PER_START * starts).astype(int)
    picked = [place for place in np.unique(np.r_[:starts, places]) if place < len(others)]
    ends = _rough_descents(posterior.residuals, others[picked], found) if picked else others
    return _distinct(posterior, optima(posterior.residuals, ends[: 2 * _MOST_MODES], known=found))


def _rough_descents(residuals: Batched, points: Floats, known: Sequence[Optimum]) -> Floats:
    """Where they end, the best first: without those that near a `known` optimum or a better one of them.

    lmfit makes one descent at a time. These take their Levenberg-Marquardt steps in one batch, for the cost of a few.
    """
    count, dimension = points.shape
    nudges, identity = _DIFFERENCE_STEP * np.vstack([np.zeros(dimension), np.eye(dimension)]), np.eye(dimension)
    points, trials, squares, damping = points.copy(), points.copy(), np.full(count, np.inf), np.ones(count)
    gradients, curvatures = np.zeros((count, dimension)), np.zeros((count, dimension, dimension))
    going, wanted = np.arange(count), np.ones(count, bool)
    known_points, known_squares = np.array([each.point for each in known]), [each.sum_of_squares for each in known]
    for _ in range(_ROUGH_STEPS):
        with np.errstate(all="ignore"):
            rows = residuals((trials[going, None] + nudges).reshape(-1, dimension))
            rows = rows.reshape(len(going), dimension + 1, -1)
            slopes, reached = (rows[:, 1:] - rows[:, :1]) / _DIFFERENCE_STEP, np.square(rows[:, 0]).sum(axis=1)
            better = (reached < squares[going]) & (np.abs(slopes) < 1e12).all(axis=(1, 2))
        moved, slopes = going[better], slopes[better]
        points[moved], squares[moved] = trials[moved], reached[better]
        curvatures[moved] = slopes @ slopes.swapaxes(1, 2)
        gradients[moved] = (slopes @ rows[better, 0, :, None])[..., 0]
        damping[going] *= np.where(better, 0.25, 6)
        # No step is much longer than a prior's standard deviation, so that a descent stays in its basin.
        pull = (damping[going] * (1 + np.linalg.norm(gradients[going], axis=1) / 10))[:, None, None] * identity
        pull += 1e-10 * np.trace(curvatures[going], axis1=1, axis2=2)[:, None, None] * identity
        steps = -np.linalg.solve(curvatures[going] + pull, gradients[going, :, None])[..., 0]
        trials[going] = points[going] + steps / np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1)
        offsets = np.vstack([known_points, points]) - points[going, None]
        near = (((offsets @ curvatures[going]) * offsets).sum(axis=2) < _NEAR) & (np.abs(offsets).max(axis=2) < 1)
        wanted[going] = ~(near & (np.append(known_squares, squares) < squares[going, None])).any(axis=1)
        promised = -(steps * gradients[going]).sum(axis=1)
        going = going[wanted[going] & (promised > _SETTLED / 10)]
        if not len(going):
            break
    wanted &= squares < min(*known_squares, *squares) + 2 * _FAR_WORSE
    return points[wanted][np.argsort(squares[wanted])]


def _distinct(posterior: Posterior, found: Sequence[Optimum]) -> list[Mode]:
    """One mode for each hill among the optima, which come best first."""
    kept = [found[0]]
    for optimum in found[1:]:
        worthy = optimum.sum_of_squares < found[0].sum_of_squares + _FAR_WORSE and optimum.promised < _SETTLED
        if worthy and all(_has_dip(posterior.log_density, optimum.point, other.point) for other in kept):
            kept.append(optimum)
    covariances = [curvature_covariance(posterior.log_density, each) for each in kept]
    shares = softmax((np.linalg.slogdet(covariances)[1] - [each.sum_of_squares for each in kept]) / 2)
    modes = [Mode(each.point, *rest) for each, *rest in zip(kept, covariances, shares.tolist(), strict=True)]
    return [modes[0], *(mode for mode in modes[1:] if mode.share > _LEAST_SHARE)][:_MOST_MODES]


def _has_dip(log_density: Batched, lower: Floats, higher: Floats) -> bool:
    log_probs = log_probs_of(log_density, np.linspace(lower, higher, 16))
    return bool(log_probs.min() < log_probs[0] - _DIP)
