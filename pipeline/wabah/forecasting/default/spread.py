"""How far counts may fall from a forecast's centre: a prior spread, calibrated on the errors made so far."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from wabah.arrays import Floats
from wabah.forecasting.default.history import HIGHEST_LEVEL, History
from wabah.forecasting.default.replay import Outcomes
from wabah.forecasting.default.running import across_regions, fading_mean, fading_sum
from wabah.forecasting.default.settings import Pace
from wabah.forecasting.default.tracking import Track

# The prior spread: weights of its variances.
_STATE = 1.4
_SHOCK = 0.6
_DISAGREEMENT = 0.1  # between the regions' growth
_UNSETTLED = 2.0  # whether the last surprise was a jump or a dump
_CHANCE = 0.3
_CHANGE = 0.04  # of the change that is forecast
_RANGE = 8.0  # the spread levels off at this many variances of the region's past
_USUAL_RANGE = 1.0
_RANGE_EVIDENCE = 8.0
_RANGE_MEMORY = 0.99

# Its shape: Student's t, longer upward when cases are low or falling, as then a new wave is the risk.
_TAIL_DEGREES = 6.0
_UNIT = 0.8  # the scale of that t
_UPWARD = 0.07
_NARROWING_WHEN_HIGH = 0.05
_UPWARD_WHEN_FALLING = 0.25
_HEADROOM = 2.0  # log units above a region's record over which the upper tail is drawn in
_LOWEST_RECORD = 3.0

# Calibration, by the mean miss of all regions at each lead, of all regions lately, and of each region.
_EXPECTED_MISS = 0.72
_LEAD_MEMORY, _LEAD_EVIDENCE = 0.985, 40.0
_LUCK = 0.5  # a log ratio of misses well beyond this is no run of luck, and is believed sooner
_LATELY_MEMORY, _LATELY_EVIDENCE, _LATELY_POWER = 0.6, 2.0, 0.4
_OWN_MEMORY, _OWN_EVIDENCE, _OWN_POWER = 0.98, 4.0, 0.4

# The chance that a report is missed.
_MISSED_MEMORY = 0.9
_MISSED_ELSEWHERE = 0.2
_RUN_FOR_EVEN_ODDS = 2.5  # missed reports in a row, after which the next is as likely missed as not


class Volatility(NamedTuple):
    """Variances on the log scale, then each side's tilt, the highest level yet and the chance of a missed report."""

    level: Floats
    covariance: Floats
    drift: Floats
    shock: Floats
    unsettled: Floats
    wander: Floats
    noise: Floats
    ceiling: Floats
    upward: Floats
    downward: Floats
    record: Floats
    missing: Floats


def volatility_of(history: History, tracked: Track, common: Floats, above_usual: Floats, pace: Pace) -> Volatility:
    begun = history.begun
    shock = _SHOCK * tracked.shock**2 + pace.surprise**2 + _DISAGREEMENT * across_regions(tracked.drift**2, begun)
    departures = np.square(tracked.level - fading_mean(tracked.level, begun, _RANGE_MEMORY)) * begun
    past_range = (fading_sum(departures, _RANGE_MEMORY) + _RANGE_EVIDENCE * _USUAL_RANGE) / (
        fading_sum(begun, _RANGE_MEMORY) + _RANGE_EVIDENCE
    )
    narrowing = _NARROWING_WHEN_HIGH * np.clip(above_usual, -3, 3)
    upward = _UPWARD - narrowing - _UPWARD_WHEN_FALLING * np.clip(tracked.drift + common, -0.7, 0.7)
    habit = fading_sum(history.missed > 0, _MISSED_MEMORY) / (fading_sum(begun, _MISSED_MEMORY) + 3)
    habit = np.minimum(habit + _MISSED_ELSEWHERE * across_regions(habit, begun), 1)
    reporting = (1 - habit) / (1 + (history.missed / _RUN_FOR_EVEN_ODDS) ** 2)
    return Volatility(
        tracked.level_variance,
        tracked.covariance,
        tracked.drift_variance,
        shock,
        _UNSETTLED * np.minimum(tracked.jump, 1),
        tracked.wander**2,
        tracked.noise**2,
        _RANGE * past_range,
        np.exp(upward),
        np.exp(-narrowing),
        np.maximum.accumulate(tracked.level * begun, axis=1),
        1 - reporting,
    )


def prior_spread(volatility: Volatility, leads: Floats, level: Floats, centres: Floats, pace: Pace) -> Floats:
    """On the log scale. `leads` and `centres` have the lead as their first axis."""
    keep = pace.own_persistence
    carried = keep * (1 - keep**leads) / (1 - keep)
    state = volatility.level + 2 * carried * volatility.covariance + carried**2 * volatility.drift
    future = volatility.shock * leads ** (2 * pace.spread_power) + volatility.wander * leads + volatility.unsettled
    moving = _STATE * np.maximum(state, 0) + future + _CHANGE * (centres - level) ** 2
    return np.asarray(np.sqrt(1 / (1 / moving + 1 / volatility.ceiling) + noise_variance(volatility, centres)))


def noise_variance(volatility: Volatility, levels: Floats) -> Floats:
    return np.asarray(volatility.noise + _CHANCE * np.exp(-levels))


def calibration(outcomes: Outcomes, centres: Floats, spreads: Floats) -> Floats:
    """(lead, region, origin): the factor on the prior spread that the errors known at each origin call for."""
    misses, weights = outcomes.misses(centres, spreads) / _EXPECTED_MISS, outcomes.once_known(outcomes.weights)

    def ratio(missed: Floats, weight: Floats, memory: float, evidence: float) -> Floats:
        return (fading_sum(missed, memory) + evidence) / (fading_sum(weight, memory) + evidence)

    all_misses, all_weights = misses.sum(axis=1, keepdims=True), weights.sum(axis=1, keepdims=True)
    scored = fading_sum(all_weights, _LEAD_MEMORY)
    # Regions err together, so many of them count for less than their number.
    seen = np.log(ratio(all_misses, all_weights, _LEAD_MEMORY, 1.0))
    doubt = _LEAD_EVIDENCE * np.sqrt(misses.shape[1]) / (1 + (seen / _LUCK) ** 2)
    by_lead = np.exp(seen * scored / (scored + doubt))
    lately = ratio(all_misses[0] / by_lead[0], all_weights[0], _LATELY_MEMORY, _LATELY_EVIDENCE)
    own = ratio((misses / by_lead)[:2].mean(axis=0), weights[:2].mean(axis=0), _OWN_MEMORY, _OWN_EVIDENCE)
    return np.asarray(by_lead * lately**_LATELY_POWER * own**_OWN_POWER)


def counts_at(levels: Floats, centres: Floats, spreads: Floats, volatility: Volatility) -> Floats:
    """The predictive quantiles at probabilities `levels`, were no report missed."""
    standard = np.interp(levels, *_standard_quantiles())
    logs = centres + spreads * standard * np.where(standard > 0, volatility.upward, volatility.downward)
    uncharted = np.maximum(logs - np.maximum(centres, np.maximum(volatility.record, _LOWEST_RECORD)), 0)
    logs += _HEADROOM * np.log1p(uncharted / _HEADROOM) - uncharted
    return np.expm1(np.clip(logs, 0, HIGHEST_LEVEL))


@cache
def _standard_quantiles() -> tuple[Floats, Floats]:
    levels = np.linspace(0.002, 0.998, 499)
    return levels, np.asarray(_UNIT * stdtrit(_TAIL_DEGREES, levels), float)
