"""How much the calibrated model counts at each lead, beside the other members."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from wabah.common.arrays import Floats
from wabah.forecasting.combination.outcomes import LARGEST_MISS, mean_scale
from wabah.forecasting.combination.weights import log_error_ratio
from wabah.forecasting.learned import Learned
from wabah.forecasting.members.split_t import SplitT
from wabah.forecasting.priors import Priors


class ModelMember(NamedTuple):
    """The model's `forecast`, and how it `predicted` the last periods' log(1 + count), one step before each.

    `drift_sd` is how much drift it needed to follow the counts. It is None unless the user named the model.
    """

    forecast: SplitT
    predicted: Floats
    drift_sd: float | None


def model_share(model: ModelMember, others: SplitT, learned: Learned, priors: Priors) -> Floats:
    """By lead, from how the model and the `others` each predicted the last counts, one step ahead.

    That cannot show how long growth lasts, so the share falls with the height by which the model's median passes both
    theirs and the record. Nor does the model get any of the weight that climatology has earned.
    """
    horizon = len(others.median)
    above_record = model.forecast.median - np.maximum(others.median, learned.observation.record)
    log_odds = (
        priors["model_odds"]
        - priors["model_stacking"] * _error_ratio(model.predicted, learned, priors)
        + priors["model_by_lead"] * np.log(np.arange(1, horizon + 1))
        - priors["model_above_record"] * np.maximum(above_record, 0)
    )
    if model.drift_sd is not None:
        log_odds += priors["model_if_steady"] * _steadiness(learned.logs, model.drift_sd, priors)
    # Ranges are averaged, so even a slight share of a model that says next to nothing would rule the width.
    sharpness = np.minimum(priors["model_widest"] * mean_scale(others) / mean_scale(model.forecast), 1)
    return np.asarray(priors["model_most"] * expit(log_odds) * (1 - learned.climatology_weight[:horizon]) * sharpness)


def _error_ratio(predicted: Floats, learned: Learned, priors: Priors) -> float:
    """The log of the model's errors over the others'."""
    logs, scale = learned.logs, mean_scale(learned.past)
    known = np.isfinite(logs + predicted + scale)
    known[: known.argmax() + 1] = False  # a first count is only where both start from
    # The model was fitted to these counts, so its errors on them are too small, the more so the fewer they are.
    optimism = 1 + priors["model_optimism"] / max(known.sum(), 1)
    own, rival = (
        np.where(known, np.abs(logs - each) / scale, 0).clip(0, LARGEST_MISS)
        for each in (predicted, learned.past.median)
    )
    return float(log_error_ratio(optimism * own, rival, priors["model_evidence"], priors["model_memory"])[-1])


def _steadiness(logs: Floats, drift_sd: float, priors: Priors) -> float:
    """A model that follows the counts with hardly any drift is right as declared.

    Any model can follow a level, though. It takes counts that changed over tenfold to put one to the test.
    """
    tested = np.clip(np.nan_to_num(np.fmax.reduce(logs) - np.fmin.reduce(logs)) / np.log(10) - 1, 0, 1)
    return float(max(np.log(priors["small_drift"] / max(drift_sd, 0.01)), 0) * tested)
