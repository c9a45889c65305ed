"""Growth from step to step, and the part of it that regions have in common."""

from typing import NamedTuple

import numpy as np

from wabah.arrays import Floats
from wabah.forecasting.default.running import across_regions, delayed, fading_sum

_HALF_WEIGHT_COUNT = 30.0  # below this, chance drowns a count's growth
_ROBUST_ROUNDS = 3
_SILENT_REGIONS = 4.0  # of no growth, that the other regions are averaged with
_LOADING_MEMORY = 0.95
_LOADING_EVIDENCE = 0.3
_MOST_LOADING = 1.2
_STEEPEST = 1.5  # so that one region's dump cannot carry the others along


class Growth(NamedTuple):
    """(region, step), but for `typical`, a robust mean over regions. `robust` are the weights that gave it."""

    own: Floats
    weights: Floats
    robust: Floats
    typical: Floats


def growth_of(logs: Floats) -> Growth:
    before = delayed(logs, 1, np.nan)
    own = np.nan_to_num(logs - before)
    robust = weights = np.nan_to_num(1 / (1 + _HALF_WEIGHT_COUNT * np.exp(-(logs + before) / 2)))
    for _ in range(_ROBUST_ROUNDS):
        distance = np.abs(own - across_regions(own, robust))
        robust = weights / np.maximum(1, distance / (across_regions(distance, weights) + 1e-3))
    return Growth(own, weights, robust, across_regions(own, robust))


def common_growth(growth: Growth, seasonal: Floats) -> Floats:
    """What the other regions say of each one's growth beyond the season, scaled by how far regions move together."""
    surplus = np.clip(growth.own - seasonal, -_STEEPEST, _STEEPEST)
    votes = growth.robust * surplus
    others = (votes.sum(axis=0) - votes) / (growth.robust.sum(axis=0) - growth.robust + _SILENT_REGIONS)
    products = growth.weights * others * np.array([surplus, others])
    together, alone = fading_sum(products.mean(axis=1), _LOADING_MEMORY) + _LOADING_EVIDENCE
    return np.asarray(others * np.clip(together / alone, 0, _MOST_LOADING))
