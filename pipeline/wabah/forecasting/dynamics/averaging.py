"""Bayesian model averaging: how likely it is that the model is right as declared, and its share of the draws."""

import numpy as np
from scipy.special import expit

from wabah.calibrate.calibration import shock_name
from wabah.calibrate.fit import Fit
from wabah.common.arrays import Floats, Integers
from wabah.forecasting.dynamics.drifting import Drifting
from wabah.observations.weekdays import in_blocks

_LEAST_WEIGHT = 0.01


def declared_weight(drifting: Drifting, fit: Fit, fitted: Floats) -> float:
    """`fitted` (draw, period) are the declared model's counts up to the origin, with their noise.

    The filter foretold each count before it saw it. The fit did not, so it pays for each quantity that it fitted.
    """
    pooled, block, priors = drifting.pooled, drifting.block, drifting.priors
    steps = min(fitted.shape[1] // block, len(pooled.logs) - 1)
    if steps < 1:
        return 0.0
    logs, sums = pooled.logs[-steps:], np.log1p(in_blocks(fitted[:, -steps * block :], block).sum(axis=-1))
    mean = sums.mean(axis=0)
    variance = sums.var(axis=0) + 0.1 * np.exp(-mean)
    score = -0.5 * (np.log(2 * np.pi * variance) + np.square(logs - mean) / variance)
    # A few cases say little, and a model that has died out would fit their zeros perfectly.
    advantage = np.nansum((score - pooled.filtered.score[-steps:]) * -np.expm1(-logs))
    informed = sum(bool(fit.informed(each)) for each in fit.estimates)
    free = informed + sum(shock_name(knot) in fit.draws for knot in range(steps))
    weight = priors["declared_most"] * expit(priors["declared_odds"] + advantage - free)
    return float(weight) if weight >= _LEAST_WEIGHT else 0.0


def mixed(drifted: Floats, declared: Floats, weight: float) -> Floats:
    """As many draws as `drifted` has, the share `weight` of them from `declared`."""
    count, draws = round(weight * len(drifted)), drifted.copy()
    draws[_evenly(len(drifted), count)] = thinned(declared, count)
    return draws


def thinned(draws: Floats, count: int) -> Floats:
    return draws[_evenly(len(draws), count)]


def _evenly(length: int, count: int) -> Integers:
    return np.linspace(0, length - 1, count).round().astype(np.intp)
