"""What a deterministic fit misses by leaving chance out, by the linear noise approximation.

Each flow's number of events scatters as a Poisson count does, and one person more or fewer moves all later counts.
That needs only the solver of the equations, and about as much work as one step of the sampler.
"""

from collections.abc import Sequence

import numpy as np

from wabah.calibrate.model import likelihoods
from wabah.calibrate.model.epidemic import Course, Epidemic, Values
from wabah.calibrate.posterior import Posterior
from wabah.common.arrays import Floats
from wabah.models import values
from wabah.models.schema import TIME
from wabah.ode.simulator import Trajectories

_MOST_NUDGES, _FEWEST_TIMES = 256, 8
_NUDGE = 0.01  # of a person
_DIFFERENCE_STEP = 1e-3
_SCATTERS = 2.0 ** np.arange(-4, 2)  # times the variance that the fit gave the counts


class LinearNoise:
    """Around one `point`. All arrays are by count, over all streams, in standard deviations of the counts' noise."""

    def __init__(self, posterior: Posterior, point: Floats) -> None:
        epidemic, known = posterior.epidemic, posterior.known(point[None])
        course = epidemic.course(known, 1)
        means = _means(posterior, epidemic, course)[0]
        self.residuals, sds = _standardised(posterior, known, means)
        beside = point + _DIFFERENCE_STEP * np.eye(len(point))
        moved = _means(posterior, epidemic, epidemic.course(posterior.known(beside), len(beside)))
        self._slopes = np.nan_to_num((moved - means) / _DIFFERENCE_STEP / sds).T
        nudged = _Nudged(epidemic, course)
        responses = _means(posterior, nudged, course)
        self._chance = np.nan_to_num(nudged.by_flow(responses / sds).T, posinf=0, neginf=0)

    def added_covariance(self) -> Floats:
        """Of the estimates: the sandwich that chance adds. Each coordinate's prior has a variance of about 1."""
        gain = np.linalg.pinv(np.vstack([self._slopes, np.eye(self._slopes.shape[1])]))[:, : len(self._slopes)]
        errors = gain @ self._chance
        return np.asarray(errors @ errors.T)

    def evidence(self) -> float:
        """The log of how much likelier the residuals are with chance than without."""
        free = self._slopes @ self._slopes.T
        return self._best_log_density(free + self._chance @ self._chance.T) - self._best_log_density(free)

    def _best_log_density(self, covariance: Floats) -> float:
        variances, axes = np.linalg.eigh(covariance)
        variances = np.maximum(variances, 0) + _SCATTERS[:, None]
        return float(-(np.square(self.residuals @ axes) / variances + np.log(variances)).sum(axis=1).min() / 2)


class _Nudged(Epidemic):
    """A draw for each compartment and each of some times, at which that compartment gets a little more.

    One more draw for each time gets nothing, so that the solver's own error cancels.
    """

    def __init__(self, epidemic: Epidemic, course: Course) -> None:
        vars(self).update(vars(epidemic))
        model, self._people = self.model, float(np.ravel(self.people(course.known))[0])
        parameters, durations, t, wait = self.intervals(course, self.pieces)
        self._usual = self.simulator.run(parameters, course.initial, durations, None, self.tolerance, t, wait)
        edges, size = np.append(0, durations.cumsum()), len(model.compartments)
        states = {name: np.append(course.initial.get(name, 0.0), self._usual[name]) for name in model.compartments}
        held = {name: np.append(each[0], each[0, -1]) if each.ndim == 2 else each for name, each in parameters.items()}
        rates = values.flow_rates(model, states, held | ({TIME: t + edges} if TIME in model.implicit else {}))
        moving = np.diff(np.maximum(edges, np.max(wait)))
        lengths = (np.append(moving, 0) + np.append(0, moving)) / 2
        events = self._people * np.maximum([rate * lengths for rate in rates.values()], 0)
        # Closer together at first, where few are infected and chance does most.
        times = np.linspace(0, 1, max(_MOST_NUDGES // size, _FEWEST_TIMES)) ** 1.5
        self._firsts = np.unique((times * (len(durations) - 1)).astype(int))
        self._events = np.add.reduceat(events, (self._firsts + np.append(-1, self._firsts[:-1])) // 2 + 1, axis=1)
        self._from = self._firsts.repeat(size + 1)
        more = np.tile(np.eye(size, size + 1), len(self._firsts)) * _NUDGE / self._people
        self._starts = {name: each[self._from] + row for (name, each), row in zip(states.items(), more, strict=True)}
        self._waits = np.maximum(edges[self._from], np.max(wait))

    def by_flow(self, responses: Floats) -> Floats:
        """(time and flow, count): the response to one standard deviation of that flow's events around that time."""
        names = self.model.compartments
        by_time = responses.reshape(len(self._firsts), len(names) + 1, -1)
        by_time = (by_time[:, :-1] - by_time[:, -1:]) / _NUDGE
        moves = [
            [(name == each.target) - (name == each.source) for name in names] for each in self.model.flows.values()
        ]
        return np.concatenate(np.sqrt(self._events.T)[..., None] * (np.array(moves, float) @ by_time))

    def _integrate(
        self,
        course: Course,
        parameters: Values,
        durations: Floats,
        record: Sequence[str] | None,
        t: float,
        wait: float | Floats,
    ) -> Trajectories:
        run = self.simulator.run(parameters, self._starts, durations, record, self.tolerance, t, self._waits)
        before = np.arange(len(durations)) < self._from[:, None]
        return Trajectories(
            {name: np.where(before, self._usual[name], each) for name, each in run.outputs.items()}, run.ok
        )


def _means(posterior: Posterior, epidemic: Epidemic, course: Course) -> Floats:
    expected = epidemic.expected_streams(course, with_lead=True)
    return np.hstack([counts.summed(expected[name]) for name, counts in posterior.counts.items()])


def _standardised(posterior: Posterior, known: Values, means: Floats) -> tuple[Floats, Floats]:
    """Each count's deviance residual, and the standard deviation of its noise."""
    residuals, sds, epidemic = [], [], posterior.epidemic
    ends = np.cumsum([len(noise.observed) for noise in posterior.noises.values()])
    for (name, noise), own in zip(posterior.noises.items(), np.split(means, ends[:-1]), strict=True):
        dispersion = epidemic.dispersion(epidemic.streams[name], known, 1)
        residuals.append(likelihoods.residuals(noise, own[None], dispersion)[0, :-1])
        sds.append(np.sqrt(noise.variance(own[None], dispersion)[0] + 1e-12))
    return np.concatenate(residuals), np.concatenate(sds)
