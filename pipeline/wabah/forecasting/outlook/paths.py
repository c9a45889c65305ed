"""Whole futures rebuilt from a forecast's quantiles, by a Gaussian copula."""

from statistics import NormalDist  # SciPy is slow to load, and checking a dataset imports this

import numpy as np

from wabah.common.arrays import TINY, Floats
from wabah.common.levels import FAN, LEVELS
from wabah.observations.units import unit_of
from wabah.series.panel import Series

DRAWS = 1001
_KNOTS = np.vectorize(NormalDist().inv_cdf)(LEVELS)
_EVEN_SCORES = np.vectorize(NormalDist().inv_cdf)((np.arange(DRAWS) + 0.5) / DRAWS)
_RECENT = 52


def normal_scores(series: Series, quantiles: Floats, rng: np.random.Generator) -> Floats:
    """(draw, horizon). The level's error carries on from period to period; the noise of each report does not."""
    unit = unit_of(series.values)
    logs, horizon = np.log1p(quantiles / unit), len(quantiles)
    variance = np.square((logs[:, FAN["q95"]] - logs[:, FAN["q05"]]) / (2 * _KNOTS[FAN["q95"]])) + TINY
    noise = np.minimum(_noise_variance(series.values / unit), 0.9 * variance)
    level = np.maximum.accumulate(variance - noise)
    walk = (np.sqrt(np.diff(level, prepend=0)) * rng.standard_normal((DRAWS, horizon))).cumsum(axis=1)
    return np.asarray((walk + np.sqrt(noise) * rng.standard_normal((DRAWS, horizon))) / np.sqrt(level + noise))


def paths_at(quantiles: Floats, scores: Floats) -> Floats:
    """(draw, period): the `quantiles` (period, level) in the order of the `scores`. Tails stop at the outer levels."""
    even = _EVEN_SCORES[scores.argsort(axis=0).argsort(axis=0)]
    paths = np.column_stack([np.interp(own, _KNOTS, row) for own, row in zip(even.T, quantiles, strict=True)])
    return paths if (np.nan_to_num(quantiles) % 1).any() else np.round(paths)


def _noise_variance(counts: Floats) -> float:
    """Noise alone makes a change tend to be undone by the next."""
    values = counts[-_RECENT:]
    changes = np.diff(np.log1p(np.where(values >= 0, values, np.nan)))
    products = changes[1:] * changes[:-1]
    return max(-float(np.nansum(products)) / max(int(np.isfinite(products).sum()), 1), 0)
