"""Results as strict JSON: a number that is undefined or infinite is None."""

import math
from typing import SupportsFloat, TypedDict

from wabah.analysis.equilibria.search import Equilibrium


class ComplexRecord(TypedDict):
    real: float
    imag: float


class FormulaRecord(TypedDict):
    text: str
    latex: str


class EquilibriumRecord(TypedDict):
    kind: str
    state: dict[str, float]
    stable: bool
    stability: str
    eigenvalues: list[ComplexRecord]
    characteristic_polynomial: list[float]
    routh_hurwitz: list[list[float]]


def finite(number: SupportsFloat) -> float | None:
    return float(number) if math.isfinite(number) else None


def equilibrium_record(equilibrium: Equilibrium) -> EquilibriumRecord:
    return {
        "kind": equilibrium.kind,
        "state": equilibrium.state,
        "stable": equilibrium.stable,
        "stability": equilibrium.stability,
        "eigenvalues": [{"real": value.real, "imag": value.imag} for value in equilibrium.eigenvalues],
        "characteristic_polynomial": equilibrium.characteristic_polynomial,
        "routh_hurwitz": equilibrium.routh_hurwitz,
    }
