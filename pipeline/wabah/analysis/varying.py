"""Parameters that change during one simulation, by a formula of `t` or by a table of times."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from wabah.analysis.choices import Changes, parsed
from wabah.analysis.setting import Setting
from wabah.common.arrays import Floats
from wabah.common.errors import WabahError, at, check_known
from wabah.models import values
from wabah.models.checks import check_rates
from wabah.models.expression import Expression, Tree, parse, substituted, written
from wabah.models.groups.addresses import addressed_parameters
from wabah.models.schema import TIME, TRANSMISSION, Model

Varying = Mapping[str, "float | str | Mapping[float, float] | pd.Series[float]"]


def constant_part(model: Model, given: Varying) -> Changes:
    found = {}
    for name, value in given.items():
        if not isinstance(value, Mapping | pd.Series):
            with at(name):
                if TIME not in parse(value).names & model.implicit.keys():
                    found[name] = value
    return found


@dataclass(frozen=True)
class Schedule:
    """`usual` has each parameter's ordinary value: it holds before a table begins, and a formula may name it."""

    usual: Setting
    formulas: dict[str, Expression]
    tables: dict[str, tuple[Floats, Floats]]

    @classmethod
    def of(cls, usual: Setting, given: Varying) -> "Schedule":
        model, constant = usual.model, constant_part(usual.model, given)
        texts: dict[str, float | str] = {}
        tables: dict[str, tuple[Floats, Floats]] = {}
        for name, value in given.items():
            if name not in constant:
                names = addressed_parameters(model, name) if name != TRANSMISSION else ()
                check_known(names or [name], model.parameters, f"Model {model.name} has no parameter")
                if isinstance(value, Mapping | pd.Series):
                    tables |= dict.fromkeys(names, _table(name, value))
                else:
                    texts[name] = value
        formulas = {
            name: _with_numbers(formula, {name: usual.known[name]})
            for name, formula in parsed(model, texts, [*usual.known, *model.implicit]).items()
        }
        return cls(usual, formulas, tables)

    @property
    def names(self) -> list[str]:
        return [*self.formulas, *self.tables]

    def at(self, times: Floats) -> Setting:
        """A draw for each time."""
        usual, model = self.usual, self.usual.model
        known = {**model.implicit, **usual.known, **({TIME: times} if TIME in model.implicit else {})}
        tabled = {
            name: np.append(usual.known[name], levels)[np.searchsorted(starts, times, side="right")]
            for name, (starts, levels) in self.tables.items()
        }
        setting = replace(usual, known={name: np.asarray(each) for name, each in known.items()})
        return replace(setting, ties={**usual.ties, **self.formulas}).changed(tabled)

    def check(self, times: Floats) -> None:
        model, known = self.usual.model, self.at(times).known
        for name in self.names:
            low, high = model.parameters[name].limits
            for row in np.flatnonzero(~(np.isfinite(known[name]) & (low <= known[name]) & (known[name] <= high))):
                raise WabahError(
                    f"Model {model.name}: {name} is {known[name][row]:g} at time {times[row]:g}. "
                    f"Keep it from {low:g} to {high:g}."
                )
        if self.names:
            with at(f"Model {model.name}"):
                check_rates(model, {name: known[name].mean() for name in model.parameters}, float(self.usual.total))

    def edges(self, times: Floats) -> Floats:
        """`times`, and those in between at which a table changes."""
        edges = np.unique(np.concatenate([times, *(starts for starts, _ in self.tables.values())]))
        return np.asarray(edges[(times[0] <= edges) & (edges <= times[-1])])

    def model(self) -> Model:
        """The model with each formula, and the parameters tied to one, as definitions."""
        model, moved = self.usual.model, dict(self.formulas)
        for name, tie in values.in_order(self.usual.ties):
            if tie.names & moved.keys() and name not in self.names:
                moved[name] = tie
        constants = {name: value for name, value in self.usual.known.items() if name not in model.parameters}
        definitions = {name: _with_numbers(formula, constants) for name, formula in moved.items()}
        kept = {name: each for name, each in model.parameters.items() if name not in moved}
        return model.model_copy(update={"parameters": kept, "definitions": model.definitions | definitions})


def _with_numbers(formula: Expression, numbers: Mapping[str, Floats]) -> Expression:
    trees: dict[str, Tree] = {name: parse(float(numbers[name])).tree for name in formula.names & numbers.keys()}
    return parse(written(substituted(formula.tree, trees)))


def _table(name: str, given: Any) -> tuple[Floats, Floats]:
    try:
        rows = np.array(sorted((float(time), float(value)) for time, value in given.items()))
    except (TypeError, ValueError):
        rows = np.empty(0)
    if not (len(rows) and np.isfinite(rows).all()):
        raise WabahError(
            f"{name}: the table needs numbers, a value from each time on. Write it like {{0: 0.5, 30: 0.2}}."
        )
    return rows[:, 0], rows[:, 1]
