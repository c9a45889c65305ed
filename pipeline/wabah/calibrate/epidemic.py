"""A declared model laid over one region's calendar: from values of its quantities to expected counts."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from wabah import periods
from wabah.arrays import Floats
from wabah.calibrate import transmission
from wabah.calibrate.options import FitOptions
from wabah.calibrate.quantities import initial_name, nominal_population, quantities_of
from wabah.calibrate.transmission import TRANSMISSION
from wabah.diseases import Disease
from wabah.models import values
from wabah.models.schema import TOTAL, Model
from wabah.ode.reproduction import infected_per_infection, reproduction_number
from wabah.ode.simulator import INCIDENCE, Simulator, Trajectories
from wabah.series import Series

Values = dict[str, Floats]
Edit = tuple[str, Callable[[Floats], Floats]]
"""A parameter's name, or `TRANSMISSION`, and what turns its values into new ones (draw, period)."""


@dataclass(frozen=True)
class Course:
    """All that the simulator needs for a batch. `reported` (draw, 1) turns the model's units into counts."""

    parameters: Values
    initial: Values
    durations: Floats
    reported: Floats


class Epidemic:
    """The model starts at the beginning of the series' first period."""

    def __init__(self, model: Model, options: FitOptions, disease: Disease, series: Series) -> None:
        self.model, self.options, self.series = model, options, series
        self.drift = transmission.Drift.over(len(series.dates), series.period)
        self.quantities = quantities_of(model, options, disease, series, self.drift.spacing)
        self.constants = values.constants(model, disease, nominal_population(model, options, series))
        self.simulator = Simulator(model)
        self._formulas = values.in_order(
            {name: each.value for name, each in self.quantities.items() if each.prior is None and each.value}
        )
        self._days = periods.MEAN_DAYS[model.time_unit]
        self._durations = periods.lengths(series.dates, series.period) / self._days
        self._followed = {
            name: followed.scale * pd.Series(series.columns[followed.column]).ffill().bfill().to_numpy()
            for name, followed in options.follow.items()
        }

    def complete(self, fitted: Mapping[str, Floats]) -> Values:
        """Every quantity, from those that are fitted."""
        known: Values = {**{name: np.asarray(value) for name, value in self.constants.items()}, **fitted}
        if "population" not in self.quantities:
            known["population"] = np.asarray(self.series.population)
        elif "population" in fitted and self.model.units == "people":
            known[TOTAL] = fitted["population"]
        return values.evaluate_all(self._formulas, known)

    def total(self, known: Values) -> Floats:
        """The population in the model's units."""
        return known["population"] if self.model.units == "people" else np.ones(())

    def course(self, known: Values, shocks: Floats, horizon: int = 0, edits: Sequence[Edit] = ()) -> Course:
        """`shocks` (draw, knot) are the drift's steps in units of `drift_sd`; with no drift it has no columns."""
        reported = known["reporting"] * known["population"] / self.total(known)
        parameters = {name: known[name] for name in self.model.parameters}
        initial = self._initial_state(known, reported)
        dates, durations = self.series.dates, self._durations
        if horizon:
            dates = np.concatenate([dates, self.series.future_dates(horizon)])
            durations = periods.lengths(dates, self.series.period) / self._days
        factors = []
        if self.options.drift:
            first_r = np.broadcast_to(reproduction_number(self.simulator, parameters, initial), len(shocks))
            factors.append(self.drift.multiplier(first_r, by_draw(known["drift_sd"]) * shocks, horizon))
        if self.options.season:
            cosine, sine = known["season_cos"], known["season_sin"]
            factors.append(transmission.season_multiplier(cosine, sine, dates, self.series.period))
        # The column's future is unknown at the origin, so its last value holds.
        followed = [(name, _becoming(np.pad(path, (0, horizon), "edge"))) for name, path in self._followed.items()]
        own = [edit for edit in (*followed, *edits) if edit[0] != TRANSMISSION]
        if own:
            parameters |= self._edited(known, own)
        factors += [change(np.ones((1, len(dates)))) for name, change in edits if name == TRANSMISSION]
        if factors:
            scaled = [(name, partial(np.multiply, math.prod(factors))) for name in self.model.transmission]
            parameters |= self._edited(known | parameters, scaled, {name for name, _ in (*own, *scaled)})
        initial = {name: np.broadcast_to(value, len(shocks)) for name, value in initial.items()}
        return Course(parameters, initial, durations, by_draw(reported))

    def run(self, course: Course, record: Sequence[str] | None = None) -> Trajectories:
        return self.simulator.run(course.parameters, course.initial, course.durations, record)

    def expected(self, course: Course, trajectories: Trajectories | None = None) -> Floats:
        """(draw, period) of what the series counts; NaN for a draw that cannot be integrated."""
        counted = (INCIDENCE,) if self.series.kind == "incidence" else self.model.prevalence
        trajectories = trajectories or self.run(course, counted)
        return np.asarray(course.reported * sum(trajectories[name] for name in counted))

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
                infections = cases / self._durations[0]
            else:
                counted = [steady[name] for name in self.model.prevalence if name in steady]
                infections = cases / sum(counted or steady.values())
            state |= {name: infections * share for name, share in steady.items()}
        return values.filled(self.model, state, total)


def _becoming(path: Floats) -> Callable[[Floats], Floats]:
    return lambda _: path[None]


def by_draw(value: Floats) -> Floats:
    """A number, or one for each draw, as a column; a value by period stays as it is."""
    return value if value.ndim == 2 else value.reshape(-1, 1)
