"""A model with numbers: its parameters, population and starting state, for one draw or many."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from wabah import diseases
from wabah.arrays import Floats, Integers
from wabah.errors import WabahError
from wabah.models import checks, values
from wabah.models.expression import Expression, parse
from wabah.models.loader import load_model
from wabah.models.schema import TOTAL, Model

Changes = Mapping[str, float | str]


@dataclass(frozen=True)
class Setting:
    """Each value is a number or an array (draw,). `known` holds the parameters and what their formulas may name.

    `ties` are the parameters that are formulas of others, and so move with them.
    `initial` replaces the model's own entries.
    """

    model: Model
    known: Mapping[str, Floats]
    total: Floats
    ties: Mapping[str, Expression] = field(default_factory=dict)
    initial: Mapping[str, Floats] = field(default_factory=dict)

    @property
    def draws(self) -> int:
        return max(value.size for value in (self.total, *self.known.values(), *self.initial.values()))

    @property
    def totals(self) -> Floats:
        return np.broadcast_to(self.total, self.draws)

    def numbers(self) -> dict[str, float]:
        """The parameters of a single draw."""
        return {name: self.known[name].item() for name in self.model.parameters}

    def take(self, draws: Integers) -> "Setting":
        def taken(arrays: Mapping[str, Floats]) -> dict[str, Floats]:
            return {name: value[draws] if value.ndim else value for name, value in arrays.items()}

        return replace(self, known=taken(self.known), total=self.totals[draws], initial=taken(self.initial))

    def changed(self, changes: Mapping[str, Floats]) -> "Setting":
        ties = {name: formula for name, formula in self.ties.items() if name not in changes}
        known = values.evaluate_all(values.in_order(ties), {**self.known, **changes})
        total = self.total * changes[TOTAL] / self.known[TOTAL] if TOTAL in changes else self.total
        return replace(self, known=known, ties=ties, total=total)

    def start(self) -> dict[str, Floats]:
        """Every compartment at the start, as (draw,)."""
        state = {name: self._declared_start(name) for name in self.model.initial if name not in self.initial}
        state = values.filled(self.model, {**state, **self.initial}, self.total)
        return {name: np.broadcast_to(state.get(name, 0.0), self.draws) for name in self.model.compartments}

    def _declared_start(self, compartment: str) -> Any:
        quantity = self.model.initial[compartment]
        if quantity.value is not None:
            return quantity.value.evaluate(self.known)
        medians = {name: float(np.median(value)) for name, value in self.known.items()}
        return values.typical({compartment: quantity}, medians)[compartment]


def of_draws(model: Model, draws: Mapping[str, float | Floats], total: float | Floats) -> Setting:
    """`draws` may also hold a disease's durations, and fitted states under names such as `initial_S`."""

    def flat(value: float | Floats) -> Floats:
        array = np.asarray(value, float)
        return array.reshape(()) if array.size == 1 else array

    constants = values.constants(model)
    given = {name: draws[name] for name in (*constants, *model.parameters) if name in draws}
    known = {name: flat(value) for name, value in {**constants, TOTAL: total, **given}.items()}
    initial = {name: flat(draws[f"initial_{name}"]) for name in model.compartments if f"initial_{name}" in draws}
    formulas = {name: each.value for name, each in model.parameters.items() if each.value and not each.prior}
    # A fit may have replaced a declared formula, which then no longer holds in its draws.
    ties = {
        name: formula
        for name, formula in _of_parameters(model, formulas).items()
        if np.allclose(formula.evaluate(known), known[name], rtol=1e-9, atol=0)
    }
    return Setting(model, known, flat(total), ties, initial)


def chosen(
    model: str | Path | Model,
    preset: str | None = None,
    parameters: Changes | None = None,
    initial: Changes | None = None,
    population: float | None = None,
    disease: str | None = None,
) -> Setting:
    """One draw from a user's choices, each of them checked."""
    declared = load_model(model)
    if population is not None and not 0 < population < np.inf:
        raise WabahError(f"The population is {population:g}. Give a positive number.")
    changes = _parsed(parameters or {})
    constants = values.constants(declared, diseases.find(disease))
    for name, formula in changes.items():
        with checks.at(name):
            checks.check_known(formula.names, [*declared.parameters, *constants], "undefined name")
    declared_total = values.declared_total(declared, preset)
    total = population if population and declared.units == "people" else declared_total
    if TOTAL in declared.parameters and population:
        changes = {TOTAL: parse(total), **changes}
    numbers = values.parameter_values(declared, preset, changes, diseases.find(disease), total)
    total = numbers[TOTAL] if TOTAL in changes else total
    with checks.at(f"Model {declared.name}"):
        checks.check_rates(declared, numbers, total)

    formulas = {name: each.value for name, each in declared.parameters.items() if each.value}
    formulas |= {**(declared.presets[preset].parameters if preset else {}), **changes}
    known = {name: np.asarray(value) for name, value in {**constants, TOTAL: total, **numbers}.items()}
    sizes = declared.presets[preset].initial if preset else {}
    state = {name: np.asarray(sizes.get(name, 0) * total / declared_total) for name in declared.compartments if sizes}
    state |= _given_state(declared, initial or {}, known)
    setting = Setting(declared, known, np.asarray(total), _of_parameters(declared, formulas), state)
    for name, amount in setting.start().items():
        if not -1e-12 * total <= amount[0] < np.inf:
            raise WabahError(
                f"Model {declared.name}: {name} would start at {amount[0]:g}, out of {total:g}. Lower the other initial "
                "amounts or raise the population; if some are not people, define N as the sum of those that are."
            )
    return setting


def _parsed(changes: Changes) -> dict[str, Expression]:
    formulas = {}
    for name, value in changes.items():
        with checks.at(name):
            formulas[name] = parse(value)
    return formulas


def _given_state(model: Model, initial: Changes, known: Mapping[str, Floats]) -> dict[str, Floats]:
    with checks.at("initial"):
        checks.check_known(initial, model.compartments, "unknown compartment")
        formulas = _parsed(initial)
        for formula in formulas.values():
            checks.check_known(formula.names, known, "undefined name")
    return {name: np.asarray(formula.evaluate(known)) for name, formula in formulas.items()}


def _of_parameters(model: Model, formulas: Mapping[str, Expression]) -> dict[str, Expression]:
    return {name: formula for name, formula in formulas.items() if formula.names & model.parameters.keys()}
