"""Run emcee until it converges or its budget ends."""

import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import emcee
import numpy as np

from wabah.calibrate.fit import MAX_RHAT, MIN_ESS
from wabah.calibrate.mcmc import diagnostics
from wabah.calibrate.mcmc.mixture import fit_mixture
from wabah.calibrate.mcmc.moves import CrankNicolsonMove, Likeness
from wabah.calibrate.optimum.optimise import Batched, gaussian_draws
from wabah.calibrate.options import DEFAULT_STEPS
from wabah.common.arrays import Floats
from wabah.common.errors import WabahError

ENSEMBLES = 4
WALKERS = 64
DRAWS_PER_ENSEMBLE = diagnostics.KEPT_DRAWS // ENSEMBLES
POINTS_FITTED = 4096
_WANTED_ESS = 2000
_PATIENCE, _ENOUGH_ESS = 1500, 600  # after so many steps, aim only for a margin over the minimum
_FIRST_ROUND = 8
_SHORTEST_JUDGED = 24  # steps; fewer say too little of the autocorrelation
_STEPS_KEPT = 64
_STEPS_PER_REPORT = 100
_MOST_COMPONENTS = 8
_GOOD_ACCEPTANCE = 0.7
_LEAST_WARM_UP = 80  # steps, unless all goes well at once: a curved ridge's ends take some rounds to learn

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Space:
    """The coordinates in which the walkers move. `shown` turns them into those that are judged and returned.

    `guess` holds `POINTS_FITTED` rough draws, the first of them a likely point. Slices in `parts` are nearly
    independent of each other, and only the first may be far from an ellipse.
    """

    log_density: Batched
    guess: Floats
    parts: Sequence[slice] = (slice(None),)
    shown: Batched = np.asarray


@dataclass(frozen=True)
class Samples:
    """`chain` is (step, ensemble, walker, dimension): the last round, thinned. `ess` is that of all of it."""

    chain: Floats
    ess: Floats
    steps: int

    @cached_property
    def rhat(self) -> Floats:
        return diagnostics.r_hat(self.chain)

    @cached_property
    def kept_ess(self) -> Floats:
        """That of `draws`."""
        return diagnostics.kept_ess(self.chain, self.ess)

    @property
    def converged(self) -> bool:
        mixed = len(self.chain) >= _SHORTEST_JUDGED and self.rhat.max() <= MAX_RHAT
        return bool(mixed and self.kept_ess.min() >= MIN_ESS)

    @property
    def draws(self) -> Floats:
        """(ensemble, draw, dimension), in the order of time."""
        pooled = self.chain.swapaxes(0, 1).reshape(ENSEMBLES, -1, self.chain.shape[-1])
        return pooled[:, np.linspace(0, pooled.shape[1] - 1, DRAWS_PER_ENSEMBLE).astype(int)]


class _BatchSampler(emcee.EnsembleSampler):  # type: ignore[misc]
    def compute_log_prob(self, coords: Floats) -> tuple[Floats, None]:
        # emcee's own version loops over the walkers in Python, even when vectorised.
        return heights_of(self.log_prob_fn.f, coords), None


def sample(
    log_density: Batched, centre: Floats, covariance: Floats, rng: np.random.Generator, max_steps: int = DEFAULT_STEPS
) -> Samples:
    """`sample_in` the density's own coordinates, starting from a Gaussian."""
    guess = np.vstack([centre, gaussian_draws(centre, covariance, POINTS_FITTED - 1, rng)])
    return sample_in(Space(log_density, guess), rng, max_steps)


