"""A bounded quantity as an unconstrained coordinate of about unit scale."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import expit, log_expit, logit

from wabah.common.arrays import Floats
from wabah.models.priors import Prior

_ONE_SD = np.array([0.159, 0.5, 0.841])
_FAR = 25.0


class Coordinate:
    """Logit between two bounds, log above or below one, else linear; then centred and scaled by the prior."""

    def __init__(self, prior: Prior) -> None:
        self.prior = prior
        self._low, self._high = np.isfinite(prior.low), np.isfinite(prior.high)
        below, self._centre, above = self._unbounded(prior.quantile(_ONE_SD))
        spread = (above - below) / 2
        self._scale = min(spread, 1.0) if self._low or self._high else spread

    @cached_property
    def prior_residual(self) -> Callable[[Floats], Floats]:
        if self.prior.family == "lognormal" and not self.prior.is_cut:  # which makes the coordinate normal
            mean, sd = self.prior.arguments
            return lambda point: (self._centre + self._scale * point - mean) / sd
        return _signed_root(self.log_prior)

    @cached_property
    def penalty(self) -> Callable[[Floats], Floats]:
        return _signed_root(self._log_penalty)

    def value(self, point: Floats) -> Floats:
        unbounded = self._centre + self._scale * point
        if self._low and self._high:
            return np.asarray(self.prior.low + (self.prior.high - self.prior.low) * expit(unbounded))
        if self._low:
            return np.asarray(self.prior.low + np.exp(unbounded))
        return np.asarray(self.prior.high - np.exp(-unbounded) if self._high else unbounded)

    def point(self, value: Floats) -> Floats:
        return np.asarray(np.clip((self._unbounded(value) - self._centre) / self._scale, -_FAR, _FAR))

    def log_prior(self, point: Floats, value: Floats | None = None) -> Floats:
        """The prior's density of the coordinate, Jacobian included, up to a constant."""
        unbounded = self._centre + self._scale * point
        density = self.prior.log_kernel(self.value(point) if value is None else value)
        if self._low and self._high:
            return np.asarray(density + 2 * log_expit(unbounded) - unbounded)
        return np.asarray(density + unbounded if self._low else density - unbounded if self._high else density)

    def ends(self) -> list[float]:
        """Points that lie, for every purpose, on the finite bounds."""
        return [side * _FAR / self._scale for side, finite in ((-1, self._low), (1, self._high)) if finite]

    def _log_penalty(self, point: Floats) -> Floats:
        """The prior on the scale where it is a single hill, so that a uniform one leaves the likelihood alone."""
        value = self.value(point)
        density = self.prior.log_kernel(value)
        if self.prior.family in ("normal", "uniform"):
            return density
        return np.asarray(density + np.log(value * (1 - value) if self.prior.family == "beta" else value))

    def _unbounded(self, value: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            if self._low and self._high:
                return np.asarray(logit((value - self.prior.low) / (self.prior.high - self.prior.low)))
            if self._low:
                return np.log(value - self.prior.low)
            return -np.log(self.prior.high - value) if self._high else value


def _signed_root(log_density: Callable[[Floats], Floats]) -> Callable[[Floats], Floats]:
    """A smooth residual whose square is -2 log density, measured from the peak."""
    grid = np.linspace(-_FAR, _FAR, 201)
    with np.errstate(all="ignore"):
        best = grid[np.argmax(np.nan_to_num(log_density(grid), nan=-np.inf, posinf=-np.inf))]
        peak = minimize_scalar(
            lambda point: -float(log_density(np.asarray(point))),
            bounds=(best - 0.25, best + 0.25),
            options={"xatol": 1e-8},
        )
    return lambda point: np.sign(point - peak.x) * np.sqrt(2 * np.maximum(-peak.fun - log_density(point), 0))
