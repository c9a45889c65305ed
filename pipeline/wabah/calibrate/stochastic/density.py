"""The posterior of a stochastic model, by a particle filter's estimate of the likelihood.

A walker keeps its estimate until it moves, and so samples the exact posterior whatever their noise: this is
pseudo-marginal MCMC (Andrieu and Roberts 2009).
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import logsumexp

from wabah.calibrate.mcmc import sampler
from wabah.calibrate.mcmc.effort import Effort
from wabah.calibrate.mcmc.samples import Samples
from wabah.calibrate.optimum.least_squares import LeastSquares
from wabah.calibrate.optimum.modes import Mode
from wabah.calibrate.optimum.optimise import Batched
from wabah.calibrate.posterior import Posterior
from wabah.calibrate.stochastic.particles import MOST_PARTICLES, ParticleFilter
from wabah.calibrate.stochastic.start import widened
from wabah.common.arrays import Floats
from wabah.common.notes import Note

_EFFORT = Effort(walkers=32, wanted_ess=600, least_warm_up=8, most_shortfall=5, most_warm_ups=20, noisy=True)
_FIRST_PARTICLES = 64
_PARTICLES_WORTH = 8  # a step with more particles counts for more of `max_steps`
_REPEATS = 128


class NoisyDensity:
    def __init__(self, posterior: Posterior, rng: np.random.Generator) -> None:
        self._posterior, self._filter, self._rng = posterior, ParticleFilter(posterior, rng), rng
        self.particles = _FIRST_PARTICLES

    def __call__(self, points: Floats) -> Floats:
        return self.log_likelihood(points) + self._posterior.log_prior(points, self._posterior.known(points))

    def log_likelihood(self, points: Floats) -> Floats:
        return self._filter.log_likelihood(self._posterior.known(points), len(points), self.particles)

    def widened(self, modes: Sequence[Mode]) -> list[Mode]:
        """The stochastic model's modes. From here on the filter has as many particles as it needs there."""
        modes, typical = widened(self, modes, self._rng)
        self.particles = self._filter.enough_particles(self._posterior.known(typical), len(typical))
        return modes

    def scored(self, best: LeastSquares, mode: Mode) -> LeastSquares:
        """With this model's likelihood. A noisy one has no maximum to find, so its mode's centre stands in."""
        with np.errstate(all="ignore"):
            estimates = self.log_likelihood(np.tile(mode.point, (_REPEATS, 1)))
        return replace(best, log_likelihood=float(logsumexp(estimates) - np.log(_REPEATS)))

    def remarks(self, converged: bool = False) -> Iterator[Note]:
        message = (
            "The model moves whole people, and a filter of {count} particles gives its likelihood. The least-squares "
            "estimates are those of its equations, without chance."
        )
        yield Note(message, {"count": self.particles})
        if self.particles == MOST_PARTICLES and not converged:
            message = (
                "Few runs of the stochastic model come near these counts, so its fit is unsteady. Check the model, or "
                "for a large outbreak remove `stochastic`."
            )
            yield Note(message, {}, True)

    def sample(self, modes: Sequence[Mode], implied: Batched) -> Samples:
        max_steps = max(self._posterior.epidemic.options.max_steps * _PARTICLES_WORTH // max(self.particles, 200), 16)
        return sampler.sample(self, modes, self._rng, max_steps, implied, _EFFORT)
