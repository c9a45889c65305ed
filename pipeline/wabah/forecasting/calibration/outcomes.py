"""What happened after each past origin, and a regression that is refitted as each outcome comes in."""

from dataclasses import dataclass

import numpy as np

from wabah.common.arrays import Floats, Integers
from wabah.forecasting.priors import Priors
from wabah.forecasting.trend.fading import delayed, fading_sum
from wabah.observations.history import History

_STEPS_BEFORE_SCORING = 2


@dataclass(frozen=True)
class Outcomes:
    """`logs` and `weights` are (region, origin, lead). The weight is 0 where the outcome is unknown or says nothing."""

    leads: Integers
    logs: Floats
    weights: Floats

    def once_known(self, values: Floats) -> Floats:
        """(lead, ..., step) from (..., origin, lead): each value moved to the step at which its outcome came in."""
        return np.array([delayed(values[..., index], lead) for index, lead in enumerate(self.leads)])


def outcomes_of(history: History, level: Floats, leads: Integers) -> Outcomes:
    """For the last origins, as many as `level` (region, origin) has."""
    last = np.s_[:, -level.shape[1] :]
    exact = np.where(history.exact, history.logs, np.nan)[last]
    logs = np.stack([delayed(exact, -lead, np.nan) for lead in leads], axis=-1)
    settled, cases = (history.begun.cumsum(axis=1) > _STEPS_BEFORE_SCORING)[last], np.expm1(level) + 0.1
    # Among a few cases, an error is mostly rounding.
    return Outcomes(leads, np.nan_to_num(logs), np.isfinite(logs) * (settled * cases / (cases + 2))[..., None])


def recursive_ridge(
    outcomes: Outcomes, signs: Floats, errors: Floats, spreads: Floats, prior_sd: Floats | float, priors: Priors
) -> Floats:
    """Coefficients (origin, lead, sign) for `errors` on `signs` (sign, region, origin, lead), as each origin knew.

    Large errors get less weight (Huber), as it is a median that is wanted. Regions err together and leads overlap, so
    each error counts for less than one.
    """
    repeats = (1 + priors["regions_alike"] * (len(errors) - 1)) * outcomes.leads
    weights = outcomes.weights / (repeats * spreads * np.maximum(np.abs(errors), spreads))
    by_origin = np.concatenate([signs, errors[None]]).transpose(2, 3, 1, 0)
    products = (by_origin[..., :-1] * weights.transpose(1, 2, 0)[..., None]).swapaxes(-1, -2) @ by_origin
    sums = fading_sum(outcomes.once_known(products.transpose(2, 3, 0, 1)), priors["regression_memory"])
    sums = sums.transpose(3, 0, 1, 2)
    precision = np.diag(np.broadcast_to(prior_sd, len(signs)) ** -2.0)
    return np.asarray(np.linalg.solve(sums[..., :-1] + precision, sums[..., -1:])[..., 0])


def applied(coefficients: Floats, signs: Floats) -> Floats:
    """(sign, region, origin, lead): each sign's effect."""
    return np.asarray(np.moveaxis(coefficients, -1, 0)[:, None] * signs)
