"""What a change would do, from the forecast's own posterior draws."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import product

import numpy as np

from wabah.calibrate.fit import Fit
from wabah.common.arrays import Dates, Floats
from wabah.common.errors import WabahError
from wabah.forecasting.options import Scenario
from wabah.forecasting.pooling import Shared
from wabah.forecasting.projection import TRANSMISSION, Change, quantiles_of
from wabah.forecasting.running import Runner
from wabah.forecasting.summaries import Rows, fan_rows
from wabah.models import groups
from wabah.models.checks import check_known
from wabah.models.expression import parse
from wabah.models.schema import Model, Quantity
from wabah.series import periods
from wabah.series.panel import Series
from wabah.series.periods import Period

Changes = Mapping[str, tuple[Change, ...]]
"""By scenario."""

NO_CHANGE = "no change"
_ENDS = {"": 0.5, "_low": 0.05, "_high": 0.95}
_STRONG_CORRELATION = 0.4


def check(
    name: str, scenario: Scenario, models: list[Model | None], last: np.datetime64, period: Period, horizon: int
) -> None:
    if name == NO_CHANGE:
        raise WabahError("this name is kept for the forecast itself. Choose another.")
    declared = [model for model in models if model is not None]
    known = {TRANSMISSION, *(parameter for model in declared for parameter in model.parameters)}
    unknown = [each for each in (*scenario.set, *scenario.scale) if not any(_can(one, each) for one in declared)]
    check_known(unknown, known, "no model of this dataset has the parameter")
    for model, (address, value) in product(declared, scenario.set.items()):
        for low, high in (model.parameters[parameter].limits for parameter in groups.addressed(model, address)):
            if not low <= value <= high:
                raise WabahError(f"{address} cannot be {value:g}. Give {low:g} to {high:g}.")
    end = periods.shift(last, horizon, period)
    if scenario.start is not None and not last < np.datetime64(scenario.start) <= end:
        raise WabahError(
            f"{scenario.start} is outside the forecast, which runs from {last + 1} to {end}. "
            "Move `from`, leave it out, or raise `scenario_horizon`."
        )


def rows(
    runner: Runner, series: Series, shared: Shared, fit: Fit, asked: Mapping[str, Scenario], horizon: int
) -> tuple[Rows, Rows]:
    """Those of `scenarios.csv`, and of `trajectories.csv`."""
    model = runner.forecaster.model
    named = {name: _changes(scenario, series.origin) for name, scenario in asked.items()}
    if not (usable := applicable(named, model)):
        return [], []
    dates, outcomes, fans = series.future_dates(horizon), [], []
    scalable, runs = _on_flows(model, usable)
    forecaster = replace(runner.forecaster, model=scalable)
    cases = {
        name: forecaster.expected_cases(series, shared, fit, horizon, runner.stream(series, "project"), changes)
        for name, changes in {NO_CHANGE: (), **runs}.items()
    }
    unchanged = cases[NO_CHANGE]
    for name, changed in cases.items():
        changes, effect = usable.get(name, ()), (unchanged - changed).sum(axis=1)
        solved = np.isfinite(effect)
        outcomes.append(
            {
                "scenario": name,
                "start": changes[0].start if changes else series.origin + 1,
                "end": dates[-1],
                **outcome(unchanged[solved], changed[solved], dates),
                "rests_on": ", ".join(rests_on(model, fit, changes, effect)),
            }
        )
        fans += fan_rows("scenario", dates, quantiles_of(changed[solved]), name)
    return outcomes, fans


def outcome(unchanged: Floats, changed: Floats, dates: Dates) -> dict[str, object]:
    """Medians and 90% intervals, from paired draws (draw, period) of expected cases."""
    cases, averted = changed.sum(axis=1), (unchanged - changed).sum(axis=1)
    peak = changed.argmax(axis=1)
    amounts = {
        "cases": cases,
        "cases_averted": averted,
        "percent_averted": 100 * averted / np.maximum(unchanged.sum(axis=1), 1e-12),
        "peak_size": changed.max(axis=1),
    }
    row: dict[str, object] = {
        f"{name}{end}": float(np.quantile(draws, level))
        for name, draws in amounts.items()
        for end, level in _ENDS.items()
    }
    row |= {f"peak_date{end}": dates[np.quantile(peak, level, method="nearest")] for end, level in _ENDS.items()}
    return row | {"still_rising": float(np.mean(peak == len(dates) - 1))}


def rests_on(model: Model | None, fit: Fit, changes: Iterable[Change], effect: Floats) -> list[str]:
    """Quantities that shape the effect although the data did not inform them, whether fixed or fitted.

    They are the changed parameters, those that share a flow's rate with one, and any whose draws track `effect`.
    """
    informed = {estimate.name: fit.informed(estimate) for estimate in fit.estimates}
    draws = fit.pooled()
    found = {name for name, known in informed.items() if known is False and _tracks(draws[name], effect)}
    if model is not None:
        changed = {
            name
            for change in changes
            if not change.scales_transmission
            for name in groups.addressed(model, change.parameter)
        }
        found |= {name for name in changed if not informed.get(name)}
        for flow in model.flows.values():
            names = _parameters_in(flow.rate.names, model)
            found |= {name for name in names if not informed.get(name)} if names & changed else set()
    return sorted(found)


def applicable(scenarios: Changes, model: Model | None) -> Changes:
    """The scenarios all of whose changes this model can make; the default forecaster only has transmission."""
    return {
        name: changes for name, changes in scenarios.items() if all(_can(model, each.parameter) for each in changes)
    }


def _can(model: Model | None, address: str) -> bool:
    if model is None:
        return address == TRANSMISSION
    has_groups = model.grouping is not None or "[" not in address
    return has_groups and bool(groups.infections_in(model, address) or groups.addressed(model, address))


def _on_flows(model: Model | None, scenarios: Changes) -> tuple[Model | None, Changes]:
    """Where the groups share one transmission parameter, a change to some of them scales their new infections.

    The model gets a factor of 1 on each such flow, and the change goes to that.
    """
    if model is None:
        return model, scenarios
    flows, parameters = dict(model.flows), dict(model.parameters)

    def moved(change: Change) -> Iterator[Change]:
        if not (infections := groups.infections_in(model, change.parameter)):
            yield change
        for name in infections:
            factor, flow = f"wabah_factor_{list(flows).index(name)}", model.flows[name]
            flows[name] = flow.model_copy(update={"rate": parse(f"{factor} * ({flow.rate})")})
            parameters[factor] = Quantity.model_validate(1)
            yield replace(change, parameter=factor)

    scenarios = {
        name: tuple(each for change in changes for each in moved(change)) for name, changes in scenarios.items()
    }
    return model.model_copy(update={"flows": flows, "parameters": parameters}), scenarios


def _changes(scenario: Scenario, origin: np.datetime64) -> tuple[Change, ...]:
    start = origin + 1 if scenario.start is None else np.datetime64(scenario.start, "D")
    return (
        *(Change(name, start, value=value) for name, value in scenario.set.items()),
        *(Change(name, start, factor) for name, factor in scenario.scale.items()),
    )


def _parameters_in(names: frozenset[str], model: Model) -> set[str]:
    nested = (_parameters_in(model.definitions[name].names, model) for name in names & model.definitions.keys())
    return set(names & model.parameters.keys()).union(*nested)


def _tracks(draws: Floats, effect: Floats) -> bool:
    if len(draws) != len(effect) or not np.ptp(effect) > 0:
        return False
    return bool(abs(np.corrcoef(draws.argsort().argsort(), effect.argsort().argsort())[0, 1]) > _STRONG_CORRELATION)
