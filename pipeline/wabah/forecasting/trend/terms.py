"""The growth that transmission will give, were nobody to leave or rejoin the susceptibles: a sum of fading terms."""

import numpy as np

from wabah.common.arrays import Floats
from wabah.forecasting.priors import Priors
from wabah.forecasting.trend.origin import Origin


def lasting_growth(origin: Origin, priors: Priors) -> Floats:
    """The steepest rises and falls seldom repeat, but those of a new outbreak more often do."""
    steepest = priors["steepest_growth"] + priors["steepest_if_novel"] * origin.novelty
    return np.asarray(steepest * np.tanh((origin.growth + origin.common) / steepest))


def growth_terms(origin: Origin, season: Floats, priors: Priors) -> Floats:
    """(term, ..., step), from the seasonal growth (..., step) ahead."""
    growth, steps = lasting_growth(origin, priors), np.arange(season.shape[-1])
    # An epidemic that has died out does not rebound, and a new one has no usual level.
    established = -np.expm1(-origin.level) * (1 - origin.novelty)
    height = established * np.clip(origin.own_excess + origin.common_excess, -2, 2)
    by_persistence = {
        "own_persistence": {
            "own_growth": growth - origin.common,
            "earlier_growth": np.tanh(origin.earlier_growth) * (1 - origin.novelty),
            "novel_growth": np.maximum(growth, 0) * origin.novelty,
            "fall": np.minimum(growth, 0),
            "high_growth": growth * height,
        },
        "common_persistence": {"common_growth": origin.common, "high_common_growth": origin.common * height},
        "reversion_persistence": {
            "own_excess": established * origin.own_excess,
            "common_excess": established * origin.common_excess * origin.loading,
            "own_rise": established * origin.own_rise,
            "common_rise": established * origin.common_rise * origin.loading,
            "own_anomaly": established * origin.own_anomaly,
            "common_anomaly": established * origin.common_anomaly,
        },
    }
    paths = (
        priors[name] * values[..., None] * priors[persistence] ** steps
        for persistence, terms in by_persistence.items()
        for name, values in terms.items()
    )
    return np.array([(priors["season"] + priors["season_if_high"] * height[..., None]) * season, *paths])
