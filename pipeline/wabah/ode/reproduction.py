"""What the next-generation matrices say at any state, for a batch at once."""

import numpy as np

from wabah.common.arrays import Floats
from wabah.ode.simulator import Simulator, Values


def reproduction_number(simulator: Simulator, parameters: Values, state: Values) -> Floats:
    """The spectral radius of F V^-1: R0 at the disease-free state, the effective R elsewhere. NaN if V is singular."""
    gains, losses = simulator.next_generation(parameters, state)
    entries = _entry_rows(simulator)
    generation = gains[..., entries, :] @ _time_spent(losses, entries)
    if len(entries) == 1:
        return np.asarray(generation[..., 0, 0])
    finite = np.asarray(np.isfinite(generation).all(axis=(-1, -2)))
    radius = np.abs(np.linalg.eigvals(np.where(finite[..., None, None], generation, 0))).max(axis=-1)
    return np.where(finite, radius, np.nan)


def infected_per_infection(simulator: Simulator, parameters: Values, state: Values) -> dict[str, Floats]:
    """How many are in each infected compartment under a steady one new infection per unit of time."""
    gains, losses = simulator.next_generation(parameters, state)
    entries = _entry_rows(simulator)
    spent = _time_spent(losses, entries)
    if len(entries) > 1:
        shares = gains[..., entries, :].sum(axis=-1) + 1e-300
        spent = spent @ (shares / shares.sum(axis=-1, keepdims=True))[..., None]
    return {name: spent[..., row, 0] for row, name in enumerate(simulator.model.infected)}


def _entry_rows(simulator: Simulator) -> list[int]:
    model = simulator.model
    targets = {flow.target for flow in model.flows.values() if flow.new_infections}
    return [row for row, name in enumerate(model.infected) if name in targets]


def _time_spent(losses: Floats, entries: list[int]) -> Floats:
    """The columns of V^-1 for the compartments where infections begin."""
    identity = np.eye(losses.shape[-1])
    with np.errstate(all="ignore"):
        if len(identity) == 1:
            return np.where(losses > 0, 1 / losses, np.nan)
        try:
            return np.asarray(np.linalg.solve(losses, identity[:, entries]), float)
        except np.linalg.LinAlgError:
            regular = (np.abs(np.linalg.det(losses)) > 0)[..., None, None]
            solved = np.linalg.solve(np.where(regular, losses, identity), identity[:, entries])
            return np.where(regular, solved, np.nan)
