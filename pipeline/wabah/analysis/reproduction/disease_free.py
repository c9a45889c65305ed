"""Where a population settles when nobody is infected.

Following it from the start picks the right point when there is a whole line of them, as without births.
"""

from dataclasses import dataclass

import numpy as np

from wabah.analysis.dynamics import Dynamics, tallies
from wabah.analysis.setting import Setting
from wabah.common.arrays import Booleans, Floats
from wabah.models import structure
from wabah.models.schema import Model
from wabah.models.structure import clocks, reached
from wabah.ode.matrices import eigenvalues, solve

# Each step's length in units of the fastest time scale, and the relative move under which the state is at rest.
# The longest steps are for rates a billion times apart, where rounding allows less precision.
_LINEAR_STEPS = [(1e9, 1e-10)] * 4 + [(1e13, 1e-5)] * 6
_NONLINEAR_STEPS = [(2.0**doublings, -1.0) for doublings in range(-2, 30)] + [(1e9, 1e-10)] * 120


@dataclass(frozen=True)
class DiseaseFree:
    """`state` is (draw, compartment). A population that is not `steady` has its settled shares and first size."""

    state: Floats
    steady: Booleans


@np.errstate(all="ignore")
def disease_free(setting: Setting) -> DiseaseFree:
    model = setting.model
    dynamics = without_infection(setting)
    uninfected = np.isin(model.compartments, dynamics.names)
    state = before_infection(setting)
    start = state[:, uninfected]
    settled = _settle(dynamics, start, dynamics.conserved(setting.totals), is_linear(dynamics, setting.totals))
    steady = settled.sum(axis=1) > 1e-15 * start.sum(axis=1)
    if not steady.all():
        rows = np.flatnonzero(~steady)
        held = _HeldTotal(dynamics.model, dynamics.parameters, dynamics.names).take(rows)
        settled[rows] = _settle(held, start[rows], held.conserved(setting.totals[rows]), linear=False)
    state[:, uninfected] = np.where(settled < 1e-15 * settled.sum(axis=1, keepdims=True), 0, settled)
    return DiseaseFree(state, steady)


def without_infection(setting: Setting) -> Dynamics:
    model = setting.model
    flows = [name for name, flow in model.flows.items() if not {flow.source, flow.target} & set(model.infected)]
    counted, stopped = tallies(model), clocks(model)
    flows = [name for name in flows if not {model.flows[name].source, model.flows[name].target} & stopped]
    return Dynamics.of(model, setting.known, [name for name in model.uninfected if name not in counted]).only(flows)


def before_infection(setting: Setting) -> Floats:
    """The start (draw, compartment), with the infected and recovered back among the susceptible they came from."""
    model = setting.model
    start = setting.start()
    state = {name: start[name].copy() for name in model.compartments}
    for name, homes in _homes(model).items():
        sizes = np.array([start[home] for home in homes]).reshape(len(homes), setting.draws) + 1e-300
        for home, share in zip(homes, sizes / sizes.sum(axis=0), strict=True):
            state[home] += share * start[name]
        state[name][:] = 0
    return np.column_stack(list(state.values()))


def _homes(model: Model) -> dict[str, list[str]]:
    """For each compartment that only infection leads to, the susceptible compartments just upstream of it."""
    moves = structure.moves(model)
    susceptible = {source for source, target in moves if source not in model.infected and target in model.infected}
    never_infected = reached(susceptible, [move for move in moves if move[1] not in model.infected])
    upstream = [(target, source) for source, target in moves if target not in susceptible]
    after = reached(set(model.infected), moves) - never_infected
    return {name: sorted(reached({name}, upstream) & susceptible) for name in model.compartments if name in after}


class _HeldTotal(Dynamics):
    """The same flows in a population that is rescaled all the time to keep its size."""

    def balance(self, state: Floats) -> tuple[Floats, Floats]:
        gains, losses = super().balance(state)
        shares = state / state.sum(axis=1, keepdims=True)
        return gains + shares * losses.sum(axis=1, keepdims=True), losses + shares * gains.sum(axis=1, keepdims=True)

    def jacobian(self, state: Floats) -> Floats:
        plain = Dynamics(self.model, self.parameters, self.names)
        jacobian, total = plain.jacobian(state), state.sum(axis=1)[:, None, None]
        growth = plain.slope(state).sum(axis=1)[:, None, None] / total
        shares = state[:, :, None] / total
        return np.asarray(
            jacobian - shares * (jacobian.sum(axis=1, keepdims=True) - growth) - growth * np.eye(len(self.names))
        )


def is_linear(dynamics: Dynamics, totals: Floats) -> bool:
    draws = np.linspace(0, len(totals) - 1, 3).astype(np.intp).repeat(2)
    states = totals[draws, None] * np.random.default_rng(0).uniform(0.01, 1, (len(draws), len(dynamics.names)))
    jacobians = dynamics.take(draws).jacobian(states)
    return bool(np.allclose(jacobians[::2], jacobians[1::2], rtol=1e-12, atol=0))


def _settle(dynamics: Dynamics, start: Floats, conserved: Floats, linear: bool) -> Floats:
    """Implicit Euler with ever longer steps, which ends as Newton's method. NaN where the state never comes to rest."""
    state, moving = start.copy(), np.arange(len(start))
    identity, pinned = np.eye(start.shape[1]), conserved.T @ conserved
    inverse, previous = np.empty(0), 0.0
    for length, at_rest in _LINEAR_STEPS if linear else _NONLINEAR_STEPS:
        here, active = state[moving], dynamics.take(moving)
        if length != previous or not linear:
            jacobian = active.jacobian(here)
            fastest = np.abs(jacobian).max(axis=(1, 2))[:, None, None]
            fastest[fastest == 0] = 1
            damping = fastest / length
            if not linear:
                # A step longer than the time of growth would run backwards, to an unstable point.
                damping = np.maximum(damping, 2 * eigenvalues(jacobian).real.max(axis=1)[:, None, None])
            inverse = solve(damping * identity - jacobian + fastest * pinned, identity[None])
        step = np.einsum("dij,dj->di", inverse, active.slope(here))
        state[moving] = here + step if linear else np.maximum(here + step, 0.01 * here)
        restless = np.abs(step).sum(axis=1) > at_rest * np.abs(state[moving]).sum(axis=1)
        moving, inverse, previous = moving[restless], inverse[restless], length
        if not len(moving):
            break
    state[moving] = np.nan
    return state
