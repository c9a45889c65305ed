"""Whole futures, as counts, from the combined forecast.

Each lead's counts are an even sample of its distribution. A Gaussian copula then says which of them make one path.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from wabah.common.arrays import TINY, Floats, Integers
from wabah.common.compiled import compiled
from wabah.forecasting.fading import fading_sum
from wabah.forecasting.members.split_t import SplitT, poisson_variance
from wabah.forecasting.priors import Priors
from wabah.observations.history import HIGHEST_LEVEL, History
from wabah.observations.weekdays import along

DRAWS = 1001  # so that each quantile level falls on a path
_EVEN = (np.arange(DRAWS) + 0.5) / DRAWS
# Steps of the golden ratio, and of the root of two, pair each rate with chance more evenly than random draws would.
_CHANCE, _SILENCE = (
    _EVEN[0] + np.arange(DRAWS) * step % 1 * _EVEN[-2] for step in ((math.sqrt(5) - 1) / 2, math.sqrt(2))
)
_CHANCE_SCORES = ndtri(_CHANCE)
_LOWEST_RECORD = 3.0
_MANY_CASES = 30.0


class ObservationModel(NamedTuple):
    """How a region's rate becomes its reports.

    `record` is its highest level in so many `years`, `missing` the chance that a report is missed, and `most` its
    population.
    """

    unit: Floats
    weekdays: Floats
    record: Floats
    years: Floats
    steps_a_year: Floats
    missing: Floats
    most: Floats


def observation_model(history: History, populations: Floats, priors: Priors) -> ObservationModel:
    """With a row for each region. Missing is likelier the more often it has been lately, and after several in a row."""
    lately, reports = fading_sum(np.array([history.missed > 0, history.begun]), priors["missed_memory"])[..., -1]
    missing = 1 - (1 - lately / (reports + 3)) / (1 + (history.missed[:, -1] / priors["missed_run"]) ** 2)
    record, year = np.nan_to_num(history.logs).max(axis=1), np.full(len(missing), history.steps_a_year)
    return ObservationModel(
        history.units, history.weekdays, record, history.begun.sum(axis=1) / year, year, missing, populations
    )


def copula_scores(forecast: SplitT, priors: Priors, rng: np.random.Generator) -> Floats:
    """(draw, lead). An error in the level builds up smoothly and fades slowly; a count's own noise does not last."""
    shocks, lasting = rng.standard_normal((2, DRAWS, len(forecast.median)))
    lasting = fading_sum(fading_sum(lasting, priors["filter_persistence"]), priors["path_memory"])
    scale = np.sqrt(np.maximum(np.square((forecast.lower + forecast.upper) / 2) - forecast.noise**2, TINY))
    noise = np.sqrt(forecast.noise**2 + poisson_variance(forecast.median))
    return np.asarray(scale * lasting / lasting.std(axis=0) + noise * shocks)


def paths_of(forecast: SplitT, observation: ObservationModel, order: Integers, priors: Priors) -> Floats:
    """(draw, lead) for one region. `order` lists each lead's draws from the lowest to the highest."""
    rates = np.expm1(_log_quantiles(forecast, observation, priors))
    counts = _poisson_quantiles(rates * along(observation.weekdays, 0, rates.shape[1]), _CHANCE, _CHANCE_SCORES)
    counts[observation.missing > _SILENCE] = 0
    paths = np.empty(counts.shape)
    np.put_along_axis(paths, order, np.sort(counts, axis=0), axis=0)
    return np.fmin(paths * observation.unit, np.floor(observation.most))


def _log_quantiles(forecast: SplitT, observation: ObservationModel, priors: Priors) -> Floats:
    """The upper tail is drawn in beyond the record: the more so, the more that is a record of many seasons, and the
    forecast one of an ordinary season to come.
    """
    standard = _even_sample_of_t(priors["tail_degrees"])
    logs = forecast.median + standard * np.where(standard > 0, forecast.upper, forecast.lower)
    below = np.maximum(np.maximum(observation.record, _LOWEST_RECORD) - forecast.median, 0)
    seasons_ahead = np.minimum(np.arange(1, len(below) + 1) / observation.steps_a_year, 1)
    settled = seasons_ahead * np.minimum(observation.years / 8, 1) * np.minimum(2 * below, 1)
    above_record, headroom = (
        np.maximum(logs - forecast.median - below, 0),
        priors["headroom"] / (1 + priors["headroom_lost"] * settled),
    )
    logs += headroom * np.log1p(above_record / headroom) - above_record
    return np.asarray(np.clip(logs, 0, HIGHEST_LEVEL))


@cache
def _even_sample_of_t(degrees: float) -> Floats:
    return np.asarray(stdtrit(degrees, np.clip(_EVEN, 0.002, 0.998))[:, None])


@compiled
def _poisson_quantiles(rates: Floats, levels: Floats, normal: Floats) -> Floats:
    """(draw, lead), at one level for each draw. SciPy's take a hundred times as long."""
    counts = np.zeros(rates.shape)
    for draw, lead in np.ndindex(rates.shape):
        rate, count = float(rates[draw, lead]), 0.0
        if rate > _MANY_CASES:  # Cornish-Fisher
            score = float(normal[draw])
            count = round(rate + math.sqrt(rate) * score + (score**2 - 1) / 6)
        else:
            chance = below = math.exp(-rate)
            while below < levels[draw]:
                count += 1
                chance *= rate / count
                below += chance
        counts[draw, lead] = count
    return counts
