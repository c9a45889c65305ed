"""The posterior of the steered model over a region's last steps.

A point is the first step's level, then the region's own growth in each step. Counts differ from the model by noise and
by a wandering share of cases reported, measured against the last step's share. Both are Gaussian on the log scale,
with the wider variances that the filter gave to surprises, and are integrated out.
"""

import numpy as np

from wabah.common.arrays import Floats
from wabah.forecasting.dynamics.steering import SteeredModel
from wabah.forecasting.pooling import Pooled
from wabah.forecasting.priors import Priors
from wabah.forecasting.trend.kalman import Filtered

STEPS = 16


class Window:
    def __init__(self, pooled: Pooled, model: SteeredModel, priors: Priors) -> None:
        self.model, self.forcing, self._persistence = model, pooled.forcing[-STEPS:], priors["filter_persistence"]
        self.filtered = filtered = Filtered(*(field[-STEPS:] for field in pooled.filtered))
        # All that came before the window is summed up by the filter's state at its first step.
        logs = np.concatenate([filtered.level[:1], pooled.logs[-STEPS:][1:]])
        noise = np.concatenate([filtered.level_variance[:1], filtered.noise[-1] ** 2 + filtered.scatter[1:]])
        moves = filtered.wander[-1] ** 2 + filtered.jump
        wandered = moves[::-1].cumsum()[::-1] - moves
        reporting = np.minimum.outer(wandered, wandered)
        self._seen = np.isfinite(logs)
        self._logs = logs[self._seen]
        covariance = (reporting + np.diag(noise))[np.ix_(self._seen, self._seen)]
        self._whiten = np.linalg.inv(np.linalg.cholesky(covariance)).T
        self._to_reporting = self._whiten @ self._whiten.T @ reporting[self._seen]
        self._shock_sd = np.sqrt(np.concatenate([filtered.growth_variance[:1], filtered.turn[1:]]))
        self.first_level_sd = float(np.sqrt(covariance[0, 0]))
        self.growth_sd = float(self._shock_sd[-1] / np.sqrt(1 - self._persistence**2))

    @property
    def guess(self) -> Floats:
        return np.concatenate([self._logs[:1], self.filtered.growth])

    def growth(self, points: Floats) -> Floats:
        return points[..., 1:] + self.forcing

    def levels(self, points: Floats) -> Floats:
        """Over so few steps counts cannot tell depletion from drift, so growth stands for both."""
        return points[:, :1] + self.model.follow(self.growth(points))

    def reported(self, levels: Floats) -> Floats:
        """The levels at the share of cases that was most likely reported in each step."""
        return np.asarray(levels + (self._logs - levels[:, self._seen]) @ self._to_reporting)

    def residuals(self, points: Floats) -> Floats:
        errors = (self.levels(points)[:, self._seen] - self._logs) @ self._whiten
        shocks = points[:, 1:].copy()
        shocks[:, 0] -= self.filtered.growth[0]
        shocks[:, 1:] -= self._persistence * points[:, 1:-1]
        return np.hstack([errors, shocks / self._shock_sd])

    def log_density(self, points: Floats) -> Floats:
        return np.asarray(-0.5 * np.square(self.residuals(points)).sum(axis=1))
