"""The member without an ODE: one robust regression for all regions at each lead, shrunk to a damped trend."""

from typing import NamedTuple

import numpy as np

from wabah.arrays import Floats
from wabah.forecasting.default.epidemic import lasting
from wabah.forecasting.default.replay import Outcomes
from wabah.forecasting.default.running import delayed, fading_sum
from wabah.forecasting.default.settings import Pace
from wabah.forecasting.default.standing import Standing
from wabah.forecasting.default.tracking import Track

_MEMORY = 0.995
_GROWTH_EVIDENCE = 1.0  # the weight of a prior, in observations of the usual spread
_SEASON_EVIDENCE = 3.0
_SMALL_COUNT_EVIDENCE = 10.0
_DEPLETION_EVIDENCE = 10.0
_OFFSET_SCALE = 2.0
_USUAL_SPREAD = 0.2
_LIKENESS = 0.5  # how far regions repeat each other's evidence on what they have in common
_LARGEST_RESIDUAL = 0.5
_PRIOR_EARLIER_COMMON = -0.1
_PRIOR_RESIDUAL = 0.3
_PRIOR_RATE = -0.05
_PRIOR_DEPLETION = -0.06
_PRIOR_GROWTH_WHEN_HIGH = -0.04


class _Term(NamedTuple):
    values: Floats
    prior: float
    evidence: float
    common: bool


class Signs(NamedTuple):
    """All that the regression reads at each origin."""

    logs: Floats
    tracked: Track
    common: Floats
    standing: Standing


def trend_centres(signs: Signs, season: Floats, outcomes: Outcomes, spreads: Floats, pace: Pace, learn: bool) -> Floats:
    """(lead, region, origin), each from the outcomes known at its origin. `season` is the seasonal change by then."""
    centres = np.empty(outcomes.logs.shape)
    for index, lead in enumerate(outcomes.leads):
        terms = _terms(signs, season[index], lead, pace)
        values = np.stack([term.values for term in terms], axis=-1)
        centres[index] = signs.tracked.level + values @ [term.prior for term in terms]
        if learn:
            errors, spread = outcomes.logs[index] - centres[index], spreads[index]
            # One round of reweighting toward least absolute errors, as it is a median that is wanted.
            weights = outcomes.weights[index] * (_USUAL_SPREAD / spread) ** 2 / np.maximum(np.abs(errors) / spread, 0.5)
            repeats = 1 + _LIKENESS * (len(values) - 1)
            evidence = np.array([term.evidence * (repeats if term.common else 1) for term in terms])
            centres[index] += _correction(values, errors, weights, evidence, lead)
    return np.maximum(centres, 0)


def _terms(signs: Signs, season: Floats, lead: int, pace: Pace) -> list[_Term]:
    logs, tracked, common, standing = signs
    carried = (1 - pace.trend_persistence**lead) / (1 - pace.trend_persistence)
    elapsed = 1 / (lead**-pace.reversion_power + pace.reversion_steps**-pace.reversion_power)
    reverted = elapsed * standing.alive
    growth = lasting(tracked.drift + common)
    residual = np.clip(np.nan_to_num(logs - tracked.level), -_LARGEST_RESIDUAL, _LARGEST_RESIDUAL)
    depletion = (standing.spent - standing.usually_spent) / standing.most_spent
    excess = np.clip(standing.own_excess + standing.common_excess, -2, 2)
    firm, loose = pace.reversion_evidence, _GROWTH_EVIDENCE
    return [
        _Term(carried * (growth - common), pace.trend_own, loose, False),
        _Term(carried * common, pace.trend_common, loose, True),
        _Term(carried * (delayed(common, 1) + delayed(common, 2)) / 2, _PRIOR_EARLIER_COMMON, loose, True),
        _Term(residual, _PRIOR_RESIDUAL, loose, False),
        _Term(season, 1.0, _SEASON_EVIDENCE, True),
        _Term(reverted * standing.own_excess, pace.trend_own_reversion, firm, False),
        _Term(reverted * standing.common_excess, pace.trend_common_reversion, firm, True),
        _Term(reverted * standing.own_rise, -pace.trend_momentum, firm, False),
        _Term(reverted * standing.common_rise, pace.trend_momentum, firm, True),
        _Term(reverted * standing.own_rate, _PRIOR_RATE, firm, False),
        _Term(reverted * depletion, _PRIOR_DEPLETION, _DEPLETION_EVIDENCE, True),
        _Term(reverted * growth * excess, _PRIOR_GROWTH_WHEN_HIGH, loose, True),
        _Term(elapsed * (1 - standing.alive), 0.0, _SMALL_COUNT_EVIDENCE, True),
        _Term(np.full(logs.shape, elapsed * _OFFSET_SCALE), 0.0, firm, True),
    ]


def _correction(values: Floats, errors: Floats, weights: Floats, evidence: Floats, lead: int) -> Floats:
    """Ridge regression of `errors` on `values` (region, origin, term), redone at every origin from running sums."""
    by_origin = np.concatenate([values, errors[..., None]], axis=-1).swapaxes(0, 1)
    products = (by_origin[..., :-1] * weights.T[..., None]).swapaxes(1, 2) @ by_origin
    sums = np.moveaxis(delayed(fading_sum(np.moveaxis(products, 0, -1), _MEMORY), lead), -1, 0)
    coefficients = np.linalg.solve(sums[..., :-1] + np.diag(evidence), sums[..., -1:])[..., 0]
    return np.asarray(np.einsum("rok,ok->ro", values, coefficients))
