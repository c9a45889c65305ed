"""Endemic equilibria by Newton's method from many starts. It works for any rate, but proves nothing.

SciPy's root finders take one start at a time, and there are hundreds.
"""

import numpy as np

from wabah.analysis.dynamics import Dynamics
from wabah.common.arrays import Floats
from wabah.ode.matrices import solve

_STEPS = 80
_LEAST_KEPT = 0.05  # of an amount in one step, so that it stays positive
_MOST_GROWTH = 20.0


def scattered_starts(dynamics: Dynamics, disease_free: Floats, count: int) -> Floats:
    """`count` states (start, name) around a disease-free one, over many orders of magnitude."""
    rng = np.random.default_rng(0)
    shape, total = (count, len(dynamics.names)), disease_free.sum()
    prevalence = 10 ** (-7 * rng.random((count, 1)) ** 2)
    spread = 10 ** (-rng.uniform(0, 4, (count, 1)) * rng.random(shape))
    sizes = np.where((disease_free > 0) & (rng.random((count, 1)) < 0.5), disease_free, total)
    return np.asarray(spread * np.where(dynamics.infected, prevalence * total, sizes))


def newton(dynamics: Dynamics, conserved: Floats, levels: Floats, starts: Floats) -> Floats:
    """Where each start leads, on the plane where the `conserved` sums have their `levels` (start, sum); else NaN."""
    state, moving = starts.copy(), np.arange(len(starts))
    infected = dynamics.infected
    with np.errstate(all="ignore"):
        for _ in range(_STEPS):
            here, active = state[moving], dynamics.take(moving)
            slope, jacobian = active.slope(here), active.jacobian(here)
            # The infected equations are taken per infected person, which removes the disease-free root.
            per_infected = slope * infected / here[:, infected].sum(axis=1, keepdims=True)
            jacobian -= per_infected[:, :, None] * infected
            # The flows never move along a conserved direction, so the equations have room there for its level.
            weight = np.abs(jacobian).max(axis=(1, 2))[:, None]
            slope += weight * ((here @ conserved.T - levels[moving]) @ conserved)
            jacobian += weight[:, :, None] * (conserved.T @ conserved)
            step = -solve(jacobian, slope[:, :, None])[:, :, 0]
            ceiling = _MOST_GROWTH * np.maximum(here, _group_sizes(here, dynamics))
            state[moving] = np.clip(here + step, _LEAST_KEPT * here, ceiling)
            moving = moving[(np.abs(step) > 1e-14 * _group_sizes(here, dynamics) + 1e-10 * here).any(axis=1)]
            if not len(moving):
                break
        state[state < 1e-12 * _group_sizes(state, dynamics)] = 0
        off_plane = np.abs(state @ conserved.T - levels).sum(axis=1) > 1e-9 * state.sum(axis=1)
        faded = state[:, infected].sum(axis=1) < 1e-13 * np.maximum(state.sum(axis=1), starts.sum(axis=1))
    return np.where((off_plane | faded)[:, None], np.nan, state)


def _group_sizes(state: Floats, dynamics: Dynamics) -> Floats:
    """The amount that each compartment is measured against: all the infected, or everyone."""
    infected = dynamics.infected
    return np.asarray(np.where(infected, state[:, infected].sum(axis=1)[:, None], state.sum(axis=1)[:, None]))
