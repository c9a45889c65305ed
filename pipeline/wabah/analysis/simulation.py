"""The trajectory of a model, or random ones with whole people, as a table."""

from collections.abc import Callable
from functools import partial
from numbers import Integral
from pathlib import Path

import numpy as np
import pandas as pd

from wabah.analysis.chances import chances, check_size, is_over, major_size
from wabah.analysis.choices import Changes, chosen
from wabah.analysis.dynamics import Dynamics
from wabah.analysis.reproduction.derived import derived
from wabah.analysis.reproduction.number import r0
from wabah.analysis.setting import Setting
from wabah.analysis.varying import Schedule, Varying, constant_part
from wabah.common.arrays import Floats
from wabah.common.errors import WabahError
from wabah.common.seeds import generator
from wabah.models import values
from wabah.models.loader import load_model
from wabah.models.schema import Model
from wabah.ode.problem import Problem
from wabah.ode.reproduction import reproduction_number
from wabah.ode.simulator import INCIDENCE, Simulator, Trajectories
from wabah.ode.whole_people import people_in_a_unit, whole_people
from wabah.series.periods import Period

MOST_STEPS = 100_000
DEFAULT_SPAN: dict[Period, float] = {
    "day": 365,
    "week": 104,
    "fortnight": 104,
    "month": 100,
    "quarter": 80,
    "year": 50,
}
_SEED_SHARE = 1e-4
_RUNS_FOR_CHANCES = 2000
_MOST_VALUES = 50_000_000
_TOLERANCE = 1e-9


