"""Forecast again from every past origin of every region, each time with only what came before it.

The last origin is the present, so one pass gives the record of errors and all that it says about today's forecast.
"""

from typing import NamedTuple

import numpy as np

from wabah.common.arrays import Floats
from wabah.forecasting.calibration.coverage import spread_factors
from wabah.forecasting.calibration.outcomes import applied, outcomes_of, recursive_ridge
from wabah.forecasting.calibration.predictors import predictor_effects
from wabah.forecasting.calibration.spread import prior_spreads
from wabah.forecasting.dynamics.steering import SteeredModel
from wabah.forecasting.priors import Priors, replayed_leads
from wabah.forecasting.trend.origin import Origin, Past
from wabah.forecasting.trend.terms import growth_terms
from wabah.observations.history import History

_ORIGINS = (52, 208)  # fewer where there are many regions, which bounds time and memory
_FORECASTS = 20_000


class Replay(NamedTuple):
    """(region, origin, lead), on the log scale. `medians` include the `bias` and the `predictors` (predictor, ...)."""

    medians: Floats
    bias: Floats
    predictors: Floats
    spread_factors: Floats


def replay(history: History, past: Past, model: SteeredModel, priors: Priors) -> Replay:
    leads = np.array(replayed_leads(history.step_days))
    last = np.s_[-int(np.clip(_FORECASTS / len(history.counts), *_ORIGINS)) :]
    origin = Origin(*(field[:, last] for field in past.origins))
    terms = growth_terms(origin, past.season.ahead(leads[-1], last)[..., 1:], priors)
    growth = terms.sum(axis=0)
    depletion = model.depletion(model.start(origin, priors), growth.reshape(-1, leads[-1])).reshape(growth.shape)
    changes = np.array([*(term.cumsum(axis=-1)[..., leads - 1] for term in terms), depletion[..., leads - 1]])
    medians = np.maximum(origin.level[..., None] + changes.sum(axis=0), 0)

    outcomes, spreads = outcomes_of(history, origin.level, leads), prior_spreads(origin, leads, medians, priors)
    spread, prior_sds = spreads.mean(axis=0), np.array([priors["term_sd"]] * len(terms) + [priors["depletion_sd"]])
    errors = outcomes.logs - medians
    bias = applied(recursive_ridge(outcomes, changes, errors, spread, prior_sds, priors), changes).sum(axis=0)
    predictors = predictor_effects(history, past.origins.level, outcomes, errors - bias, spread, priors)
    medians = np.maximum(medians + bias + predictors.sum(axis=0), 0)
    factors = spread_factors(outcomes, outcomes.logs - medians, prior_spreads(origin, leads, medians, priors), priors)
    return Replay(medians, bias, predictors, factors)
