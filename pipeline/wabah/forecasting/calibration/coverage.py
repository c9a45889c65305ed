"""Widen or narrow the ranges until they would have held the counts seen so far."""

import numpy as np

from wabah.common.arrays import Floats
from wabah.forecasting.calibration.outcomes import Outcomes
from wabah.forecasting.priors import Priors
from wabah.forecasting.trend.fading import fading_sum

_LARGEST_MISS = 4.0  # in spreads; beyond it a miss says more of the reporting than of the forecast


def spread_factors(outcomes: Outcomes, errors: Floats, spreads: Floats, priors: Priors) -> Floats:
    """(region, origin, lead), from the misses of all regions at that lead, of all regions lately, and of the region.

    Misses are squared, which gives the 90% range its share under light tails too.
    `spreads` are (side, region, origin, lead).
    """
    scaled = np.minimum(np.abs(errors) / np.where(errors > 0, spreads[1], spreads[0]), _LARGEST_MISS)
    misses = outcomes.once_known(outcomes.weights * scaled**2 / priors["expected_miss"])
    weights = outcomes.once_known(outcomes.weights)

    def ratio(missed: Floats, weight: Floats, memory: float, evidence: float) -> Floats:
        return (fading_sum(missed, memory) + evidence) / (fading_sum(weight, memory) + evidence)

    all_misses, all_weights = misses.sum(axis=1, keepdims=True), weights.sum(axis=1, keepdims=True)
    memory = priors["coverage_memory"]
    seen, scored = np.log(ratio(all_misses, all_weights, memory, 1.0)), fading_sum(all_weights, memory)
    # Regions err together, so many count for less than their number. A large misfit is no luck, and is believed sooner.
    doubt = priors["coverage_evidence"] * np.sqrt(len(errors)) / (1 + seen**2)
    by_lead = np.exp(seen * scored / (scored + doubt))
    lately = ratio(all_misses[0] / by_lead[0], all_weights[0], priors["lately_memory"], 2.0)
    own = ratio((misses / by_lead)[:2].mean(axis=0), weights[:2].mean(axis=0), memory, 4.0)
    return np.moveaxis(np.sqrt(by_lead * lately ** priors["lately_power"] * own ** priors["own_power"]), 0, -1)
