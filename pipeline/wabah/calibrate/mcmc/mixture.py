"""A mixture of multivariate Student-t densities for each ensemble, as a proposal that resembles the posterior."""

import numpy as np

from wabah.common.arrays import Floats

_EM_ROUNDS = 10


class StudentMixtures:
    """Weights are (ensemble, component); means and scale matrices add one and two axes of the dimension."""

    def __init__(self, weights: Floats, means: Floats, scales: Floats) -> None:
        self._dimension = means.shape[-1]
        # Tails heavier than the posterior's keep walkers from sticking; in many dimensions they must be lighter.
        self._freedom = 4 + self._dimension / 2
        self._weights, self._means = weights, means[:, :, None, :]
        jitter = (1e-10 * np.diagonal(scales, axis1=-1, axis2=-2) + 1e-24)[..., None] * np.eye(self._dimension)
        self._roots = np.linalg.cholesky(scales + jitter).swapaxes(-1, -2)
        self._whiteners = np.linalg.inv(self._roots)
        log_volumes = np.log(np.diagonal(self._roots, axis1=-1, axis2=-2)).sum(-1)
        self._log_heights = (np.log(weights) - log_volumes)[..., None]

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        ensembles, components = self._weights.shape
        noise = rng.standard_normal((ensembles, 1, count, self._dimension))
        noise /= np.sqrt(rng.chisquare(self._freedom, (ensembles, 1, count, 1)) / self._freedom)
        candidates = self._means + noise @ self._roots
        if components == 1:
            return np.asarray(candidates[:, 0])
        chosen = (rng.random((ensembles, count, 1)) > self._weights.cumsum(-1)[:, None, :-1]).sum(-1)
        return np.asarray(candidates[np.arange(ensembles)[:, None], chosen, np.arange(count)])

    def log_density(self, points: Floats) -> Floats:
        """Up to a constant, for points (ensemble, point, dimension)."""
        parts = self._component_log_densities(points)
        top = parts.max(axis=1)
        return np.asarray(top if parts.shape[1] == 1 else top + np.log(np.exp(parts - top[:, None]).sum(axis=1)))

    def memberships(self, points: Floats) -> Floats:
        parts = self._component_log_densities(points)
        shares = np.exp(parts - parts.max(axis=1, keepdims=True))
        return np.asarray(shares / shares.sum(axis=1, keepdims=True))

    def _component_log_densities(self, points: Floats) -> Floats:
        white = (points[:, None] - self._means) @ self._whiteners
        distances = np.einsum("ecpd,ecpd->ecp", white, white)
        return np.asarray(
            self._log_heights - (self._freedom + self._dimension) / 2 * np.log1p(distances / self._freedom)
        )


def fit_mixtures(points: Floats, components: int, rng: np.random.Generator) -> StudentMixtures:
    """Expectation-maximisation on each ensemble's own points (ensemble, point, dimension)."""
    ensembles, count, _ = points.shape
    if components == 1:
        return _from_memberships(points, np.ones((ensembles, 1, count)))
    centred = points - points.mean(axis=1, keepdims=True)
    scaled = centred / (centred.std(axis=1, keepdims=True) + 1e-12)
    seeds = scaled[:, rng.choice(count, components, replace=False)]
    nearest = (2 * seeds @ scaled.swapaxes(1, 2) - np.square(seeds).sum(-1)[..., None]).argmax(axis=1)
    mixtures = _from_memberships(points, (nearest[:, None] == np.arange(components)[:, None]).astype(float))
    for _ in range(_EM_ROUNDS):
        mixtures = _from_memberships(points, mixtures.memberships(points))
    return mixtures


def _from_memberships(points: Floats, memberships: Floats) -> StudentMixtures:
    # Every point belongs a little to every component, so that none collapses.
    memberships = memberships + points.shape[-1] / points.shape[1]
    sizes = memberships.sum(axis=-1)
    means = memberships @ points / sizes[..., None]
    offsets = points[:, None] - means[:, :, None]
    scales = (offsets * memberships[..., None]).swapaxes(-1, -2) @ offsets / sizes[..., None, None]
    return StudentMixtures(sizes / sizes.sum(axis=-1, keepdims=True), means, scales)
