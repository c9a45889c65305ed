"""Least squares with lmfit, and the Gaussian around its optimum. Points are unconstrained, and of about unit scale."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import leastsq

from wabah.common.arrays import Floats

Batched = Callable[[Floats], Floats]
"""A function of points (batch, dimension), with one result or one row of results for each."""

_REJECTED_RESIDUAL = 1e8
_DIFFERENCE_STEP = 1e-4
_WIDEST_SD = 5.0
_CURVATURE_STEP_IN_SDS = 0.2
_BOWL_SDS = 3.0


@dataclass(frozen=True)
class Optimum:
    point: Floats
    sum_of_squares: float
    jacobian: Floats
    gradient: Floats

    @property
    def promised(self) -> float:
        """The fall in the sum of squares that one more step foresees: next to none, unless the descent was cut."""
        return float(self.gradient @ self.covariance @ self.gradient)

    @property
    def covariance(self) -> Floats:
        """The Gauss-Newton estimate."""
        return _bounded_inverse(self.jacobian.T @ self.jacobian)

    def has_in_its_bowl(self, point: Floats, sum_of_squares: float) -> bool:
        """Whether `point` is near, and as high up as a quadratic bowl around this optimum would have it."""
        offset = point - self.point
        foreseen = float(np.square(self.jacobian @ offset).sum())
        near = foreseen < _BOWL_SDS**2 and np.abs(offset).max() < 1
        return bool(near and foreseen / 2 <= sum_of_squares - self.sum_of_squares <= 2 * foreseen)


class _KnownBowlError(Exception):
    """The descent would only end at an optimum that an earlier one found."""


class _Objective:
    """One batch gives the residuals and their Jacobian, for little more than the residuals alone cost."""

    def __init__(self, residuals: Batched, dimension: int) -> None:
        self._residuals = residuals
        self._offsets = _DIFFERENCE_STEP * np.vstack([np.zeros(dimension), np.eye(dimension), -np.eye(dimension)])
        self._point = np.full(dimension, np.nan)

    def optimum(self, start: Floats, step: Floats) -> Optimum:
        values, jacobian = self._at(step)
        return Optimum(start + step, float(values @ values), jacobian, values @ jacobian)

    def values(self, step: Floats) -> Floats:
        return self._at(np.array(step))[0]

    def jacobian(self, step: Floats) -> Floats:
        return self._at(np.array(step))[1]

    def _at(self, point: Floats) -> tuple[Floats, Floats]:
        if not np.array_equal(point, self._point):
            with np.errstate(all="ignore"):
                rows = self._residuals(point + self._offsets)
                slopes = (rows[1 : len(point) + 1] - rows[len(point) + 1 :]).T / (2 * _DIFFERENCE_STEP)
            self._point = point
            self._values = np.where(np.abs(rows[0]) < _REJECTED_RESIDUAL, rows[0], _REJECTED_RESIDUAL)
            self._jacobian = np.where(np.abs(slopes) < _REJECTED_RESIDUAL**2, slopes, 0.0)
        return self._values, self._jacobian


def minimise(residuals: Batched, starts: Floats, evaluations: int = 150, tolerance: float = 1e-7) -> Optimum:
    """The best of the `optima`."""
    return optima(residuals, starts, evaluations, tolerance)[0]


def minimise_directly(residuals: Batched, starts: Floats, evaluations: int, tolerance: float) -> Optimum:
    """As `minimise` from a single start, by the routine of MINPACK that lmfit calls.

    Setting lmfit up takes as long as a short descent, and loading it as long as a small forecast.
    """
    (start,) = starts
    objective = _Objective(lambda steps: residuals(start + steps), len(start))
    # Without its full output it warns when the evaluations run out.
    settings = _settings(len(start), tolerance) | {"maxfev": evaluations, "full_output": True}
    step, *_ = leastsq(objective.values, np.zeros(len(start)), Dfun=objective.jacobian, **settings)
    return objective.optimum(start, step)


def optima(
    residuals: Batched, starts: Floats, evaluations: int = 150, tolerance: float = 1e-7, known: Sequence[Optimum] = ()
) -> list[Optimum]:
    """Levenberg-Marquardt from each row of `starts`: where the descents end, with those `known`, the best first."""
    found = list(known)
    for start in starts:
        with suppress(_KnownBowlError):
            found.append(_descend(residuals, start, evaluations, tolerance, found))
    return sorted(found, key=lambda optimum: optimum.sum_of_squares)


def _descend(residuals: Batched, start: Floats, evaluations: int, tolerance: float, known: list[Optimum]) -> Optimum:
    def checked(steps: Floats) -> Floats:
        rows = residuals(start + steps)
        if any(optimum.has_in_its_bowl(start + steps[0], rows[0] @ rows[0]) for optimum in known):
            raise _KnownBowlError
        return rows

    import lmfit  # it loads Matplotlib, and checking a dataset needs neither

    def step(trial: lmfit.Parameters) -> Floats:
        return np.array([parameter.value for parameter in trial.values()])

    objective = _Objective(checked, len(start))
    # A list, since lmfit copies a `Parameters` deeply, which can take longer than the descent.
    parameters = [lmfit.Parameter(f"x{index}", 0.0) for index in range(len(start))]
    with np.errstate(all="ignore"):
        fit = lmfit.Minimizer(lambda trial: objective.values(step(trial)), parameters, nan_policy="propagate")
        result = fit.leastsq(
            Dfun=lambda trial: objective.jacobian(step(trial)), max_nfev=evaluations, **_settings(len(start), tolerance)
        )
    return objective.optimum(start, step(result.params))


def _settings(dimension: int, tolerance: float) -> dict[str, Any]:
    """A descent moves a step from its start, so that the first trust region is one unit wide wherever that lies."""
    return {"ftol": tolerance, "xtol": tolerance, "factor": 1.0, "diag": np.ones(dimension)}


def curvature_covariance(log_density: Batched, optimum: Optimum) -> Floats:
    """The inverse Hessian at the optimum, or the Gauss-Newton estimate where the surface is no hill."""
    variances, directions = np.linalg.eigh(optimum.covariance)
    axes = directions * np.sqrt(np.maximum(variances, 1e-18))
    first, second = np.triu_indices(len(axes))
    steps = _CURVATURE_STEP_IN_SDS * axes.T
    along, across = steps[first] + steps[second], steps[first] - steps[second]
    with np.errstate(all="ignore"):
        log_probs = log_density(optimum.point + np.vstack([along, -along, across, -across])).reshape(4, -1)
        hessian = np.empty_like(axes)
        hessian[first, second] = hessian[second, first] = np.array([-1, -1, 1, 1]) @ log_probs
    hessian /= 4 * _CURVATURE_STEP_IN_SDS**2
    if not np.isfinite(hessian).all() or np.linalg.eigvalsh(hessian).min() < 0.05:
        return optimum.covariance
    return np.asarray(axes @ np.linalg.inv(hessian) @ axes.T)


def gaussian_draws(centre: Floats, covariance: Floats, count: int, rng: np.random.Generator) -> Floats:
    variances, directions = np.linalg.eigh(covariance)
    root = (directions * np.sqrt(np.maximum(variances, 0))) @ directions.T
    return np.asarray(centre + rng.standard_normal((count, len(centre))) @ root)


def log_probs_of(log_density: Batched, points: Floats) -> Floats:
    """Minus infinity where the density is no number."""
    with np.errstate(all="ignore"):
        log_probs = np.atleast_1d(log_density(points))
    return np.where(np.isfinite(log_probs), log_probs, -np.inf)


def drawn_in(log_density: Batched, centres: Floats, offsets: Floats, lowest: Floats) -> tuple[Floats, Floats]:
    """Points and their log densities, with each offset shortened until the density is above the `lowest`."""
    log_probs, fallen = np.empty(len(offsets)), np.ones(len(offsets), bool)
    for _ in range(40):
        log_probs[fallen] = log_probs_of(log_density, centres[fallen] + offsets[fallen])
        if not (fallen := log_probs <= lowest).any():
            break
        offsets[fallen] *= 0.7
    return centres + offsets, log_probs


def _bounded_inverse(precision: Floats) -> Floats:
    precisions, directions = np.linalg.eigh(precision)
    return np.asarray((directions / np.maximum(precisions, _WIDEST_SD**-2)) @ directions.T)
