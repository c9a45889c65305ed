"""How far counts may fall from the median, before any error has been seen: a split Student's t on the log scale."""

import numpy as np
from scipy.special import stdtrit

from wabah.common.arrays import Floats
from wabah.forecasting.priors import Priors
from wabah.forecasting.trend.origin import Origin
from wabah.forecasting.trend.terms import lasting_growth
from wabah.observations.history import HIGHEST_LEVEL


def noise_variance(origin: Origin, levels: Floats, priors: Priors) -> Floats:
    """Of one report about its expected level (..., step)."""
    return np.asarray(origin.noise[..., None] ** 2 + priors["spread_chance"] * np.exp(-levels))


def prior_spreads(origin: Origin, leads: Floats, medians: Floats, priors: Priors, noisy: bool = True) -> Floats:
    """(side, ..., lead): the scales below and above `medians` (..., lead)."""
    at = Origin(*(field[..., None] for field in origin))
    keep = priors["own_persistence"]
    carried = priors["own_growth"] * (1 - keep**leads) / (1 - keep)
    state = np.maximum(at.level_variance + 2 * carried * at.covariance + carried**2 * at.growth_variance, 0)
    shocks = (priors["spread_shock"] * at.shock**2 + priors["spread_surprise"] ** 2) * leads ** priors["spread_power"]
    reporting = at.wander**2 * leads + priors["spread_jump"] * np.minimum(at.jump, 1)
    variance = priors["spread_state"] * state + shocks + reporting + priors["spread_change"] * (medians - at.level) ** 2
    variance = 1 / (1 / variance + 1 / (priors["spread_ceiling"] * at.past_variance))
    signs: dict[str, Floats | float] = {
        "": 1.0,
        "_if_high": np.clip(at.own_excess + at.common_excess, -3, 3),
        "_if_growing": lasting_growth(at, priors),
        "_if_novel": at.novelty,
        "_if_few": np.exp(-at.level),
    }
    sides = np.array([sum(priors[side + name] * sign for name, sign in signs.items()) for side in ("lower", "upper")])
    # A last count that was doubted may yet be right.
    doubted = priors["spread_residual"] * np.square(np.clip([-at.residual, at.residual], 0, 2))
    return np.asarray(np.exp(sides) * np.sqrt(variance + doubted + noisy * noise_variance(origin, medians, priors)))


def log_quantiles(levels: Floats, medians: Floats, spreads: Floats, record: Floats, priors: Priors) -> Floats:
    """Of log(1 + count). The upper tail is drawn in beyond the region's `record` level."""
    standard = stdtrit(priors["tail_degrees"], levels)
    logs = medians + standard * np.where(standard > 0, spreads[1], spreads[0])
    uncharted = np.maximum(logs - np.maximum(medians, np.maximum(record, 3)), 0)
    logs += priors["headroom"] * np.log1p(uncharted / priors["headroom"]) - uncharted
    return np.asarray(np.clip(logs, 0, HIGHEST_LEVEL))
