"""What a change would do, from the forecast's own posterior draws."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from wabah.calibrate.fit import Fit
from wabah.common.arrays import Dates, Floats
from wabah.forecasting.options import Scenario
from wabah.forecasting.projection import Change, quantiles_of
from wabah.forecasting.region import RegionForecaster
from wabah.forecasting.running import Runner
from wabah.forecasting.scenarios.changes import applicable, changes_of, on_flows
from wabah.forecasting.tables.summaries import Rows, fan_rows
from wabah.forecasting.variants import NO_CHANGE
from wabah.models.groups.addresses import addressed_parameters
from wabah.models.schema import Model

_ENDS = {"": 0.5, "_low": 0.05, "_high": 0.95}
_STRONG_CORRELATION = 0.4


def scenario_rows(
    runner: Runner, region: RegionForecaster, fit: Fit, asked: Mapping[str, Scenario], horizon: int
) -> tuple[Rows, Rows]:
    """Those of `scenarios.csv`, and of `trajectories.csv`."""
    model, series = runner.forecaster.model, region.series
    named = {name: changes_of(scenario, series.origin) for name, scenario in asked.items()}
    if not (usable := applicable(named, model)):
        return [], []
    dates, outcomes, fans = series.future_dates(horizon), [], []
    scalable, runs = on_flows(model, usable)
    if scalable is not model:
        region = replace(region, forecaster=replace(region.forecaster, model=scalable))
    runs = {NO_CHANGE: (), **runs}
    expected = region.expected_cases(fit, horizon, runner.stream(series, "project"), list(runs.values()))
    cases = dict(zip(runs, expected, strict=True))
    unchanged = cases[NO_CHANGE]
    for name, changed in cases.items():
        changes, effect = usable.get(name, ()), (unchanged - changed).sum(axis=1)
        solved = np.isfinite(effect)
        outcomes.append(
            {
                "scenario": name,
                "start": changes[0].start if changes else series.origin + 1,
                "end": dates[-1],
                **outcome(unchanged[solved], changed[solved], dates),
                "rests_on": ", ".join(rests_on(model, fit, changes, effect)),
            }
        )
        fans += fan_rows("scenario", dates, quantiles_of(changed[solved]), name)
    return outcomes, fans


def outcome(unchanged: Floats, changed: Floats, dates: Dates) -> dict[str, object]:
    """Medians and 90% intervals, from paired draws (draw, period) of expected cases."""
    cases, averted = changed.sum(axis=1), (unchanged - changed).sum(axis=1)
    peak = changed.argmax(axis=1)
    amounts = {
        "cases": cases,
        "cases_averted": averted,
        "percent_averted": 100 * averted / np.maximum(unchanged.sum(axis=1), 1e-12),
        "peak_size": changed.max(axis=1),
    }
    row: dict[str, object] = {
        f"{name}{end}": float(np.quantile(draws, level))
        for name, draws in amounts.items()
        for end, level in _ENDS.items()
    }
    row |= {f"peak_date{end}": dates[np.quantile(peak, level, method="nearest")] for end, level in _ENDS.items()}
    return row | {"still_rising": float(np.mean(peak == len(dates) - 1))}


def rests_on(model: Model | None, fit: Fit, changes: Iterable[Change], effect: Floats) -> list[str]:
    """Quantities that shape the effect although the data did not inform them, whether fixed or fitted.

    They are the changed parameters, those that share a flow's rate with one, and any whose draws track `effect`.
    """
    informed = {estimate.name: fit.informed(estimate) for estimate in fit.estimates}
    draws = fit.pooled()
    found = {name for name, known in informed.items() if known is False and _tracks(draws[name], effect)}
    if model is not None:
        changed = {
            name
            for change in changes
            if not change.scales_transmission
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


def _tracks(draws: Floats, effect: Floats) -> bool:
    if len(draws) != len(effect) or not np.ptp(effect) > 0:
        return False
    return bool(abs(np.corrcoef(draws.argsort().argsort(), effect.argsort().argsort())[0, 1]) > _STRONG_CORRELATION)
