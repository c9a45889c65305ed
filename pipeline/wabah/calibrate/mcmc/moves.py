"""The emcee move, which advances all walkers in one batch."""

from typing import Any

import emcee
import numpy as np

from wabah.calibrate.mcmc.proposal import Proposal
from wabah.common.arrays import Booleans, Floats

STRIDES = np.array([1, 0.6, 0.25, 0.08])
"""How much of a walker's place a step draws anew: from all of it to a little."""
_FIRST_SHARES = np.array([0.7, 0.14, 0.1, 0.06])
MOSTLY_FRESH = np.array([0.88, 0.04, 0.04, 0.04])
_LEAST_SHARE = 0.04


class CrankNicolsonMove(emcee.moves.Move):  # type: ignore[misc]
    """Step so as to keep a fixed proposal, and accept by how the posterior differs from it.

    `shares` are those of `STRIDES`. Long strides cross the posterior at once where the proposal is good, and short
    ones get on where it is not. No walker sees another, so each is a chain of its own.
    """

    def __init__(self, proposal: Proposal, rng: np.random.Generator, shares: Floats = _FIRST_SHARES) -> None:
        self.proposal, self._rng, self._edges = proposal, rng, shares.cumsum()[:-1]
        self._tried, self._taken = np.zeros((2, len(STRIDES)))

    @property
    def acceptance(self) -> Floats:
        """So far, by stride."""
        return np.asarray((self._taken + 0.5) / (self._tried + 1))

    @property
    def better_shares(self) -> Floats:
        """More of the strides that have carried walkers far."""
        merits = np.square(self.acceptance * (1 - np.sqrt(1 - STRIDES**2)))
        return np.asarray(_LEAST_SHARE + (1 - _LEAST_SHARE * len(STRIDES)) * merits / merits.sum())

    def propose(self, model: Any, state: emcee.State) -> tuple[emcee.State, Booleans]:
        points, walkers = state.coords, len(state.coords)
        chosen = self._edges.searchsorted(self._rng.random(walkers))
        by_ensemble = points.reshape(self.proposal.ensembles, -1, points.shape[1])
        with np.errstate(all="ignore"):
            proposed, fall = self.proposal.step(by_ensemble, STRIDES[chosen].reshape(len(by_ensemble), -1), self._rng)
            proposed = proposed.reshape(points.shape)
            log_probs = model.compute_log_prob_fn(proposed)[0]
            accepted = log_probs + fall.ravel() + self._rng.standard_exponential(walkers) > state.log_prob
        points[accepted], state.log_prob[accepted] = proposed[accepted], log_probs[accepted]
        self._tried += np.bincount(chosen, minlength=len(STRIDES))
        self._taken += np.bincount(chosen, accepted, len(STRIDES))
        return state, accepted
