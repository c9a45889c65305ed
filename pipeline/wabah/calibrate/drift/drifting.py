"""A model whose transmission is multiplied by the exponential of an Ornstein-Uhlenbeck process, the drift."""

from collections.abc import Mapping, Sequence

import numpy as np

from wabah.calibrate.drift.kalman import DRIFT_ROW, RANK, Draws, Evidence, Filtered, Roles, run_filter
from wabah.calibrate.model.counts import Counts, spans_of
from wabah.calibrate.model.epidemic import Course, Epidemic, Values, by_draw
from wabah.calibrate.model.streams import MAIN
from wabah.calibrate.options import FitOptions
from wabah.common.arrays import Floats
from wabah.models.diseases import Disease
from wabah.models.schema import Model
from wabah.observations import weekdays
from wabah.observations.units import unit_of
from wabah.ode.simulator import Trajectories
from wabah.series import periods
from wabah.series.panel import Series
from wabah.series.periods import MEAN_DAYS

DRIFT = "the drift"
"""Its name among the outputs. The space keeps it apart from every compartment."""
_WIDEST_SD = 1.0
_STATED_SEED_SD = 0.7
_UNSEEN = {"drift_sd": np.array(0.04), "drift_days": np.array(180.0)}
"""A slow drift that is added after the origin. Counts cannot tell one from constant transmission until it turns."""


class Drifting(Epidemic):
    """`effects` are those of the weekdays. `counts` are the series' own, from the lead on, and `unit` is theirs."""

    tolerance = 1e-3  # the filter corrects the solver's errors along with the model's

    def __init__(
        self,
        model: Model,
        options: FitOptions,
        disease: Disease,
        series: Series,
        effects: Floats,
        counters: Mapping[str, tuple[str, ...]] | None = None,
    ) -> None:
        super().__init__(model, options, disease, series, counters)
        padded = self.timeline.padded
        self.unit = unit_of(series.values)
        self.counts = Counts(padded(series.values, np.nan), padded(spans_of(series.spans, series.kind), 1))
        self._effects = weekdays.along(effects, self.timeline.lead + len(series.dates)) / self.unit
        self._generation_days = disease.latent_days + disease.infectious_days
        self._roles = Roles(
            transmission=np.flatnonzero([name in model.transmission for name in model.parameters]),
            infected=np.array([name in model.infected for name in self.simulator.rows]),
            counted=np.array([name in self.outputs[MAIN] for name in self.simulator.rows]),
        )
        self._evidence = self._evidence_of_counts()

    def steps(self, known: Values, durations: Floats) -> tuple[Floats, Floats, Floats]:
        """The drift's persistence and shock (draw, interval), and its sd in the long run (draw, 1)."""
        days, lasting = durations * MEAN_DAYS[self.model.time_unit], by_draw(known["drift_days"])
        usual = by_draw(known["drift_sd"]) * np.sqrt(lasting / (2 * weekdays.WEEK))
        usual /= np.sqrt(1 + (usual / _WIDEST_SD) ** 2)
        persistence = np.exp(-days / lasting)
        return persistence, usual * np.sqrt(1 - persistence**2), usual

    def filtered(self, course: Course) -> Filtered:
        """The course has no horizon."""
        batch, count = course.problem.packed(self.model), len(self._effects)
        reported = (self.scale(course, self.streams[MAIN], count) * self._effects).repeat(self.pieces, axis=1)
        persistence, shock, usual = self.steps(course.known, batch.durations)
        shock[:, :1] = usual
        shape = len(batch.durations), len(batch.t)
        reported, persistence, shock = (np.full(shape, each.T) for each in (reported, persistence, shock))
        draws = Draws(reported, persistence, shock, *self.noise(course.known, len(batch.t)))
        return run_filter(self.simulator.integrate, batch, self._roles, self._evidence, draws, self.tolerance)

    def trajectories(self, filtered: Filtered) -> Trajectories:
        """Every output in each of the `pieces` of each period up to the origin."""
        outputs = dict(zip([*self.simulator.rows, DRIFT], filtered.outputs.swapaxes(1, 2), strict=True))
        return Trajectories(outputs, filtered.ok)

    def noise(self, known: Values, draws: int) -> tuple[Floats, Floats]:
        """(draw,): the `dispersion` and the `scatter` of the filter's evidence, of which one is 0."""
        dispersion, none = self.dispersion(self.streams[MAIN], known, draws)[:, 0].copy(), np.zeros(draws)
        return (none, dispersion / self.unit) if self.options.likelihood == "normal" else (dispersion, none)

    def _evidence_of_counts(self) -> Evidence:
        pieces, counts = self.pieces, self.counts
        days = periods.lengths(self.timeline.dates(self.series, 0), self.series.period).repeat(pieces) / pieces
        seen, begins = np.full(len(days), np.nan), np.ones(len(days), bool)
        seen[(counts.ends + 1) * pieces - 1] = counts.values / self.unit
        if self.series.kind == "incidence":
            for end, span in zip(counts.ends, counts.spans, strict=True):
                begins[(end + 1 - span) * pieces + 1 : (end + 1) * pieces] = False
        chance = np.minimum(days * MEAN_DAYS[self.series.period] / self._generation_days**2, 1 / pieces)
        # First cases that are stated are still only a count.
        seed = _STATED_SEED_SD if self.under_way and "initial_cases" not in self.fitted else 0.0
        return Evidence(seen, begins, chance, seed)


