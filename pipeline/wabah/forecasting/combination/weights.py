"""How much each member counts at each lead, and their weighted mean."""

import numpy as np
from scipy.special import expit

from wabah.common.arrays import Floats, Integers
from wabah.forecasting.combination.outcomes import LARGEST_MISS, Outcomes, total_scale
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
    leads, scale = outcomes.leads, total_scale((trend.lower + trend.upper) / 2, trend.median)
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
    usual_scale = total_scale((climatology.lower + climatology.upper) / 2, climatology.median)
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


def model_share(
    logs: Floats, foretold: Floats, others: SplitT, above_record: Floats, drift_sd: float | None, priors: Priors
) -> Floats:
    """By lead, from how the calibrated model and the `others` each foretold the last `logs`, one step ahead.

    That cannot show how long growth lasts, so the share falls with the height by which the model's median passes both
    theirs and the record, `above_record`. A named model has a `drift_sd`, and counts for more if that is small.
    """
    scale = total_scale((others.lower + others.upper) / 2, others.median)
    known = np.isfinite(logs + foretold + scale)
    known[: known.argmax() + 1] = False  # a first count is only where both start from
    # The model was fitted to these counts, so its errors on them are too small, the more so the fewer they are.
    optimism = 1 + priors["model_optimism"] / max(known.sum(), 1)
    own, rival = (
        np.where(known, np.abs(logs - each) / scale, 0).clip(0, LARGEST_MISS) for each in (foretold, others.median)
    )
    ratio = log_error_ratio(optimism * own, rival, priors["model_evidence"], priors["model_memory"])[-1]
    log_odds = priors["model_odds"] - priors["model_stacking"] * ratio
    log_odds += priors["model_by_lead"] * np.log(np.arange(1, len(above_record) + 1))
    log_odds -= priors["model_above_record"] * np.maximum(above_record, 0)
    if drift_sd is not None:
        log_odds += priors["model_if_steady"] * _steadiness(logs, drift_sd, priors)
    return np.asarray(priors["model_most"] * expit(log_odds))


def sharpness(model: SplitT, others: SplitT, priors: Priors) -> Floats:
    """By lead, a factor on the model's share: 1, unless its range is several times as wide as the `others`'.

    Ranges are averaged, so even a slight share of a model that says next to nothing would rule the width.
    """
    own, rival = (total_scale((each.lower + each.upper) / 2, each.median) for each in (model, others))
    return np.minimum(priors["model_widest"] * rival / own, 1)


def _steadiness(logs: Floats, drift_sd: float, priors: Priors) -> float:
    """A model that follows the counts with hardly any drift is right as declared.

    Any model can follow a level, though. It takes counts that changed over tenfold to put one to the test.
    """
    tested = np.clip(np.nan_to_num(np.fmax.reduce(logs) - np.fmin.reduce(logs)) / np.log(10) - 1, 0, 1)
    return float(max(np.log(priors["small_drift"] / max(drift_sd, 0.01)), 0) * tested)
