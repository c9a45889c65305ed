"""A declared model laid over one region's calendar: from values of its quantities to expected counts."""

from collections.abc import Callable, Collection, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from functools import partial, reduce
from typing import Self

import numpy as np
import pandas as pd

from wabah.calibrate.model import delays, likelihoods
from wabah.calibrate.model.quantities import initial_name, overlaid, set_up
from wabah.calibrate.model.reporting import Reporting
from wabah.calibrate.model.streams import MAIN, Observed
from wabah.calibrate.model.timeline import SHIFT
from wabah.calibrate.options import FitOptions
from wabah.common.arrays import Dates, Floats
from wabah.common.errors import WabahError, check_known
from wabah.models import values
from wabah.models.diseases import Disease
from wabah.models.expression import Expression
from wabah.models.groups.addresses import addressed_parameters
from wabah.models.schema import TIME, TOTAL, TRANSMISSION, Model, Quantity
from wabah.ode.problem import Problem
from wabah.ode.reproduction import infected_per_infection
from wabah.ode.simulator import INCIDENCE, TOLERANCE, Simulator, Trajectories
from wabah.series import periods
from wabah.series.panel import Series

Values = dict[str, Floats]
Edit = tuple[str, Callable[[Floats], Floats]]
"""A parameter or `TRANSMISSION`, as `addressed_parameters` takes them, and what changes its values (draw, period)."""

_Formulas = list[tuple[str, Expression]]
_PIECES = 7  # of a period longer than a day, between which a delayed stream is interpolated


@dataclass(frozen=True)
class Course:
    """One run of a batch of draws, ready to be solved. `known` holds every quantity.

    `problem` is from the model's start on, with each period in the epidemic's `pieces`. `parameters` are by period,
    from the series' first; where rates depend on the model's time, `parameters["t"]` has it at each period's end.

    `reported` turns the model's units into counts. It is (draw, 1), or (draw, period) if the share that is reported
    varies. `shares` has each that does, from the model's start on.
    """

    known: Values
    problem: Problem
    parameters: Values
    reported: Floats
    shares: Values


