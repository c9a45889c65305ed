"""Follow each region's level and growth through its whole history, and learn how noisy and changeable it is.

This is the epidemic model made linear on the log scale: a bank of Kalman filters, one for each set of scales, averaged
by the evidence of the region and, less strongly, of all the others.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from wabah.arrays import Floats
from wabah.forecasting.default.history import HIGHEST_LEVEL, History
from wabah.forecasting.default.settings import Pace

_NOISE_FACTORS = (0.5, 1.5, 3.5, 8.0)
_SHOCK_FACTORS = (0.2, 0.45, 1.0, 2.2)
_WANDER_FACTORS = (0.1, 1.0)
_SHOCK_PRIOR_SD = 0.8
_WANDER_PRIOR_COST = 0.5
_EVIDENCE_MEMORY = 0.96
_OWN_EVIDENCE = 0.6  # tempered, as errors are neither independent nor quite of the assumed shape
_OTHERS_EVIDENCE = 2.5  # all other regions together count for this many
_FEW_REGIONS = 8  # with this many regions the others count for half of that
_CHANCE_VARIANCE = 1.8  # times Poisson's: cases come in clusters
_TAIL_DEGREES = 9.0
_LASTING_SHARE = 0.7  # of a moderate surprise; a huge one is taken for a dump
_DUMP_SURPRISE = 30.0  # squared standard deviations at which that share is halved
_CONFIRMING = 1.5  # an earlier surprise of this size, the same way, halves the doubt: dumps do not run on
GROWTH_SHARE_OF_JUMP = 0.08
_UNKNOWN_LEVEL_VARIANCE = 9.0


class Track(NamedTuple):
    """(region, step), each as known at that step. `drift` is the growth that the forcing leaves unexplained.

    `scatter` is the variance of the step's count beyond `noise`, and `jump` that of its level beyond `wander`.
    """

    level: Floats
    drift: Floats
    level_variance: Floats
    covariance: Floats
    drift_variance: Floats
    scatter: Floats
    jump: Floats
    noise: Floats
    shock: Floats
    wander: Floats


def track(history: History, forcing: Floats, usual_shock: float, pace: Pace) -> Track:
    factors = np.array(list(product(_NOISE_FACTORS, _SHOCK_FACTORS, _WANDER_FACTORS))).T[..., None]
    noise, shock, wander = factors * np.array([pace.noise, usual_shock, pace.wander])[:, None, None]
    prior = -0.5 * (np.log(factors[0]) ** 2 + (np.log(factors[1]) / _SHOCK_PRIOR_SD) ** 2)
    prior -= _WANDER_PRIOR_COST * (factors[2] == max(_WANDER_FACTORS))
    scales = np.hstack([np.log(noise), np.log(shock), wander]).T
    keep, (regions, steps) = pace.tracked_persistence, history.logs.shape
    observed, logs = np.isfinite(history.logs), np.nan_to_num(history.logs)
    first = observed & (observed.cumsum(axis=1) == 1)

    state = np.zeros((7, len(prior), regions))
    level, drift, level_variance, covariance, drift_variance, scatter, jump = state
    evidence, tracked = np.zeros(level.shape), np.empty((len(Track._fields), regions, steps))
    last_error, last_surprise = np.zeros((2, *level.shape))
    for step in range(steps):
        seen, count = observed[:, step], logs[:, step]
        drift *= keep
        level += drift + forcing[:, step]
        drift_variance[:] = keep**2 * drift_variance + shock**2
        level_variance += 2 * keep * covariance + drift_variance + wander**2
        covariance[:] = keep * covariance + drift_variance
        if (new := first[:, step]).any():
            level[:, new], level_variance[:, new] = count[new], _UNKNOWN_LEVEL_VARIANCE
            drift[:, new], covariance[:, new], drift_variance[:, new] = 0, 0, shock**2 / (1 - keep**2)

        error = seen * (count - level)
        scatter[:] = _CHANCE_VARIANCE * np.exp(-np.maximum(level + count, 0) / 2) + history.doubt[:, step]
        variance = level_variance + noise**2 + scatter
        surprise = error * error / variance
        evidence *= _EVIDENCE_MEMORY
        evidence -= 0.5 * seen * (np.log(variance) + (_TAIL_DEGREES + 1) * np.log1p(surprise / _TAIL_DEGREES))

        # Heavy tails: a surprise widens the variance, partly as a lasting jump and partly as one odd count.
        excess = variance * np.maximum(surprise - 1, 0) / (_TAIL_DEGREES + 1)
        running_on = last_surprise * (error * last_error > 0)
        doubted = (1 - _LASTING_SHARE / (1 + surprise / _DUMP_SURPRISE)) / (1 + (running_on / _CONFIRMING) ** 2)
        jump[:], last_error, last_surprise = excess * (1 - doubted), error, surprise
        scatter += excess - jump
        level_variance += jump
        state[3:5] += GROWTH_SHARE_OF_JUMP * jump
        gains = state[2:4] * (seen / (variance + excess))
        state[:2] += gains * error
        drift_variance -= gains[1] * covariance
        state[2:4] *= 1 - gains[0]
        np.clip(level, 0, HIGHEST_LEVEL, out=level)

        others = (evidence.sum(axis=1, keepdims=True) - evidence) / (regions + _FEW_REGIONS)
        support = prior + _OWN_EVIDENCE * evidence + _OTHERS_EVIDENCE * others
        weights = np.exp(support - support.max(axis=0))
        weights /= weights.sum(axis=0)
        tracked[:7, :, step] = np.einsum("sbr,br->sr", state, weights)
        tracked[7:, :, step] = scales @ weights
    tracked[7:9] = np.exp(tracked[7:9])
    return Track(*tracked)
