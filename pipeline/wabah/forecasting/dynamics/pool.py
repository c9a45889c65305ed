"""A model's people as a pool: those who can become a reported case.

Between steps the uninfected return toward their initial state. That stands for fading caution, new strains and
births, as far as the model lacks them.
"""

from collections.abc import Mapping

import numpy as np

from wabah.common.arrays import Floats
from wabah.models.schema import TIME, Model
from wabah.ode.simulator import Simulator, Trajectories

Values = Mapping[str, Floats | float]

SLIGHT = 1e-5  # of the pool, for finite differences
_NEWTON_STEPS = 3
_SETTLING_TOLERANCE = 1e-9


class Pool:
    """States are (compartment, run). A step's return leaves the share `memory` of the distance from `initial`."""

    def __init__(self, model: Model, parameters: Values, initial: Values, duration: float, memory: float) -> None:
        self.model, self.parameters, self.duration, self.memory = model, dict(parameters), duration, memory
        self.simulator, self.infected = Simulator(model), np.isin(model.compartments, model.infected)
        self._initial = np.array([[float(initial.get(name, 0.0))] for name in model.compartments])
        self._initial[self.infected] = 0
        self._people = np.isin(model.compartments, model.people)
        self.size = float(self._initial[self._people].sum())
        self.rest, nudges = self._initial, SLIGHT * self.size * np.diag(~self.infected)
        """Where the uninfected settle with no infection."""
        for _ in range(_NEWTON_STEPS):
            reached = self._uninfected_later(np.hstack([self.rest, self.rest + nudges]), 1.0)
            self._response = np.eye(len(nudges)) - (reached[:, 1:] - reached[:, :1]) / (SLIGHT * self.size)
            self.rest = np.maximum(self.rest + np.linalg.solve(self._response, reached[:, :1] - self.rest), 0)

    def imprint(self, infected: Floats, multiplier: float) -> tuple[Floats, float, float]:
        """What it does to the uninfected if each step starts with these few infected, for each share of the pool
        that they take in a step. Also that share, and how many steps people stay out of the pool.
        """
        push = np.diff(self._uninfected_later(self.rest + infected * [0, 1], multiplier))
        lasting = np.linalg.solve(self._response, push)
        taken, absent = (-float(np.minimum(each[self._people], 0).sum()) / self.size for each in (push, lasting))
        taken, absent = max(taken, 1e-3 * SLIGHT), max(absent, 1e-3 * SLIGHT)
        return np.asarray(lasting / taken, float), taken, absent / taken

    def named(self, state: Floats) -> dict[str, Floats]:
        return dict(zip(self.model.compartments, state, strict=True))

    def scaled(self, multiplier: Floats | float, changed: Values | None = None) -> Values:
        """The parameters, with transmission multiplied."""
        parameters = {**self.parameters, **(changed or {})}
        return parameters | {name: parameters[name] * multiplier for name in self.model.transmission}

    def run(self, state: Floats, parameters: Values, durations: Floats, tolerance: float) -> Trajectories:
        """The clock stays at the origin's time, as drift stands for whatever changes after it."""
        start = parameters[TIME] if self.model.timed else 0.0
        return self.simulator.run(parameters, self.named(state), durations, None, tolerance, start)

    def step(self, state: Floats, parameters: Values, tolerance: float, parts: int = 1) -> tuple[Floats, Trajectories]:
        """Half of the return comes before the model's run, and half after it (Strang splitting)."""
        run = self.run(self._returned(state), parameters, np.full(parts, self.duration / parts), tolerance)
        return self._returned(np.array([run[name][:, -1] for name in self.model.compartments])), run

    def _returned(self, state: Floats) -> Floats:
        return np.where(self.infected[:, None], state, self._initial + self.memory**0.5 * (state - self._initial))

    def _uninfected_later(self, states: Floats, multiplier: float) -> Floats:
        return np.where(self.infected[:, None], 0, self.step(states, self.scaled(multiplier), _SETTLING_TOLERANCE)[0])