class RunOn(Epidemic):
    """An epidemic that holds, for each of the draws in `known`, its filtered past, and goes on from where that ends.

    Transmission drifts on. All courses use the same random numbers, so two differ only by their parameters.
    `predicted` (draw, period) is each count as expected before it was seen, or NaN where there is none.
    """

    def __init__(self, drifting: Drifting, known: Values, draws: int, rng: np.random.Generator) -> None:
        vars(self).update(vars(drifting), tolerance=drifting.tolerance)
        filtered = drifting.filtered(drifting.course(known, draws))
        self._past, self._steps, self._seed = drifting.trajectories(filtered), drifting.steps, rng.integers(2**63)
        self.predicted = np.full((draws, len(self.series.dates)), np.nan)
        self.predicted[:, drifting.counts.ends - self.timeline.lead] = filtered.predicted.T * drifting.unit
        # The state that is run on from is a draw about the filter's last, with as many people.
        errors = np.clip(np.einsum("rcd,cd->rd", filtered.root, rng.standard_normal((RANK, draws))), -4, 4)
        states, last = len(self.model.compartments), filtered.outputs[:, -1]
        people = last[:states] * np.exp(errors[:states])
        last[:states] = people * (last[:states].sum(axis=0) / people.sum(axis=0))
        last[DRIFT_ROW] += errors[DRIFT_ROW]

    def solve(self, course: Course, record: Sequence[str] | None) -> Trajectories:
        at_origin = {name: each[:, -1] for name, each in self._past.outputs.items()}
        ahead, drift = course.problem.after(self._past[DRIFT].shape[1], at_origin), at_origin[DRIFT]
        normals = np.random.default_rng(self._seed).standard_normal((len(ahead.durations), 2, len(drift)))
        path = self._walk(drift, course.known, ahead.durations, normals[:, 0])
        path += self._walk(0 * drift, _UNSEEN, ahead.durations, normals[:, 1])
        drifted = {name: by_draw(np.asarray(ahead.parameters[name])) * np.exp(path) for name in self.model.transmission}
        run = self.simulator.run(ahead._replace(parameters={**ahead.parameters, **drifted}), None, self.tolerance)
        return self._past.followed_by(Trajectories(run.outputs | {DRIFT: path}, run.ok), record)

    def _walk(self, start: Floats, known: Values, durations: Floats, normals: Floats) -> Floats:
        """(draw, interval), from `normals` (interval, draw)."""
        persistence, shock, _ = self._steps(known, durations)
        path = [start]
        for keep, size, normal in zip(persistence.T, shock.T, normals, strict=True):
            path.append(keep * path[-1] + size * normal)
        return np.column_stack(path)[:, 1:]
