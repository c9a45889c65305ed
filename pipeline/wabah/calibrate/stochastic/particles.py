"""The bootstrap particle filter (Gordon, Salmond and Smith 1993), for many parameter sets at once.

The `particles` package filters one set at a time, which would make each step of the sampler a loop in Python.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import softmax

from wabah.calibrate.model import delays
from wabah.calibrate.model.epidemic import Course, Values, by_draw
from wabah.calibrate.posterior import Posterior
from wabah.common.arrays import Floats, Integers
from wabah.ode.whole_people import Particles

FEWEST_PARTICLES, MOST_PARTICLES = 32, 2048
_PARTICLES_AT_ONCE = 16_384  # so that they stay in the processor's cache
_VALUES_AT_ONCE = 10_000_000
_TRIAL_POINTS, _TRIAL_REPEATS = 16, 8
_WANTED_SCATTER = 0.5  # the squared coefficient of variation of so few repeats, where the log's variance is about 0.7


class ParticleFilter:
    """`known` and `draws` are as `Epidemic.course` takes them."""

    def __init__(self, posterior: Posterior, rng: np.random.Generator) -> None:
        self._posterior, self._epidemic, self._rng = posterior, posterior.epidemic, rng
        self._noises = {name: posterior.noise_of_each(name) for name in self._epidemic.streams}

    def log_likelihood(self, known: Values, draws: int, particles: int) -> Floats:
        """The log of an unbiased estimate, for each draw."""
        courses = self._courses(known, draws, _PARTICLES_AT_ONCE // particles)
        return np.concatenate([self._filtered(course, particles) for course in courses])

    def paths(self, known: Values, draws: int, particles: int) -> Floats:
        """(draw, interval, row) in people: for each draw one outbreak, picked by its chance given all the counts."""
        epidemic, found = self._epidemic, []
        size = (epidemic.timeline.lead + len(epidemic.series.dates)) * epidemic.pieces * len(epidemic.simulator.rows)
        for course in self._courses(known, draws, min(_PARTICLES_AT_ONCE, _VALUES_AT_ONCE // size) // particles):
            history: list[tuple[Floats, Integers]] = []
            draws = len(self._filtered(course, particles, history))
            chosen, states = particles * np.arange(draws) + self._rng.integers(particles, size=draws), []
            for state, parents in reversed(history):
                chosen = parents[chosen]
                states.append(state.reshape(draws * particles, -1)[chosen])
            found.append(np.stack(states[::-1], axis=1))
        return np.concatenate(found)

    def enough_particles(self, known: Values, draws: int) -> int:
        """As many as make the likelihood steady enough at these draws of the posterior."""
        some, particles = np.linspace(0, draws - 1, _TRIAL_POINTS).astype(np.intp).repeat(_TRIAL_REPEATS), 64
        while True:
            with np.errstate(all="ignore"):
                log_probs = self.log_likelihood(_taken(known, some), len(some), particles).reshape(_TRIAL_POINTS, -1)
                ratios = np.nan_to_num(_TRIAL_REPEATS * softmax(log_probs, axis=1))
            growth = ratios.var(axis=1, ddof=1).mean() / _WANTED_SCATTER
            particles = int(np.clip(particles * growth, FEWEST_PARTICLES, MOST_PARTICLES))
            # A few repeats cannot show how unsteady a very unsteady filter is.
            if growth < 2 or particles == MOST_PARTICLES:
                return particles

    def _courses(self, known: Values, draws: int, size: int) -> Iterator[Course]:
        for some in np.array_split(np.arange(draws), math.ceil(draws / max(size, 1))):
            yield self._epidemic.course(_taken(known, some), len(some))

    def _filtered(self, course: Course, particles: int, history: list[tuple[Floats, Integers]] | None = None) -> Floats:
        """The log-likelihood. `history` gets each interval's particles, and which of them went on."""
        epidemic = self._epidemic
        runs = epidemic.simulator.particles(course.problem, self._rng, epidemic.people(course.known), particles)
        draws = len(runs.state)
        tallies = [_Tally(self._posterior, name, course, runs) for name in epidemic.streams]
        dispersions = [epidemic.dispersion(stream, course.known, draws) for stream in epidemic.streams.values()]
        noises = self._posterior.noises.values()
        total = np.sum([noise.saturated(each) for noise, each in zip(noises, dispersions, strict=True)], axis=0)
        everyone = np.arange(draws * particles)
        for interval in range(len(course.problem.durations)):
            runs.advance(interval)
            deviances = [
                self._noises[name][count].deviance(means, dispersion)
                for name, tally, dispersion in zip(self._noises, tallies, dispersions, strict=True)
                for count, means in tally.counts_after(interval)
            ]
            state, parents = runs.state, everyone
            if deviances:
                log_mean, parents = _resampled(-sum(deviances[1:], deviances[0]) / 2, self._rng)
                total, runs.state = total + log_mean, _offspring(state, parents)
                for tally in tallies:
                    tally.follow(parents)
            if history is not None:
                history.append((state if deviances else state.copy(), parents))
        return np.asarray(total)


