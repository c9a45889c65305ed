"""The basic reproduction number, by the next-generation matrix (van den Driessche and Watmough 2002)."""

import numpy as np

from wabah.analysis.dynamics import Dynamics
from wabah.analysis.reproduction.disease_free import disease_free
from wabah.analysis.setting import Setting
from wabah.common.arrays import Floats
from wabah.ode.matrices import solve, spectral_radius


def r0(setting: Setting) -> Floats:
    """For each draw; NaN where it is undefined."""
    return np.concatenate([reproduction_at(batch, disease_free(batch).state) for batch in setting.batches()])


def reproduction_at(setting: Setting, state: Floats) -> Floats:
    """The spectral radius of F V^-1 at infection-free states (draw, compartment)."""
    return spectral_radius(_next_generation_matrix(setting, state))


def _next_generation_matrix(setting: Setting, state: Floats) -> Floats:
    """F V^-1, cut down to the compartments where infections begin, which keeps its spectral radius."""
    model = setting.model
    dynamics = Dynamics.of(model, setting.known)
    rows = [model.compartments.index(name) for name in model.infected]
    infections = [name for name, flow in model.flows.items() if flow.new_infections]
    moves = [
        name
        for name, flow in model.flows.items()
        if not flow.new_infections and {flow.source, flow.target} & set(model.infected)
    ]
    infected, displaced = (part[:, rows] for part in dynamics.only(infections).jacobian_parts(state, model.infected))
    arrived, left = (part[:, rows] for part in dynamics.only(moves).jacobian_parts(state, model.infected))
    with np.errstate(all="ignore"):
        time_spent = solve(displaced + left - arrived, np.eye(len(rows))[None, :, model.entries])
        # Beyond full protection a rate turns negative, which must not count as transmission.
        return np.asarray(np.maximum(infected[:, model.entries], 0) @ time_spent)
