"""A model whose transmission is multiplied by the exponential of an Ornstein-Uhlenbeck process, the drift."""

from collections.abc import Mapping, Sequence

import numpy as np

from wabah.calibrate.drift.kalman import RANK, Batch, Evidence, Filtered, run_filter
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
        self._effects = weekdays.along(effects, self.timeline.lead + len(series.dates))
        self._generation_days = disease.latent_days + disease.infectious_days

    def steps(self, known: Values, durations: Floats) -> tuple[Floats, Floats, Floats]:
        """The drift's persistence and shock (draw, interval), and its sd in the long run (draw, 1)."""
        days, lasting = durations * MEAN_DAYS[self.model.time_unit], by_draw(known["drift_days"])
        usual = by_draw(known["drift_sd"]) * np.sqrt(lasting / (2 * weekdays.WEEK))
        usual /= np.sqrt(1 + (usual / _WIDEST_SD) ** 2)
        persistence = np.exp(-days / lasting)
        return persistence, usual * np.sqrt(1 - persistence**2), usual

    def filtered(self, course: Course) -> tuple[Trajectories, Filtered]:
        """Every output in each of the `pieces` of each period up to the origin. The course has no horizon."""
        parameters, durations, t, wait = self.intervals(course, self.pieces)
        simulator, rows = self.simulator, list(self.simulator.rows)
        initial, fixed, varying_rows, varying, clock = simulator.packed(parameters, course.initial, durations, t, wait)
        batch = Batch(
            *(initial, fixed, varying_rows, varying, durations, clock),
            transmission=np.flatnonzero(np.isin(list(self.model.parameters), self.model.transmission)),
            infected=np.array([name in self.model.infected for name in rows]),
            counted=np.array([name in self.outputs[MAIN] for name in rows]),
            tolerance=self.tolerance,
        )
        evidence = self._evidence(course, durations, initial.shape[1])
        made = run_filter(simulator.integrate, batch, evidence)
        ok = np.asarray(np.isfinite(made.outputs[:, -1]).all(axis=0))
        made.outputs[:, :, ~ok] = made.foretold[:, ~ok] = np.nan
        return Trajectories(dict(zip([*rows, DRIFT], made.outputs.swapaxes(1, 2), strict=True)), ok), made

    def foretold(self, made: Filtered) -> tuple[Floats, Floats]:
        """(draw, count): each count as expected before it was seen, in `unit`s, and the variance of its log."""
        ends = (self.counts.ends + 1) * self.pieces - 1
        return made.foretold[ends].T, made.doubt[ends].T

    def noise(self, known: Values, draws: int) -> tuple[Floats, Floats]:
        """(draw,): the `dispersion` and the `scatter` of the filter's evidence, of which one is 0."""
        dispersion, none = self.dispersion(self.streams[MAIN], known, draws)[:, 0].copy(), np.zeros(draws)
        return (none, dispersion / self.unit) if self.options.likelihood == "normal" else (dispersion, none)

    def _evidence(self, course: Course, durations: Floats, draws: int) -> Evidence:
        pieces, counts, periods = self.pieces, self.counts, len(self._effects)
        seen, begins = np.full(len(durations), np.nan), np.ones(len(durations), bool)
        seen[(counts.ends + 1) * pieces - 1] = counts.values / self.unit
        if self.series.kind == "incidence":
            for end, span in zip(counts.ends, counts.spans, strict=True) if counts.spans.max() * pieces > 1 else ():
                begins[(end + 1 - span) * pieces + 1 : (end + 1) * pieces] = False
        reported = (self.scale(course, self.streams[MAIN], periods) * self._effects / self.unit).repeat(pieces, axis=1)
        persistence, shock, usual = self.steps(course.known, durations)
        shock[:, :1] = usual

        def by_interval(table: Floats) -> Floats:
            return np.array(np.broadcast_to(table, (draws, len(durations))).T, order="C")

        generations = durations * MEAN_DAYS[self.model.time_unit] / self._generation_days
        chance = np.minimum(generations * MEAN_DAYS[self.series.period] / self._generation_days, 1 / pieces)
        # First cases that are stated are still only a count.
        seed = _STATED_SEED_SD if self.under_way and "initial_cases" not in self.fitted else 0.0
        dispersion, scatter = self.noise(course.known, draws)
        reported, persistence, shock = map(by_interval, (reported, persistence, shock))
        return Evidence(seen, begins, reported, dispersion, scatter, persistence, shock, chance, seed)


class RunOn(Epidemic):
    """An epidemic that holds, for each of the draws in `known`, its filtered past, and goes on from where that ends.

    Transmission drifts on. All courses have the same luck, so the difference between two is that of their parameters.
    `foretold` (draw, period) is each count as expected before it was seen, or NaN where there is none.
    """

    def __init__(self, drifting: Drifting, known: Values, draws: int, rng: np.random.Generator) -> None:
        vars(self).update(vars(drifting), tolerance=drifting.tolerance)
        self._past, made = drifting.filtered(drifting.course(known, draws))
        self._steps, self._luck, counts = drifting.steps, rng.integers(2**63), drifting.counts
        self.foretold = np.full((draws, len(self.series.dates)), np.nan)
        self.foretold[:, counts.ends - self.timeline.lead] = drifting.foretold(made)[0] * drifting.unit
        states, last = len(self.model.compartments), made.outputs[:, -1].T
        errors = np.clip(np.einsum("rcd,cd->dr", made.root[:-1, :RANK], rng.standard_normal((RANK, draws))), -4, 4)
        people = last[:, :states] * np.exp(errors[:, :states])
        people *= (last[:, :states].sum(axis=1) / people.sum(axis=1))[:, None]
        self.at_origin, self._drift = (
            dict(zip(self.model.compartments, people.T, strict=True)),
            last[:, -1] + errors[:, -1],
        )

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
        kept, rng = self._past[DRIFT].shape[1], np.random.default_rng(self._luck)
        luck = rng.standard_normal((len(lengths) - kept, 2, len(self._drift)))
        path = self._walk(self._drift, course.known, lengths[kept:], luck[:, 0])
        path += self._walk(0 * self._drift, _UNSEEN, lengths[kept:], luck[:, 1])
        parameters = {name: each[:, kept:] if each.ndim == 2 else each for name, each in parameters.items()}
        parameters |= {name: by_draw(parameters[name]) * np.exp(path) for name in self.model.transmission}
        start = t + float(lengths[:kept].sum())
        ahead = self.simulator.run(parameters, self.at_origin, lengths[kept:], None, self.tolerance, start)

        outputs, ok = {}, ahead.ok & self._past.ok
        for name in record or self._past.outputs:
            later = path if name == DRIFT else ahead[name]
            whole = np.hstack([self._past[name], later])
            if name in self.at_origin or name == DRIFT:  # the state that is run on from is the one at the origin
                whole[:, kept - 1] = self.at_origin.get(name, self._drift)
            whole = whole.reshape(len(whole), len(durations), -1)
            outputs[name] = whole[..., -1] if name in self.at_origin or name == DRIFT else whole.sum(axis=2)
            outputs[name][~ok] = np.nan
        return Trajectories(outputs, ok)

    def _walk(self, start: Floats, known: Values, durations: Floats, luck: Floats) -> Floats:
        """(draw, interval), from `luck` (interval, draw)."""
        persistence, shock, _ = self._steps(known, durations)
        path = [start]
        for keep, size, normal in zip(persistence.T, shock.T, luck, strict=True):
            path.append(keep * path[-1] + size * normal)
        return np.column_stack(path)[:, 1:]
