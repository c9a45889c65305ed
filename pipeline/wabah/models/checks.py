"""Whether the parts of a model file fit together."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping

import numpy as np

from wabah.common.errors import WabahError, at, check_known
from wabah.models import structure, values
from wabah.models.expression import UNGROUPED, Expression
from wabah.models.schema import TIME, TOTAL, Flow, Model, Quantity

MAX_TERMS = 2000
RESERVED = (
    *("time", "R_effective", "kind", "stability", "total_infected"),
    "R0",
    "reporting",
    "dispersion",
    "population",
    "initial_cases",
    "incidence",
    "prevalence",
)
_TRIAL_STATES = 64


def check(model: Model) -> None:
    _check_names(model)
    _check_formulas(model)
    for name, flow in model.flows.items():
        with at(f"flow '{name}'"):
            _check_ends(model, flow)
    if not any(flow.new_infections for flow in model.flows.values()):
        raise WabahError("flows: none makes new infections. Add `new_infections: true` to those that do.")
    _check_quantities(model)
    for preset in (None, *model.presets):
        with at("parameters" if preset is None else f"preset '{preset}'"):
            total = values.declared_total(model, preset)
            parameters = values.parameter_values(model, preset, population=total)
        check_rates(model, parameters, total)


def check_quantity(quantity: Quantity, constants: Mapping[str, float], parameters: Collection[str]) -> None:
    if quantity.value is None and quantity.prior is None:
        raise WabahError("has neither a value nor a prior. Give it a value to fix it, or a prior to fit it.")
    if quantity.value is not None:
        if TIME in quantity.value.names and TIME not in parameters:
            raise WabahError("a value is one number for all time. Move what changes with `t` to `definitions`.")
        check_known(quantity.value.names, [*parameters, *constants], "undefined name")
    if quantity.prior is not None:
        check_known(quantity.prior.names, constants, "a prior cannot use the name")
        quantity.prior.resolve(constants, *quantity.limits)


def _check_names(model: Model) -> None:
    for name, count in Counter([*model.compartments, *model.parameters, *model.definitions, *model.derived]).items():
        if count > 1:
            raise WabahError(f"'{name}' is declared twice. Rename one of them.")
        if name in RESERVED:
            raise WabahError(f"'{name}' is the name of a result. Rename it.")
    for place, names, known, kind in (
        ("infected", model.infected, model.compartments, "compartment"),
        ("transmission", model.transmission, model.parameters, "parameter"),
        ("controls", model.controls, model.parameters, "parameter"),
        ("observe.incidence", model.observe.incidence, model.flows, "flow"),
        ("observe.prevalence", model.observe.prevalence, model.compartments, "compartment"),
        *(
            (f"observe.streams.{name}", *named)
            for name, stream in model.observe.streams.items()
            for named in (
                (stream.incidence, model.flows, "flow"),
                (stream.prevalence, model.compartments, "compartment"),
            )
        ),
        ("initial", model.initial, model.compartments, "compartment"),
        *(
            (f"preset '{name}'", preset.initial, model.compartments, "compartment")
            for name, preset in model.presets.items()
        ),
    ):
        with at(place):
            check_known(names, known, f"unknown {kind}")
            if len(set(names)) < len(names):
                raise WabahError("lists a name twice. Remove one.")
    if set(model.infected) == set(model.compartments):
        raise WabahError("infected: lists every compartment. Leave out the susceptible ones.")


def _check_formulas(model: Model) -> None:
    known = [*model.compartments, *model.parameters, *model.definitions, *model.implicit, TOTAL]
    with at("definitions"):
        definitions = values.in_order(model.definitions)
    terms: dict[str, int] = dict.fromkeys(known, 1)

    def checked(formula: Expression, names: list[str]) -> int:
        check_known(formula.names, names, "undefined name")
        if formula.summands and formula.summands <= set(model.compartments):
            return 1
        counting = defaultdict(lambda: lambda *sizes: 1 + sum(sizes), UNGROUPED, number=lambda _: 1)
        size: int = formula.fold(defaultdict(lambda: 1, terms), counting)
        if size > MAX_TERMS:
            raise WabahError(f"expands to over {MAX_TERMS} terms. Simplify it or its definitions.")
        return size

    for name, formula in definitions:
        with at(f"definition '{name}'"):
            terms[name] = checked(formula, known)
    for name, flow in model.flows.items():
        with at(f"flow '{name}'"):
            checked(flow.rate, known)
    with at("derived"):
        derived = values.in_order(model.derived)
    for name, formula in derived:
        with at(f"derived '{name}'"):
            terms[name] = checked(formula, [*known, *model.derived, "R0"])


def _check_ends(model: Model, flow: Flow) -> None:
    check_known(filter(None, (flow.source, flow.target)), model.compartments, "unknown compartment")
    if flow.via:
        raise WabahError("`via` moves people between groups, and there are none. Declare `groups`, or remove it.")
    if flow.source == flow.target:
        raise WabahError("goes nowhere. Give it a `from`, a `to`, or two different compartments.")
    if flow.new_infections and flow.target not in model.infected:
        raise WabahError(f"makes new infections, so its `to` must be one of: {', '.join(model.infected)}.")


def _check_quantities(model: Model) -> None:
    for kind, quantities in (("parameter", model.parameters), ("initial", model.initial)):
        for name, quantity in quantities.items():
            with at(f"{kind} '{name}'"):
                check_quantity(quantity, values.constants(model), model.parameters)
    for name, stream in model.observe.streams.items():
        for key in ("reporting", "dispersion", "delay"):
            if (own := getattr(stream, key)) is not None:
                with at(f"observe.streams.{name}.{key}"):
                    timed = (*model.definitions, *model.implicit) if key == "reporting" else ()
                    check_quantity(own, values.constants(model), [*model.parameters, *timed, "reporting", "dispersion"])
    for name, preset in model.presets.items():
        with at(f"preset '{name}'"):
            for formula in preset.parameters.values():
                check_known(formula.names, [*model.parameters, *values.constants(model)], "undefined name")


def check_rates(model: Model, parameters: Mapping[str, float], total: float) -> None:
    """Try each rate on a spread of states, as a sign cannot be read off a formula in general."""
    shares = np.random.default_rng(0).dirichlet(np.ones(len(model.compartments)), _TRIAL_STATES)
    state = dict(zip(model.compartments, 0.999 * total * shares.T, strict=True))
    for name, rate in values.flow_rates(model, state, parameters).items():
        if not np.isfinite(rate).all():
            raise WabahError(f"flow '{name}': the rate '{model.flows[name].rate}' is not a finite number. Mend it.")
        if np.any(rate < 0):
            raise WabahError(
                f"flow '{name}': the rate '{model.flows[name].rate}' can be negative. "
                "Check its parameters, and write it as a positive amount (a difference is two flows)."
            )
    check_infected(model, parameters, total)


def check_infected(model: Model, parameters: Mapping[str, float], total: float) -> None:
    if carriers := ", ".join(structure.hidden_carriers(model, parameters, total)):
        raise WabahError(
            f"infected: leaves out {carriers}, from which infection comes back with no other case around, so R0 "
            f"would be wrong. Add {carriers} to the list."
        )
