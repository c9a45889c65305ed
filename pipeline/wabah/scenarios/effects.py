"""The tables of what each scenario would do, from paired draws of the calibrated model."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from wabah.calibrate.fit import Fit
from wabah.calibrate.model.streams import MAIN
from wabah.common.arrays import TINY, Dates, Floats
from wabah.common.errors import WabahError
from wabah.common.levels import quantiles_of
from wabah.forecasting.region import RegionForecaster
from wabah.forecasting.running import Runner
from wabah.forecasting.tables.summaries import ENDS, Rows, fan_rows, peak_of, ranged
from wabah.forecasting.variants import NO_CHANGE
from wabah.models.groups.addresses import addressed_parameters
from wabah.models.schema import Model
from wabah.observations.units import unit_of
from wabah.scenarios.changes import Change, can_run, change_in, changes_of, is_transmission
from wabah.scenarios.needs import Need, need_of
from wabah.scenarios.options import Phase, Scenario
from wabah.scenarios.trial import Measure, Trial

_STRONG_CORRELATION = 0.4
_LEAST_SOLVED = 0.9
_MUCH = 1.5  # times the forecast's total, or that much less
_UNKNOWN_SUSCEPTIBLE = 0.15  # the width of the share's range


@dataclass(frozen=True)
class Tables:
    """The rows of `scenarios.csv`, its fans in `trajectories.csv`, and the three tables named `scenario_*.csv`."""

    scenarios: Rows = field(default_factory=list)
    fans: Rows = field(default_factory=list)
    effects: Rows = field(default_factory=list)
    needs: Rows = field(default_factory=list)
    baseline: Rows = field(default_factory=list)


def scenario_tables(
    runner: Runner, region: RegionForecaster, fit: Fit, asked: Mapping[str, Scenario], horizon: int
) -> Tables:
    model, series, tables = runner.forecaster.model, region.series, Tables()
    if not (usable := {name: scenario for name, scenario in asked.items() if can_run(model, scenario)}):
        return tables
    addresses = [address for scenario in usable.values() for phase in scenario.root for address in phase.addresses]
    trial, dates = (
        Trial(region, fit, addresses, horizon, runner.stream(series, "scenarios")),
        series.future_dates(horizon),
    )
    changes = {NO_CHANGE: ()} | {name: changes_of(scenario, series.origin) for name, scenario in usable.items()}
    for name, scenario in usable.items():
        for phase in (phase for phase in scenario.root if phase.find):
            need, found = need_of(trial, phase, changes[name]), str(phase.find)
            tables.needs.append({"scenario": name, **_need_row(phase, need)})
            # The scenario itself is run at the middle answer, or where there is none at the most that can be done.
            value = need.quantile(0.5) if np.isfinite(need.quantile(0.5)) else need.furthest
            changes[name] += (change_in(phase, series.origin, found, value, not is_transmission(found)),)

    unchanged = trial.under((), trial.measures)
    for name, own in changes.items():
        changed = trial.under(own, trial.measures) if own else unchanged
        effect = (unchanged[0] - changed[0]).sum(axis=1)
        if (solved := np.isfinite(effect)).mean() < _LEAST_SOLVED:
            raise WabahError(f"the model cannot be run under '{name}'. Check that it drains no empty compartment.")
        pairs = [(before[solved], after[solved]) for before, after in zip(unchanged, changed, strict=True)]
        about = {
            "scenario": name,
            "start": min((each.start for each in own), default=series.origin + 1),
            "end": dates[-1],
        }
        assumed = ", ".join(rests_on(model, fit, trial.runs.known, own, effect))
        tables.scenarios.append(about | outcome(*pairs[0], dates) | {"rests_on": assumed})
        tables.fans.extend(fan_rows("scenario", dates, quantiles_of(pairs[0][1]), name))
        tables.effects.extend(
            {"scenario": name} | _effect_row(each, *pair, dates)
            for each, pair in zip(trial.measures, pairs, strict=True)
        )
    tables.baseline.append(_baseline_row(trial, runner.project(region, fit, horizon, in_full=False).forecasts[0].paths))
    return tables


def outcome(unchanged: Floats, changed: Floats, dates: Dates) -> dict[str, object]:
    """Medians and 90% intervals, from paired draws (draw, period) of expected cases."""
    cases, averted, percent = _totals(unchanged, changed)
    return ranged(cases=cases, cases_averted=averted, percent_averted=percent) | peak_of(changed, dates)


def _totals(unchanged: Floats, changed: Floats) -> tuple[Floats, Floats, Floats]:
    averted = (unchanged - changed).sum(axis=1)
    return changed.sum(axis=1), averted, 100 * averted / np.maximum(unchanged.sum(axis=1), 1e-12)


def _effect_row(measure: Measure, unchanged: Floats, changed: Floats, dates: Dates) -> dict[str, object]:
    """People who are counted at one time have a peak, and no total."""
    total, averted, percent = (each if measure.incidence else np.nan * each for each in _totals(unchanged, changed))
    lowered = 100 * (1 - (changed.max(axis=1) + TINY) / (unchanged.max(axis=1) + TINY))
    return {
        "stream": measure.stream,
        "group": measure.group,
        **ranged(total=total, averted=averted, percent_averted=percent, percent_off_peak=lowered),
        **peak_of(changed, dates),
    }


def _need_row(phase: Phase, need: Need) -> dict[str, object]:
    return {
        "parameter": phase.find,
        "change": "scale" if is_transmission(str(phase.find)) else "set",
        "stream": phase.stream or MAIN,
        "measure": "total" if phase.peak_under is None else "peak",
        "limit": phase.total_under if phase.peak_under is None else phase.peak_under,
        "now": float(np.median(need.now)),
        "needed": need.quantile(0.5),
        "needed_least": need.quantile(0.05),
        "needed_most": need.quantile(0.95),
        "chance_met_already": float(np.mean(need.value == need.now)),
        "chance_possible": float(np.isfinite(need.value).mean()),
    }


def _baseline_row(trial: Trial, forecast: Floats) -> dict[str, object]:
    """The model's "no change" beside the forecast (draw, period), and the share who can still be infected."""
    runs, horizon = trial.runs, forecast.shape[1]
    model, incidence = runs.epidemic.model, runs.epidemic.series.kind == "incidence"
    own = (runs.expected(horizon)[MAIN] * runs.pattern(horizon))[:, -horizon:]
    totals = {"model": own[np.isfinite(own).all(axis=1)], "forecast": forecast}
    totals = {name: each.sum(axis=1) if incidence else each.mean(axis=1) for name, each in totals.items()}
    people = runs.compartments(0)
    sources = {flow.source for flow in model.flows.values() if flow.new_infections}
    at_origin = np.array([people[name][:, -1] for name in model.people])
    share = at_origin[[name in sources for name in model.people]].sum(axis=0) / at_origin.sum(axis=0)
    low, high = np.quantile(share, [ENDS["_low"], ENDS["_high"]])
    smaller, larger = sorted(float(np.median(each)) for each in totals.values())
    return {
        **ranged(model_cases=totals["model"], forecast_cases=totals["forecast"], susceptible=share),
        "differs": larger > _MUCH * smaller + 2 * np.sqrt(smaller * unit_of(runs.epidemic.series.values)) + TINY,
        "susceptible_unknown": bool(high - low > _UNKNOWN_SUSCEPTIBLE),
    }


