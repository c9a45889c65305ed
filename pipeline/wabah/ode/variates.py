"""Random numbers for the compiled kernel of whole people. Each function takes a seed and returns the next.

NumPy's generators give one stream for all. Here each run has its own, so that a scenario and its baseline have the same
luck until they differ.
"""

import math

import numpy as np
from scipy.special import ndtri

from wabah.ode.compiled import helper

_STRIDE = np.uint64(0x9E3779B97F4A7C15)
_LEVELS = 4096
_NORMALS = ndtri((np.arange(_LEVELS) + 0.5) / _LEVELS)
_NORMALS /= _NORMALS.std()
_NEARLY_NORMAL = 3.0  # from here on, the mean is right to 0.1% and the variance to 0.6%


@helper
def _mixed(bits: np.uint64) -> np.uint64:
    """SplitMix64 (Steele, Lea and Flood 2014)."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@helper
def stream(key: np.uint64, part: int, run: int) -> np.uint64:
    return np.uint64(_mixed(_mixed(key + np.uint64(part)) + np.uint64(run) * _STRIDE))


@helper
def uniform(seed: np.uint64) -> tuple[np.uint64, float]:
    """Between 0 and 1, and never either."""
    seed += _STRIDE
    return seed, (float(np.int64(_mixed(seed) >> np.uint64(12))) + 0.5) * 2.0**-52


@helper
def poisson(seed: np.uint64, mean: float) -> tuple[np.uint64, float]:
    """By inversion: term by term for a small mean, and else by the Cornish-Fisher expansion."""
    seed, chance = uniform(seed)
    if mean > _NEARLY_NORMAL:
        z, sd = _NORMALS[int(chance * _LEVELS)], math.sqrt(mean)
        return seed, max(np.floor(mean + sd * z + (2 + z * z) / 6 - z * (2 + z * z) / (72 * sd)), 0.0)
    count, term = 0.0, math.exp(-mean)
    while chance > term > 0:
        chance -= term
        count += 1
        term *= mean / count
    return seed, count