class Epidemic:
    """The model starts at the beginning of the series' first period, unless the options give a `start`.

    `streams` holds all that is observed, beginning with the series' own counts. `further` names more sums of flows
    that a run can record.
    """

    tolerance = TOLERANCE

    def __init__(
        self,
        model: Model,
        options: FitOptions,
        disease: Disease,
        series: Series,
        further: Mapping[str, tuple[str, ...]] | None = None,
    ) -> None:
        setup = set_up(model, options, disease, series)
        self.model, self.options, self.series, self.streams = model, options, setup.series, setup.streams
        self.timeline = setup.timeline
        self.constants, self.quantities = setup.constants, setup.quantities
        counters = {_counter(name): each.parts for name, each in self.streams.items() if each.kind == "incidence"}
        counters |= further or {}
        self.simulator = Simulator(model, {name: flows for name, flows in counters.items() if name != INCIDENCE})
        self._formulas, self._fixed, self._unfixed = self._worked_out()
        self._days, self._timed = periods.MEAN_DAYS[model.time_unit], model.timed
        self._calendar = self._calendar_to(0)
        self._followed: Values = {
            name: np.asarray(followed.scale * pd.Series(series.columns[followed.column]).ffill().bfill(), float)
            for name, followed in options.follow.items()
        }
        self.reporting = Reporting(model, setup, self._followed)
        self.outputs = {
            name: (_counter(name),) if each.kind == "incidence" else each.parts for name, each in self.streams.items()
        }
        among = (each.among for each in self.streams.values())
        self.recorded = list(dict.fromkeys(name for names in (*self.outputs.values(), *among) for name in names))
        lags = {name: self.quantities[each.quantity("delay")] for name, each in self.streams.items() if name != MAIN}
        self.delayed = {name for name, each in lags.items() if each.prior or (each.value and each.value.tree != 0)}
        self.pieces = _PIECES if self.delayed and self.series.period != "day" else 1
        self.under_way = "initial_cases" in self.quantities and not options.start
        if self.reporting.names:
            self._check_reporting()

    @property
    def fitted(self) -> list[str]:
        """The quantities that have a prior."""
        return [name for name, quantity in self.quantities.items() if quantity.prior is not None]

    def holding(self, parameter: str, value: Quantity) -> Self:
        """With one of the model's parameters no longer fitted."""
        held = copy(self)
        held.quantities = overlaid(self.quantities, {parameter: value}, "parameters")
        held._formulas, held._fixed, held._unfixed = held._worked_out()
        return held

    def complete(self, fitted: Mapping[str, Floats]) -> Values:
        """Every quantity, from those that are fitted. Where rates change with time, `t` is that of the start."""
        known = {**self._fixed, **fitted}
        if "population" in fitted and self.model.units == "people":
            known[TOTAL] = fitted["population"]
        implicit = self.model.implicit if self.reporting.names else {}
        known = values.evaluate_all(self._unfixed, implicit | known)
        known = {name: each for name, each in known.items() if name not in implicit} if implicit else known
        return known | {TIME: self._start(known)} if self._timed else known

    def total(self, known: Values) -> Floats:
        """The population in the model's units."""
        return known["population"] if self.model.units == "people" else np.ones(())

    def people(self, known: Values) -> Floats:
        """How many there are in one unit of the model."""
        return known["population"] / self.total(known)

    def course(self, known: Values, draws: int, horizon: int = 0, edits: Sequence[Edit] = ()) -> Course:
        parameters, lead = {name: known[name] for name in self.model.parameters}, self.timeline.lead
        dates, durations = self._calendar_to(horizon) if horizon else self._calendar
        shares, people = self._shares(known, horizon, durations), self.people(known)
        reported = first_reported = known["reporting"] * people
        if "reporting" in shares:
            reported = shares["reporting"][:, lead:] * by_draw(people)
            # A share that begins at nothing cannot tell how many were infected then.
            first_reported = np.maximum(reported[:, 0], reported[:, : len(self.series.dates)].max(axis=1) / 100)
        initial = self._initial_state(known, first_reported)
        own = self._following(horizon)
        scaled: list[Edit] = []
        for address, change in edits:
            names, whole = addressed_parameters(self.model, address), partial(_after_lead, change, lead, len(dates))
            if address.partition("[")[0].strip() == TRANSMISSION:
                scaled += [(name, partial(np.multiply, whole(np.ones((1, 1))))) for name in names]
            else:
                check_known(names or [address], self.model.parameters, "unknown parameter")
                own += [(name, whole) for name in names]
        if own:
            parameters |= self._edited(known, own)
        if self.options.season:
            angle = 2 * np.pi * periods.year_fraction(dates, self.series.period)
            season = np.exp(np.outer(known["season_cos"], np.cos(angle)) + np.outer(known["season_sin"], np.sin(angle)))
            scaled += [(name, partial(np.multiply, season)) for name in self.model.transmission]
        if scaled:
            parameters |= self._edited(known | parameters, scaled, {name for name, _ in (*own, *scaled)})
        initial, t = {name: _for_each(value, draws) for name, value in initial.items()}, self.timeline.t
        problem = Problem(parameters, initial, durations, t, self._start(known) - t if self.options.start else 0.0)
        if self._timed:
            parameters = parameters | {TIME: t + durations.cumsum()[None]}
        parameters = {name: value[:, lead:] if value.ndim == 2 else value for name, value in parameters.items()}
        problem = problem.split(self.pieces) if self.pieces > 1 else problem
        return Course(known, problem, parameters, by_draw(reported), shares)

    def solve(self, course: Course, record: Sequence[str] | None) -> Trajectories:
        """By interval of the course's `problem`. An epidemic that has a past of its own puts that here."""
        return self.simulator.run(course.problem, record, self.tolerance)

    def run(self, course: Course, record: Sequence[str] | None = None) -> Trajectories:
        """By period, over the series and the course's horizon."""
        run, lead = self.solve(course, record), self.timeline.lead
        flows = self.simulator.rows.keys() - self.model.compartments
        outputs = {name: self._by_period(each, name in flows)[:, lead:] for name, each in run.outputs.items()}
        return Trajectories(outputs, run.ok)

    def expected(self, course: Course, trajectories: Trajectories) -> Floats:
        """(draw, period) of what the series counts; NaN for a draw that cannot be integrated."""
        return np.asarray(course.reported * sum(trajectories[name] for name in self.outputs[MAIN]))

    def expected_streams(self, course: Course) -> Values:
        """`expected` for each of `streams`: what a report of that one period would hold, on average.

        That of a survey is the positives among as many as were last tested.
        """
        found = self.streams_of(course, self.solve(course, self.recorded))
        return {name: means[:, self.timeline.lead :] for name, means in found.items()}

    def streams_of(self, course: Course, run: Trajectories) -> Values:
        """`expected_streams` from the model's start on, given the solution."""
        found, periods = {}, len(course.problem.durations) // self.pieces
        for name, stream in self.streams.items():
            found[name] = self.scale(course, stream, periods) * self._seen(course, run, name, self.outputs[name])
            if stream.tested is not None:
                found[name] /= self._seen(course, run, name, stream.among)
        return found

    def scale(self, course: Course, stream: Observed, periods: int) -> Floats:
        """What turns the model's amounts into a stream's counts, or its shares into a survey's, from the lead on."""
        name = stream.quantity("reporting")
        share = course.shares[name] if name in course.shares else by_draw(course.known[name])
        if stream.tested is not None:
            return share * self._tested(stream, periods)
        return share * by_draw(self.people(course.known))

    def with_noise(self, expected: Values, known: Values, rng: np.random.Generator) -> Values:
        found = {name: means.copy() for name, means in expected.items()}
        for name, means in found.items():
            stream, solved, count = self.streams[name], np.isfinite(means).all(axis=1), means.shape[1]
            tested = None if stream.tested is None else self._tested(stream, self.timeline.lead + count)[0, -count:]
            noise = likelihoods.noise_of(stream.likelihood, np.zeros(count), tested)
            means[solved] = noise.draw(means[solved], self.dispersion(stream, known, len(means))[solved], rng)
        return found

    @staticmethod
    def dispersion(stream: Observed, known: Values, draws: int) -> Floats:
        """(draw, 1); 0 for a likelihood that has none."""
        return _for_each(known.get(stream.quantity("dispersion"), np.zeros(())), draws)[:, None]

    def _worked_out(self) -> tuple[_Formulas, Values, _Formulas]:
        """All formulas, what is the same in every draw, and the formulas of the rest."""
        formulas = values.in_order(
            {name: each.value for name, each in self.quantities.items() if each.prior is None and each.value}
        )
        fixed, unfixed = {name: np.asarray(value) for name, value in self.constants.items()}, []
        if "population" not in self.quantities:
            fixed["population"] = np.asarray(self.series.population)
        varying = {*self.fitted, *([TOTAL] if "population" in self.fitted else [])}
        for name, formula in formulas:
            if formula.names <= fixed.keys() - varying:
                fixed[name] = formula.evaluate(fixed)
            else:
                varying.add(name)
                unfixed.append((name, formula))
        return formulas, fixed, unfixed

    def _calendar_to(self, horizon: int) -> tuple[Dates, Floats]:
        dates = self.timeline.dates(self.series, horizon)
        return dates, periods.lengths(dates, self.series.period) / self._days

    def _start(self, known: Values) -> Floats:
        return np.asarray(known[SHIFT] / self._days if SHIFT in self.quantities else 0.0)

    def _following(self, horizon: int) -> list[Edit]:
        """The column's future is unknown at the origin, so its last value holds."""
        paths = {name: path for name, path in self._followed.items() if name in self.model.parameters}
        return [(name, _becoming(np.pad(path, (self.timeline.lead, horizon), "edge"))) for name, path in paths.items()]

    def _shares(self, known: Values, horizon: int, durations: Floats) -> Values:
        if not self.reporting.names:
            return {}
        followed = known | self._edited(known, self._following(horizon))
        columns = {name: by_draw(each) for name, each in followed.items()}
        return self.reporting.by_period(columns, self.timeline.t, durations)

    def _check_reporting(self) -> None:
        typical = values.typical(self.quantities, self.model.implicit | self.constants)
        known = self.complete({name: np.asarray(each) for name, each in typical.items()})
        for name, share in self._shares(known, 0, self._calendar[1]).items():
            for date in self._calendar[0][np.isnan(share[0])]:
                low, high = self.quantities[name].limits
                raise WabahError(f"{name}: its formula leaves {low:g} to {high:g} on {date}. Bound it with min or max.")

    def _by_period(self, amounts: Floats, are_flows: bool) -> Floats:
        """The sum of a period's pieces, or the level at its end."""
        if are_flows and self.pieces > 1:
            return np.asarray(amounts.reshape(len(amounts), -1, self.pieces).sum(axis=2))
        return amounts[:, self.pieces - 1 :: self.pieces]

    def _seen(self, course: Course, run: Trajectories, name: str, outputs: Sequence[str]) -> Floats:
        """The sum of `outputs` by period, as late as stream `name` reports it."""
        stream, amounts = self.streams[name], reduce(np.add, (run[each] for each in outputs))
        if name not in self.delayed:
            return self._by_period(amounts, stream.kind == "incidence")
        problem, delay = course.problem, by_draw(course.known[stream.quantity("delay")])
        if stream.kind == "prevalence":
            first = np.broadcast_to(sum(problem.initial.get(each, 0.0) for each in outputs), len(amounts))
            return delays.late_levels(first, amounts, problem.durations, self.pieces, delay)
        return delays.late_counts(amounts, problem.durations, self.pieces, delay, self.under_way)

    def _tested(self, stream: Observed, count: int) -> Floats:
        assert stream.tested is not None
        lead = self.timeline.lead
        return np.pad(stream.tested, (lead, count - lead - len(stream.tested)), "edge")[None]

    def _edited(self, known: Values, edits: Sequence[Edit], settled: Collection[str] = ()) -> Values:
        """The edited parameters, and those whose formulas name them, unless they are `settled`."""
        formulas = {name: formula for name, formula in self._formulas if name in self.model.parameters}
        changed: Values = {}
        for name in (*(name for name in self.model.parameters if name not in formulas), *formulas):
            if name in formulas and name not in settled and formulas[name].names & changed.keys():
                needed = {other: by_draw(changed.get(other, known[other])) for other in formulas[name].names}
                changed[name] = formulas[name].evaluate(needed)
            for change in (change for edited, change in edits if edited == name):
                changed[name] = change(by_draw(changed.get(name, known[name])))
        return changed

    def _initial_state(self, known: Values, reported: Floats) -> Values:
        state = {name: known[initial_name(name)] for name in self.model.compartments if initial_name(name) in known}
        total = self.total(known)
        if "initial_cases" in known:
            cases = known["initial_cases"] / reported
            steady = infected_per_infection(self.simulator, known, values.filled(self.model, state, total))
            if self.series.kind == "incidence":
                infections = cases / self._calendar[1][self.timeline.lead]
            else:
                counted = [steady[name] for name in self.model.prevalence if name in steady]
                infections = cases / sum(counted or steady.values())
            state |= {name: infections * share for name, share in steady.items()}
        return values.filled(self.model, state, total)


def _counter(stream: str) -> str:
    """The simulator's output for a stream of flows. The space keeps it apart from every compartment."""
    return INCIDENCE if stream == MAIN else f"{INCIDENCE} of {stream}"


def _after_lead(change: Callable[[Floats], Floats], lead: int, length: int, before: Floats) -> Floats:
    """An edit knows only the series' periods and the horizon."""
    before = np.broadcast_to(before, (len(before), length))
    after = change(before[:, lead:])
    return np.hstack([np.broadcast_to(before[:, :lead], (len(after), lead)), after]) if lead else after


def _for_each(value: Floats, draws: int) -> Floats:
    """Much quicker than `np.broadcast_to`, which counts in a likelihood."""
    return value if value.shape == (draws,) else np.full(draws, value)


def _becoming(path: Floats) -> Callable[[Floats], Floats]:
    return lambda _: path[None]


def by_draw(value: Floats) -> Floats:
    """A number, or one for each draw, as a column; a value by period stays as it is."""
    return value if value.ndim == 2 else value.reshape(-1, 1)
