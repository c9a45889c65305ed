"""The disease-free equilibrium and every feasible endemic one."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from wabah.analysis.dynamics import Dynamics, tallies
from wabah.analysis.equilibria.exact_roots import exact_roots
from wabah.analysis.equilibria.numerical_roots import newton, scattered_starts
from wabah.analysis.equilibria.stability import Verdict, characteristic_polynomial, routh_table, stability
from wabah.analysis.reproduction.disease_free import before_infection, disease_free, is_linear
from wabah.analysis.reproduction.number import r0
from wabah.analysis.setting import Setting
from wabah.common.arrays import Booleans, Floats, Integers
from wabah.models.schema import Model
from wabah.models.structure import changes_with_time, moves, reached

Search = Literal["exact", "numerical", "none"]

_STARTS = 600
_LARGE = 40  # compartments, beyond which exact arithmetic is not tried and the search has fewer starts
_SAMPLES_OF_CONTINUUM = 5


@dataclass(frozen=True)
class Equilibrium:
    """`state` leaves out a compartment that only counts, such as deaths, if it keeps growing."""

    kind: Literal["disease-free", "endemic"]
    state: dict[str, float]
    stability: Verdict
    eigenvalues: tuple[complex, ...]

    @property
    def stable(self) -> bool:
        return self.stability in ("stable", "neutral")

    @property
    def characteristic_polynomial(self) -> list[float]:
        """Empty, as is the table, for a degree too high to be of use."""
        if len(self.eigenvalues) > _LARGE:
            return []
        return [float(coefficient) for coefficient in characteristic_polynomial(self.eigenvalues)]

    @property
    def routh_hurwitz(self) -> list[list[float]]:
        if len(self.eigenvalues) > _LARGE:
            return []
        return [[float(entry) for entry in row] for row in routh_table(characteristic_polynomial(self.eigenvalues))]


def equilibria(setting: Setting) -> tuple[list[Equilibrium], Search]:
    """Those of a single draw, with the least infection first, and how they were found."""
    if changes_with_time(setting.model):
        return [], "none"
    equations = _Equations(setting)
    if _burns_out(setting):
        return equations.equilibria(0, equations.start[:0]), "exact"
    small = len(setting.model.compartments) <= _LARGE
    roots = exact_roots(equations.dynamics, equations.conserved, equations.start[0]) if small else None
    if roots is None:
        return _thinned(equations.equilibria(0, equations.search(starts_for(setting.model))[0])), "numerical"
    return equations.equilibria(0, roots), "exact"


def starts_for(model: Model) -> int:
    return int(np.clip(_STARTS * (_LARGE / len(model.compartments)) ** 3, 20, _STARTS))


def _burns_out(setting: Setting) -> bool:
    """Whether nobody replaces the susceptible, while the infected leave at constant rates. Then none is endemic."""
    model = setting.model
    after = reached(model.infected, moves(model)) - set(model.infected)
    if any(
        not flow.source or (flow.source in after and flow.target in model.infected) for flow in model.flows.values()
    ):
        return False
    exits = Dynamics.of(model, setting.known).only(
        [name for name, flow in model.flows.items() if flow.source in model.infected]
    )
    return is_linear(exits, setting.totals) and bool(np.isfinite(r0(setting)[0]))


def equilibria_along(setting: Setting, starts: int = 40) -> list[list[Equilibrium]]:
    """Those of each draw, numerically, where the draws are neighbours on a path through the parameters."""
    equations = _Equations(setting)
    found = [equations.distinct(draw, roots) for draw, roots in enumerate(equations.search(starts))]
    # Whatever one draw found is followed into its neighbours, forwards and then backwards.
    order = list(range(setting.draws))
    for previous, draw in (*pairwise(order), *pairwise(reversed(order))):
        if len(found[previous]) > len(found[draw]):
            seeds = found[previous] + 1e-30
            followed = equations.polish(np.full(len(seeds), draw), seeds)
            found[draw] = equations.distinct(draw, np.vstack([found[draw], followed]))
    return [_thinned(equations.equilibria(draw, roots)) for draw, roots in enumerate(found)]


def _thinned(found: list[Equilibrium]) -> list[Equilibrium]:
    """On a continuum every start ends at a point of its own, and a few show it as well as all."""
    sliding = [each for each in found if each.kind == "endemic" and 0 in each.eigenvalues]
    kept = sliding[:: len(sliding) // _SAMPLES_OF_CONTINUUM + 1]
    return [each for each in found if each not in sliding or each in kept]


def _is_balanced(dynamics: Dynamics, states: Floats) -> Booleans:
    """Whether each state is feasible, and every compartment's inflow equals its outflow."""
    gains, losses = dynamics.balance(states)
    with np.errstate(invalid="ignore"):
        return np.asarray(((states >= 0) & (np.abs(gains - losses) <= 1e-9 * np.abs(gains + losses))).all(axis=1))


class _Equations:
    """The equations without the compartments that only count, and the plane that the start confines them to."""

    def __init__(self, setting: Setting) -> None:
        self.model = model = setting.model
        self.tallies = tallies(model)
        self.kept = np.array([name not in self.tallies for name in model.compartments])
        self.dynamics = Dynamics.of(
            model, setting.known, [name for name in model.compartments if name not in self.tallies]
        )
        self.conserved = self.dynamics.conserved(setting.totals)
        self.start = before_infection(setting)[:, self.kept]
        self.free = disease_free(setting)

    def search(self, count: int) -> Floats:
        """(draw, start, name)."""
        centres = np.where(np.isfinite(self.free.state[:, self.kept]), self.free.state[:, self.kept], self.start)
        starts = np.vstack([scattered_starts(self.dynamics, centre, count) for centre in centres])
        return self.polish(np.arange(len(centres)).repeat(count), starts).reshape(len(centres), count, -1)

    def polish(self, draws: Integers, starts: Floats) -> Floats:
        return newton(self.dynamics.take(draws), self.conserved, self.start[draws] @ self.conserved.T, starts)

    def distinct(self, draw: int, roots: Floats) -> Floats:
        roots = roots[_is_balanced(self.dynamics.take(np.array([draw])), roots)]
        kept: list[Floats] = []
        while len(roots):
            kept.append(roots[0])
            roots = roots[~np.isclose(roots, roots[0], rtol=1e-6, atol=0).all(axis=1)]
        return np.array(sorted(kept, key=lambda root: root[self.dynamics.infected].sum())).reshape(-1, roots.shape[1])

    def equilibria(self, draw: int, roots: Floats) -> list[Equilibrium]:
        dynamics = self.dynamics.take(np.array([draw]))
        free = self.free.state[draw, self.kept]
        inflow = dynamics.balance(free[None])[0][0, dynamics.infected]
        exists = self.free.steady[draw] and not (inflow > 0).any()
        return [
            self._described(dynamics, draw, state) for state in [*[free] * bool(exists), *self.distinct(draw, roots)]
        ]

    def _described(self, dynamics: Dynamics, draw: int, state: Floats) -> Equilibrium:
        whole = self.free.state[draw].copy()
        whole[self.kept] = state
        growth = Dynamics.of(self.model, dynamics.parameters).slope(whole[None])[0]
        amounts = {
            name: float(amount)
            for name, amount, rate in zip(self.model.compartments, whole, growth, strict=True)
            if name not in self.tallies or rate == 0
        }
        infected = state[dynamics.infected].any()
        return Equilibrium(
            "endemic" if infected else "disease-free", amounts, *stability(dynamics, self.conserved, state)
        )