def rests_on(
    model: Model | None, fit: Fit, draws: Mapping[str, Floats], changes: Iterable[Change], effect: Floats
) -> list[str]:
    """Quantities that shape the effect although the data did not inform them, whether fixed or fitted.

    They are the changed parameters, those that share a flow's rate with one, and any whose `draws` track `effect`.
    """
    informed = {estimate.name: fit.informed(estimate) for estimate in fit.estimates}
    found = {name for name, known in informed.items() if known is False and _tracks(draws.get(name), effect)}
    if model is not None:
        changed = {
            name
            for change in changes
            if not is_transmission(change.parameter)
            for name in addressed_parameters(model, change.parameter)
        }
        found |= {name for name in changed if not informed.get(name)}
        for flow in model.flows.values():
            names = _parameters_in(flow.rate.names, model)
            found |= {name for name in names if not informed.get(name)} if names & changed else set()
    return sorted(found)


def _parameters_in(names: frozenset[str], model: Model) -> set[str]:
    nested = (_parameters_in(model.definitions[name].names, model) for name in names & model.definitions.keys())
    return set(names & model.parameters.keys()).union(*nested)


def _tracks(draws: Floats | None, effect: Floats) -> bool:
    solved = np.isfinite(effect)
    if draws is None or not (np.ptp(effect[solved]) > 0 and np.ptp(draws) > 0):
        return False
    ranks = [each[solved].argsort().argsort() for each in (draws, effect)]
    return bool(abs(np.corrcoef(ranks[0], ranks[1])[0, 1]) > _STRONG_CORRELATION)
