"""Sections through the posterior of a drifting model: the Gaussian of its shocks, where the rest is held."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from wabah.calibrate.model.transmission import shock_cost, shock_precision
from wabah.calibrate.posterior import Posterior
from wabah.common.arrays import Floats

FAR_BELOW = 20.0
"""A section whose log density lies this far under the others' is of no account."""
_GAUSS_NEWTON_STEPS = 7
_DIFFERENCE_STEP = 1e-4
_LONGEST_STEP = 4.0
_LARGEST_RESIDUAL = 1e4
_SETTLED = 2.0  # the fall in the sum of squares that a last step may still promise


class Sections(NamedTuple):
    """`held` are the fitted quantities, and `heights` about the log of their density with the shocks integrated out."""

    held: Floats
    centres: Floats
    covariances: Floats
    heights: Floats


def joined(several: Iterable[Sections]) -> Sections:
    return Sections(*map(np.concatenate, zip(*several, strict=True)))


def sections_at(posterior: Posterior, points: Floats, top: float) -> Sections:
    """Gauss-Newton on the shocks of all `points` in one batch.

    Those are left out that do not settle, or that cannot come near `top`, the greatest height so far.
    """
    named, settled = len(posterior.coordinates), []
    shocks = posterior.dimension - named
    nudges = _DIFFERENCE_STEP * np.vstack([np.zeros(posterior.dimension), np.eye(posterior.dimension)[named:]])
    for _ in range(_GAUSS_NEWTON_STEPS):
        with np.errstate(all="ignore"):
            rows = posterior.residuals((points[:, None] + nudges).reshape(-1, posterior.dimension))
        rows = rows[:, :-shocks].reshape(len(points), len(nudges), -1)
        usable = (np.abs(rows) < _LARGEST_RESIDUAL).all(axis=(1, 2))
        points, rows = points[usable], rows[usable]
        slopes = (rows[:, 1:] - rows[:, :1]) / _DIFFERENCE_STEP
        steps, covariances, heights, gains = _if_linear(rows[:, 0], slopes, points[:, named:])
        points[:, named:] += steps * _LONGEST_STEP / np.maximum(np.linalg.norm(steps, axis=1), _LONGEST_STEP)[:, None]
        done = gains < _SETTLED
        settled.append(Sections(points[done, :named], points[done, named:], covariances[done], heights[done]))
        if not len(points := points[~done & (heights > top - 2 * FAR_BELOW)]):
            break
    return joined(settled)


def _if_linear(residuals: Floats, slopes: Floats, shocks: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """The step to the shocks' centre, their covariance, the height, and the step's fall in the sum of squares.

    The shocks' prior counts as normal, at the scale that they have on average. At their mode it is far smaller.
    """
    count = shocks.shape[1]
    curvatures, axes = np.linalg.eigh(slopes @ slopes.swapaxes(1, 2))
    curvatures = np.maximum(curvatures, 0)
    gradients, along = (np.stack([(slopes @ residuals[..., None])[..., 0], shocks], axis=1) @ axes).swapaxes(0, 1)
    squares = np.square(shocks).sum(axis=1, keepdims=True) + count / 2
    for _ in range(8):
        pull = shock_precision(squares, count)
        variances = 1 / (curvatures + pull)
        steps = -(gradients + pull * along) * variances
        squares = (np.square(along + steps) + variances).sum(axis=1, keepdims=True)
    misfit = np.square(residuals).sum(axis=1) + (2 * gradients * steps + curvatures * (steps**2 + variances)).sum(
        axis=1
    )
    heights = (np.log(variances).sum(axis=1) - misfit - shock_cost(squares[:, 0], count)) / 2
    covariances = (axes * variances[:, None]) @ axes.swapaxes(1, 2)
    return (axes @ steps[..., None])[..., 0], covariances, heights, (np.square(steps) / variances).sum(axis=1)
