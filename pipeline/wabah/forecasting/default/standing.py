"""Where each region stands at each step: against its own past, against the others, and in its pool."""

from typing import NamedTuple

import numpy as np

from wabah.arrays import Floats
from wabah.forecasting.default.epidemic import Epidemic
from wabah.forecasting.default.history import History
from wabah.forecasting.default.running import across_regions, fading_mean, fading_sum

_STEPS_TO_KNOW_USUAL = 8.0
_POOL_PER_PEAK = 3.0
_POPULATION_WEIGHT = 0.3  # on the log scale, against the largest wave so far
_SMALLEST_WAVE = 20.0
_MOST_FEEDBACK = 2.0  # generations a step; more would make the model ring faster than the data can show


class Standing(NamedTuple):
    """(region, step). The first six are in log units, and `own_` ones are net of the mean over regions."""

    above_usual: Floats
    own_excess: Floats
    common_excess: Floats
    own_rise: Floats
    common_rise: Floats
    own_rate: Floats
    alive: Floats  # the share of 1 + count that is cases: an epidemic that has died out does not rebound
    spent: Floats  # people infected or immune
    usually_spent: Floats
    most_spent: Floats
    pool: Floats


def standing_of(history: History, level: Floats, seasonal: Floats, epidemic: Epidemic) -> Standing:
    begun, pace = history.begun, epidemic.pace
    cases = np.exp(level) * begun
    above_usual = (level - np.log(np.maximum(fading_mean(cases, begun, pace.usual_memory), 1))) * begun
    age = fading_sum(begun, pace.usual_memory)
    excess = (above_usual - fading_sum(seasonal, pace.usual_memory)) * age / (age + _STEPS_TO_KNOW_USUAL)
    rise = (level - fading_mean(level, begun, pace.recent_memory)) * begun
    common_excess, common_rise = (across_regions(values, begun) * begun for values in (excess, rise))
    counted = begun & np.isfinite(history.populations)[:, None]
    rate = level - np.log(np.nan_to_num(history.populations, nan=1))[:, None]

    spent = epidemic.spent(cases, begun)
    most_spent = np.maximum.accumulate(spent, axis=1) + _SMALLEST_WAVE
    pool = _POOL_PER_PEAK * most_spent
    reachable = epidemic.disease.reported_share * history.populations[:, None]
    pool *= np.where(counted, reachable / pool, 1) ** _POPULATION_WEIGHT
    return Standing(
        above_usual,
        excess - common_excess,
        common_excess,
        rise - common_rise,
        common_rise,
        (rate - across_regions(rate, counted)) * counted,
        -np.expm1(-level),
        spent,
        fading_mean(spent, begun, pace.usual_memory),
        most_spent,
        pool * max(1, epidemic.generations / _MOST_FEEDBACK),
    )
