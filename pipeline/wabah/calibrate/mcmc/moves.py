"""emcee moves that advance several ensembles in one batch. No ensemble ever sees another's walkers."""

from typing import Any

import emcee
import numpy as np

from wabah.calibrate.mcmc.mixture import StudentMixtures
from wabah.common.arrays import Booleans, Floats


class _Move(emcee.moves.Move):  # type: ignore[misc]
    def __init__(self, ensembles: int, rng: np.random.Generator) -> None:
        self._ensembles, self._rng = ensembles, rng

    def _by_ensemble(self, state: emcee.State) -> tuple[Floats, Floats]:
        """Views, so that writing to them moves the walkers."""
        points = state.coords.reshape(self._ensembles, -1, state.coords.shape[-1])
        return points, state.log_prob.reshape(self._ensembles, -1)

    def _metropolis(
        self, model: Any, points: Floats, heights: Floats, proposed: Floats, log_ratio: Floats | float = 0.0
    ) -> Booleans:
        new_heights = model.compute_log_prob_fn(proposed.reshape(-1, proposed.shape[-1]))[0].reshape(heights.shape)
        accepted = new_heights + log_ratio + self._rng.standard_exponential(heights.shape) > heights
        points[accepted], heights[accepted] = proposed[accepted], new_heights[accepted]
        return np.asarray(accepted)


class DifferentialMove(_Move):
    """Step along the difference of two walkers from the ensemble's other half (ter Braak 2006)."""

    def propose(self, model: Any, state: emcee.State) -> tuple[emcee.State, Booleans]:
        points, heights = self._by_ensemble(state)
        half = points.shape[1] // 2
        shape, ensemble = (self._ensembles, half), np.arange(self._ensembles)[:, None]
        accepted = np.empty(heights.shape, bool)
        for moving, resting in ((np.s_[:half], np.s_[half:]), (np.s_[half:], np.s_[:half])):
            first = self._rng.integers(half, size=shape)
            second = (first + self._rng.integers(1, half, size=shape)) % half
            # Shorter steps than the Gaussian optimum get round curved ridges.
            length = 2.38 / np.sqrt(2 * points.shape[-1]) * np.exp(self._rng.uniform(-2.0, 0.3, (*shape, 1)))
            others = points[:, resting]
            proposed = points[:, moving] + length * (others[ensemble, first] - others[ensemble, second])
            accepted[:, moving] = self._metropolis(model, points[:, moving], heights[:, moving], proposed)
        return state, accepted.ravel()


class IndependenceMove(_Move):
    """Jump to a fresh draw from a fixed likeness of the posterior."""

    def __init__(self, proposal: StudentMixtures, ensembles: int, rng: np.random.Generator) -> None:
        super().__init__(ensembles, rng)
        self._proposal = proposal
        self.tried = self.taken = 0

    def propose(self, model: Any, state: emcee.State) -> tuple[emcee.State, Booleans]:
        points, heights = self._by_ensemble(state)
        walkers = points.shape[1]
        proposed = self._proposal.draw(walkers, self._rng)
        both = self._proposal.log_density(np.concatenate([points, proposed], axis=1))
        accepted = self._metropolis(model, points, heights, proposed, both[:, :walkers] - both[:, walkers:])
        self.tried += accepted.size
        self.taken += int(np.count_nonzero(accepted))
        return state, accepted.ravel()
