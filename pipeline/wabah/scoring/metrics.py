"""Scores of point and quantile forecasts. Quantiles lie along the last axis, at `LEVELS`."""

import numpy as np

from wabah.arrays import Floats

LEVELS: Floats = np.array([0.01, 0.025, *(k / 20 for k in range(1, 20)), 0.975, 0.99])
MEDIAN = len(LEVELS) // 2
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


def interval(quantiles: Floats, width: float) -> tuple[Floats, Floats]:
    """The ends of the central interval that holds `width` of the probability."""
    (lower,) = np.flatnonzero(np.isclose(LEVELS, (1 - width) / 2))
    return quantiles[..., lower], quantiles[..., -1 - lower]


def covered(quantiles: Floats, observed: Floats, width: float) -> Floats:
    lower, upper = interval(quantiles, width)
    return ((lower <= observed) & (observed <= upper)).astype(float)


def bias(quantiles: Floats, observed: Floats) -> Floats:
    """From -1 (every quantile is below what happened) to 1 (every quantile is above it)."""
    truth, median = observed[..., None], quantiles[..., MEDIAN]
    highest_below = np.where(quantiles <= truth, LEVELS, 0).max(axis=-1)
    lowest_above = np.where(quantiles >= truth, LEVELS, 1).min(axis=-1)
    return np.select([observed < median, observed > median], [1 - 2 * highest_below, 1 - 2 * lowest_above], 0.0)


def mae(predicted: Floats, observed: Floats) -> float:
    return float(np.abs(predicted - observed).mean())


def rmse(predicted: Floats, observed: Floats) -> float:
    return float(np.sqrt(np.square(predicted - observed).mean()))


def percentage_error(predicted: Floats, observed: Floats) -> Floats:
    """Absolute error in percent of the observed value; NaN where that is zero."""
    return 100 * np.abs(predicted - observed) / np.where(observed > 0, observed, np.nan)


def mape(predicted: Floats, observed: Floats) -> float:
    """Mean absolute percentage error, zeros left out."""
    errors = percentage_error(predicted, observed)
    return float(np.nanmean(errors)) if np.isfinite(errors).any() else np.nan


def lewis_band(percent: float) -> str:
    """Lewis's name for a MAPE."""
    if np.isnan(percent):
        return ""
    return next((name for limit, name in _LEWIS_BANDS if percent < limit), "inaccurate")


def naive_error(history: Floats) -> float:
    """MASE's denominator: the mean absolute one-step change in the data that the forecast saw."""
    changes = np.abs(np.diff(history))
    changes = changes[np.isfinite(changes)]
    return float(changes.mean()) if changes.any() else np.nan
