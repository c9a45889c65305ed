"""The outbreaks that could lie behind the counts, and how they go on."""

from collections.abc import Sequence

import numpy as np

from wabah.calibrate.model.epidemic import Course, Epidemic, Values
from wabah.calibrate.posterior import Posterior
from wabah.calibrate.stochastic.particles import ParticleFilter
from wabah.common.arrays import Floats
from wabah.ode.simulator import Trajectories

_LEAST_PARTICLES = 100  # a path is only as true as the filter that it was picked from


class Outbreaks(Epidemic):
    """An epidemic that holds, for each of the draws in `known`, one past of whole people given all the counts.

    Any course of those draws keeps that past until its parameters first differ from the fit's, and goes on from there
    at random. All courses have the same luck, so the difference between two is that of their parameters.
    """

    def __init__(self, epidemic: Epidemic, known: Values, draws: int, rng: np.random.Generator) -> None:
        vars(self).update(vars(epidemic))
        particles = ParticleFilter(Posterior(epidemic), rng)
        with np.errstate(all="ignore"):
            self._past = particles.paths(known, draws, max(particles.enough_particles(known, draws), _LEAST_PARTICLES))
        self._past /= np.reshape(self.people(known), (-1, 1, 1))
        self._fitted, self._luck = self.intervals(self.course(known, draws), self.pieces)[0], rng.integers(2**63)

    @property
    def at_origin(self) -> Values:
        """Each compartment (draw,) at the end of the last period, in the model's units."""
        return dict(zip(self.model.compartments, self._past[:, -1].T, strict=False))

    def _integrate(
        self,
        course: Course,
        parameters: Values,
        durations: Floats,
        record: Sequence[str] | None,
        t: float,
        wait: float | Floats,
    ) -> Trajectories:
        parameters, lengths, *_ = self.intervals(course, self.pieces)
        kept, rows = self._unchanged(parameters), self.simulator.rows
        elapsed = float(lengths[:kept].sum())
        ahead = self.simulator.draw(
            {name: each[:, kept:] if each.ndim == 2 else each for name, each in parameters.items()},
            dict(zip(rows, self._past[:, kept - 1].T, strict=True)) if kept else course.initial,
            lengths[kept:],
            record,
            t + elapsed,
            np.maximum(wait - elapsed, 0),
            rng=np.random.default_rng(self._luck),
            people=self.people(course.known),
        )
        outputs = {}
        for name, later in ahead.outputs.items():
            whole = np.hstack([self._past[:, :kept, rows[name]], later]).reshape(len(later), len(durations), -1)
            outputs[name] = whole[..., -1] if name in self.model.compartments else whole.sum(axis=2)
            outputs[name][~ahead.ok] = np.nan
        return Trajectories(outputs, ahead.ok)

    def _unchanged(self, parameters: Values) -> int:
        """The number of intervals for which all parameters are those of the fit."""
        draws, past, _ = self._past.shape
        same = np.ones(past, bool)
        for name in self.model.parameters:
            given, fitted = (
                np.broadcast_to(each[:, :past] if each.ndim == 2 else each.reshape(-1, 1), (draws, past))
                for each in (parameters[name], self._fitted[name])
            )
            same &= np.isclose(given, fitted, rtol=1e-12, atol=0, equal_nan=True).all(axis=0)
        return past if same.all() else int(same.argmin())
