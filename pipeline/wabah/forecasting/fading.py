"""Exponentially weighted sums along the last axis, time. Each value depends on the present and the past only."""

import numpy as np
from scipy.signal import lfilter

from wabah.common.arrays import TINY, Booleans, Floats


def fading_sum(values: Floats | Booleans, memory: float) -> Floats:
    """`memory` is the weight left after a step."""
    return np.asarray(lfilter([1.0], [1.0, -memory], np.asarray(values, float)))


def fading_mean(values: Floats | Booleans, weights: Floats | Booleans, memory: float) -> Floats:
    return fading_sum(values * weights, memory) / (fading_sum(weights, memory) + TINY)


def fading_age(weights: Floats | Booleans, memory: float) -> Floats:
    """How many steps old the values of a fading mean are, on average."""
    total = fading_sum(weights, memory)
    return (fading_sum(total, memory) - total) / (total + TINY)


def delayed(values: Floats, steps: int, fill: float = 0.0) -> Floats:
    """What the value was `steps` earlier, or will be if that is negative."""
    moved, kept = np.full(values.shape, fill), max(values.shape[-1] - abs(steps), 0)
    if kept and steps >= 0:
        moved[..., steps:] = values[..., :kept]
    elif kept:
        moved[..., :kept] = values[..., -steps:]
    return moved
