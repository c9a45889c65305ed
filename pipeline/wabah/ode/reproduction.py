"""What the next-generation matrices say at any state, for a batch at once.

`analysis` finds R0 with nothing to compile. Fits have a kernel anyway, whose formulas for F and V are far quicker.
"""

import numpy as np

from wabah.common.arrays import Floats
from wabah.ode.matrices import solve, spectral_radius
from wabah.ode.problem import Values
from wabah.ode.simulator import Simulator


def reproduction_number(simulator: Simulator, parameters: Values, state: Values) -> Floats:
    """The spectral radius of F V^-1: R0 at the disease-free state, the effective R elsewhere. NaN if V is singular."""
    gains, losses = simulator.next_generation(parameters, state)
    entries = simulator.model.entries
    return spectral_radius(gains[..., entries, :] @ _time_spent(losses, entries))


def infected_per_infection(simulator: Simulator, parameters: Values, state: Values) -> dict[str, Floats]:
    """How many are in each infected compartment under a steady one new infection per unit of time."""
    gains, losses = simulator.next_generation(parameters, state)
    entries = simulator.model.entries
    spent = _time_spent(losses, entries)
    if len(entries) > 1:
        shares = gains[..., entries, :].sum(axis=-1) + 1e-300
        spent = spent @ (shares / shares.sum(axis=-1, keepdims=True))[..., None]
    return {name: spent[..., row, 0] for row, name in enumerate(simulator.model.infected)}


def _time_spent(losses: Floats, entries: list[int]) -> Floats:
    """The columns of V^-1 for the compartments where infections begin."""
    if losses.shape[-1] == 1:
        return np.asarray(1 / np.where(losses > 0, losses, np.nan))
    return solve(losses, np.eye(losses.shape[-1])[:, entries])
