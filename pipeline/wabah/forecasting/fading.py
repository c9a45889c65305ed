"""Exponentially weighted sums along the last axis, time. Each value depends on the present and the past only."""

import numpy as np

from wabah.common.arrays import TINY, Booleans, Floats
from wabah.common.compiled import compiled


def fading_sum(values: Floats | Booleans, memory: float) -> Floats:
    """`memory` is the weight left after a step."""
    sums = np.array(values, float, order="C")
    if sums.size:
        _accumulate(sums.reshape(-1, sums.shape[-1]), float(memory))
    return sums


@compiled
def _accumulate(rows: Floats, memory: float) -> None:
    """SciPy's `lfilter` does this, but importing it takes longer than all of a small run's sums."""
    for row in range(rows.shape[0]):
        for step in range(1, rows.shape[1]):
            rows[row, step] += memory * rows[row, step - 1]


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
