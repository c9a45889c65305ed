"""From a scenario as the user wrote it to the changes that a model can make."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product

import numpy as np

from wabah.calibrate.model.transmission import TRANSMISSION
from wabah.common.errors import WabahError, check_known
from wabah.forecasting.options import Scenario
from wabah.forecasting.projection import Change, Changes
from wabah.forecasting.variants import NO_CHANGE
from wabah.models.expression import parse
from wabah.models.groups.addresses import addressed_parameters, infections_in
from wabah.models.schema import Model, Quantity
from wabah.series import periods
from wabah.series.periods import Period

Scenarios = Mapping[str, Changes]


def check_scenario(
    name: str, scenario: Scenario, models: list[Model | None], last: np.datetime64, period: Period, horizon: int
) -> None:
    if name == NO_CHANGE:
        raise WabahError("this name is kept for the forecast itself. Choose another.")
    declared = [model for model in models if model is not None]
    known = {TRANSMISSION, *(parameter for model in declared for parameter in model.parameters)}
    unknown = [each for each in (*scenario.set, *scenario.scale) if not any(_can(one, each) for one in declared)]
    check_known(unknown, known, "no model of this dataset has the parameter")
    for model, (address, value) in product(declared, scenario.set.items()):
        for low, high in (model.parameters[parameter].limits for parameter in addressed_parameters(model, address)):
            if not low <= value <= high:
                raise WabahError(f"{address} cannot be {value:g}. Give {low:g} to {high:g}.")
    end = periods.shift(last, horizon, period)
    if scenario.start is not None and not last < np.datetime64(scenario.start) <= end:
        raise WabahError(
            f"{scenario.start} is outside the forecast, which runs from {last + 1} to {end}. "
            "Move `from`, leave it out, or raise `scenario_horizon`."
        )


def changes_of(scenario: Scenario, origin: np.datetime64) -> Changes:
    start = origin + 1 if scenario.start is None else np.datetime64(scenario.start, "D")
    return (
        *(Change(name, start, value=value) for name, value in scenario.set.items()),
        *(Change(name, start, factor) for name, factor in scenario.scale.items()),
    )


def applicable(scenarios: Scenarios, model: Model | None) -> Scenarios:
    """The scenarios all of whose changes this model can make; the default forecaster only has transmission."""
    return {
        name: changes for name, changes in scenarios.items() if all(_can(model, each.parameter) for each in changes)
    }


def _can(model: Model | None, address: str) -> bool:
    if model is None:
        return address == TRANSMISSION
    has_groups = model.grouping is not None or "[" not in address
    return has_groups and bool(infections_in(model, address) or addressed_parameters(model, address))


def on_flows(model: Model | None, scenarios: Scenarios) -> tuple[Model | None, Scenarios]:
    """Where the groups share one transmission parameter, a change to some of them scales their new infections.

    The model gets a factor of 1 on each such flow, and the change goes to that.
    """
    if model is None:
        return model, scenarios
    flows, parameters = dict(model.flows), dict(model.parameters)

    def moved(change: Change) -> Iterator[Change]:
        if not (infections := infections_in(model, change.parameter)):
            yield change
        for name in infections:
            factor, flow = f"wabah_factor_{list(flows).index(name)}", model.flows[name]
            flows[name] = flow.model_copy(update={"rate": parse(f"{factor} * ({flow.rate})")})
            parameters[factor] = Quantity.model_validate(1)
            yield replace(change, parameter=factor)

    scenarios = {
        name: tuple(each for change in changes for each in moved(change)) for name, changes in scenarios.items()
    }
    if parameters.keys() == model.parameters.keys():
        return model, scenarios
    return model.model_copy(update={"flows": flows, "parameters": parameters}), scenarios
