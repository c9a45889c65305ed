"""Every quantity of one fit: the model's own, those of the observation, and the user's changes to either."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from wabah.calibrate.model.counts import Counts, spans_of
from wabah.calibrate.model.streams import MAIN, Observed, observed_in, splits
from wabah.calibrate.model.timeline import SHIFT, Timeline, start_quantities
from wabah.calibrate.options import FitOptions
from wabah.common.arrays import Floats
from wabah.common.errors import WabahError, at, check_known
from wabah.models import values
from wabah.models.checks import check_infected, check_quantity
from wabah.models.diseases import Disease
from wabah.models.expression import parse, substituted, written
from wabah.models.groups.formulas import for_each_group
from wabah.models.schema import TOTAL, Model, Quantity, StreamLikelihood
from wabah.observations.repair import check_population
from wabah.observations.units import unit_of
from wabah.ode.whole_people import check_countable, people_in_a_unit
from wabah.series.panel import Series

_POOL_PER_CASE = 10
_FAST_GROWTH = 3
_OPENING_COUNTS = 6
_MOST_UNSEEN_GROWTH = 10.0  # in the log


@dataclass(frozen=True)
class Setup:
    """All that is settled before a fit runs the model. `constants` are the names that formulas and priors may use."""

    series: Series
    streams: dict[str, Observed]
    timeline: Timeline
    constants: dict[str, float]
    quantities: dict[str, Quantity]


def set_up(model: Model, options: FitOptions, disease: Disease, series: Series) -> Setup:
    """Raises for every fault in the options that shows without running the model."""
    # The sizes of a model's groups stand in for a population that the series lacks.
    series = replace(series, population=series.population or (model.grouping.population if model.grouping else None))
    streams = observed_in(series, model, options)
    if options.stochastic:
        check_countable(model)
        people_in_a_unit(model, series.population or float("population" in options.parameters))
    population = _nominal_population(model, options, series)
    quantities = _quantities(model, options, disease, series, streams, population)
    timeline = Timeline.of(series, options.start, model, quantities)
    constants = values.constants(model, disease, population)
    _check(model, quantities, constants, reporting_names(streams))
    if all(quantities[name].prior is None for name in quantities.keys() & {"population", TOTAL}):
        check_population(replace(series, population=population))
    with at("profile"):
        fitted = [name for name, quantity in quantities.items() if quantity.prior]
        check_known(set(options.profile) - {"all"}, fitted, "no fitted parameter is called")
    return Setup(series, streams, timeline, constants, quantities)


def initial_name(compartment: str) -> str:
    return f"initial_{compartment}"


def reporting_names(observed: Mapping[str, Observed]) -> list[str]:
    return list(dict.fromkeys(each.quantity("reporting") for each in observed.values()))


def _nominal_population(model: Model, options: FitOptions, series: Series) -> float:
    """The population, or where it is fitted the centre of its prior."""
    cases = np.nansum(series.values) if series.kind == "incidence" else 3 * np.nanmax(series.values)
    guess = series.population or _POOL_PER_CASE * max(float(cases), 100 * unit_of(series.values))
    if _has_own_total(model):
        stated = options.parameters.get(TOTAL, None if series.population else model.parameters[TOTAL])
    else:
        stated = options.parameters.get("population")
    if stated is None or not (stated.value or stated.prior):
        return guess
    constants = values.constants(model, population=guess)
    with at("population"):
        check_quantity(stated, constants, ())
    return values.typical({"population": stated}, constants)["population"]


def _has_own_total(model: Model) -> bool:
    """A parameter called N is the population."""
    return TOTAL in model.parameters and model.units == "people"


def _quantities(
    model: Model,
    options: FitOptions,
    disease: Disease,
    series: Series,
    observed: Mapping[str, Observed],
    population: float,
) -> dict[str, Quantity]:
    initial = overlaid(model.initial, for_each_group(model.grouping, options.initial), "initial", model.compartments)
    defaults = _observation(model, options, disease, series, population) | _variation(options, series)
    defaults |= _of_streams(model, observed) | start_quantities(options.start, series, observed.values())
    if SHIFT in defaults and not initial.keys() & set(model.infected):
        # An earlier start and a smaller seed look alike, so only one of them is fitted.
        initial[model.infected[0]] = Quantity.model_validate(1 if model.units == "people" else 1 / population)
    if not initial.keys() & set(model.infected):
        defaults["initial_cases"] = _initial_cases(series, Timeline.of(series, options.start, model, {}).lead)
    defaults |= model.parameters
    if _has_own_total(model) and series.population:
        defaults[TOTAL] = Quantity.model_validate(series.population)
    quantities = overlaid(defaults, for_each_group(model.grouping, options.parameters), "parameters")
    quantities = {name: quantities[name] for name in model.parameters} | quantities
    for name, quantity in initial.items():
        meaning = quantity.meaning or "initial state"
        quantities[initial_name(name)] = quantity.model_copy(update={"meaning": meaning})
    with at("follow"):
        check_known(options.follow, [*model.parameters, *reporting_names(observed)], "unknown parameter")
    for name in reporting_names(observed):
        with at(name):
            quantities[name] = _without_definitions(model, quantities[name])
    for name, followed in options.follow.items():
        with at(f"follow.{name}"):
            quantities[name] = _first_followed(quantities[name], followed.column, followed.scale, series)
    if (options.drift or options.season) and not model.transmission:
        raise WabahError("drift and season need to know what to multiply. Add `transmission: [beta]` to the model.")
    return quantities


def _fitted(meaning: str, median: float, spread: float, high: float | None = None) -> Quantity:
    prior = f"lognormal({math.log(median)}, {spread})"
    return Quantity.model_validate({"meaning": meaning, "prior": prior, "bounds": (0, high)})


def _observation(
    model: Model, options: FitOptions, disease: Disease, series: Series, population: float
) -> dict[str, Quantity]:
    found = {"reporting": _fitted("share of infections reported", disease.reported_share, 1.2, high=1)}
    if _has_own_total(model):
        found["population"] = Quantity.model_validate(TOTAL)
    elif series.population is None:
        # Counts only show the product of the two, so one pool stands for both.
        found["reporting"] = Quantity.model_validate({"value": 1, "bounds": (0, 1)})
        found["population"] = _fitted("people who can become a reported case", population, 1.5)
    scatter = _dispersion(options.likelihood, series.values, bool(options.drift))
    return found | ({"dispersion": scatter} if scatter else {})


def _dispersion(likelihood: StreamLikelihood, counts: Floats, drift: bool = False) -> Quantity | None:
    if likelihood == "negative_binomial":
        # Drift can mimic noise, so a vague prior would let it chase every count.
        return _fitted("extra scatter of the counts", *((0.02, 1.2) if drift else (0.05, 1.5)))
    if likelihood == "normal":
        typical = float(np.nanmean(counts)) if np.isfinite(counts).any() else 0.0
        return _fitted("standard deviation of the counts", max(typical, 0) / 5 + 0.1, 1.5)
    return None


def _of_streams(model: Model, observed: Mapping[str, Observed]) -> dict[str, Quantity]:
    """A stream is reported in full and at once unless the model says otherwise, or it splits the cases."""
    main, found = observed[MAIN], {}
    for name in dict.fromkeys(each.stream for each in observed.values() if each is not main):
        columns = [each for each in observed.values() if each.stream == name]
        first, part = columns[0], splits(columns[0], main)
        reporting = {"meaning": "share that is reported", "value": "reporting" if part else 1, "bounds": (0, 1)}
        own = {
            "reporting": Quantity.model_validate(reporting),
            "delay": Quantity.model_validate({"meaning": "delay of the reports", "value": 0}),
        }
        if scatter := _dispersion(first.likelihood, np.concatenate([each.values for each in columns])):
            shared = part and first.likelihood == main.likelihood
            own["dispersion"] = Quantity.model_validate("dispersion") if shared else scatter
        declared = {kind: each for kind in own if (each := getattr(model.observe.streams[name], kind))}
        for kind, quantity in overlaid(own, declared, f"streams.{name}").items():
            if first.quantity(kind) in model.parameters:
                raise WabahError(f"streams.{name}: its {kind} is called {first.quantity(kind)}. Rename that parameter.")
            found[first.quantity(kind)] = quantity
    return found


def _initial_cases(series: Series, lead: int) -> Quantity:
    counts = Counts(series.values, spans_of(series.spans, series.kind))
    unit = unit_of(series.values)
    rates, middles = counts.values / counts.spans / unit, lead + counts.ends - (counts.spans - 1) / 2
    if len(rates) == 1:
        rates, middles = rates.repeat(2), middles + np.arange(2)
    one, two = rates[:2].tolist()
    first, growth = (one + two) / 2, ((two + 1) / (one + 1)) ** (1 / float(middles[1] - middles[0]))
    if growth >= _FAST_GROWTH:  # the rate at the period's start then lies far below its count
        first = (one + 1) * (math.log(growth) / (growth - 1) if series.kind == "incidence" else 1 / growth)
    # Opening zeros say little of how small the seed was.
    first, spread = (first, 1.5) if first > 0 else (0.05, 3.0)
    if middles[0] > 0:
        # The epidemic may or may not have grown before the first count as it did after it.
        trend = np.polyfit(middles[:_OPENING_COUNTS], np.log1p(rates[:_OPENING_COUNTS]), 1)[0]
        unseen = float(np.clip(trend * middles[0], -_MOST_UNSEEN_GROWTH, _MOST_UNSEEN_GROWTH))
        first, spread = first * math.exp(-unseen / 2), math.hypot(spread, unseen / 2)
    return _fitted("reported cases a period at the start", unit * first, spread)


def _variation(options: FitOptions, series: Series) -> dict[str, Quantity]:
    found = {}
    if options.drift:
        found["drift_sd"] = _fitted("size of a week's random change in log transmission", 0.12, 0.9)
        found["drift_days"] = _fitted("days over which such a change fades", 20, 0.8)
    if options.season:
        if series.period == "year":
            raise WabahError("season: yearly counts cannot show a season. Switch it off.")
        wave = {"meaning": "seasonal wave in log transmission", "prior": "normal(0, 0.25)", "bounds": (None, None)}
        found["season_cos"] = found["season_sin"] = Quantity.model_validate(wave)
    return found


def overlaid(
    declared: Mapping[str, Quantity], changes: Mapping[str, Quantity], place: str, allowed: tuple[str, ...] = ()
) -> dict[str, Quantity]:
    with at(place):
        check_known(changes, allowed or declared, "unknown compartment" if allowed else "unknown parameter")
    merged = dict(declared)
    for name, change in changes.items():
        before = declared.get(name, Quantity())
        after = {"meaning": change.meaning or before.meaning, "bounds": change.bounds or before.bounds}
        if change.value is not None or change.prior is not None:
            merged[name] = change.model_copy(update=after)
        elif before.prior is not None or change.bounds is None:
            merged[name] = before.model_copy(update=after)
        elif np.isfinite(change.limits).all():
            merged[name] = Quantity.model_validate({**after, "prior": f"uniform{change.limits}"})
        else:
            raise WabahError(f"{place}.{name}: to fit it, give a prior or two finite bounds.")
    return merged


def _without_definitions(model: Model, share: Quantity) -> Quantity:
    if share.value is None or not share.value.names & model.definitions.keys():
        return share
    tree = share.value.tree
    for name, formula in reversed(values.in_order(model.definitions)):
        tree = substituted(tree, {name: formula.tree})
    value = parse(written(tree))
    for name in sorted(value.names & set(model.compartments)):
        raise WabahError(f"a share that is reported cannot depend on the compartment {name}. Count a flow of its own.")
    return share.model_copy(update={"value": value})


def _first_followed(declared: Quantity, column: str, scale: float, series: Series) -> Quantity:
    check_known([column], series.columns, "the series has no numeric column")
    known = scale * series.columns[column][np.isfinite(series.columns[column])]
    low, high = declared.limits
    if not len(known):
        raise WabahError(f"column '{column}' is empty up to {series.origin}. Fill it in, with zeros if need be.")
    if known.min() < low or known.max() > high:
        raise WabahError(
            f"column '{column}' gives {known.min():g} to {known.max():g}, outside {low:g} to {high:g}. "
            "Set `scale`, such as 0.01 for percentages."
        )
    return Quantity.model_validate({"meaning": declared.meaning, "value": float(known[0]), "bounds": declared.bounds})


def _check(model: Model, quantities: Mapping[str, Quantity], constants: Mapping[str, float], shares: list[str]) -> None:
    for name, quantity in quantities.items():
        with at(name):
            check_quantity(quantity, constants, [*quantities, *(model.implicit if name in shares else ())])
    typical = values.typical(quantities, {**model.implicit, **constants})
    for name, value in typical.items():
        low, high = quantities[name].limits
        if not low <= value <= high:
            raise WabahError(f"{name}: {value:g} is impossible. Give a value from {low:g} to {high:g}.")
    check_infected(model, typical, constants[TOTAL])
