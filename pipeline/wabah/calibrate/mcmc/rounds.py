"""One round of emcee's steps with a fixed proposal, and the two ways to a first proposal."""

import logging
from collections.abc import Iterator, Sequence

import emcee
import numpy as np
from scipy.special import softmax

from wabah.calibrate.fit import MIN_ESS
from wabah.calibrate.mcmc.effort import Effort
from wabah.calibrate.mcmc.mixture import Components, StudentMixture
from wabah.calibrate.mcmc.moves import CrankNicolsonMove, IndependenceMove
from wabah.calibrate.mcmc.proposal import Proposal, resampled
from wabah.calibrate.mcmc.samples import Samples
from wabah.calibrate.optimum.modes import Mode
from wabah.calibrate.optimum.optimise import Batched, drawn_in, log_probs_of
from wabah.common.arrays import Floats
from wabah.common.errors import WabahError

_START_WIDTHS = (1.0, 1.4, 2.0, 2.8)  # one for each ensemble, in standard deviations of a mode
ENSEMBLES = len(_START_WIDTHS)
_POINTS_FITTED = 1536  # in an ensemble
FIRST_ROUND = 8
_STEPS_KEPT = 64
_STEPS_PER_REPORT = 100
_GOOD_ACCEPTANCE = 0.65
_WIDENED, _FREEDOM = 2.2, 5.0  # of the Student-t for importance sampling, beside the Gaussian at the optimum
_FEWEST_EFFECTIVE = 60
_NOWHERE: Floats = np.empty(0)
_TEMPER = 0.85  # the proposal is fitted to this power of the posterior, so that its tails are the heavier

_log = logging.getLogger(__name__)


class _BatchSampler(emcee.EnsembleSampler):  # type: ignore[misc]
    def compute_log_prob(self, coords: Floats) -> tuple[Floats, None]:
        # emcee's own version loops over the walkers in Python, even when vectorised.
        return log_probs_of(self.log_prob_fn.f, coords), None


