"""The outbreaks that could lie behind the counts, and how they go on."""

from collections.abc import Mapping, Sequence

import numpy as np

from wabah.calibrate.model.epidemic import Course, Epidemic, Values, by_draw
from wabah.calibrate.posterior import Posterior
from wabah.calibrate.stochastic.particles import ParticleFilter
from wabah.common.arrays import Floats
from wabah.ode.simulator import Trajectories

_LEAST_PARTICLES = 100  # a path is only as true as the filter that it was picked from


class Outbreaks(Epidemic):
    """An epidemic that holds, for each of the draws in `known`, one past of whole people given all the counts.

    Any course of those draws keeps that past until its parameters first differ from the fit's, and goes on from there
    at random. All courses use the same random numbers, so two differ only by their parameters.
    """

    def __init__(self, epidemic: Epidemic, known: Values, draws: int, rng: np.random.Generator) -> None:
        vars(self).update(vars(epidemic))
        particles = ParticleFilter(Posterior(epidemic), rng)
        with np.errstate(all="ignore"):
            self._past = particles.paths(known, draws, max(particles.enough_particles(known, draws), _LEAST_PARTICLES))
        self._past /= np.reshape(self.people(known), (-1, 1, 1))
        self._fitted, self._seed = self.course(known, draws).problem.parameters, rng.integers(2**63)

    def solve(self, course: Course, record: Sequence[str] | None) -> Trajectories:
        problem, kept = course.problem, self._unchanged(course.problem.parameters)
        past = {name: self._past[:, :kept, row] for name, row in self.simulator.rows.items()}
        ahead = problem.after(kept, {name: each[:, -1] for name, each in past.items()} if kept else problem.initial)
        run = self.simulator.draw(ahead, np.random.default_rng(self._seed), self.people(course.known), record)
        return Trajectories(past, run.ok).followed_by(run, record)

    def _unchanged(self, parameters: Mapping[str, float | Floats]) -> int:
        """The number of intervals for which all parameters are those of the fit."""
        same = np.ones(past := self._past.shape[1], bool)
        for name in self.model.parameters:
            given, fitted = (by_draw(np.asarray(each[name]))[:, :past] for each in (parameters, self._fitted))
            same &= np.isclose(given, fitted, rtol=1e-12, atol=0, equal_nan=True).all(axis=0)
        return past if same.all() else int(same.argmin())
