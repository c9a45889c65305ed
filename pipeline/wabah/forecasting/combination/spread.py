"""Widen or narrow the forecast by the errors seen so far."""

import numpy as np

from wabah.common.arrays import Floats
from wabah.forecasting.combination.outcomes import LARGEST_MISS, Outcomes, total_scale
from wabah.forecasting.fading import fading_sum
from wabah.forecasting.members.split_t import SplitT
from wabah.forecasting.priors import Priors
from wabah.observations.history import History


def scale_factors(history: History, outcomes: Outcomes, forecast: SplitT, priors: Priors) -> Floats:
    """(2, region, origin, lead): on the lower and on the upper scale."""
    # Among a few cases, an error is mostly rounding.
    weights = outcomes.weights * (1 - np.exp(-forecast.median)) ** 2
    misses = outcomes.once_known(outcomes.misses(forecast))
    weights = outcomes.once_known(weights)
    factor = _spread_factor(history, weights * misses**2 / priors["expected_miss"], weights, priors)

    own = _run(weights[0] * misses[0], priors)
    return np.asarray(
        factor * _turn_factors((own + history.total(own) / history.regions_pooled)[..., None] / 2, priors)
    )


def after_turns(forecast: SplitT, logs: Floats, predicted: Floats, priors: Priors) -> SplitT:
    """One region's member, widened by how it `predicted` the last `logs`."""
    errors, first = np.nan_to_num(logs - predicted), SplitT(*(each[:1] for each in forecast))
    scales = total_scale(np.where(errors > 0, first.upper, first.lower), np.nan_to_num(predicted))
    return widened(
        forecast, _turn_factors(_run(np.clip(errors / scales, -LARGEST_MISS, LARGEST_MISS), priors)[-1:], priors)
    )


def _run(misses: Floats, priors: Priors) -> Floats:
    return fading_sum(misses, priors["turn_memory"]) * (1 - priors["turn_memory"])


def _turn_factors(run: Floats, priors: Priors) -> Floats:
    """A run of misses on one side is a turn that the forecast has yet to follow, so that side is widened."""
    below, above = np.maximum([-run, run], 0) ** 2
    return 1 + np.array([priors["turn_widening_below"] * below, priors["turn_widening"] * above])


def widened(forecast: SplitT, factors: Floats) -> SplitT:
    lower, upper = factors
    return SplitT(forecast.median, lower * forecast.lower, upper * forecast.upper, factors.min(axis=0) * forecast.noise)


def _spread_factor(history: History, squares: Floats, weights: Floats, priors: Priors) -> Floats:
    """(region, origin, lead), from the squared misses (lead, region, step) of all regions at that lead, of all regions
    lately, and of the region. Squares give the 90% range its share under light tails too.
    """

    def ratio(missed: Floats, weight: Floats, memory: float, evidence: float) -> Floats:
        return (fading_sum(missed, memory) + evidence) / (fading_sum(weight, memory) + evidence)

    all_squares, all_weights, memory = history.total(squares), history.total(weights), priors["coverage_memory"]
    seen, scored = np.log(ratio(all_squares, all_weights, memory, 1.0)), fading_sum(all_weights, memory)
    # Regions err together, so many count for less than their number. A large misfit is no luck, and is believed sooner.
    doubt = priors["coverage_evidence"] * np.sqrt(history.regions_pooled) / (1 + seen**2)
    by_lead = np.exp(seen * scored / (scored + doubt))
    lately = ratio(all_squares[0] / by_lead[0], all_weights[0], priors["lately_memory"], 2.0)
    own = ratio((squares / by_lead)[:2].mean(axis=0), weights[:2].mean(axis=0), memory, 4.0)
    return np.moveaxis(np.sqrt(by_lead * lately ** priors["lately_power"] * own ** priors["own_power"]), 0, -1)
