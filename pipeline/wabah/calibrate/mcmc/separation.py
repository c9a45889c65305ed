"""Which of the modes that the sampler was given turn out to be separate."""

from itertools import combinations

import numpy as np

from wabah.common.arrays import Floats, Integers

_VALLEY = 0.15  # of the lower peak's density
_FEWEST = 10
_PLACES = 40


def separate_modes(points: Floats, owners: Integers) -> Integers:
    """Each point's mode, from 0 for the largest, once those `owners` are merged that have no valley between them."""
    merged = owners.copy()
    for first, second in combinations(np.unique(owners), 2):
        one, other = owners == first, owners == second
        if min(one.sum(), other.sum()) >= _FEWEST and not _has_valley(points[one], points[other]):
            merged[merged == merged[other][0]] = merged[one][0]
    _, places, sizes = np.unique(merged, return_inverse=True, return_counts=True)
    return np.asarray(np.argsort(np.argsort(-sizes, kind="stable"))[places], np.intp)


def _has_valley(one: Floats, other: Floats) -> bool:
    """Along any one quantity, or along the line that best tells the two apart."""
    spread = np.atleast_2d(np.cov(one.T) + np.cov(other.T))
    discriminant = np.linalg.lstsq(spread, one.mean(axis=0) - other.mean(axis=0))[0]
    for direction in (discriminant, *np.eye(len(discriminant))):
        sides = [one @ direction, other @ direction]
        low, middle, high = np.transpose([np.quantile(side, [0.25, 0.5, 0.75]) for side in sides])
        places, reach = np.linspace(middle[0], middle[1], _PLACES), (high - low).max() / 4
        both = np.sort(np.concatenate(sides))
        nearby = both.searchsorted(places + reach) - both.searchsorted(places - reach)
        if nearby.min() < _VALLEY * min(nearby[0], nearby[-1]):
            return True
    return False
