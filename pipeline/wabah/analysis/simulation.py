"""One trajectory of a model, as a table."""

from pathlib import Path

import numpy as np
import pandas as pd

from wabah.analysis.choices import Changes, chosen
from wabah.analysis.dynamics import Dynamics
from wabah.analysis.reproduction.derived import derived
from wabah.analysis.reproduction.number import r0
from wabah.analysis.setting import Setting
from wabah.analysis.varying import Schedule, Varying, constant_part
from wabah.common.arrays import Floats
from wabah.common.errors import WabahError
from wabah.models import values
from wabah.models.loader import load_model
from wabah.models.schema import Model
from wabah.ode.reproduction import reproduction_number
from wabah.ode.simulator import INCIDENCE, Simulator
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
) -> pd.DataFrame:
    """A row for each `step` from time 0 to `until`, in the model's own units.

    The columns are `time`, the compartments, `incidence` (during the step that ends there), `R_effective` and the
    model's derived quantities. `discrete` takes one Euler step a row in place of solving the equations.
    Unless the preset, `initial` or the model gives a number of infected, one in 10,000 starts infected.
    A parameter that is a formula of `t`, or a mapping from times to values, varies, and gets a column too.
    """
    declared, given = load_model(model), parameters or {}
    usual = chosen(declared, preset, constant_part(declared, given), initial, population, disease)
    schedule = Schedule.of(usual, given)
    times = _time_grid(declared, until, step)
    schedule.check(schedule.edges(times))
    setting, simulator = schedule.at(times), Simulator(schedule.model())
    at_start = setting.take(np.zeros(1, np.intp))
    start = np.concatenate(list(seeded_start(at_start).values()))
    states, incidence = euler_map(setting, start, times) if discrete else _solve(simulator, schedule, start, times)
    sizes = dict(zip(declared.compartments, states.T, strict=True))
    if declared.timed:  # the model's own check tried only the start
        for name, rate in values.flow_rates(declared, sizes, setting.known).items():
            for time in times[np.broadcast_to(rate, len(times)) < 0]:
                raise WabahError(f"Model {declared.name}: flow '{name}' is negative at time {time:g}. Mend its rate.")
    effective = np.broadcast_to(reproduction_number(simulator, setting.known, sizes), len(times))
    named = derived(setting, states, r0(at_start)) if declared.derived else {}
    named |= {name: setting.known[name] for name in schedule.names}
    return pd.DataFrame({"time": times, **sizes, INCIDENCE: [np.nan, *incidence], "R_effective": effective, **named})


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


def _solve(simulator: Simulator, schedule: Schedule, start: Floats, times: Floats) -> tuple[Floats, Floats]:
    model, edges = simulator.model, schedule.edges(times)
    by_interval = {name: value[None] if value.ndim else value for name, value in schedule.at(edges[:-1]).known.items()}
    initial = dict(zip(model.compartments, start, strict=True))
    run = simulator.run(by_interval, initial, np.diff(edges), tolerance=_TOLERANCE)
    if not run.ok[0]:
        raise WabahError(
            f"Model {model.name} cannot be solved with these values: a compartment turns negative or a rate "
            "infinite. Check that each flow stops when its `from` is empty, and that no rate divides by an empty group."
        )
    states = np.vstack([start, np.column_stack([run[name][0] for name in initial])])
    rows = np.searchsorted(edges, times)
    return states[rows], np.add.reduceat(run[INCIDENCE][0], rows[:-1])


def _time_grid(model: Model, until: float | None, step: float) -> Floats:
    until = DEFAULT_SPAN[model.time_unit] if until is None else until
    if not (0 < step < np.inf and 0 < until <= step * MOST_STEPS):
        raise WabahError(
            f"Cannot simulate until {until:g} in steps of {step:g}. "
            f"Give positive numbers, and at most {MOST_STEPS:,} steps."
        )
    return np.append(step * np.arange(max(np.ceil(until / step - 1e-9), 1)), until)


def seeded_start(setting: Setting) -> dict[str, Floats]:
    """Every compartment (draw,), with some infected even if nothing says how many."""
    model = setting.model
    state = {name: np.maximum(size, 0.0) for name, size in setting.start().items()}
    if not {*setting.initial, *model.initial} & set(model.infected):
        routes = {flow.target: flow.source for flow in reversed(model.flows.values()) if flow.new_infections}
        for target, source in routes.items():
            seed = _SEED_SHARE * (state[source] if source else setting.totals)
            state[str(target)] += seed
            if source:
                state[source] -= seed
    return state
