"""The weighted interval score of a forecast, on the natural and the log scale, with its gradient."""

import math

import numpy as np
from scipy.special import stdtrit

from wabah.common.arrays import Floats
from wabah.common.compiled import compiled
from wabah.common.levels import LEVELS
from wabah.forecasting.priors import Priors

_FEW = 2.3  # the level below which whole numbers matter
_CRPS_TO_WIS = 0.89
_LIGHTER = 1  # degrees of freedom: a replay of revised counts that was fitted to holds fewer surprises than real time
# The 90% range is the one that readers see, and the natural scale alone would draw its top too low.
_ON_THE_LOG_SCALE = 1 + 8.0 * (LEVELS == 0.05) + 14.0 * (LEVELS == 0.95)


def losses(made: Floats, targets: Floats, weights: Floats, priors: Priors) -> tuple[Floats, Floats]:
    """The two scales' scores, and the gradient of their sum with `weights` (2,).

    `made` is (3, target): the median, and the logs of the two scales. `targets` is (4, target): the count, the level at
    the origin, the record and the target's weight.
    """
    return _losses(made, targets, weights, stdtrit(priors["tail_degrees"] + _LIGHTER, LEVELS), priors["headroom"])


@compiled
def _losses(made: Floats, targets: Floats, weights: Floats, standard: Floats, headroom: float) -> tuple[Floats, Floats]:
    edges = np.concatenate((np.zeros(1), (LEVELS[1:] + LEVELS[:-1]) / 2, np.ones(1)))
    masses, levels = edges[1:] - edges[:-1], len(LEVELS)
    total, gradient = np.zeros(2), np.zeros(made.shape)
    logs, rates, slopes, damping = np.empty(levels), np.empty(levels), np.empty(levels), np.empty(levels)
    chance, below = np.empty(levels), np.empty(levels)
    for target in range(made.shape[1]):
        count, level, record, weight = targets[0, target], targets[1, target], targets[2, target], targets[3, target]
        median, few = max(made[0, target], 0.0), level < _FEW and count < 60
        poisson = 0.0 if few else 0.6 * math.exp(-max(median, 1.0))
        squares = (math.exp(2 * made[1, target]), math.exp(2 * made[2, target]))
        scales = (math.sqrt(squares[0] + poisson), math.sqrt(squares[1] + poisson))
        for each in range(levels):
            raw = median + standard[each] * scales[1 if standard[each] > 0 else 0]
            beyond = max(raw - max(median, record, 3.0), 0.0)
            logs[each] = max(raw - beyond + headroom * math.log1p(beyond / headroom) if beyond else raw, 0.0)
            damping[each] = 1 / (1 + beyond / headroom) if raw > 0 else 0.0
            rates[each], slopes[each] = math.exp(logs[each]) - 1, 0.0
        if few:  # the CRPS of the Poisson mixture
            for each in range(levels):
                chance[each] = below[each] = math.exp(-rates[each])
            for whole in range(100):
                miss = -1.0 * (count <= whole)
                for each in range(levels):
                    miss += masses[each] * below[each]
                if whole >= count and miss > -0.011:
                    break
                width = math.log((whole + 2) / (whole + 1))
                total[0] += _CRPS_TO_WIS * weight * miss**2
                total[1] += _CRPS_TO_WIS * weight * miss**2 * width
                pull = 2 * _CRPS_TO_WIS * weight * miss * (weights[0] + weights[1] * width)
                for each in range(levels):
                    slopes[each] -= pull * masses[each] * chance[each] * (rates[each] + 1)
                    chance[each] *= rates[each] / (whole + 1)
                    below[each] += chance[each]
        else:
            observed = math.log1p(count)
            for each in range(levels):
                side = weight * ((observed <= logs[each]) - LEVELS[each]) * 2 / levels
                total[0] += side * (rates[each] - count)
                total[1] += side * (logs[each] - observed) * _ON_THE_LOG_SCALE[each]
                slopes[each] = side * (weights[0] * (rates[each] + 1) + weights[1] * _ON_THE_LOG_SCALE[each])
        for each in range(levels):
            side, slope = 1 if standard[each] > 0 else 0, slopes[each] * damping[each]
            gradient[0, target] += slopes[each] if median > max(record, 3.0) and damping[each] else slope
            gradient[1 + side, target] += slope * standard[each] * squares[side] / scales[side]
    return total, gradient
