"""Follow each region's level and growth through its whole history, and learn how noisy and changeable it is.

This is an epidemic whose transmission drifts, made linear on the log scale: a damped local trend. There is one Kalman
filter for each set of scales, and they are averaged by the evidence of the region and of the others.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from wabah.common.arrays import TINY, Floats
from wabah.common.compiled import compiled
from wabah.forecasting.priors import Priors
from wabah.observations.history import HIGHEST_LEVEL, History

# Log factors on the usual noise, shock and wander.
_GRID = np.array(list(product((-2.0, -0.5, 0.7, 1.7), (-4.0, -2.0, -1.0, 0.0, 1.2, 2.4), (-3.5, 0.0))))
_GRID_PRIOR = -np.log1p(np.square(_GRID[:, :2]) / 2).sum(axis=1) * 1.5
_UNKNOWN_LEVEL_VARIANCE = 9.0
_FEW_REGIONS = 8
_FURTHEST_UNSEEN = 2.5  # above the record, that growth may take the level while no count comes in
_LEVEL, _GROWTH, _LEVEL_VARIANCE, _COVARIANCE, _GROWTH_VARIANCE, _JUMP, _NOISE, _SHOCK, _WANDER = range(9)
_ERROR, _ERROR_IN_SDS = range(2)  # of the count before


class Filtered(NamedTuple):
    """(region, step), each as known at that step. `growth` is what the forcing leaves unexplained.

    A surprise is put down to one odd count, to a turn in growth, and to a jump in the share of cases reported, whose
    variance is `jump`. `noise`, `shock` and `wander` are the standard deviations of the same three in an ordinary step.
    """

    level: Floats
    growth: Floats
    level_variance: Floats
    covariance: Floats
    growth_variance: Floats
    jump: Floats
    noise: Floats
    shock: Floats
    wander: Floats


class _Constants(NamedTuple):
    """Those of `priors.csv` that the compiled filter needs."""

    clustering: float
    filter_persistence: float
    first_growth_sd: float
    surprise_degrees: float
    shock_if_novel: float
    lasting: float
    lasting_if_confirmed: float
    lasting_if_novel: float
    lasting_if_huge: float
    lasting_if_few: float
    turning: float
    turning_if_confirmed: float
    evidence_memory: float
    own_evidence: float
    pooled_evidence: float


def kalman_filter(history: History, forcing: Floats, novelty: Floats, priors: Priors) -> Filtered:
    """`forcing` is the growth in each step that is known from elsewhere."""
    constants = _Constants(*(float(priors[name]) for name in _Constants._fields))
    scales = np.exp(_GRID) * [priors["noise_sd"], priors["shock_sd"], priors["wander_sd"]]
    logs, revision_variance, forcing, novelty = np.array(
        np.broadcast_arrays(history.logs, history.revision_variance, forcing, novelty)
    )
    return Filtered(*_filter_bank(logs, revision_variance, forcing, novelty, scales, history.pooled, constants))


@compiled
def _filter_bank(
    logs: Floats,
    revision_variance: Floats,
    forcing: Floats,
    novelty: Floats,
    scales: Floats,
    pooled: bool,
    constants: _Constants,
) -> Floats:
    (regions, steps), filters = logs.shape, len(scales)
    states, surprises = np.zeros((regions, filters, _WANDER + 1)), np.zeros((regions, filters, 2))
    evidence, weights = np.zeros((regions, filters)), np.empty(filters)
    begun, averaged = np.zeros(regions, np.bool_), np.zeros((_WANDER + 1, regions, steps))
    highest = np.zeros(regions)
    for region in range(regions):
        for each in range(filters):
            states[region, each, _NOISE], states[region, each, _SHOCK], states[region, each, _WANDER] = scales[each]
    for step in range(steps):
        everyone = np.zeros(filters)
        for region in range(regions):
            count, forced, novel = logs[region, step], forcing[region, step], novelty[region, step]
            first = not (begun[region] or math.isnan(count))
            begun[region] |= first
            if not math.isnan(count):
                highest[region] = min(max(count + _FURTHEST_UNSEEN, highest[region]), HIGHEST_LEVEL)
            change = count - logs[region, step - 1] - forced if step else math.nan
            shock_factor = math.exp(2 * constants.shock_if_novel * novel)
            for each in range(filters if begun[region] else 0):
                state = states[region, each]
                _predict(state, forced, shock_factor, highest[region], constants)
                if first:
                    state[_LEVEL], state[_LEVEL_VARIANCE] = count, _UNKNOWN_LEVEL_VARIANCE
                    state[_GROWTH], state[_COVARIANCE] = 0.0, 0.0
                    state[_GROWTH_VARIANCE] += constants.first_growth_sd**2
                evidence[region, each] *= constants.evidence_memory
                if not math.isnan(count):
                    evidence[region, each] += _update(
                        state, surprises[region, each], count, change, revision_variance[region, step], novel, constants
                    )
                everyone[each] += evidence[region, each]
        for region in range(regions):
            best = -math.inf
            for each in range(filters):
                own = evidence[region, each]
                others = (everyone[each] - own) / (regions + _FEW_REGIONS) if pooled else 0.0
                weights[each] = _GRID_PRIOR[each] + constants.own_evidence * own + constants.pooled_evidence * others
                best = max(best, weights[each])
            total = 0.0
            for each in range(filters):
                weights[each] = math.exp(weights[each] - best)
                total += weights[each]
            for field in range(_WANDER + 1):
                mean = 0.0
                for each in range(filters):
                    mean += weights[each] * states[region, each, field]
                averaged[field, region, step] = mean / total
    return averaged


@compiled
def _predict(state: Floats, forced: float, shock_factor: float, highest: float, constants: _Constants) -> None:
    keep = constants.filter_persistence
    state[_GROWTH] *= keep
    state[_LEVEL] = min(max(state[_LEVEL] + state[_GROWTH] + forced, 0.0), highest)
    state[_GROWTH_VARIANCE] = keep**2 * state[_GROWTH_VARIANCE] + state[_SHOCK] ** 2 * shock_factor
    state[_LEVEL_VARIANCE] += 2 * keep * state[_COVARIANCE] + state[_GROWTH_VARIANCE] + state[_WANDER] ** 2
    state[_COVARIANCE] = keep * state[_COVARIANCE] + state[_GROWTH_VARIANCE]
    state[_JUMP] = 0.0


@compiled
def _update(
    state: Floats, last: Floats, count: float, change: float, revision: float, novel: float, constants: _Constants
) -> float:
    """Returns the count's log density. `last` holds the error before this one."""
    error, degrees = count - state[_LEVEL], constants.surprise_degrees
    chance = constants.clustering * math.exp(-(state[_LEVEL] + count) / 2)
    variance = state[_LEVEL_VARIANCE] + state[_NOISE] ** 2 + chance + revision
    surprise, excess = error * error / variance, 0.0
    if surprise > 1:
        # Student's t tails: a surprise widens the variance. Dumps do not run on, so a second one lasts.
        excess = variance * (surprise - 1) / (degrees + 1)
        confirmed = _confirmed(last, change)
        odds = constants.lasting + constants.lasting_if_confirmed * confirmed + constants.lasting_if_novel * novel
        odds += constants.lasting_if_huge * math.log1p(surprise) + constants.lasting_if_few * math.exp(-state[_LEVEL])
        lasting = excess / (1 + math.exp(-odds))
        odds = constants.turning + constants.turning_if_confirmed * confirmed + constants.lasting_if_novel * novel
        turning = lasting / (1 + math.exp(-odds))
        state[_JUMP] = lasting - turning
        state[_LEVEL_VARIANCE] += lasting
        state[_COVARIANCE] += turning
        state[_GROWTH_VARIANCE] += turning
    last[_ERROR], last[_ERROR_IN_SDS] = error, math.sqrt(surprise)
    level_gain, growth_gain = state[_LEVEL_VARIANCE] / (variance + excess), state[_COVARIANCE] / (variance + excess)
    state[_LEVEL] += level_gain * error
    state[_GROWTH] += growth_gain * error
    state[_GROWTH_VARIANCE] -= growth_gain * state[_COVARIANCE]
    state[_LEVEL_VARIANCE] *= 1 - level_gain
    state[_COVARIANCE] *= 1 - level_gain
    return -0.5 * (math.log(variance) + (degrees + 1) * math.log(1 + surprise / degrees))


@compiled
def _confirmed(last: Floats, change: float) -> float:
    """The standard deviations of the last surprise that this step's `change` takes further."""
    if math.isnan(change):
        return 0.0
    return float(min(last[_ERROR_IN_SDS], 3) * min(max(2 * change / (last[_ERROR] + TINY), 0), 1))
