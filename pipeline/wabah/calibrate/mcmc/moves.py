"""The emcee moves, which advance all walkers in one batch."""

from typing import Any

import emcee
import numpy as np

from wabah.calibrate.mcmc.proposal import Proposal
from wabah.common.arrays import Booleans, Floats

STRIDES = np.array([1, 0.6, 0.25, 0.08])
"""How much of a walker's place a step draws anew: from all of it to a little."""
_FIRST_SHARES = np.array([0.7, 0.14, 0.1, 0.06])
_LEAST_SHARE = 0.04
_STEPS_AHEAD = 8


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


class IndependenceMove(CrankNicolsonMove):
    """Fresh draws alone. As those do not depend on where the walkers are, several steps' worth make one batch."""

    def __init__(self, proposal: Proposal, rng: np.random.Generator) -> None:
        super().__init__(proposal, rng)
        self._ahead: list[tuple[Floats, Floats, Floats]] = []
        self._falls = np.empty(0)  # of the proposal's log density, since each walker's place when the batch was drawn

    def propose(self, model: Any, state: emcee.State) -> tuple[emcee.State, Booleans]:
        points, walkers = state.coords, len(state.coords)
        if not self._ahead:
            self._ahead, self._falls = self._batch(model, points), np.zeros(walkers)
        proposed, log_probs, falls = self._ahead.pop()
        with np.errstate(all="ignore"):
            accepted = log_probs + falls + self._rng.standard_exponential(walkers) > state.log_prob + self._falls
        points[accepted], state.log_prob[accepted] = proposed[accepted], log_probs[accepted]
        self._falls[accepted] = falls[accepted]
        self._tried[0] += walkers
        self._taken[0] += accepted.sum()
        return state, accepted

    def _batch(self, model: Any, points: Floats) -> list[tuple[Floats, Floats, Floats]]:
        walkers, dimension = points.shape
        starts = points.repeat(_STEPS_AHEAD, axis=0).reshape(self.proposal.ensembles, -1, dimension)
        with np.errstate(all="ignore"):
            proposed, falls = self.proposal.step(starts, np.ones(starts.shape[:2]), self._rng)
        log_probs = model.compute_log_prob_fn(proposed.reshape(-1, dimension))[0]
        by_step = proposed.reshape(walkers, -1, dimension).swapaxes(0, 1)
        return list(zip(by_step, log_probs.reshape(walkers, -1).T, falls.reshape(walkers, -1).T, strict=True))