class _Tally:
    """What each particle would have one stream report. Arrays are (draw, particle, ...)."""

    def __init__(self, posterior: Posterior, name: str, course: Course, runs: Particles) -> None:
        epidemic, counts, durations = posterior.epidemic, posterior.counts[name], course.problem.durations
        self._epidemic, self._stream, self._runs, self._durations = epidemic, epidemic.streams[name], runs, durations
        periods, stream = len(durations) // epidemic.pieces, self._stream
        sums = filter(None, (epidemic.outputs[name], stream.among))
        self._rows = [[epidemic.simulator.rows[each] for each in names] for names in sums]
        scale = epidemic.scale(course, stream, periods) / (1 if stream.among else runs.people[:, None])
        self._scale = np.broadcast_to(scale, (len(runs.state), periods))
        self._ends, self._count_of = counts.ends, np.full(periods, -1)
        for count, (end, span) in enumerate(zip(counts.ends, counts.spans, strict=True)):
            self._count_of[end + 1 - span : end + 1] = count
        self._delay, self._memory = None, epidemic.pieces
        if name in epidemic.delayed:
            delay = np.broadcast_to(by_draw(course.known[stream.quantity("delay")]), (len(runs.state), 1))
            self._delay = delay.repeat(runs.state.shape[1], axis=0)
            longest = min(np.nan_to_num(delay).max(), durations.sum())
            self._memory *= 1 + math.ceil(longest / (epidemic.pieces * durations.min()))
        self._recent = [self._amounts()] if name in epidemic.delayed else []
        self._pending: Floats | None = None

    def counts_after(self, interval: int) -> Iterator[tuple[int, Floats]]:
        """The place and the mean of the count that ends with this interval, if one does."""
        self._recent = [*self._recent[-self._memory :], self._amounts()]
        period, piece = divmod(interval + 1, self._epidemic.pieces)
        if not piece and (count := self._count_of[period - 1]) >= 0:
            counted, *among = self._seen(interval + 1).transpose(2, 0, 1)
            means = self._scale[:, period - 1, None] * (counted / among[0] if among else counted)
            self._pending = means if self._pending is None else self._pending + means
            if self._ends[count] == period - 1:
                means, self._pending = self._pending, None
                yield count, means
        if not piece and self._delay is None:
            self._recent = []

    def follow(self, parents: Integers) -> None:
        self._recent = [_offspring(each, parents) for each in self._recent]
        self._pending = None if self._pending is None else _offspring(self._pending, parents)

    def _amounts(self) -> Floats:
        """What the stream counts, and for a survey those among whom it does."""
        state = self._runs.state
        return np.stack([sum((state[..., row] for row in rest), state[..., first]) for first, *rest in self._rows], -1)

    def _seen(self, intervals: int) -> Floats:
        first, *rest = self._recent
        if self._delay is None:
            return self._recent[-1] if self._stream.kind == "prevalence" else sum(rest, first)
        amounts, pieces = np.stack(rest, axis=-1).reshape(-1, len(rest)), self._epidemic.pieces
        durations, delay = self._durations[intervals - len(rest) : intervals], self._delay.repeat(len(self._rows), 0)
        if self._stream.kind == "prevalence":
            late = delays.late_levels(first.ravel(), amounts, durations, pieces, delay)
        else:
            late = delays.late_counts(amounts, durations, pieces, delay, self._epidemic.under_way)
        return late[:, -1].reshape(first.shape)


def _resampled(log_weights: Floats, rng: np.random.Generator) -> tuple[Floats, Integers]:
    """Each draw's log mean weight, and the parents of its new particles by systematic resampling, as flat indices."""
    draws, particles = log_weights.shape
    log_weights = np.fmax(log_weights, -1e300)  # a particle that failed has no chance
    top = log_weights.max(axis=1, keepdims=True)
    sums = np.exp(log_weights - top).cumsum(axis=1)
    edges = (sums / sums[:, -1:] * particles + 0.999999 * rng.random((draws, 1))).astype(np.intp)
    parents = np.arange(draws * particles).repeat(np.diff(edges, prepend=0).ravel())
    return np.where(top[:, 0] > -1e300, top[:, 0] + np.log(sums[:, -1] / particles), -np.inf), parents


def _offspring(values: Floats, parents: Integers) -> Floats:
    return values.reshape(len(parents), -1).take(parents, axis=0).reshape(values.shape)


def _taken(known: Values, draws: Integers) -> Values:
    return {name: each[draws] if each.ndim else each for name, each in known.items()}
