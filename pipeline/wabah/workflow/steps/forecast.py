from collections import defaultdict
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wabah.calibrate.fit import Fit
from wabah.common import progress
from wabah.common.filenames import file_stem
from wabah.forecasting.origins import without_incomplete
from wabah.forecasting.projection import Projection
from wabah.forecasting.region import RegionForecaster
from wabah.forecasting.running import Failure, Runner, predictions_of
from wabah.forecasting.tables import summaries
from wabah.forecasting.tables.predictions import Prediction, wide_table
from wabah.forecasting.tables.summaries import Rows
from wabah.models.schema import Strict
from wabah.results.hubverse import SAMPLE_PATHS
from wabah.results.layout import Layout
from wabah.scenarios.effects import Tables, scenario_tables
from wabah.scenarios.options import Scenario
from wabah.workflow.steps.exchange import load_panel, read_shared, write_part
from wabah.workflow.steps.fit_store import FitStore
from wabah.workflow.steps.setup import Setup


class Request(Strict):
    horizon: int
    holdout: int
    scenario_horizon: int
    threshold: dict[str, float]
    scenarios: dict[str, Scenario]


def run(folder: str, setup: dict[str, Any], batch: int, batches: int, request: dict[str, Any]) -> None:
    layout, settings, asked = Layout(Path(folder)), Setup.model_validate(setup), Request.model_validate(request)
    whole = load_panel(layout)
    mine = {series.region for series in whole[batch::batches]}
    predictions: list[Prediction] = []
    failures: list[Failure] = []
    rows: dict[str, Rows] = defaultdict(list)
    outcomes = []
    panels = settings.panels(whole, asked.holdout)
    for evaluation in progress.counted(panels, str):
        runner, held_out = settings.runner(evaluation), evaluation == "holdout"
        shared = read_shared(layout.shared(file_stem(settings.name)), evaluation)
        store = FitStore(layout, settings, runner, held_out)
        own = [series for series in panels[evaluation] if series.region in mine]
        for series in progress.counted(own, lambda series: series.region):
            with runner.isolated(series.region, evaluation, failures):
                fit = store.fit(region := runner.region(series, shared))
                projection = runner.project(region, fit, asked.holdout if held_out else asked.horizon, not held_out)
                if not held_out:
                    scenarios = Tables()
                    with runner.isolated(series.region, "scenarios", failures):
                        scenarios = scenario_tables(runner, region, fit, asked.scenarios, asked.scenario_horizon)
                    tables = _rows(runner, region, fit, projection, scenarios, asked, settings.incomplete)
                    outcomes.append(_outcome(region, fit, projection))
                    label = {"region": series.region, "model": settings.name, "converged": fit.converged}
                    for name, found in tables.items():
                        rows[name] += [label | row for row in found]
                predictions += predictions_of(series, fit, projection, evaluation)
    frames = {name: pd.DataFrame(found) for name, found in rows.items() if found}
    sources = [(name, asdict(each)) for name, each in settings.runner("forecast").forecaster.sources.items()]
    records: dict[str, list[Any]] = {"failures": list(map(asdict, failures)), "outcomes": outcomes, "sources": sources}
    path = layout.part("forecast", file_stem(settings.name), batch)
    write_part(path, {"predictions": wide_table(predictions), **frames}, records)


def _rows(
    runner: Runner,
    region: RegionForecaster,
    fit: Fit,
    projection: Projection,
    scenarios: Tables,
    asked: Request,
    incomplete: int,
) -> dict[str, Rows]:
    series = region.series
    forecast, ahead = projection.forecasts[0], series.future_dates(asked.horizon)
    threshold = asked.threshold.get(series.region, asked.threshold.get(""))
    paths = forecast.paths[runner.stream(series, "samples").choice(len(forecast.paths), SAMPLE_PATHS, replace=False)]
    profiles = region.model.profiles(fit) if _as_declared(region, fit) else []
    people = runner.compartments(region, fit, asked.horizon) if _as_declared(region, fit) else {}
    return {
        "parameters": summaries.parameter_rows(fit),
        "outlook": summaries.outlook_rows(without_incomplete(series, incomplete), forecast, threshold, projection.over),
        "trajectories": [
            *summaries.fan_rows("fitted", series.dates, projection.fitted),
            *summaries.fan_rows("R", np.concatenate([series.dates, ahead]), projection.reproduction),
            *scenarios.fans,
        ],
        "compartments": summaries.compartment_rows(series, asked.horizon, people),
        "streams": summaries.further_stream_rows(series, runner.forecaster.sources, projection),
        "season": summaries.season_rows(series, forecast.paths),
        "scenarios": scenarios.scenarios,
        "scenario_effects": scenarios.effects,
        "scenario_needs": scenarios.needs,
        "scenario_baseline": scenarios.baseline,
        "profiles": [
            {"parameter": each.name, "value": value, "deviance": deviance, "identifiable": each.identifiable}
            for each in profiles
            for value, deviance in zip(each.values, each.deviance, strict=True)
        ],
        "samples": summaries.sample_rows(series, paths),
    }


def _as_declared(region: RegionForecaster, fit: Fit) -> bool:
    """Whether a model was named, and could be fitted."""
    return region.forecaster.model is not None and bool(fit.estimates)


def _outcome(region: RegionForecaster, fit: Fit, projection: Projection) -> dict[str, Any]:
    forecaster, analysis = region.forecaster, None
    if _as_declared(region, fit):
        from wabah.analysis.fitted import describe_fit  # loads SymPy

        analysis = describe_fit(*region.model.parameter_draws(fit))
    return {
        "region": region.series.region,
        "model": forecaster.name,
        "converged": fit.converged,
        "notes": [asdict(note) for note in (*fit.notes, *projection.notes)],
        "weights": dict(projection.weights),
        "analysis": analysis,
        "streams": {
            name: {"declared": each.declared, "sparse": each.sparse} for name, each in projection.streams.items()
        },
    }
