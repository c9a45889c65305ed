"""A triangular polynomial map that straightens a curved ridge (after Parno and Marzouk 2018).

Counts pin down a few combinations of the quantities, such as the rate of growth, and leave the rest to the priors. The
posterior is then a thin and curved sheet. Along its principal axes, from the widest to the thinnest, each coordinate
loses what a cubic in the wider ones predicts of it. That keeps volumes, and can be undone one axis at a time.
SciPy has no such map, and a library of normalising flows would take longer to load than a fit takes.

Points are (..., point, dimension), with a map for each of `...`.
"""

from functools import cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from wabah.common.arrays import Booleans, Floats, Integers

_SQUARED_AXES, _CUBED_AXES = 10, 6
_FARTHEST = 6.0  # standard deviations, beyond which the map bends no further
_SHRINKAGE = 0.1
_WORTH_IT = 0.8  # of the variance that a lower degree leaves


class Transport(NamedTuple):
    """`whitener` takes offsets from `centre` to the principal axes, and `root` back. `bends` is (..., axis, term)."""

    centre: Floats
    whitener: Floats
    root: Floats
    bends: Floats
    log_volume: Floats

    def straightened(self, points: Floats) -> Floats:
        white = (points - self.centre) @ self.whitener
        return white - (self.bends @ _terms(white)).swapaxes(-1, -2) if self.bends.any() else white

    def restored(self, straight: Floats) -> Floats:
        white, dimension = straight.copy(), straight.shape[-1]
        for axis in np.flatnonzero(self.bends.any(axis=-1).reshape(-1, dimension).any(axis=0)):
            terms = _terms(white, before=axis)
            white[..., axis] += (self.bends[..., axis, None, : terms.shape[-2]] @ terms)[..., 0, :]
        return np.asarray(self.centre + white @ self.root)


def fit_transport(points: Floats, halves: Booleans | None) -> tuple[Transport, Floats]:
    """The map for (point, dimension), and the points as it would straighten them had it not seen them.

    `halves` parts the points into two independent sets, each of which judges the other's fit. Without, nothing bends.
    """
    centre, dimension = points.mean(axis=0, keepdims=True), points.shape[1]
    variances, axes = np.linalg.eigh((points - centre).T @ (points - centre) / len(points))
    sds, axes = np.sqrt(np.maximum(variances[::-1], 1e-14 * variances[-1] + 1e-30)), axes[:, ::-1]
    straight = white = (points - centre) @ (axes / sds)
    factors = _factors(dimension)
    bends = np.zeros((dimension, len(factors)))
    if halves is not None:
        terms, allowed = _terms(white), factors.max(axis=1)[:, None] <= np.arange(dimension)
        parts = [(terms[:, half], white[half]) for half in (halves, ~halves)]
        sums = [(own @ own.T + _SHRINKAGE * np.eye(len(own)), own @ targets) for own, targets in parts]
        for used in (factors[:, 0] == 0, np.ones(len(factors), bool)):  # quadratic, then cubic
            first, second = (_regressed(gram[np.ix_(used, used)], cross[used], allowed[used]) for gram, cross in sums)
            left = white - np.where(halves[:, None], terms[used].T @ second, terms[used].T @ first)
            better = np.square(left).sum(axis=0) < _WORTH_IT * np.square(straight).sum(axis=0)
            straight = np.where(better, left, straight)
            bends[np.ix_(better, used)] = (first + second).T[better] / 2
    return Transport(centre, axes / sds, (axes * sds).T, bends, np.log(sds).sum(keepdims=True)), straight


def _regressed(gram: Floats, cross: Floats, allowed: Booleans) -> Floats:
    """Least squares for every axis at once, as each is allowed a leading run of the terms."""
    root = np.linalg.cholesky(gram)
    scores = solve_triangular(root, cross, lower=True, check_finite=False)
    return np.asarray(solve_triangular(root.T, allowed * scores, check_finite=False))


@cache
def _factors(dimension: int) -> Integers:
    """(term, 3): the axes that each multiplies, counted from 1 with 0 for none, in the order of the last."""
    triples = combinations_with_replacement(range(min(dimension - 1, _SQUARED_AXES) + 1), 3)
    return np.array(sorted((each for each in triples if not each[0] or each[2] <= _CUBED_AXES), key=max))


def _terms(white: Floats, before: int | np.integer | None = None) -> Floats:
    """(..., term, point): all, or those of the axes `before` one."""
    factors = _factors(white.shape[-1] if before is None else int(before) + 1)
    rows = np.ones((*white.shape[:-2], white.shape[-1] + 1, white.shape[-2]))
    rows[..., 1:, :] = white.swapaxes(-1, -2).clip(-_FARTHEST, _FARTHEST)
    first, second, third = (rows.take(each, axis=-2) for each in factors.T)
    return np.asarray(first * second * third)
