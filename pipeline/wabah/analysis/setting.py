"""A model with numbers: its parameters, population and starting state, for one draw or many."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from wabah.common.arrays import Floats, Integers
from wabah.models import values
from wabah.models.expression import Expression
from wabah.models.schema import TIME, TOTAL, Model

_BATCH = 4096


@dataclass(frozen=True)
class Setting:
    """Each value is a number or an array (draw,). `known` holds the parameters and what their formulas may name.

    `ties` are the parameters that are formulas of others, and so move with them.
    `initial` replaces the model's own entries. `open_priors` are the parameters with a prior that no choice replaced.
    """

    model: Model
    known: Mapping[str, Floats]
    total: Floats
    ties: Mapping[str, Expression] = field(default_factory=dict)
    initial: Mapping[str, Floats] = field(default_factory=dict)
    open_priors: tuple[str, ...] = ()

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

    def batches(self) -> Iterator["Setting"]:
        """Some draws at a time, which bounds the memory."""
        size = min(_BATCH, 256 * _BATCH // len(self.model.compartments) ** 2)
        return map(self.take, np.split(np.arange(self.draws), range(size, self.draws, size)))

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
    """`draws` may also hold a disease's durations, the time `t` of the start, and states such as `initial_S`."""

    def flat(value: float | Floats) -> Floats:
        array = np.asarray(value, float)
        return array.reshape(()) if array.size == 1 else array

    constants = values.constants(model)
    given = {name: draws[name] for name in (*constants, *model.parameters, TIME) if name in draws}
    known = {name: flat(value) for name, value in {**constants, TOTAL: total, **given}.items()}
    initial = {name: flat(draws[f"initial_{name}"]) for name in model.compartments if f"initial_{name}" in draws}
    formulas = {name: each.value for name, each in model.parameters.items() if each.value and not each.prior}
    # A fit may have replaced a declared formula, which then no longer holds in its draws.
    ties = {
        name: formula
        for name, formula in ties_among(model, formulas).items()
        if np.allclose(formula.evaluate(known), known[name], rtol=1e-9, atol=0)
    }
    return Setting(model, known, flat(total), ties, initial)


def ties_among(model: Model, formulas: Mapping[str, Expression]) -> dict[str, Expression]:
    return {name: formula for name, formula in formulas.items() if formula.names & model.parameters.keys()}
