"""Mixtures of multivariate Student-t densities. Points are (..., point, dimension), with one for each of `...`.

SciPy's `multivariate_t` is one density at a time, and a step of the sampler needs dozens.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from wabah.common.arrays import Floats, Integers

_EM_ROUNDS = 6
_FEWEST_FREEDOM, _ALMOST_GAUSSIAN = 4, 100
_WIDE_SHARE, _WIDE_SCALE = 0.06, 2.5


class Components(NamedTuple):
    """`weights` are (..., component), and `means` and `scales` add one and two axes. `freedom` is (...)."""

    weights: Floats
    means: Floats
    scales: Floats
    freedom: Floats | float


class StudentMixture:
    def __init__(self, components: Components) -> None:
        weights, self._means, scales, freedom = components
        self._dimension, self._freedom = self._means.shape[-1], np.asarray(freedom)[..., None]
        jitter = (1e-10 * np.diagonal(scales, axis1=-1, axis2=-2) + 1e-24)[..., None] * np.eye(self._dimension)
        self._roots = np.linalg.cholesky(scales + jitter)
        self._whiteners, self._log_weights = np.linalg.inv(self._roots), np.log(weights)[..., None]
        self._power = (self._freedom + self._dimension) / 2
        constant = gammaln(self._power) - gammaln(self._freedom / 2) - self._dimension / 2 * np.log(self._freedom)
        log_volumes = np.log(np.diagonal(self._roots, axis1=-1, axis2=-2)).sum(-1)
        self._log_peaks = self._log_weights + (constant - log_volumes)[..., None]

    def near(self, points: Floats, strides: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """A Crank-Nicolson step from each point, which leaves the mixture as it is; and `log_density` before it.

        A stride of 1 is a fresh draw. Given its component and its scale, both drawn here, a point is Gaussian (Cotter
        et al. 2013).
        """
        distances, fresh = self.distances(points), strides == 1
        parts = self._parts(distances)
        component = picked(np.where(fresh[..., None, :], self._log_weights, parts), rng)
        outer = np.ix_(*map(range, component.shape))
        each = (*outer[:-1], component, outer[-1])
        squares = self._freedom + np.where(fresh, 0, distances[each])
        scales = np.sqrt(squares / rng.chisquare(self._freedom + np.where(fresh, 0, self._dimension)))
        noise = (rng.standard_normal(points.shape)[..., None, :, :] @ self._roots.swapaxes(-1, -2))[each]
        means, kept = self._means[each[:-1]], np.sqrt(1 - strides**2)
        return means + kept[..., None] * (points - means) + (strides * scales)[..., None] * noise, log_sum(parts)

    def draws(self, count: int, rng: np.random.Generator) -> Floats:
        return self.near(np.zeros((count, self._dimension)), np.ones(count), rng)[0]

    def log_density(self, points: Floats) -> Floats:
        """Up to a constant that only the dimension decides."""
        return log_sum(self._parts(self.distances(points)))

    def memberships(self, points: Floats) -> Floats:
        """(..., component, point)."""
        parts = self._parts(self.distances(points))
        shares = np.exp(parts - parts.max(axis=-2, keepdims=True))
        return np.asarray(shares / shares.sum(axis=-2, keepdims=True))

    def distances(self, points: Floats) -> Floats:
        """(..., component, point) squared Mahalanobis distances."""
        columns = np.ascontiguousarray(points.swapaxes(-1, -2))[..., None, :, :]
        white = self._whiteners @ (columns - self._means[..., None])
        return np.asarray(np.einsum("...dp,...dp->...p", white, white))

    def _parts(self, distances: Floats) -> Floats:
        return np.asarray(self._log_peaks - self._power[..., None] * np.log1p(distances / self._freedom[..., None]))


def log_sum(logs: Floats) -> Floats:
    """Over the last axis but one. SciPy's `logsumexp` takes ten times as long on such small arrays."""
    top = logs.max(axis=-2)
    return np.asarray(top + np.log(np.exp(logs - top[..., None, :]).sum(axis=-2)))


def picked(log_chances: Floats, rng: np.random.Generator) -> Integers:
    """A random place along the last axis but one."""
    return np.asarray((log_chances + rng.gumbel(size=log_chances.shape)).argmax(axis=-2))


def fit_mixture(points: Floats, components: int, rng: np.random.Generator) -> Components:
    """To (point, dimension), by expectation-maximisation, with heavy tails and one more, wide component.

    Those find what the points missed, and keep a walker that gets there from sticking.
    """
    count, dimension = points.shape
    found = whole = _moments(points, np.ones((1, count)))
    if components == 1:
        distances = StudentMixture(whole).distances(points)
        # The kurtosis of a Student-t exceeds a Gaussian's by 2 / (freedom - 4).
        excess = max(np.square(distances).mean() / (dimension * (dimension + 2)) - 1, 0)
        freedom = _FEWEST_FREEDOM + 1 / (excess + 0.3 / dimension)
    else:
        scaled = (points - whole.means) / (points.std(axis=0) + 1e-12)
        seeds = scaled[rng.choice(count, components, replace=False)]
        nearest = (2 * seeds @ scaled.T - np.square(seeds).sum(axis=1, keepdims=True)).argmax(axis=0)
        found = _moments(points, (nearest == np.arange(components)[:, None]).astype(float))
        for _ in range(_EM_ROUNDS):
            found = _moments(points, StudentMixture(found).memberships(points))
        freedom = _FEWEST_FREEDOM + dimension / 4
    return Components(
        np.append((1 - _WIDE_SHARE) * found.weights, _WIDE_SHARE),
        np.vstack([found.means, whole.means]),
        np.vstack([found.scales, _WIDE_SCALE * whole.scales]),
        freedom,
    )


def _moments(points: Floats, memberships: Floats) -> Components:
    # Every point belongs a little to every component, so that none collapses.
    memberships = memberships + points.shape[1] / len(points)
    sizes = memberships.sum(axis=1)
    means = memberships @ points / sizes[:, None]
    offsets = np.ascontiguousarray(points.T) - means[..., None]
    scales = (offsets * memberships[:, None]) @ offsets.swapaxes(1, 2) / sizes[:, None, None]
    return Components(sizes / sizes.sum(), means, scales, _ALMOST_GAUSSIAN)
