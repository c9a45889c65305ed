"""A model's right-hand side and its derivatives, for a batch of states, with nothing to compile."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wabah.common.arrays import Booleans, Floats, Integers
from wabah.models import values
from wabah.models.schema import TIME, TOTAL, Model

_COMPLEX_STEP = 1e-100
_SAMPLED_DRAWS = 4


@dataclass(frozen=True)
class Dynamics:
    """The equations of the compartments in `names`; all others are empty. States are (draw, name).

    Each of `parameters` is a number or an array (draw,). Time stands still, at their `t` or else 0.
    """

    model: Model
    parameters: Mapping[str, Floats]
    names: tuple[str, ...]

    @classmethod
    def of(cls, model: Model, parameters: Mapping[str, Any], names: Sequence[str] | None = None) -> "Dynamics":
        taken = [*model.parameters, *([TIME] if TIME in parameters and model.timed else [])]
        arrays = {name: np.asarray(parameters[name], float) for name in taken}
        return cls(model, arrays, tuple(model.compartments if names is None else names))

    @property
    def infected(self) -> Booleans:
        return np.isin(self.names, self.model.infected)

    def only(self, flows: Sequence[str]) -> "Dynamics":
        kept = {name: self.model.flows[name] for name in flows}
        return replace(self, model=self.model.model_copy(update={"flows": kept}))

    def take(self, draws: Integers) -> "Dynamics":
        taken = {name: value[draws] if value.ndim else value for name, value in self.parameters.items()}
        return replace(self, parameters=taken)

    def balance(self, state: Floats) -> tuple[Floats, Floats]:
        """What enters and what leaves each compartment."""
        gains, losses = np.zeros((2, len(self.names), len(state)))
        self._add_up(self._rates(dict(zip(self.names, state.T, strict=True))), gains, losses)
        return gains.T, losses.T

    def slope(self, state: Floats) -> Floats:
        gains, losses = self.balance(state)
        with np.errstate(invalid="ignore"):
            return gains - losses

    def jacobian(self, state: Floats) -> Floats:
        gains, losses = self.jacobian_parts(state, self.names)
        with np.errstate(invalid="ignore"):
            return gains - losses

    def jacobian_parts(self, state: Floats, by: Sequence[str]) -> tuple[Floats, Floats]:
        """Derivatives (draw, name, by) of `balance`. The complex step makes them exact to rounding."""
        amounts = dict(zip(self.names, state.T, strict=True))
        for name, step in zip(by, 1j * _COMPLEX_STEP * np.eye(len(by)), strict=True):
            amounts[name] = amounts[name] + step[:, None]
        slopes = {name: rate.imag for name, rate in self._rates(amounts).items() if np.iscomplexobj(rate)}
        gains, losses = np.zeros((2, len(self.names), len(by), len(state)))
        self._add_up(slopes, gains, losses)
        return gains.transpose(2, 0, 1) / _COMPLEX_STEP, losses.transpose(2, 0, 1) / _COMPLEX_STEP

    def conserved(self, totals: Floats) -> Floats:
        """Orthonormal rows of weights whose sums never change in any draw, such as a closed population's total."""
        size = len(self.names)
        draws = np.repeat(np.linspace(0, len(totals) - 1, _SAMPLED_DRAWS).astype(np.intp), size + 2)
        states = totals[draws, None] * np.random.default_rng(0).uniform(0, 1 / size, (len(draws), size))
        gains, losses = self.take(draws).balance(states)
        usable = np.isfinite(gains + losses).all(axis=1)
        gains, losses = gains[usable], losses[usable]
        scale = (gains + losses).max(axis=1, keepdims=True) + 1e-300
        _, strengths, directions = np.linalg.svd(np.vstack([(gains - losses) / scale, np.zeros((size, size))]))
        return np.asarray(directions[strengths < 1e-13])

    def _rates(self, amounts: Mapping[str, Any]) -> dict[str, Any]:
        return values.flow_rates(
            self.model, {**dict.fromkeys(self.model.compartments, 0.0), **amounts}, self.parameters
        )

    def _add_up(self, rates: Mapping[str, Any], gains: Floats, losses: Floats) -> None:
        rows = {name: row for row, name in enumerate(self.names)}
        with np.errstate(invalid="ignore", over="ignore"):
            for name, rate in rates.items():
                flow = self.model.flows[name]
                if flow.target in rows:
                    gains[rows[flow.target]] += rate
                if flow.source in rows:
                    losses[rows[flow.source]] += rate


def tallies(model: Model) -> set[str]:
    """Compartments such as D, which only count and which births can make grow for ever."""
    if all(flow.source for flow in model.flows.values()):
        return set()
    named = (name for flow in model.flows.values() for name in (flow.source, *flow.rate.names) if name)
    needed = values.named_by(model, named)
    return set() if model.sums_total and TOTAL in needed else set(model.uninfected) - needed
