"""Replay both members from every past origin of every region, each time with only what came before it.

The last origin is the present, so one pass gives the present state and the record that weights and calibrates it.
"""

from dataclasses import dataclass

import numpy as np

from wabah.arrays import Floats
from wabah.forecasting.default.epidemic import Epidemic, Start
from wabah.forecasting.default.growth import common_growth, growth_of
from wabah.forecasting.default.history import History
from wabah.forecasting.default.replay import Outcomes, outcomes_of
from wabah.forecasting.default.running import delayed
from wabah.forecasting.default.season import Season, no_season, season_of
from wabah.forecasting.default.settings import NEAR_LEADS, Ingredients
from wabah.forecasting.default.spread import Volatility, calibration, prior_spread, volatility_of
from wabah.forecasting.default.standing import standing_of
from wabah.forecasting.default.tracking import Track, track
from wabah.forecasting.default.trend import Signs, trend_centres
from wabah.periods import DAYS_IN_YEAR

POOL_PRIOR_SD = 0.6
_POOL_TRIALS = np.array([-0.8, 0.0, 0.8, 2.0])  # log factors on the prior's pool
_POOL_SHARPNESS = 8.0  # log odds for each unit of loss
_MEMBER_SHARPNESS = 2.0
_SCORE_MEMORY = 0.9
_FAR_DISTRUST = 0.5  # the ODE's next wave is seldom on time
_NO_DEPLETION = 1e6
_NEWEST_COMMON_SHARE = 0.9
_RUNS_AT_ONCE = 4000  # bounds the memory
_FEWEST_SEASON_STEPS = 4


@dataclass(frozen=True)
class Hindsight:
    """Tables are (region, origin). `centres` and `factors` are (forecast, lead, region, origin), for the ensemble, the
    ODE and the trend in turn. The ODE's weight is (lead, 1, origin). The log factor on the pool is (origin,).
    """

    tracked: Track
    forcing: Floats
    season: Season
    start: Start
    volatility: Volatility
    centres: Floats
    factors: Floats
    ode_weight: Floats
    pool_shift: Floats
    pool_sd: Floats


def steps_in_year(epidemic: Epidemic) -> int:
    """Rounded, and no fewer than are replayed."""
    return max(round(DAYS_IN_YEAR / epidemic.step_days), epidemic.pace.leads[-1])


def hindsight_of(history: History, epidemic: Epidemic, ingredients: Ingredients) -> Hindsight:
    pace, growth, per_year = epidemic.pace, growth_of(history.logs), DAYS_IN_YEAR / epidemic.step_days
    if ingredients.season and per_year >= _FEWEST_SEASON_STEPS:
        season = season_of(growth, per_year, steps_in_year(epidemic), epidemic.disease.seasonality, pace)
    else:
        season = no_season(growth, steps_in_year(epidemic))
    seasonal = season.ahead(pace.leads[-1])
    common = common_growth(growth, seasonal[..., 0]) * ingredients.common_growth
    forcing = seasonal[..., 0] + common
    tracked = track(history, forcing, epidemic.usual_shock, pace)
    standing = standing_of(history, tracked.level, seasonal[..., 0], epidemic)
    volatility = volatility_of(history, tracked, common, standing.above_usual, pace)
    outcomes = outcomes_of(history, tracked.level, pace.leads)

    leads, ahead = np.array(pace.leads), seasonal[..., 1:]

    def spreads_about(centres: Floats) -> Floats:
        return prior_spread(volatility, leads[:, None, None].astype(float), tracked.level, centres, pace)

    spreads = spreads_about(tracked.level)
    spent_before = np.where(delayed(standing.spent, 1) > 0, delayed(standing.spent, 1), standing.spent)
    start = Start(
        tracked.level,
        tracked.drift,
        _NEWEST_COMMON_SHARE * common + (1 - _NEWEST_COMMON_SHARE) * delayed(common, 1),
        -standing.alive * (pace.own_pull * standing.own_excess + pace.common_pull * standing.common_excess),
        standing.spent,
        spent_before,
        standing.spent + standing.alive * (standing.usually_spent - standing.spent),
        standing.pool * (1 if ingredients.depletion else _NO_DEPLETION),
    )
    pool_shift, pool_sd = _infer_pool(epidemic, start, ahead[..., :NEAR_LEADS], outcomes, spreads)
    start = start._replace(pool=start.pool * np.exp(pool_shift))
    ode = _ode_centres(epidemic, start, ahead)[leads - 1]
    seasonal_change = np.moveaxis(ahead.cumsum(axis=-1), -1, 0)[leads - 1]
    signs = Signs(history.logs, tracked, common, standing)
    trend = trend_centres(signs, seasonal_change, outcomes, spreads, pace, ingredients.learned_trend)

    advantage = outcomes.loss(trend, spreads, _SCORE_MEMORY) - outcomes.loss(ode, spreads, _SCORE_MEMORY)
    prior_odds = np.minimum(NEAR_LEADS / leads, 1)[:, None] ** _FAR_DISTRUST
    odds = prior_odds * np.exp(_MEMBER_SHARPNESS * advantage * ingredients.learned_weights)
    ode_weight = (odds / (1 + odds))[:, None]
    centres = np.array([ode_weight * ode + (1 - ode_weight) * trend, ode, trend])
    factors = np.ones(centres.shape)
    if ingredients.calibration:
        factors = np.array([calibration(outcomes, centre, spreads_about(centre)) for centre in centres])
    return Hindsight(tracked, forcing, season, start, volatility, centres, factors, ode_weight, pool_shift, pool_sd)


def _ode_centres(epidemic: Epidemic, start: Start, ahead: Floats) -> Floats:
    centres, batch = np.empty(ahead.shape), max(_RUNS_AT_ONCE // ahead.shape[1], 1)
    for rows in (np.s_[first : first + batch] for first in range(0, len(ahead), batch)):
        centres[rows] = epidemic.project(Start(*(field[rows] for field in start)), ahead[rows]).levels
    return np.moveaxis(np.maximum(centres, 0), -1, 0)


def _infer_pool(
    epidemic: Epidemic, start: Start, ahead: Floats, outcomes: Outcomes, spreads: Floats
) -> tuple[Floats, Floats]:
    """Weigh smaller and larger pools by how well the ODE would have forecast with them."""
    trials = (start._replace(pool=start.pool * np.exp(shift)) for shift in _POOL_TRIALS)
    losses = np.array(
        [outcomes.loss(_ode_centres(epidemic, trial, ahead), spreads, _SCORE_MEMORY)[0] for trial in trials]
    )
    shifts = _POOL_TRIALS[:, None]
    weights = np.exp(-_POOL_SHARPNESS * losses - 0.5 * (shifts / POOL_PRIOR_SD) ** 2)
    weights /= weights.sum(axis=0)
    mean = (weights * shifts).sum(axis=0)
    return mean, np.sqrt((weights * (shifts - mean) ** 2).sum(axis=0))