def sample_in(space: Space, rng: np.random.Generator, max_steps: int = DEFAULT_STEPS) -> Samples:
    """Sample in rounds of growing length.

    Between rounds the move is fitted to the last one. Within a round nothing adapts, and only the last is kept: so the
    draws are exact MCMC, and all that came before is warm-up.
    """
    last = _Round(space, _start(space), CrankNicolsonMove(_likeness(space, space.guess, 1, rng), rng))
    last.go(min(_FIRST_ROUND, max_steps // 2))
    # This round is too short for an ESS. Three for each walker, were all fresh draws accepted, is a fair guess.
    length, effective = _SHORTEST_JUDGED, 3.0 * ENSEMBLES * WALKERS * last.move.acceptance[0]
    while True:
        likeness, components = last.move.likeness, _components(space, effective)
        if components > 1 or not last.has_good_likeness:
            likeness = _likeness(space, last.seen, components, rng)
        last, more = last.followed_by(CrankNicolsonMove(likeness, rng, last.move.better_shares)), length
        while more:
            last.go(min(more, max_steps - last.steps))
            samples = last.judged()
            shortfall = _wanted(last.steps) / max(samples.ess.min(), 1)
            warm = last.warm_up >= _LEAST_WARM_UP or (last.warm_up <= _FIRST_ROUND and last.has_good_likeness)
            if last.steps == max_steps or (warm and shortfall <= 1 and samples.converged):
                return samples
            # The first round after the warm-up may be the last, so it is no longer than it seems to need.
            growth = np.clip(1.1 * shortfall, 1 if last.warm_up < _LEAST_WARM_UP <= last.steps else 1.5, 2)
            length, effective = int(last.length * growth), float(np.median(samples.ess))
            # A round that is nearly long enough goes on, as does one that leaves no room for a longer.
            if warm and 1 < shortfall < 2 and last.length <= 3 * last.warm_up:
                more = math.ceil(last.length * max(1.1 * shortfall - 1, 0.25))
            else:
                more = length if last.steps + length > max_steps else 0


def _wanted(steps: int) -> int:
    return _WANTED_ESS if steps < _PATIENCE else _ENOUGH_ESS


def _components(space: Space, effective: float) -> int:
    """As many as so many effective samples support, at six for each number that describes a component."""
    dimension = len(space.guess[0, space.parts[0]])
    numbers = (dimension + 1) * (dimension + 2) / 2
    return int(np.clip((effective + ENSEMBLES * WALKERS) / (6 * numbers), 1, _MOST_COMPONENTS))


def _likeness(space: Space, points: Floats, components: int, rng: np.random.Generator) -> Likeness:
    return [(part, fit_mixture(points[:, part], 1 if at else components, rng)) for at, part in enumerate(space.parts)]


class _Round:
    """Steps with one fixed move, and a thinned record of them. `ess` is the latest that was measured."""

    def __init__(
        self, space: Space, state: emcee.State, move: CrankNicolsonMove, warm_up: int = 0, ess: float = 0
    ) -> None:
        self._space, self._state, self._states = space, state, states(space.log_density, state, move)
        self.move, self.warm_up, self.length = move, warm_up, 0
        self._kept, self._shown, self._every, self._ess = list[Floats](), list[Floats](), 1, ess

    @property
    def steps(self) -> int:
        return self.warm_up + self.length

    @property
    def has_good_likeness(self) -> bool:
        """Whether most fresh draws from it were accepted."""
        return bool(self.move.acceptance[0] >= _GOOD_ACCEPTANCE)

    @property
    def seen(self) -> Floats:
        """About `POINTS_FITTED` of the places where the walkers have been."""
        return np.concatenate(self._kept[:: -max(len(self._kept) * ENSEMBLES * WALKERS // POINTS_FITTED, 1)])

    def followed_by(self, move: CrankNicolsonMove) -> "_Round":
        return _Round(self._space, self._state, move, self.steps, self._ess)

    def go(self, steps: int) -> None:
        for _ in range(steps):
            self._state = next(self._states)
            if self.length % self._every == 0:
                self._kept.append(self._state.coords.copy())
            if len(self._kept) == 2 * _STEPS_KEPT:
                self._kept, self._shown, self._every = self._kept[::2], self._shown[::2], 2 * self._every
            self.length += 1
            if self.steps % _STEPS_PER_REPORT == 0:
                self._report()

    def judged(self) -> Samples:
        self._shown += map(self._space.shown, self._kept[len(self._shown) :])
        chain = np.reshape(self._shown, (len(self._kept), ENSEMBLES, WALKERS, -1))
        samples = Samples(chain, diagnostics.chain_ess(chain), self.steps)
        self._ess = samples.ess.min()
        self._report()
        return samples

    def _report(self) -> None:
        message = "sampling, step {:,}: about {:,.0f} of {:,} effective samples"
        _log.info(message.format(self.steps, round(min(self._ess, _wanted(self.steps)), -1), _wanted(self.steps)))


def states(log_density: Batched, state: emcee.State, move: emcee.moves.Move) -> Iterator[emcee.State]:
    """The walkers after each step, without end."""
    sampler = _BatchSampler(*state.coords.shape, log_density, moves=move, vectorize=True)
    yield from sampler.sample(state, iterations=None, store=False, skip_initial_state_check=True)


def _start(space: Space) -> emcee.State:
    centre, points = space.guess[0], space.guess[1 : 1 + ENSEMBLES * WALKERS].copy()
    lowest = heights_of(space.log_density, centre[None])[0] - 30 - 3 * len(centre)
    for _ in range(40):
        heights = heights_of(space.log_density, points)
        if (heights > lowest).all():
            return emcee.State(points, log_prob=heights)
        points[heights <= lowest] = (points[heights <= lowest] + centre) / 2
    raise WabahError("the model gives these counts no chance near its best fit. Widen the priors or the bounds.")


def heights_of(log_density: Batched, points: Floats) -> Floats:
    """Minus infinity where the density is no number."""
    with np.errstate(all="ignore"):
        heights = np.atleast_1d(log_density(points))
    return np.where(np.isfinite(heights), heights, -np.inf)