def after_first_round(
    log_density: Batched, modes: Sequence[Mode], effort: Effort, max_steps: int, rng: np.random.Generator
) -> "Round":
    move = CrankNicolsonMove(Proposal.around(modes, ENSEMBLES, rng), rng)
    first = Round(log_density, _start(log_density, modes, effort.walkers, rng), move, effort)
    first.go(min(FIRST_ROUND, max_steps // 2))
    # This round is too short for an ESS. Three for each walker, were all fresh draws accepted, is a fair guess.
    # It still has walkers that started far out, which need no more weight.
    return first.refitted(3.0 * effort.walkers * move.acceptance[0], rng, reweighted=False)


def after_importance_sampling(
    log_density: Batched, mode: Mode, effort: Effort, rng: np.random.Generator
) -> "Round | None":
    """With as many draws as a first round makes. None if a few of them have all the weight."""
    walkers = ENSEMBLES * effort.walkers
    wide = StudentMixture(Components(np.ones(1), mode.point[None], _WIDENED * mode.covariance[None], _FREEDOM))
    points = wide.draws(FIRST_ROUND * walkers, rng)
    log_probs, tried = log_probs_of(log_density, points), wide.log_density(points)
    if not np.isfinite(log_probs).any() or 1 / np.square(softmax(log_probs - tried)).sum() < _FEWEST_EFFECTIVE:
        return None
    some = resampled(_TEMPER * log_probs - tried, _POINTS_FITTED, rng.random())
    starts = resampled(log_probs - tried, walkers, rng.random())
    move = IndependenceMove(Proposal.shared(mode, points[some], some % 2 == 0, ENSEMBLES, rng), rng)
    state = emcee.State(points[starts := rng.permutation(starts)], log_prob=log_probs[starts])
    return Round(log_density, state, move, effort, FIRST_ROUND, points[some])


class Round:
    """Steps with one fixed move, and a thinned record of them. Its proposal was fitted to the `earlier` places."""

    def __init__(
        self,
        log_density: Batched,
        state: emcee.State,
        move: CrankNicolsonMove,
        effort: Effort,
        warm_up: int = 0,
        earlier: Floats = _NOWHERE,
    ) -> None:
        self._log_density, self._state, self._states = log_density, state, states(log_density, state, move)
        self.move, self._effort, self.length = move, effort, 0
        self._kept, self._log_probs, self._every = list[Floats](), list[Floats](), 1
        self.warm_up, self._earlier, self._ess = warm_up, earlier, 0.0

    @property
    def steps(self) -> int:
        return self.warm_up + self.length

    @property
    def has_good_proposal(self) -> bool:
        """Whether most fresh draws from it were accepted."""
        return bool(self.move.acceptance[0] >= _GOOD_ACCEPTANCE)

    def refitted(self, effective: float, rng: np.random.Generator, reweighted: bool) -> "Round":
        """The next round. Its proposal is fitted to about `_POINTS_FITTED` of the places of each ensemble's walkers."""
        walkers = self._effort.walkers
        every = -max(len(self._kept) * walkers // _POINTS_FITTED, 1)
        points, log_probs = np.hstack(self._kept[::every]), np.hstack(self._log_probs[::every])
        proposal = self.move.proposal.refitted(points, log_probs if reweighted else None, effective + walkers, rng)
        move = CrankNicolsonMove(proposal, rng, self.move.better_shares)
        following = Round(self._log_density, self._state, move, self._effort, self.steps, np.array(self._kept))
        following._ess = self._ess
        return following

    def go(self, steps: int) -> None:
        for _ in range(steps):
            self._state = next(self._states)
            if self.length % self._every == 0:
                self._kept.append(self._state.coords.reshape(ENSEMBLES, self._effort.walkers, -1).copy())
                self._log_probs.append(self._state.log_prob.reshape(ENSEMBLES, -1).copy())
            if len(self._kept) == 2 * _STEPS_KEPT:
                self._kept, self._log_probs, self._every = self._kept[::2], self._log_probs[::2], 2 * self._every
            self.length += 1
            if self.steps % _STEPS_PER_REPORT == 0:
                self._report()

    def judged(self) -> Samples:
        samples = Samples(np.array(self._kept), self._earlier, self.steps, self.move.proposal)
        self._ess = samples.ess.min()
        self._report()
        return samples

    def shortfall(self, samples: Samples) -> float:
        """How many times as long the round would have to be."""
        bulk = self._effort.wanted(self.steps) / max(samples.ess.min(), 1)
        return float(bulk if bulk > 2 else max(bulk, MIN_ESS / max(samples.tail_ess.min(), 1)))

    def _report(self) -> None:
        wanted = self._effort.wanted(self.steps)
        so_far = round(min(self._ess, wanted), -1)
        _log.info(f"sampling, step {self.steps:,}: about {so_far:,.0f} of {wanted:,} effective samples")


def states(log_density: Batched, state: emcee.State, move: emcee.moves.Move) -> Iterator[emcee.State]:
    """The walkers after each step, without end."""
    sampler = _BatchSampler(*state.coords.shape, log_density, moves=move, vectorize=True)
    yield from sampler.sample(state, iterations=None, store=False, skip_initial_state_check=True)


def _start(log_density: Batched, modes: Sequence[Mode], walkers: int, rng: np.random.Generator) -> emcee.State:
    """Each ensemble at a width of its own, and with half of its walkers in a mode of its own."""
    homes = np.where(np.arange(walkers) < walkers // 2, np.arange(ENSEMBLES)[:, None], np.arange(walkers)) % len(modes)
    homes, count = homes.ravel(), ENSEMBLES * walkers
    centres = np.array([mode.point for mode in modes])
    offsets = np.array([mode.draws(count, rng) - mode.point for mode in modes])[homes, np.arange(count)]
    offsets *= np.repeat(_START_WIDTHS, walkers)[:, None]
    lowest = log_probs_of(log_density, centres)[homes] - 30 - 3 * centres.shape[1]
    points, log_probs = drawn_in(log_density, centres[homes], offsets, lowest)
    if (log_probs <= lowest).any():
        raise WabahError("the model gives these counts no chance near its best fit. Widen the priors or the bounds.")
    return emcee.State(points, log_prob=log_probs)
