"""What the flows of a model say about the roles of its compartments."""

from collections.abc import Iterable, Mapping

import numpy as np

from wabah.common.arrays import Floats
from wabah.models import values
from wabah.models.schema import TOTAL, Model

_TRIAL_SHARE = 1e-3


def reached(seeds: Iterable[str], links: list[tuple[str, str]]) -> set[str]:
    found = set(seeds)
    while more := {end for begin, end in links if begin in found} - found:
        found |= more
    return found


def moves(model: Model) -> list[tuple[str, str]]:
    return [(flow.source, flow.target) for flow in model.flows.values() if flow.source and flow.target]


def clocks(model: Model) -> set[str]:
    """Compartments that stand for the passing of time: nothing else moves them, and they only rise or only fall."""
    found = set()
    for name in set(model.uninfected).difference(*moves(model)):
        own = [flow for flow in model.flows.values() if name in (flow.source, flow.target)]
        driving = values.named_by(model, (used for flow in own for used in flow.rate.names))
        others = {*model.compartments, *([TOTAL] if model.sums_total else [])} - {name}
        if len({flow.source for flow in own}) != 1 or driving & others:
            continue
        formulas = [flow.rate for flow in model.flows.values() if flow not in own]
        formulas += [formula for formula in model.definitions.values() if not formula.summands]
        # Births or deaths of people who are never infected look the same, but only head counts name those.
        if not driving or any(name in formula.names for formula in formulas):
            found.add(name)
    return found


def changes_with_time(model: Model) -> bool:
    return model.timed or bool(clocks(model))


def hidden_carriers(model: Model, parameters: Mapping[str, float], total: float) -> list[str]:
    """Compartments outside `infected` that only infection fills, and that lead to infection again by themselves.

    The next-generation method needs there to be none (van den Driessche and Watmough 2002).
    """
    infected = set(model.infected)
    while found := _carriers(model, infected, parameters, total):
        infected |= found
    return [name for name in model.uninfected if name in infected]


def _carriers(model: Model, infected: set[str], parameters: Mapping[str, float], total: float) -> set[str]:
    """Put a few people in each suspect, and see whether more are infected than if they were healthy."""
    healthy = _filled_without_infection(model, infected, parameters, total)
    inflows = {
        name: flow for name, flow in model.flows.items() if flow.target in infected and flow.source not in infected
    }

    def with_some_in(compartment: str) -> Floats:
        state = dict.fromkeys(healthy, total / len(healthy))
        state[compartment] = state.get(compartment, 0) + _TRIAL_SHARE * total
        rates = _rates(model, state, parameters)
        return np.array([rates[name] for name in inflows])

    usual = with_some_in(min(healthy))
    if imported := usual.any():
        usual = np.max([with_some_in(name) for name in healthy], axis=0)
    found = set()
    for suspect in set(model.compartments) - infected - healthy:
        # Infections from outside reach the recovered as they reach anyone.
        exempt = np.array(
            [imported and flow.new_infections and flow.source == suspect for flow in inflows.values()], bool
        )
        if ((with_some_in(suspect) > usual * (1 + 1e-9)) & ~exempt).any():
            found.add(suspect)
    return found


def _filled_without_infection(
    model: Model, infected: set[str], parameters: Mapping[str, float], total: float
) -> set[str]:
    at_risk = {flow.source for flow in model.flows.values() if flow.new_infections}
    shed = [
        (name, flow.target) for flow in model.flows.values() if flow.target and not flow.source for name in infected
    ]
    seeds = set(model.compartments) - reached(infected, moves(model) + shed)
    seeds |= {*values.filled(model, {}, total), *(name for name in model.initial if name in at_risk)}
    healthy = [move for move in moves(model) if not infected & set(move)]
    while True:
        seeds = reached(seeds - infected, healthy) or {model.uninfected[0]}
        rates = _rates(model, dict.fromkeys(seeds, total / len(seeds)), parameters)
        born = {flow.target for name, flow in model.flows.items() if not flow.source and not rates[name] <= 0}
        if not (more := {name for name in model.compartments if name in born} - seeds - infected):
            return seeds
        seeds |= more


def _rates(model: Model, state: Mapping[str, float], parameters: Mapping[str, float]) -> dict[str, float]:
    whole = {name: np.float64(state.get(name, 0.0)) for name in model.compartments}
    return values.flow_rates(model, whole, parameters)
