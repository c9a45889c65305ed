"""A paper's printed values beside the computed ones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

import pandas as pd

from wabah.analysis.choices import chosen
from wabah.analysis.equilibria.search import Equilibrium, equilibria
from wabah.analysis.reproduction.derived import r0_and_derived
from wabah.analysis.simulation import simulate
from wabah.analysis.summary import Analysis, analyse

DIFFERS = "differs"
_MAPLE_ROUNDING = 1e-8


@dataclass(frozen=True)
class Row:
    """`printed` is text, as its digits say how closely it should agree; empty if the paper gives no value."""

    quantity: str
    printed: str
    computed: float
    explanation: str = ""

    @property
    def difference(self) -> str:
        """The explanation, if one is needed."""
        return self.explanation if self.verdict == DIFFERS else ""

    @property
    def verdict(self) -> str:
        if not self.printed:
            return "not printed"
        printed = Decimal(self.printed)
        is_count = "." not in self.printed and printed < 100
        last_digit = 0 if is_count else 10.0 ** int(printed.as_tuple().exponent)
        excess = self.computed - float(printed)
        if abs(excess) <= max(last_digit / 2, _MAPLE_ROUNDING):
            return "agrees"
        return "cut off" if 0 < excess < last_digit else DIFFERS


@dataclass(frozen=True)
class Comparison:
    """A table of printed and computed values."""

    name: str
    title: str
    rows: Sequence[Row]
    remark: str = ""

    @property
    def differences(self) -> list[str]:
        return list(dict.fromkeys(row.difference for row in self.rows if row.difference))

    def frame(self) -> pd.DataFrame:
        columns = ("quantity", "printed", "computed", "verdict", "difference")
        return pd.DataFrame({column: [getattr(row, column) for row in self.rows] for column in columns})


@dataclass(frozen=True)
class Simulations:
    """Labelled runs, drawn with a panel for each of `compartments`."""

    name: str
    caption: str
    runs: Mapping[str, pd.DataFrame]
    compartments: Sequence[str]


@dataclass(frozen=True)
class Paper:
    """`bifurcations` maps a caption to the table of a bifurcation diagram."""

    name: str
    analysis: Analysis
    finding: str
    tables: Sequence[Comparison]
    simulations: Sequence[Simulations]
    bifurcations: Mapping[str, pd.DataFrame] = field(default_factory=dict)


def published(model: str, **changes: float) -> Analysis:
    return analyse(model, preset="published", parameters=changes)


@dataclass(frozen=True)
class Variant:
    """As much of an analysis as a row of a paper's table needs."""

    R0: float
    derived: dict[str, float]
    equilibria: list[Equilibrium]


def variant(model: str, **changes: float) -> Variant:
    setting = chosen(model, "published", changes)
    numbers = {name: float(value[0]) for name, value in r0_and_derived(setting).items()}
    return Variant(numbers.pop("R0"), numbers, equilibria(setting)[0])


def stable_state(analysis: Analysis | Variant) -> dict[str, float]:
    (state,) = (each.state for each in analysis.equilibria if each.stable)
    return state


def label(changes: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {value:g}" for name, value in changes.items())


def runs(model: str, cases: Sequence[Mapping[str, float]], until: float, step: float = 1) -> dict[str, pd.DataFrame]:
    return {
        label(case) or "published values": simulate(model, preset="published", parameters=case, until=until, step=step)
        for case in cases
    }
