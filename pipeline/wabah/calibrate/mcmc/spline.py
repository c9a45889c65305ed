"""A smooth function through scattered values in several dimensions."""

import numpy as np

from wabah.common.arrays import Floats

_SMOOTHING = 1e-2
_BATCH = 128  # points at a time, so that their distances stay in the processor's cache


class Spline:
    """The cubic polyharmonic spline, which goes on straight beyond its knots. Knots of low weight are met loosely.

    SciPy's `RBFInterpolator` gives the same values, but would take as long as the model that is sampled.
    """

    def __init__(self, knots: Floats, values: Floats, weights: Floats) -> None:
        self._knots = np.vstack([-2 * knots.T, np.square(knots).sum(axis=1), np.ones(len(knots))])
        basis, free = self._basis(knots), knots.shape[1] + 1
        system = np.vstack([basis, np.hstack([basis[:, -free:].T, np.zeros((free, free))])])
        system[np.diag_indices(len(knots))] += _SMOOTHING / weights
        self._coefficients = np.linalg.solve(system, np.vstack([values, np.zeros((free, values.shape[1]))]))

    def __call__(self, points: Floats) -> Floats:
        batches = (points[first : first + _BATCH] for first in range(0, len(points), _BATCH))
        return np.concatenate([self._basis(batch) @ self._coefficients for batch in batches])

    def _basis(self, points: Floats) -> Floats:
        linear = np.column_stack([points, np.ones(len(points))])
        squares = np.abs(np.column_stack([linear, np.square(points).sum(axis=1)]) @ self._knots)
        return np.hstack([squares * np.sqrt(squares), linear])
