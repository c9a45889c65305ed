"""What a deterministic fit misses by leaving chance out, by the linear noise approximation.

Each flow's number of events scatters as a Poisson count does, and one person more or fewer moves all later counts.
That needs only the solver of the equations, and about as much work as one step of the sampler.
"""

from collections.abc import Mapping

import numpy as np

from wabah.calibrate.model import likelihoods
from wabah.calibrate.model.epidemic import Course, Epidemic, by_draw
from wabah.calibrate.posterior import Expected, Posterior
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
        expected = posterior.expected(known, 1)
        means, residuals, sds = _means(expected), [], []
        for name, each in expected.items():
            residuals.append(likelihoods.residuals(posterior.noises[name], *each)[0, :-1])  # less the dispersion's
            sds.append(np.sqrt(posterior.noises[name].variance(*each)[0] + 1e-12))
        self.residuals, scale = np.concatenate(residuals), np.concatenate(sds)
        beside = point + _DIFFERENCE_STEP * np.eye(len(point))
        moved = _means(posterior.expected(posterior.known(beside), len(beside)))
        self._slopes = np.nan_to_num((moved - means) / _DIFFERENCE_STEP / scale).T
        course = epidemic.course(known, 1)
        nudges = _Nudges(epidemic, course)
        responses = _means(posterior.of_run(course, nudges.run))
        self._chance = np.nan_to_num(nudges.by_flow(responses / scale).T, posinf=0, neginf=0)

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


class _Nudges:
    """The `run` has a draw for each compartment and each of some times, at which that compartment gets a little more.

    One more draw for each time gets nothing, so that the solver's own error cancels.
    """

    def __init__(self, epidemic: Epidemic, course: Course) -> None:
        self._model = model = epidemic.model
        problem, usual = course.problem, epidemic.solve(course, None)
        people, intervals = float(np.ravel(epidemic.people(course.known))[0]), len(problem.durations)
        edges, size = np.append(0, problem.durations.cumsum()), len(model.compartments)
        states = {name: np.append(problem.initial.get(name, 0.0), usual[name]) for name in model.compartments}
        given = {name: by_draw(np.asarray(each))[0] for name, each in problem.parameters.items()}
        at_edges = {name: np.pad(each, (0, len(edges) - len(each)), "edge") for name, each in given.items()}
        rates = values.flow_rates(model, states, at_edges | ({TIME: problem.t + edges} if model.timed else {}))
        moving = np.diff(np.maximum(edges, np.max(problem.wait)))
        lengths = (np.append(moving, 0) + np.append(0, moving)) / 2
        events = people * np.maximum([rate * lengths for rate in rates.values()], 0)
        # Closer together at first, where few are infected and chance does most.
        times = np.linspace(0, 1, max(_MOST_NUDGES // size, _FEWEST_TIMES)) ** 1.5
        firsts = np.unique((times * (intervals - 1)).astype(int))
        self._events = np.add.reduceat(events, (firsts + np.append(-1, firsts[:-1])) // 2 + 1, axis=1)

        nudged_at, more = firsts.repeat(size + 1), np.tile(np.eye(size, size + 1), len(firsts)) * _NUDGE / people
        starts = {name: each[nudged_at] + row for (name, each), row in zip(states.items(), more, strict=True)}
        nudged = problem._replace(initial=starts, wait=np.maximum(edges[nudged_at], np.max(problem.wait)))
        run, before = epidemic.simulator.run(nudged, epidemic.recorded), np.arange(intervals) < nudged_at[:, None]
        self.run = Trajectories({name: np.where(before, usual[name], run[name]) for name in run.outputs}, run.ok)

    def by_flow(self, responses: Floats) -> Floats:
        """(time and flow, count): the response to one standard deviation of that flow's events around that time."""
        names, flows = self._model.compartments, self._model.flows.values()
        by_time = responses.reshape(-1, len(names) + 1, responses.shape[-1])
        nudged, untouched = by_time[:, :-1], by_time[:, -1:]
        moves = np.array([[(name == each.target) - (name == each.source) for name in names] for each in flows], float)
        return np.concatenate(np.sqrt(self._events.T)[..., None] * (moves @ ((nudged - untouched) / _NUDGE)))


def _means(expected: Mapping[str, Expected]) -> Floats:
    return np.hstack([each.means for each in expected.values()])
