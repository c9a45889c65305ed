"""The weighted mean of two members, and how much climatology counts beside the trend."""

import numpy as np
from scipy.special import expit

from wabah.common.arrays import Floats, Integers
from wabah.forecasting.combination.outcomes import Outcomes, mean_scale
from wabah.forecasting.fading import fading_sum
from wabah.forecasting.members.split_t import SplitT
from wabah.forecasting.priors import Priors
from wabah.observations.history import History

_FEW_CASES = 12


def blend(first: SplitT, second: SplitT, share: Floats, priors: Priors) -> SplitT:
    """Their quantiles' mean, with the weight `share` on the second. Where they disagree, the range is wider."""
    median, lower, upper, noise = (one + share * (other - one) for one, other in zip(first, second, strict=True))
    disagreement = priors["disagreement"] * share * (1 - share) * (second.median - first.median) ** 2
    return SplitT(median, np.sqrt(lower**2 + disagreement), np.sqrt(upper**2 + disagreement), noise)


def log_error_ratio(errors: Floats, rivals: Floats, evidence: float, memory: float) -> Floats:
    """(..., step): the log of one member's summed `errors` over another's, each with `evidence` errors of 1 added."""
    own, rival = fading_sum(np.array([errors, rivals]), memory) + evidence
    return np.asarray(np.log(own / rival))


def climatology_share(
    history: History, origins: Integers, outcomes: Outcomes, trend: SplitT, climatology: SplitT, priors: Priors
) -> Floats:
    """(region, origin, lead). It grows with the lead and the record's length, and follows the two members' errors:
    those of all regions at that lead, and the region's own of late.
    """
    leads, scale = outcomes.leads, mean_scale(trend)
    own, rival = (
        outcomes.once_known(outcomes.weights * np.abs(outcomes.logs - each.median) / scale)
        for each in (climatology, trend)
    )
    # Regions err together and leads overlap, so each error counts for less than one.
    worth = 1 / (np.sqrt(history.regions_pooled) * leads[:, None, None])
    all_own, all_rival = worth * history.total(own), worth * history.total(rival)
    by_lead = np.moveaxis(
        log_error_ratio(all_own, all_rival, priors["stacking_evidence"], priors["climate_memory"]), 0, -1
    )
    lately = log_error_ratio(own[0], rival[0], 1.0, priors["own_stacking_memory"])[..., None]
    years = history.begun.cumsum(axis=1)[:, origins, None] / history.steps_a_year
    usual_scale = mean_scale(climatology)
    # Counts that have left the usual range say at once what past errors would take some steps to show.
    far = np.log1p(np.square((trend.median - climatology.median) / usual_scale)[..., :1])
    # A few cases more may be one cluster or a new level, and only the past can tell which they usually are.
    few = 1 / (1 + np.square(np.expm1(trend.median[..., :1]) / _FEW_CASES))
    far *= 1 - few
    log_odds = (
        priors["usual_odds"]
        + priors["usual_by_lead"] * np.log(leads)
        + priors["usual_by_year"] * np.minimum(leads / history.steps_a_year, 1) * np.minimum(years / 5, 1)
        - (priors["stacking"] + priors["stacking_if_few"] * few) * by_lead
        - (priors["own_stacking"] * lately + priors["usual_if_far"] * far) * leads ** -priors["own_stacking_fade"]
    )
    return np.asarray(expit(log_odds))
