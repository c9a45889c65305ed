"""Integrate one model for a whole batch of parameter sets in one call."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wabah.common.arrays import Booleans, Floats
from wabah.models.schema import TIME, Model, Observe, Stream
from wabah.ode import cache
from wabah.ode.compiled import SOLVED, STIFF
from wabah.ode.problem import Batch, Problem, Values
from wabah.ode.whole_people import Particles, check_countable

TOLERANCE = 1e-6
INCIDENCE = "incidence"


@dataclass(frozen=True)
class Trajectories:
    """`outputs` are (draw, interval): a compartment at each interval's end, or the incidence during it.

    A draw that could not be integrated is not `ok`, and is NaN throughout.
    """

    outputs: dict[str, Floats]
    ok: Booleans

    def __getitem__(self, name: str) -> Floats:
        return self.outputs[name]

    def followed_by(self, later: "Trajectories", record: Sequence[str] | None) -> "Trajectories":
        ok = self.ok & later.ok
        outputs = {name: np.hstack([self[name], later[name]]) for name in record or later.outputs}
        for whole in outputs.values():
            whole[~ok] = np.nan
        return Trajectories(outputs, ok)


class Simulator:
    """Everything is in the model's own units of time and population.

    `counters` names further outputs like the incidence, each the sum of some flows during an interval.
    """

    def __init__(self, model: Model, counters: Mapping[str, tuple[str, ...]] | None = None) -> None:
        self.model, self._timed, counters = model, model.timed, counters or {}
        # Only these are compiled in, so that the streams which a model declares cost nothing until they are used.
        streams = {f"counter{place}": Stream(incidence=flows) for place, flows in enumerate(counters.values())}
        observe = Observe(incidence=model.incidence, streams=streams)
        self._counting = model.model_copy(update={"observe": observe})
        self._kernel = cache.kernel(self._counting)
        self.integrate = self._kernel.integrate
        self.rows = {name: row for row, name in enumerate((*model.compartments, INCIDENCE, *counters))}

    def run(self, problem: Problem, record: Sequence[str] | None = None, tolerance: float = TOLERANCE) -> Trajectories:
        """`record` picks the outputs; fewer is faster."""
        record, batch = list(self.rows) if record is None else record, problem.packed(self.model)
        rows, status = np.array([self.rows[name] for name in record], np.int64), np.full(len(batch.t), SOLVED, np.int64)
        out = np.empty((len(rows), len(batch.durations), len(status)))
        if len(batch.durations):
            self.integrate(*batch, rows, tolerance, out, status)
        if status.any():
            for draw in np.flatnonzero(status == STIFF).tolist():
                if (solution := self._stiff(batch, draw, tolerance)) is not None:
                    out[:, :, draw], status[draw] = solution.T[rows], SOLVED
            out[:, :, status != SOLVED] = np.nan
        return Trajectories({name: values.T for name, values in zip(record, out, strict=True)}, status == SOLVED)

    def draw(
        self,
        problem: Problem,
        rng: np.random.Generator,
        people: float | Floats = 1.0,
        record: Sequence[str] | None = None,
    ) -> Trajectories:
        """As `run`, with whole people: one random course for each draw. `people` are those in one unit of the model.

        Equal generators give equal courses for as long as the parameters are equal.
        """
        record, particles = list(self.rows) if record is None else record, self.particles(problem, rng, people, 1)
        rows = [self.rows[name] for name in record]
        out = np.empty((len(problem.durations), len(particles.state), len(record)))
        for interval in range(len(out)):
            particles.advance(interval)
            out[interval] = particles.state[:, 0, rows]
        ok = np.asarray(np.isfinite(particles.state).all(axis=(1, 2)))
        out[:, ~ok] = np.nan
        return Trajectories(dict(zip(record, out.T / particles.people[:, None], strict=True)), ok)

    def particles(self, problem: Problem, rng: np.random.Generator, people: float | Floats, count: int) -> Particles:
        """So many runs of whole people for each draw, ready to be moved on an interval at a time."""
        return Particles(self._events, problem.packed(self.model), len(self.rows), people, count, rng)

    @cached_property
    def _events(self) -> Callable[..., None]:
        check_countable(self.model)
        return cache.kernel(self._counting, stochastic=True).integrate  # type: ignore[no-any-return]

    def next_generation(self, parameters: Values, state: Values) -> tuple[Floats, Floats]:
        """F and V at `state`, shaped (..., infected, infected) as the values broadcast.

        Where rates change with time, they are those at `parameters["t"]`, or else at 0.
        """
        arguments = [np.asarray(state.get(name, 0.0), float) for name in self.model.compartments]
        arguments += [np.asarray(parameters[name], float) for name in self.model.parameters]
        arguments.append(np.asarray(parameters.get(TIME, 0.0) if self._timed else 0.0, float))
        size = len(self.model.infected)
        gains, losses = np.zeros((2, *np.broadcast_shapes(*{value.shape for value in arguments}), size, size))
        with np.errstate(all="ignore"):
            self._kernel.next_generation(gains, losses, *arguments)
        return gains, losses

    def _stiff(self, batch: Batch, draw: int, tolerance: float) -> Floats | None:
        from wabah.ode import stiff  # SciPy's integrators are slow to import and seldom needed

        def slopes(state: Floats, time: float, middle: float, *values: float) -> Sequence[float]:
            when, people = (time, middle) if self._timed else (), state[: len(batch.initial)]
            return tuple(self._kernel.derivatives(*people, *values, 1 / people.sum(), *when))

        return stiff.integrate(slopes, self._kernel.next_stop, batch, draw, len(self.rows), tolerance)