def simulate(
    model: str | Path | Model,
    *,
    preset: str | None = None,
    parameters: Varying | None = None,
    initial: Changes | None = None,
    population: float | None = None,
    disease: str | None = None,
    until: float | None = None,
    step: float = 1,
    discrete: bool = False,
    stochastic: bool = False,
    runs: int = 1,
    size: float | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    """A row for each `step` from time 0 to `until`, in the model's own units.

    The columns are `time`, the compartments, `incidence` (during the step that ends there), `R_effective` and the
    model's derived quantities. `discrete` takes one Euler step a row in place of solving the equations.
    Unless the preset, `initial` or the model gives a number of infected, one in 10,000 starts infected.
    A parameter that is a formula of `t`, or a mapping from times to values, varies, and gets a column too.

    `stochastic` moves whole people at random, and gives so many `runs`, numbered in a first column `run`. The table's
    `attrs["chances"]` are those that the cases pass `size`, that the outbreak dies out below it, and that it is over.
    """
    declared, given = load_model(model), parameters or {}
    usual = chosen(declared, preset, constant_part(declared, given), initial, population, disease)
    schedule = Schedule.of(usual, given)
    times = _time_grid(declared, until, step)
    schedule.check(schedule.edges(times))
    simulator, at_start = Simulator(schedule.model()), schedule.at(times[:1])
    if not stochastic:
        if runs != 1 or size is not None:
            raise WabahError("`runs` and `size` are for runs that differ by chance. Add `stochastic`, or remove them.")
        start = np.concatenate(list(seeded_start(at_start).values()))
        if discrete:
            states, cases = euler_map(schedule.at(times), start, times)
            return _table(simulator, schedule, times, states[None], cases[None])
        solve = partial(simulator.run, tolerance=_TOLERANCE)
        return _table(simulator, schedule, times, *_run(solve, schedule, start[None], times))

    _check_runs(runs, size, discrete, len(times) * len(declared.compartments))
    people, rng = people_in_a_unit(declared, population), generator(seed, "simulate")
    start = np.concatenate(list(seeded_start(at_start, least=1 / people).values()))

    def drawn(times: Floats, runs: int) -> tuple[Floats, Floats]:
        starts = whole_people(people * start[None], runs, rng)[0] / people
        return _run(partial(simulator.draw, rng=rng, people=people), schedule, starts, times)

    table = _table(simulator, schedule, times, *drawn(times, runs))
    if "run" in table:
        raise WabahError(f"Model {declared.name}: 'run' is the column that numbers stochastic runs. Rename yours.")
    table.insert(0, "run", np.repeat(np.arange(runs) + 1, len(times)))
    states, cases = drawn(times[[0, -1]], max(runs, _RUNS_FOR_CHANCES))
    over = is_over(declared, dict(zip(declared.compartments, states[:, -1].T, strict=True)))
    size = major_size(people * float(usual.total)) if size is None else size
    table.attrs["chances"] = chances(np.round(people * cases[:, 0]), over, size)
    return table


def _check_runs(runs: int, size: float | None, discrete: bool, values_in_a_run: int) -> None:
    if discrete:
        raise WabahError("`discrete` and `stochastic` are two ways to run a model. Choose one.")
    most = max(_MOST_VALUES // values_in_a_run, 1)
    if not (isinstance(runs, Integral) and 1 <= runs <= most):
        raise WabahError(f"runs is {runs}. Give a whole number from 1 to {most:,}, or take fewer steps.")
    check_size(size)


def _table(simulator: Simulator, schedule: Schedule, times: Floats, states: Floats, incidence: Floats) -> pd.DataFrame:
    """`states` are (run, time, compartment), and `incidence` is (run, step)."""
    model, times, states = schedule.usual.model, np.tile(times, len(states)), np.concatenate(states)
    setting, sizes = schedule.at(times), dict(zip(model.compartments, states.T, strict=True))
    if model.timed:  # the model's own check tried only the start
        for name, rate in values.flow_rates(model, sizes, setting.known).items():
            for time in times[np.broadcast_to(rate, len(times)) < 0]:
                raise WabahError(f"Model {model.name}: flow '{name}' is negative at time {time:g}. Mend its rate.")
    effective = np.broadcast_to(reproduction_number(simulator, setting.known, sizes), len(times))
    named = derived(setting, states, r0(schedule.at(times[:1]))) if model.derived else {}
    named |= {name: setting.known[name] for name in schedule.names}
    cases = np.pad(incidence, [(0, 0), (1, 0)], constant_values=np.nan).ravel()
    return pd.DataFrame({"time": times, **sizes, INCIDENCE: cases, "R_effective": effective, **named})


def euler_map(setting: Setting, start: Floats, times: Floats) -> tuple[Floats, Floats]:
    """The states at `times` and the incidence between them, when each step holds the rates of its beginning.

    `setting` has one draw, or one for each time.
    """
    model, lengths = setting.model, np.diff(times)
    dynamics = Dynamics.of(model, setting.known)
    states = [start]
    for row, length in enumerate(lengths):
        states.append(states[-1] + length * dynamics.take(np.array([row])).slope(states[-1][None])[0])
        if not states[-1].min() >= -1e-12 * start.sum():
            raise WabahError(
                f"Model {model.name}: the discrete map makes {model.compartments[states[-1].argmin()]} negative "
                f"at time {times[row + 1]:g}, as one step takes out more than is there. Shorten the step."
            )
    sizes = dict(zip(model.compartments, np.transpose(states), strict=True))
    rates = values.flow_rates(model, sizes, dynamics.parameters)
    incidence = np.broadcast_to(sum(rates[name] for name in model.incidence), len(times))
    return np.maximum(states, 0), lengths * incidence[:-1]


def _run(
    solve: Callable[[Problem], Trajectories], schedule: Schedule, starts: Floats, times: Floats
) -> tuple[Floats, Floats]:
    """The states at `times` and the incidence between them, for each of `starts` (run, compartment)."""
    model, edges = schedule.usual.model, schedule.edges(times)
    parameters = {name: value[None] if value.ndim else value for name, value in schedule.at(edges[:-1]).known.items()}
    run = solve(Problem(parameters, dict(zip(model.compartments, starts.T, strict=True)), np.diff(edges)))
    if not run.ok.all():
        raise WabahError(
            f"Model {model.name} cannot be solved with these values: a compartment turns negative, or a rate is "
            "infinite or switches without end. Check that each flow stops when its `from` is empty, and that no rate "
            "divides by an empty group."
        )
    states = np.hstack([starts[:, None], np.stack([run[name] for name in model.compartments], axis=-1)])
    rows = np.searchsorted(edges, times)
    return states[:, rows], np.add.reduceat(run[INCIDENCE], rows[:-1], axis=1)


def _time_grid(model: Model, until: float | None, step: float) -> Floats:
    until = DEFAULT_SPAN[model.time_unit] if until is None else until
    if not (0 < step < np.inf and 0 < until <= step * MOST_STEPS):
        raise WabahError(
            f"Cannot simulate until {until:g} in steps of {step:g}. "
            f"Give positive numbers, and at most {MOST_STEPS:,} steps."
        )
    return np.append(step * np.arange(max(np.ceil(until / step - 1e-9), 1)), until)


def seeded_start(setting: Setting, least: float = 0.0) -> dict[str, Floats]:
    """Every compartment (draw,), with some infected even if nothing says how many: then `least` or more."""
    model = setting.model
    state = {name: np.maximum(size, 0.0) for name, size in setting.start().items()}
    if not {*setting.initial, *model.initial} & set(model.infected):
        routes = {flow.target: flow.source for flow in reversed(model.flows.values()) if flow.new_infections}
        for target, source in routes.items():
            at_risk = state[source] if source else setting.totals
            seed = np.clip(_SEED_SHARE * at_risk, least / len(routes), at_risk)
            state[str(target)] += seed
            if source:
                state[source] -= seed
    return state
