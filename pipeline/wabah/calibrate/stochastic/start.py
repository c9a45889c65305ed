"""From the modes of the deterministic model to those of the stochastic one, which are wider and lie a little aside."""

from collections.abc import Sequence

import numpy as np
from scipy.special import softmax

from wabah.calibrate.mcmc.mixture import Components, StudentMixture, log_sum
from wabah.calibrate.optimum.modes import Mode
from wabah.calibrate.optimum.optimise import Batched, log_probs_of
from wabah.common.arrays import Floats

_FEWEST_ROUNDS, _MOST_ROUNDS = 3, 10
_POINTS_PER_DIMENSION = 50  # in a round
_TYPICAL = 32
_FREEDOM = 5.0
_WIDER = 1.5  # in variance


def widened(log_density: Batched, modes: Sequence[Mode], rng: np.random.Generator) -> tuple[list[Mode], Floats]:
    """By adaptive multiple importance sampling (Cornuet et al. 2012), which a noisy density does not mislead.

    Also gives some rough draws of the posterior.
    """
    dimension, proposals = len(modes[0].point), list[StudentMixture]()
    count, needed = _POINTS_PER_DIMENSION * (dimension + 1), 6 * (dimension + 1)
    points, log_probs, weights, modes = np.empty((0, dimension)), np.empty(0), np.empty(0), list(modes)
    for finished in range(1, _MOST_ROUNDS + 1):
        proposals.append(_proposal(modes))
        new = proposals[-1].draws(count, rng)
        points, log_probs = np.vstack([points, new]), np.append(log_probs, log_probs_of(log_density, new))
        if np.isfinite(log_probs).sum() < 2 * needed:
            continue
        tried = log_sum(np.array([each.log_density(points) for each in proposals]))
        weights, exact = _tempered(log_probs - tried, needed)
        owned = proposals[-1].memberships(points).reshape(len(modes), -1, len(points)).sum(axis=1) * weights
        modes = [_moved(mode, points, each, needed) for mode, each in zip(modes, owned, strict=True)]
        if exact and finished >= _FEWEST_ROUNDS and 1 / (weights @ weights) > 3 * needed:
            break
    typical = points[rng.choice(len(weights), _TYPICAL, p=weights)] if len(weights) else points[:_TYPICAL]
    return sorted(modes, key=lambda mode: -mode.share), typical


def _proposal(modes: Sequence[Mode]) -> StudentMixture:
    """For each mode its Gaussian, and one so much wider that it reaches a part of the priors in every direction."""
    scales = [(_WIDER * each.covariance, 4 * each.covariance + 0.02 * np.eye(len(each.point))) for each in modes]
    shares = np.array([max(mode.share, 0.1) for mode in modes])
    weights, means = np.outer(shares / shares.sum(), [0.75, 0.25]), np.repeat([mode.point for mode in modes], 2, axis=0)
    return StudentMixture(Components(weights.ravel(), means, np.concatenate(scales), _FREEDOM))


def _moved(mode: Mode, points: Floats, weights: Floats, needed: int) -> Mode:
    share = float(weights.sum())
    if not share**2 > needed / 3 * (weights @ weights):
        return Mode(mode.point, mode.covariance, share)
    return Mode(weights @ points / share, np.atleast_2d(np.cov(points.T, aweights=weights)), share)


def _tempered(log_weights: Floats, needed: int) -> tuple[Floats, bool]:
    """Importance weights, flattened until their effective number is that `needed`; and whether they had it."""
    power = 1.0
    while 1 / np.square(weights := softmax(power * log_weights)).sum() < needed:
        power *= 0.8
    return weights, power == 1
