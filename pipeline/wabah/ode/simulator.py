"""Integrate one model for a whole batch of parameter sets in one call."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wabah.common.arrays import Booleans, Floats, Integers
from wabah.models.schema import TIME, Model, Observe, Stream
from wabah.ode import cache
from wabah.ode.crowd import Crowd, check_countable

TOLERANCE = 1e-6
INCIDENCE = "incidence"
_ATTEMPTS_PER_INTERVAL = 2000
_SOLVED, _STIFF, _REJECTED = 0, 1, 2

Values = Mapping[str, float | Floats]


@dataclass(frozen=True)
class Trajectories:
    """`outputs` are (draw, interval): a compartment at each interval's end, or the incidence during it.

    A draw that could not be integrated is not `ok`, and is NaN throughout.
    """

    outputs: dict[str, Floats]
    ok: Booleans

    def __getitem__(self, name: str) -> Floats:
        return self.outputs[name]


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

    def run(
        self,
        parameters: Values,
        initial: Values,
        durations: Floats,
        record: Sequence[str] | None = None,
        tolerance: float = TOLERANCE,
        t: float | Floats = 0.0,
        wait: float | Floats = 0.0,
    ) -> Trajectories:
        """Integrate over consecutive intervals of the given lengths.

        A parameter is a number, an array (draw,), or an array (draw or 1, interval) that holds through each interval.
        Compartments left out of `initial` start empty. `record` picks the outputs; fewer is faster.
        The first interval begins at the time `t`, and nothing moves for the first `wait`. Both may be (draw,).
        """
        record = list(self.rows) if record is None else record
        durations = np.array(durations, float)
        state, fixed, varying_rows, varying, clock = self.packed(parameters, initial, durations, t, wait)
        with np.errstate(all="ignore"):
            usable = np.isfinite(state.sum(0) + fixed.sum(0) + varying.sum((0, 1))) & (state.min(0) >= 0)
        status = np.where(usable, _SOLVED, _REJECTED).astype(np.int64)
        rows = np.array([self.rows[name] for name in record], np.int64)
        out = np.empty((len(rows), len(durations), len(status)))
        if len(durations):
            self.integrate(
                state,
                fixed,
                varying_rows,
                varying,
                durations,
                clock,
                rows,
                tolerance,
                _ATTEMPTS_PER_INTERVAL,
                out,
                status,
            )
        if status.any():
            for draw in np.flatnonzero(status == _STIFF):
                by_interval = np.tile(fixed[:, draw], (len(durations), 1))
                by_interval[:, varying_rows] = varying[:, :, draw].T
                solution = self._stiff(state[:, draw], by_interval, durations, clock[:, draw], tolerance)
                if solution is not None:
                    out[:, :, draw], status[draw] = solution.T[rows], _SOLVED
            out[:, :, status != _SOLVED] = np.nan
        return Trajectories({name: values.T for name, values in zip(record, out, strict=True)}, status == _SOLVED)

    def packed(
        self, parameters: Values, initial: Values, durations: Floats, t: float | Floats, wait: float | Floats
    ) -> tuple[Floats, Floats, Integers, Floats, Floats]:
        """As the kernel takes them: the state, the fixed parameters, the rows and values of the others, the clock."""
        given = [np.asarray(parameters[name]) for name in self.model.parameters]
        starts = [np.asarray(initial.get(name, 0.0)) for name in self.model.compartments]
        draws = max(
            (len(value) for value in (*given, *starts, np.asarray(t), np.asarray(wait)) if value.ndim), default=1
        )
        state, fixed = np.empty((len(starts), draws)), np.zeros((len(given), draws))
        varying_rows = np.array([row for row, value in enumerate(given) if value.ndim == 2], np.int64)
        varying = np.empty((len(varying_rows), len(durations), draws))
        clock = np.empty((2, draws))
        clock[0], clock[1] = t, wait
        for row, value in enumerate(starts):
            state[row] = value
        for row, value in enumerate(given):
            if value.ndim < 2:
                fixed[row] = value
        for index, row in enumerate(varying_rows):
            varying[index] = given[row].T
        return state, fixed, varying_rows, varying, clock

    def draw(
        self,
        parameters: Values,
        initial: Values,
        durations: Floats,
        record: Sequence[str] | None = None,
        t: float | Floats = 0.0,
        wait: float | Floats = 0.0,
        *,
        rng: np.random.Generator,
        people: float | Floats = 1.0,
    ) -> Trajectories:
        """As `run`, with whole people: one random course for each draw. `people` are those in one unit of the model.

        Equal generators give equal courses for as long as the parameters are equal.
        """
        record = list(self.rows) if record is None else record
        crowd = self.crowd(parameters, initial, t, wait, people, 1, rng)
        rows, out = [self.rows[name] for name in record], np.empty((len(durations), len(crowd.state), len(record)))
        for interval, duration in enumerate(durations):
            crowd.advance(interval, duration)
            out[interval] = crowd.state[:, 0, rows]
        ok = np.isfinite(crowd.state[:, 0, 0])
        out[:, ~ok] = np.nan
        return Trajectories(dict(zip(record, out.T / crowd.people[:, None], strict=True)), ok)

    def crowd(
        self,
        parameters: Values,
        initial: Values,
        t: float | Floats,
        wait: float | Floats,
        people: float | Floats,
        particles: int,
        rng: np.random.Generator,
    ) -> Crowd:
        """So many runs of whole people for each draw, ready to be moved on an interval at a time."""
        given = [parameters[name] for name in self.model.parameters]
        starts = [initial.get(name, 0.0) for name in self.model.compartments]
        return Crowd(self._events, self.rows, given, starts, t, wait, people, particles, rng)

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

    def _stiff(
        self, initial: Floats, parameters: Floats, durations: Floats, clock: Floats, tolerance: float
    ) -> Floats | None:
        from wabah.ode import stiff  # SciPy's integrators are slow to import and seldom needed

        def slopes(state: Floats, time: float, middle: float, *values: float) -> Sequence[float]:
            when = (time, middle) if self._timed else ()
            return tuple(self._kernel.derivatives.py_func(*state[: len(initial)], *values, *when))

        edges = clock[0] + np.maximum(np.append(0, durations.cumsum()), clock[1])
        counters = len(self.rows) - len(initial)
        return stiff.integrate(slopes, self._kernel.next_stop, initial, counters, parameters, edges, tolerance)
