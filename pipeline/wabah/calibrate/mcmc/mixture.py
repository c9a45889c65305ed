"""A mixture of multivariate Student-t densities, as a likeness of the posterior. Points are (point, dimension)."""

import numpy as np

from wabah.common.arrays import Floats

_EM_ROUNDS = 8
_FEWEST_FREEDOM, _ALMOST_GAUSSIAN = 4, 100
_WIDE_SHARE, _WIDE_SCALE = 0.06, 2.5


class StudentMixture:
    """`weights` are by component; `means` and the matrices of `scales` add one and two axes of the dimension."""

    def __init__(self, weights: Floats, means: Floats, scales: Floats, freedom: float) -> None:
        self._dimension, self._freedom = means.shape[-1], freedom
        self._log_weights, self._means = np.log(weights)[:, None], means
        jitter = (1e-10 * np.diagonal(scales, axis1=-1, axis2=-2) + 1e-24)[..., None] * np.eye(self._dimension)
        self._roots = np.linalg.cholesky(scales + jitter).swapaxes(-1, -2)
        self._whiteners = np.linalg.inv(self._roots)
        log_volumes = np.log(np.diagonal(self._roots, axis1=-1, axis2=-2)).sum(-1, keepdims=True)
        self._log_heights = self._log_weights - log_volumes

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        return self.near(np.zeros((count, self._dimension)), np.ones(count), rng)

    def near(self, points: Floats, strides: Floats, rng: np.random.Generator) -> Floats:
        """A Crank-Nicolson step from each point, which leaves the mixture as it is. A stride of 1 is a fresh draw.

        Given its component and its scale, both drawn here, a point is Gaussian (Cotter et al. 2013).
        """
        distances, fresh, each = self.distances(points), strides == 1, np.arange(len(points))
        chances = np.where(fresh, self._log_weights, self._parts(distances))
        component = (chances + rng.gumbel(size=chances.shape)).argmax(axis=0)
        squares = self._freedom + np.where(fresh, 0, distances[component, each])
        scales = np.sqrt(squares / rng.chisquare(self._freedom + np.where(fresh, 0, self._dimension)))
        means, noise = self._means[component], (rng.standard_normal(points.shape) @ self._roots)[component, each]
        return np.asarray(
            means + np.sqrt(1 - strides**2)[:, None] * (points - means) + (strides * scales)[:, None] * noise
        )

    def log_density(self, points: Floats) -> Floats:
        """Up to a constant that only the dimension and the degrees of freedom decide."""
        parts = self._parts(self.distances(points))
        top = parts.max(axis=0)
        return np.asarray(top if len(parts) == 1 else top + np.log(np.exp(parts - top).sum(axis=0)))

    def memberships(self, points: Floats) -> Floats:
        """(component, point)."""
        parts = self._parts(self.distances(points))
        shares = np.exp(parts - parts.max(axis=0))
        return np.asarray(shares / shares.sum(axis=0))

    def distances(self, points: Floats) -> Floats:
        """(component, point) squared Mahalanobis distances."""
        white = self._whiteners.swapaxes(1, 2) @ (np.ascontiguousarray(points.T) - self._means[..., None])
        return np.asarray(np.einsum("cdp,cdp->cp", white, white))

    def _parts(self, distances: Floats) -> Floats:
        return np.asarray(
            self._log_heights - (self._freedom + self._dimension) / 2 * np.log1p(distances / self._freedom)
        )


def fit_mixture(points: Floats, components: int, rng: np.random.Generator) -> StudentMixture:
    """By expectation-maximisation, with heavy tails and one more, wide component.

    Those find what the points missed, and keep a walker that gets there from sticking.
    """
    count, dimension = points.shape
    weights, means, scales = _moments(points, np.ones((1, count)))
    centre, spread = means, scales
    if components == 1:
        distances = StudentMixture(weights, means, scales, _ALMOST_GAUSSIAN).distances(points)
        # The kurtosis of a Student-t exceeds a Gaussian's by 2 / (freedom - 4).
        excess = max(np.square(distances).mean() / (dimension * (dimension + 2)) - 1, 0)
        freedom = _FEWEST_FREEDOM + 1 / (excess + 0.3 / dimension)
    else:
        scaled = (points - centre) / (points.std(axis=0) + 1e-12)
        seeds = scaled[rng.choice(count, components, replace=False)]
        nearest = (2 * seeds @ scaled.T - np.square(seeds).sum(axis=1, keepdims=True)).argmax(axis=0)
        weights, means, scales = _moments(points, (nearest == np.arange(components)[:, None]).astype(float))
        for _ in range(_EM_ROUNDS):
            memberships = StudentMixture(weights, means, scales, _ALMOST_GAUSSIAN).memberships(points)
            weights, means, scales = _moments(points, memberships)
        freedom = _FEWEST_FREEDOM + dimension / 4
    weights = np.append((1 - _WIDE_SHARE) * weights, _WIDE_SHARE)
    return StudentMixture(weights, np.vstack([means, centre]), np.vstack([scales, _WIDE_SCALE * spread]), freedom)


def _moments(points: Floats, memberships: Floats) -> tuple[Floats, Floats, Floats]:
    """Each component's weight, mean and covariance."""
    # Every point belongs a little to every component, so that none collapses.
    memberships = memberships + points.shape[1] / len(points)
    sizes = memberships.sum(axis=1)
    means = memberships @ points / sizes[:, None]
    offsets = np.ascontiguousarray(points.T) - means[..., None]
    return sizes / sizes.sum(), means, (offsets * memberships[:, None]) @ offsets.swapaxes(1, 2) / sizes[:, None, None]
