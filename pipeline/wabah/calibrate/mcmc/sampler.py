"""Run emcee until it converges or its budget ends."""

from collections.abc import Sequence
from dataclasses import dataclass

import emcee
import numpy as np

from wabah.calibrate.fit import MAX_RHAT, MIN_ESS
from wabah.calibrate.mcmc import diagnostics
from wabah.calibrate.mcmc.mixture import fit_mixtures
from wabah.calibrate.mcmc.moves import DifferentialMove, IndependenceMove
from wabah.calibrate.optimum.optimise import Batched, gaussian_draws
from wabah.calibrate.options import DEFAULT_STEPS
from wabah.common.arrays import Floats
from wabah.common.errors import WabahError

ENSEMBLES = 4
WALKERS = 64
DRAWS_PER_ENSEMBLE = diagnostics.KEPT_DRAWS // ENSEMBLES
DEFAULT_ESS = 2000
_PATIENCE, _ENOUGH_ESS = 1500, 600  # after so many steps, aim only for a margin over the minimum
_FIRST_ROUND = 16
_SHORTEST_JUDGED = 24  # steps; fewer say too little of the autocorrelation
_STEPS_KEPT = 64
_MOST_COMPONENTS = 8
_POINTS_FITTED = 4096


@dataclass(frozen=True)
class Samples:
    """`chain` is (step, ensemble, walker, dimension): the last round, thinned. `ess` is that of all of it."""

    chain: Floats
    ess: Floats
    rhat: Floats
    steps: int

    @property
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
        pooled = _pooled(self.chain)
        return pooled[:, np.linspace(0, pooled.shape[1] - 1, DRAWS_PER_ENSEMBLE).astype(int)]


class _BatchSampler(emcee.EnsembleSampler):  # type: ignore[misc]
    def compute_log_prob(self, coords: Floats) -> tuple[Floats, None]:
        # emcee's own version loops over the walkers in Python, even when vectorised.
        return _heights(self.log_prob_fn.f, coords), None


def sample(
    log_density: Batched,
    centre: Floats,
    covariance: Floats,
    rng: np.random.Generator,
    max_steps: int = DEFAULT_STEPS,
    wanted_ess: float = DEFAULT_ESS,
) -> Samples:
    """Sample in rounds of growing length, starting around `centre`.

    Between rounds each ensemble fits its proposal to its own last round. Within one nothing adapts, and only the
    last is kept: so the draws are exact MCMC, and all that came before is warm-up.
    """
    dimension = len(centre)
    state = _start(log_density, centre, covariance, rng)
    # Apart from the walkers, since a proposal fitted to so few would be poor.
    seen = gaussian_draws(centre, covariance, ENSEMBLES * _POINTS_FITTED, rng).reshape(ENSEMBLES, -1, dimension)
    steps, length, components, jump_share = 0, min(_FIRST_ROUND, max_steps // 2), 1, 0.6
    while True:
        jump = IndependenceMove(fit_mixtures(seen, components, rng), ENSEMBLES, rng)
        moves = [(jump, jump_share), (DifferentialMove(ENSEMBLES, rng), 1 - jump_share)]
        state, chain = advance(log_density, state, moves, length, rng)
        first_round, steps = steps == 0, steps + length
        ess = diagnostics.chain_ess(chain)
        spent = steps >= max_steps
        if steps >= _PATIENCE:
            wanted_ess = min(wanted_ess, _ENOUGH_ESS)
        if spent or (not first_round and ess.min() >= wanted_ess):
            samples = Samples(chain, ess, diagnostics.r_hat(chain), steps)
            if spent or samples.converged:
                return samples
        seen = _pooled(chain)[:, -_POINTS_FITTED:]
        acceptance = jump.taken / max(jump.tried, 1)
        jump_share = float(np.clip(3 * acceptance, 0.4, 0.9))
        supported = (np.median(ess) / ENSEMBLES + WALKERS) / (12 * dimension)
        components = 1 if acceptance > 0.55 else int(np.clip(supported, 1, _MOST_COMPONENTS))
        length = int(length * np.clip(1.2 * wanted_ess / max(ess.min(), 1), 1.5, 4 if acceptance > 0.3 else 2))
        if steps + 2 * length > max_steps:
            length = max_steps - steps


def advance(
    log_density: Batched,
    state: emcee.State,
    moves: Sequence[tuple[emcee.moves.Move, float]],
    steps: int,
    rng: np.random.Generator,
) -> tuple[emcee.State, Floats]:
    """The state after `steps` steps, and a thinned chain."""
    walkers, dimension = state.coords.shape
    sampler = _BatchSampler(walkers, dimension, log_density, moves=list(moves), vectorize=True)
    # emcee takes a generator's state, and silently ignores the generator itself.
    state.random_state = np.random.RandomState(rng.integers(2**32)).get_state()
    every, kept = max(steps // _STEPS_KEPT, 1), []
    for step, reached in enumerate(sampler.sample(state, iterations=steps, store=False, skip_initial_state_check=True)):
        if (steps - 1 - step) % every == 0:
            kept.append(reached.coords.copy())
    return reached, np.array(kept).reshape(len(kept), ENSEMBLES, -1, dimension)


def _start(log_density: Batched, centre: Floats, covariance: Floats, rng: np.random.Generator) -> emcee.State:
    points = gaussian_draws(centre, covariance, ENSEMBLES * WALKERS, rng)
    lowest = _heights(log_density, centre[None])[0] - 30 - 3 * len(centre)
    for _ in range(40):
        heights = _heights(log_density, points)
        if (heights > lowest).all():
            return emcee.State(points, log_prob=heights)
        points[heights <= lowest] = (points[heights <= lowest] + centre) / 2
    raise WabahError("the model gives these counts no chance near its best fit. Widen the priors or the bounds.")


def _heights(log_density: Batched, points: Floats) -> Floats:
    with np.errstate(all="ignore"):
        heights = np.atleast_1d(log_density(points))
    return np.where(np.isfinite(heights), heights, -np.inf)


def _pooled(chain: Floats) -> Floats:
    return chain.swapaxes(0, 1).reshape(ENSEMBLES, -1, chain.shape[-1])
