"""What happened after each past origin, and how forecasts fared against it."""

from dataclasses import dataclass

import numpy as np

from wabah.common.arrays import Floats, Integers
from wabah.forecasting.fading import delayed
from wabah.forecasting.members.split_t import SplitT, poisson_variance
from wabah.observations.history import History

_STEPS_BEFORE_SCORING = 2
LARGEST_MISS = 4.0  # in scales; beyond it a miss says more of the reporting than of the forecast


@dataclass(frozen=True)
class Outcomes:
    """`logs` and `weights` are (region, origin, lead). The weight is 0 where the outcome is unknown or says nothing."""

    leads: Integers
    logs: Floats
    weights: Floats

    def once_known(self, values: Floats) -> Floats:
        """(lead, ..., step) from (..., origin, lead): each value moved to the step at which its outcome came in."""
        return np.array([delayed(values[..., index], lead) for index, lead in enumerate(self.leads)])

    def misses(self, forecast: SplitT) -> Floats:
        """Errors in units of the forecast's scale on their own side, with chance."""
        errors = self.logs - forecast.median
        scales = total_scale(np.where(errors > 0, forecast.upper, forecast.lower), forecast.median)
        return np.asarray(np.clip(errors / scales, -LARGEST_MISS, LARGEST_MISS))


def total_scale(scale: Floats, median: Floats) -> Floats:
    """Of the count, from that of its rate. Even a rate of 0 can give a case."""
    return np.sqrt(scale**2 + poisson_variance(np.maximum(median, 0.1)))


def mean_scale(forecast: SplitT) -> Floats:
    """`total_scale`, for both sides at once."""
    return total_scale((forecast.lower + forecast.upper) / 2, forecast.median)


def outcomes_of(history: History, origins: Integers, leads: Integers, shares: bool = False) -> Outcomes:
    """With `shares`, also the shares of longer counts. They tell which member was nearer, but hide the scatter."""
    known = np.where(history.exact | shares, history.logs, np.nan)
    logs = np.stack([delayed(known, -lead, np.nan)[:, origins] for lead in leads], axis=-1)
    settled = (history.begun.cumsum(axis=1) > _STEPS_BEFORE_SCORING)[:, origins, None]
    return Outcomes(leads, np.nan_to_num(logs), (np.isfinite(logs) & settled).astype(float))
