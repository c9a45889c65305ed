"""Follow each region's level and growth through its whole history, and learn how noisy and changeable it is.

This is an epidemic whose transmission drifts, made linear on the log scale: a damped local trend. There is one Kalman
filter for each set of scales, and they are averaged by the evidence of the region and of the others.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from wabah.common.arrays import TINY, Floats
from wabah.forecasting.priors import Priors
from wabah.observations.history import HIGHEST_LEVEL, History

# Log factors on the usual noise, shock and wander, and their prior: standard normal but for the wander's two values.
_GRID = np.array(list(product((-1.0, 0.0, 1.0, 2.0), (-2.0, -1.0, 0.0, 1.0), (-2.5, 0.0)))).T[..., None]
_GRID_PRIOR = -0.5 * np.square(_GRID[:2]).sum(axis=0)
_UNKNOWN_LEVEL_VARIANCE = 9.0
_FEW_REGIONS = 8


class Filtered(NamedTuple):
    """(region, step), each as known at that step. `growth` is what season and common growth leave unexplained.

    A surprise is put down to one odd count, to a jump in the share of cases reported and to a turn in growth: their
    variances are in `scatter` (with chance and revisions), `jump` and `turn`. `noise`, `shock` and `wander` are the
    standard deviations of the same three in an ordinary step. `score` is the log density that the step's count had.
    """

    level: Floats
    growth: Floats
    level_variance: Floats
    covariance: Floats
    growth_variance: Floats
    scatter: Floats
    jump: Floats
    turn: Floats
    noise: Floats
    shock: Floats
    wander: Floats
    score: Floats


def kalman_filter(history: History, forcing: Floats, novelty: Floats, priors: Priors) -> Filtered:
    scales = np.exp(_GRID) * np.array([priors["noise_sd"], priors["shock_sd"], priors["wander_sd"]])[:, None, None]
    noise, shock, wander = scales**2
    keep, degrees, (regions, steps) = priors["filter_persistence"], priors["surprise_degrees"], history.logs.shape
    observed, logs = np.isfinite(history.logs), np.nan_to_num(history.logs)
    first = observed & (observed.cumsum(axis=1) == 1)
    unsettled = np.exp(2 * priors["shock_if_novel"] * novelty)

    state = np.zeros((8, len(_GRID_PRIOR), regions))
    level, growth, level_variance, covariance, growth_variance, scatter, jump, turn = state
    evidence, last_error, last_sds = np.zeros((3, *level.shape))
    changes = np.nan_to_num(np.diff(history.logs, prepend=np.nan)) - forcing
    weights, filtered = np.full(level.shape, 1 / len(level)), np.empty((len(Filtered._fields), regions, steps))
    for step in range(steps):
        seen, count = observed[:, step], logs[:, step]
        turn[:] = shock * unsettled[:, step]
        growth *= keep
        level += growth + forcing[:, step]
        growth_variance[:] = keep**2 * growth_variance + turn
        level_variance += 2 * keep * covariance + growth_variance + wander
        covariance[:] = keep * covariance + growth_variance
        if (new := first[:, step]).any():
            level[:, new], level_variance[:, new] = count[new], _UNKNOWN_LEVEL_VARIANCE
            growth[:, new], covariance[:, new], growth_variance[:, new] = 0, 0, turn[:, new] / (1 - keep**2)

        error = seen * (count - level)
        chance = priors["clustering"] * np.exp(-np.maximum(level + count, 0) / 2)
        scatter[:] = chance + history.revision_variance[:, step]
        variance = level_variance + noise + scatter
        surprise = error * error / variance
        score = -0.5 * seen * (np.log(2 * np.pi * variance) + (degrees + 1) * np.log1p(surprise / degrees))
        filtered[-1, :, step] = np.log((weights * np.exp(score)).sum(axis=0) + 1e-300)

        # Student's t tails: a surprise widens the variance. Dumps do not run on, so a second one lasts.
        excess = variance * np.maximum(surprise - 1, 0) / (degrees + 1)
        confirmed = np.minimum(last_sds, 3) * np.clip(2 * changes[:, step] / (last_error + TINY), 0, 1)
        odds = priors["lasting_if_confirmed"] * confirmed + priors["lasting_if_novel"] * novelty[:, step]
        lasting = excess * expit(priors["lasting"] + odds + priors["lasting_if_huge"] * np.log1p(surprise))
        turning = lasting * expit(priors["turning"] + odds)
        last_error, last_sds = error, np.sqrt(surprise)
        scatter += excess - lasting
        jump[:] = lasting - turning
        turn += turning
        level_variance += lasting
        state[3:5] += turning
        gains = state[2:4] * (seen / (variance + excess))
        state[:2] += gains * error
        growth_variance -= gains[1] * covariance
        state[2:4] *= 1 - gains[0]
        np.clip(level, 0, HIGHEST_LEVEL, out=level)

        evidence = priors["evidence_memory"] * evidence + score
        others = (history.total(evidence, axis=1) - evidence) / (history.regions_pooled + _FEW_REGIONS)
        support = _GRID_PRIOR + priors["own_evidence"] * evidence + priors["pooled_evidence"] * others
        weights = np.exp(support - support.max(axis=0))
        weights /= weights.sum(axis=0)
        filtered[:8, :, step] = np.einsum("sbr,br->sr", state, weights)
        filtered[8:11, :, step] = scales[..., 0] @ weights
    return Filtered(*filtered)
