"""What earlier years show: the slow trend, and what happened at the same time of year."""

import numpy as np
from scipy.ndimage import correlate1d

from wabah.common.arrays import TINY, Floats, Integers
from wabah.forecasting.fading import delayed, fading_mean, fading_sum
from wabah.forecasting.priors import Priors
from wabah.observations.history import History


def slow_trend(history: History, priors: Priors) -> Floats:
    """(region, step): the mean change on a year before, by step, believed as far as it has been steady."""
    year, memory = round(history.steps_a_year), priors["year_memory"] ** (1 / history.steps_a_year)
    changes = history.logs - delayed(history.logs, year, np.nan)
    seen = np.isfinite(changes)
    # Noise within a few months says nothing against a trend.
    changes = fading_mean(np.nan_to_num(changes), seen, np.exp(-4 / history.steps_a_year))
    mean, years = fading_mean(changes, seen, memory), fading_sum(seen, memory) / year
    scatter = np.maximum(fading_mean(changes**2, seen, memory) - mean**2, 0)
    scatter += (priors["slow_sd"] ** 2 + mean**2) / (years**2 + TINY)
    return np.asarray(mean * years / (years + scatter / priors["slow_sd"] ** 2) / history.steps_a_year)


def _reach(steps_a_year: float) -> int:
    return round(steps_a_year) // 9


def earlier_years(values: Floats, weights: Floats, steps_a_year: float, width: float, memory: float) -> Floats:
    """(2, ..., step): the weighted sum of the `values` around the same time of earlier years, and that of the weights.

    It runs a year past the last step. `width` is the kernel's sd in years, and `memory` the weight left after a year.
    """
    offsets = np.arange(-_reach(steps_a_year), _reach(steps_a_year) + 1)
    kernel = np.exp(-0.5 * (offsets / (width * steps_a_year)) ** 2)
    both = np.pad(np.broadcast_arrays(values * weights, weights), [(0, 0), (0, 0), (0, round(steps_a_year))])
    smoothed, sums = correlate1d(both, kernel / kernel.sum(), mode="constant"), np.zeros(both.shape)
    for age, lag in enumerate(np.arange(steps_a_year, both.shape[-1] - 0.5, steps_a_year).round().astype(int)):
        sums[..., lag:] += memory**age * smoothed[..., :-lag]
    return sums


def within_a_year(leads: Integers, steps_a_year: float) -> Integers:
    """The same times of year, as leads at which `earlier_years` holds nothing from after the origin."""
    year, reach = round(steps_a_year), _reach(steps_a_year)
    return np.asarray((leads + reach - 1) % year - reach + 1)


def year_ahead_mean(profile: Floats, steps: int, steps_a_year: float) -> Floats:
    """(..., origin): the mean of a profile from `earlier_years` over the year that each origin knows."""
    year, reach = round(steps_a_year), _reach(steps_a_year)
    sums = np.cumsum(profile, axis=-1)
    return np.asarray((delayed(sums, reach - year) - delayed(sums, reach))[..., :steps] / year)


def at_leads(profile: Floats, origins: Integers, leads: Integers) -> Floats:
    """(..., origin, lead)."""
    return profile[..., np.maximum(origins[:, None] + leads, 0)]
