"""The 23 quantile levels of the forecast hubs, and quantiles of draws."""

import numpy as np

from wabah.common.arrays import Floats

LEVELS: Floats = np.array([0.01, 0.025, *(k / 20 for k in range(1, 20)), 0.975, 0.99])
MEDIAN = len(LEVELS) // 2
FAN = {"q05": 2, "q25": 6, "q50": MEDIAN, "q75": 16, "q95": 20}
"""The columns that tables keep for drawing a fan, and where their levels stand."""


def quantiles_of(draws: Floats, levels: Floats = LEVELS) -> Floats:
    """(..., level) from (draw, ...). As `np.quantile`, which takes several times as long over so few draws."""
    ordered, place = np.sort(draws.T), (len(draws) - 1) * levels
    below = place.astype(int)
    low, high = ordered[..., below], ordered[..., np.minimum(below + 1, len(draws) - 1)]
    return np.where(np.isnan(ordered[..., -1:]), np.nan, low + (high - low) * (place - below))
