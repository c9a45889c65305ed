"""The posterior of the ODE over a region's last steps.

A point is the first step's level, then the drift in each step. Counts differ from the ODE by noise and by a wandering
share of cases reported, measured against the last step's share. Both are Gaussian on the log scale, with the wider
variances that tracking gave to dumps and jumps, and are integrated out.
"""

import numpy as np

from wabah.arrays import Floats
from wabah.forecasting.default.lessons import Lessons
from wabah.forecasting.default.tracking import GROWTH_SHARE_OF_JUMP


class Window:
    def __init__(self, lessons: Lessons) -> None:
        self._lessons, tracked = lessons, lessons.tracked
        # All that came before the window is summed up by the level tracked at its first step.
        logs = np.concatenate([tracked.level[:1], lessons.logs[1:]])
        noise = np.concatenate([tracked.level_variance[:1], tracked.noise[-1] ** 2 + tracked.scatter[1:]])
        moves = tracked.wander[-1] ** 2 + tracked.jump
        wandered = moves[::-1].cumsum()[::-1] - moves
        reporting = np.minimum.outer(wandered, wandered)
        self._seen = np.isfinite(logs)
        self._logs = logs[self._seen]
        covariance = (reporting + np.diag(noise))[np.ix_(self._seen, self._seen)]
        self._whiten = np.linalg.inv(np.linalg.cholesky(covariance)).T
        self._to_reporting = self._whiten @ self._whiten.T @ reporting[self._seen]
        shocks = tracked.shock[-1] ** 2 + GROWTH_SHARE_OF_JUMP * tracked.jump[1:]
        self._shock_sd = np.sqrt(np.concatenate([tracked.drift_variance[:1], shocks]))
        self.first_level_sd = float(np.sqrt(covariance[0, 0]))

    @property
    def guess(self) -> Floats:
        return np.concatenate([self._logs[:1], self._lessons.tracked.drift])

    def levels(self, points: Floats) -> Floats:
        return self._lessons.epidemic.follow(points[:, 0], points[:, 1:] + self._lessons.forcing)

    def reported(self, levels: Floats) -> Floats:
        """The levels at the share of cases that was most likely reported in each step."""
        return np.asarray(levels + (self._logs - levels[:, self._seen]) @ self._to_reporting)

    def residuals(self, points: Floats) -> Floats:
        errors = (self.levels(points)[:, self._seen] - self._logs) @ self._whiten
        shocks = points[:, 1:].copy()
        shocks[:, 0] -= self._lessons.tracked.drift[0]
        shocks[:, 1:] -= self._lessons.epidemic.pace.tracked_persistence * points[:, 1:-1]
        return np.hstack([errors, shocks / self._shock_sd])

    def log_density(self, points: Floats) -> Floats:
        return np.asarray(-0.5 * np.square(self.residuals(points)).sum(axis=1))
