"""From what a user asks for to a setting: a preset, changed values, a population and a start."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from wabah.analysis.reproduction.disease_free import disease_free
from wabah.analysis.setting import Setting, ties_among
from wabah.common.errors import WabahError, at, check_known
from wabah.models import checks, diseases, values
from wabah.models.expression import Expression, parse
from wabah.models.groups.formulas import for_each_group
from wabah.models.loader import load_model
from wabah.models.schema import TIME, TOTAL, Model, Quantity

Changes = Mapping[str, float | str]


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
    setting = _literal(declared, preset, parameters, initial, population, disease)
    free = disease_free(setting)
    if not free.steady[0]:
        return setting
    # Where nothing else gives a size, births do: that of the mosquitoes, or of the whole population.
    sizes = dict(zip(declared.compartments, free.state[0].tolist(), strict=True))
    total = sum(sizes[name] for name in declared.people)
    resized = not population and setting.total == values.DEFAULT_POPULATION and not np.isclose(total, setting.total)
    born = {flow.target for flow in declared.flows.values() if flow.source is None}
    unsized = [name for name in declared.uninfected[1:] if name not in {*setting.initial, *declared.initial}]
    filled = {name: sizes[name] for name in unsized if name in born and (resized or name not in declared.people)}
    population = total if resized else population
    return _literal(declared, preset, parameters, {**filled, **(initial or {})}, population, disease)


def _literal(
    declared: Model,
    preset: str | None,
    parameters: Changes | None,
    initial: Changes | None,
    population: float | None,
    disease: str | None,
) -> Setting:
    if population is not None and not 0 < population < np.inf:
        raise WabahError(f"The population is {population:g}. Give a positive number.")
    constants = values.constants(declared, diseases.find(disease))
    changes = parsed(declared, parameters or {}, [*declared.parameters, *constants])
    with at("initial"):
        amounts = parsed(declared, initial or {}, [*declared.parameters, *constants])
        check_known(amounts, declared.compartments, "unknown compartment")
    entries = {**declared.initial, **{name: Quantity(value=formula) for name, formula in amounts.items()}}
    declared_total = values.declared_total(declared.model_copy(update={"initial": entries}), preset)
    total = float(population) if population and declared.units == "people" else declared_total
    if TOTAL in declared.parameters and population:
        changes = {TOTAL: parse(total), **changes}
    numbers = values.parameter_values(declared, preset, changes, diseases.find(disease), total)
    total = numbers[TOTAL] if TOTAL in changes else total
    with at(f"Model {declared.name}"):
        checks.check_rates(declared, numbers, total)

    formulas = {name: each.value for name, each in declared.parameters.items() if each.value}
    formulas |= {**(declared.presets[preset].parameters if preset else {}), **changes}
    known = {name: np.asarray(value) for name, value in {**constants, TOTAL: total, **numbers}.items()}
    sizes = declared.presets[preset].initial if preset else {}
    state = {name: np.asarray(sizes.get(name, 0) * total / declared_total) for name in declared.compartments if sizes}
    state |= {name: np.asarray(formula.evaluate(known)) for name, formula in amounts.items()}
    replaced = {*changes, *(declared.presets[preset].parameters if preset else ())}
    open_priors = tuple(name for name, each in declared.parameters.items() if each.prior and name not in replaced)
    setting = Setting(declared, known, np.asarray(total), ties_among(declared, formulas), state, open_priors)
    for name, amount in setting.start().items():
        if not -1e-12 * total <= amount[0] < np.inf:
            raise WabahError(
                f"Model {declared.name}: {name} would start at {amount[0]:g}, out of {total:g}. Lower the other "
                "amounts or raise the population; if some are not people, define N as the sum of those that are."
            )
    return setting


def parsed(model: Model, changes: Changes, known: list[str]) -> dict[str, Expression]:
    """By flat name."""
    given = {}
    for name, value in changes.items():
        with at(name):
            given[name] = Quantity(value=parse(value))
    formulas = {name: each.value for name, each in for_each_group(model.grouping, given).items() if each.value}
    for name, formula in formulas.items():
        with at(name):
            if TIME in formula.names and TIME not in known:
                raise WabahError("only the parameters of a simulation may change with `t`. Give one number.")
            check_known(formula.names, known, "undefined name")
    return formulas
