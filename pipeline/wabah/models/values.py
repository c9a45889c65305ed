"""From a declaration's formulas to numbers."""

from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from wabah.common.errors import WabahError, suggest
from wabah.models.diseases import UNKNOWN, Disease
from wabah.models.expression import Expression
from wabah.models.schema import TOTAL, Model, Quantity

DEFAULT_POPULATION = 1_000_000.0


def constants(model: Model, disease: Disease = UNKNOWN, population: float = DEFAULT_POPULATION) -> dict[str, float]:
    """The names that values and priors may use: the disease's durations, and N, the total at the start."""
    return {**disease.durations(model.time_unit), TOTAL: population if model.units == "people" else 1.0}


def in_order(formulas: Mapping[str, Expression]) -> list[tuple[str, Expression]]:
    """Each formula after those that it names."""
    needs = {name: sorted(formula.names & formulas.keys()) for name, formula in formulas.items()}
    try:
        return [(name, formulas[name]) for name in TopologicalSorter(needs).static_order()]
    except CycleError as error:
        raise WabahError(f"{' -> '.join(error.args[1])} are defined by each other. Give one a number.") from None


def evaluate_all(formulas: Iterable[tuple[str, Expression]], known: Mapping[str, Any]) -> dict[str, Any]:
    values = dict(known)
    for name, formula in formulas:
        values[name] = formula.evaluate(values)
    return values


def typical(quantities: Mapping[str, Quantity], known: Mapping[str, float]) -> dict[str, float]:
    """Each quantity's value, or else its prior's median."""
    medians = {
        name: quantity.prior.resolve(known, *quantity.limits).median()
        for name, quantity in quantities.items()
        if quantity.value is None and quantity.prior is not None
    }
    formulas = {name: quantity.value for name, quantity in quantities.items() if quantity.value is not None}
    values = evaluate_all(in_order(formulas), {**known, **medians})
    return {name: float(values[name]) for name in quantities}


def parameter_values(
    model: Model,
    preset: str | None = None,
    changes: Mapping[str, float | Expression] | None = None,
    disease: Disease = UNKNOWN,
    population: float = DEFAULT_POPULATION,
) -> dict[str, float]:
    """A number for every parameter: from `changes`, or else the preset, or else the model's defaults."""
    if preset is not None and preset not in model.presets:
        raise WabahError(f"Model {model.name} has no preset '{preset}'. {suggest(preset, model.presets)}")
    chosen = {**(model.presets[preset].parameters if preset else {}), **(changes or {})}
    quantities = dict(model.parameters)
    for name, value in chosen.items():
        if name not in quantities:
            raise WabahError(f"Model {model.name} has no parameter '{name}'. {suggest(name, quantities)}")
        quantities[name] = Quantity.model_validate({"value": value, "bounds": quantities[name].bounds})
    values = typical(quantities, constants(model, disease, population))
    for name, value in values.items():
        low, high = quantities[name].limits
        if not (np.isfinite(value) and low <= value <= high):
            use = next((f", in flow '{flow}'," for flow, each in model.flows.items() if name in each.rate.names), "")
            raise WabahError(f"Model {model.name}: {name}{use} is {value:g}. Give a value from {low:g} to {high:g}.")
    return values


def declared_total(model: Model, preset: str | None = None) -> float:
    """The population, in the model's units, that the file itself implies; else the default."""
    if preset in model.presets and model.presets[preset].initial:
        return sum(model.presets[preset].initial.get(name, 0.0) for name in model.people)
    if model.units == "fractions":
        return 1.0
    if preset in model.presets and (population := model.presets[preset].population):
        return population
    parameters = parameter_values(model, preset)
    if TOTAL in parameters:
        return parameters[TOTAL]
    default = (model.grouping and model.grouping.population) or DEFAULT_POPULATION
    if any(
        next((name for name in names if name not in model.infected), None) not in model.initial
        for _, names in _strata(model)
    ):
        return default
    # Sizes such as `S: 990` and `I: 10` add up to the population, unless they are themselves shares of N.
    sizes = [typical(model.initial, {**constants(model, population=size), **parameters}) for size in (1.0, 2.0)]
    return sum(sizes[0].get(name, 0.0) for name in model.people) if sizes[0] == sizes[1] else default


def filled(model: Model, state: Mapping[str, Any], total: Any) -> dict[str, Any]:
    """`state`, with the rest of each group's people in the first uninfected compartment that it leaves out."""
    whole = dict(state)
    for share, names in _strata(model):
        if rest := next((name for name in names if name not in state and name not in model.infected), None):
            whole[rest] = share * total - sum(amount for name, amount in state.items() if name in names)
    return whole


def _strata(model: Model) -> tuple[tuple[float, tuple[str, ...]], ...]:
    return model.grouping.strata if model.grouping else ((1.0, model.people),)


def flow_rates(model: Model, state: Mapping[str, Any], parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Each flow's rate, straight from the declaration. Arrays broadcast, and `parameters` may hold the time `t`."""
    total = {TOTAL: sum(state.values())} if model.sums_total else {}
    needed = named_by(model, (name for flow in model.flows.values() for name in flow.rate.names))
    definitions = in_order({name: formula for name, formula in model.definitions.items() if name in needed})
    known = evaluate_all(definitions, {**model.implicit, **total, **parameters, **state})
    return {name: flow.rate.evaluate(known) for name, flow in model.flows.items()}


def named_by(model: Model, names: Iterable[str]) -> set[str]:
    """`names`, and all that the definitions among them name in turn."""
    found, new = set[str](), set(names)
    while new:
        found |= new
        new = {used for name in new & model.definitions.keys() for used in model.definitions[name].names} - found
    return found
