"""Scores of point and quantile forecasts. Quantiles lie along the last axis, at `LEVELS`."""

import numpy as np

from wabah.common.arrays import Floats
from wabah.common.levels import LEVELS, MEDIAN

_LEWIS_BANDS = ((10, "highly accurate"), (20, "good"), (50, "reasonable"))


def wis(quantiles: Floats, observed: Floats) -> Floats:
    """Weighted interval score: twice the pinball loss, averaged over the levels."""
    excess = quantiles - observed[..., None]
    return np.asarray((2 * ((excess >= 0) - LEVELS) * excess).mean(axis=-1))


def wis_parts(quantiles: Floats, observed: Floats) -> tuple[Floats, Floats, Floats]:
    """Dispersion, overprediction and underprediction, which sum to the WIS."""
    lower, upper, median = quantiles[..., :MEDIAN], quantiles[..., :MEDIAN:-1], quantiles[..., MEDIAN]
    truth = observed[..., None]
    dispersion = (LEVELS[:MEDIAN] * (upper - lower)).sum(axis=-1)
    over = np.maximum(lower - truth, 0).sum(axis=-1) + np.maximum(median - observed, 0) / 2
    under = np.maximum(truth - upper, 0).sum(axis=-1) + np.maximum(observed - median, 0) / 2
    weight = 2 / len(LEVELS)
    return weight * dispersion, weight * over, weight * under


def bias(quantiles: Floats, observed: Floats) -> Floats:
    """From -1 (every quantile is below what happened) to 1 (every quantile is above it)."""
    truth, median = observed[..., None], quantiles[..., MEDIAN]
    highest_below = np.where(quantiles <= truth, LEVELS, 0).max(axis=-1)
    lowest_above = np.where(quantiles >= truth, LEVELS, 1).min(axis=-1)
    return np.select([observed < median, observed > median], [1 - 2 * highest_below, 1 - 2 * lowest_above], 0.0)


def percentage_error(predicted: Floats, observed: Floats) -> Floats:
    """Absolute error in percent of the observed value; NaN where that is zero."""
    return 100 * np.abs(predicted - observed) / np.where(observed > 0, observed, np.nan)


def lewis_band(percent: float) -> str:
    """Lewis's name for a MAPE."""
    if np.isnan(percent):
        return ""
    return next((name for limit, name in _LEWIS_BANDS if percent < limit), "inaccurate")


def naive_error(history: Floats) -> Floats:
    """MASE's denominator at each period: the mean absolute one-step change up to then. NaN while that is zero."""
    changes = np.abs(np.diff(history, prepend=np.nan))
    total = np.nancumsum(changes)
    return np.where(total > 0, total / np.maximum(np.isfinite(changes).cumsum(), 1), np.nan)
