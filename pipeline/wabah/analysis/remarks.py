"""What a reader must know to take an analysis the right way."""

from collections.abc import Iterator, Sequence

import numpy as np

from wabah.analysis.equilibria.search import Equilibrium, Search, starts_for
from wabah.analysis.reproduction.disease_free import before_infection, disease_free
from wabah.analysis.reproduction.formula import Formula
from wabah.analysis.reproduction.number import reproduction_at
from wabah.analysis.setting import Setting
from wabah.common.notes import Note
from wabah.models.expression import parse
from wabah.models.schema import TOTAL


def remarks(setting: Setting, found: Sequence[Equilibrium], search: Search, formula: Formula | None) -> list[Note]:
    if search == "none":
        timed = Note(
            "The model changes with time. R0, its sensitivities and its thresholds are for the rates at the start. "
            "They cannot tell whether infection lasts, and no equilibria or stability are given. Simulate it instead.",
            warning=True,
        )
        return [timed, *_on_r0(setting, None, formula)]
    return [*_on_r0(setting, found, formula), *_on_equilibria(setting, found, search)]


def _on_r0(setting: Setting, found: Sequence[Equilibrium] | None, formula: Formula | None) -> Iterator[Note]:
    free = disease_free(setting)
    r0, at_start = (reproduction_at(setting, state)[0] for state in (free.state, before_infection(setting)))
    if not np.isfinite(r0):
        yield Note(
            "R0 is undefined. Check that every infected compartment has a way out, that no rate takes a root of "
            "the infected, and that `initial` gives a size to each group that a rate divides by.",
            warning=True,
        )
        return
    if formula is None:
        yield Note("No short formula for R0 was found; the number comes from the next-generation matrix.")
    elif parse(formula.text).names & set(setting.model.compartments):
        sizes = dict(zip(setting.model.compartments, free.state[0], strict=True))
        listed = ", ".join(f"{name} = {size:.6g}" for name, size in sizes.items() if name in parse(formula.text).names)
        yield Note("In the formula for R0, compartments have their disease-free sizes: {sizes}.", {"sizes": listed})
    if not free.steady[0]:
        yield Note(
            "Births and deaths do not balance, so there is no disease-free equilibrium. R0 is for the starting "
            "population size, with the shares that it settles to."
        )
    elif found is not None and not any(each.kind == "disease-free" for each in found):
        yield Note("Infections arrive from outside, so there is no disease-free equilibrium. R0 leaves them out.")
    if max(r0, at_start) > 0.5 and abs(r0 - at_start) > 0.25 * max(r0, at_start):
        yield Note(
            "R0 holds once the uninfected population has settled. Before that, at the start, one case causes {r}.",
            {"r": float(f"{at_start:.3g}")},
        )
    if r0 < 1 and found and found[0].kind == "disease-free" and any(each.stable for each in found[1:]):
        yield Note(
            "R0 is below 1, yet an endemic equilibrium is stable (a backward bifurcation): a large enough outbreak "
            "persists.",
            warning=True,
        )


def _on_equilibria(setting: Setting, found: Sequence[Equilibrium], search: Search) -> Iterator[Note]:
    model = setting.model
    endemic = [each for each in found if each.kind == "endemic"]
    if search == "numerical":
        yield Note(
            "The search for endemic equilibria was numerical, from {starts} starts, so it may have missed one.",
            {"starts": starts_for(model)},
        )
    if any(each.kind == "disease-free" and 0 in each.eigenvalues and each.stability != "marginal" for each in found):
        yield Note(
            "The disease-free equilibria form a line, which gives an eigenvalue of zero. The one shown is the "
            "population before any infection."
        )
    if sum(0 in each.eigenvalues for each in endemic) > 1:
        yield Note("The endemic equilibria seem to form a continuum; those shown are samples of it.")
    if endemic and not any(each.stability != "unstable" for each in found):
        yield Note("No equilibrium is stable, so expect lasting oscillations or growth.")
    if growing := sorted({name for each in found for name in model.compartments if name not in each.state}):
        yield Note("{names} only counts, and is left out wherever it keeps growing.", {"names": ", ".join(growing)})
    sources = {flow.source for flow in model.flows.values()}
    sinks = [name for name in model.uninfected if name not in sources]
    formulas = (*model.definitions.values(), *(flow.rate for flow in model.flows.values()))
    if sinks and None in sources and model.sums_total and any(TOTAL in each.names for each in formulas):
        yield Note(
            "N includes {names}, which nobody leaves. If these are the dead, define N as the sum of the living.",
            {"names": ", ".join(sinks)},
            warning=True,
        )
