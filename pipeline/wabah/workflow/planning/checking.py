"""Check a dataset's settings against its data before anything is fitted, and settle those left open."""

from typing import Any

import numpy as np

from wabah.calibrate.model.quantities import set_up
from wabah.calibrate.model.usable import MIN_COUNTS, fitted_part
from wabah.common.errors import WabahError, at, check_known
from wabah.common.notes import Note
from wabah.config.schema import Dataset, ModelEntry
from wabah.forecasting import origins
from wabah.forecasting.horizon import DEFAULT_HORIZON, MAX_HORIZON, checked_horizon
from wabah.forecasting.outlook.thresholds import check_rule
from wabah.forecasting.outlook.totals import check_total
from wabah.forecasting.streams.sources import Source, check_columns, sources_of
from wabah.ingest.reader import Reading
from wabah.models import diseases
from wabah.models.schema import Model
from wabah.observations.repair import check_population
from wabah.scenarios.changes import check_scenario
from wabah.series.panel import Panel, from_tidy
from wabah.workflow.planning.sources import named_models


def checked_plan(dataset: Dataset, reading: Reading) -> dict[str, Any]:
    panel = from_tidy(reading.table, reading.period, reading.kind)
    with at("population"):
        _check_populations(dataset, panel)
    with at("horizon"):
        horizon = checked_horizon(dataset.horizon or DEFAULT_HORIZON[reading.period], reading.period)
    with at("scenario_horizon"):
        scenario_horizon = checked_horizon(dataset.scenario_horizon or horizon, reading.period)
    holdout = _holdout(dataset, panel, horizon)
    if dataset.total is not None:
        with at("total"):
            check_total(panel, dataset.total, dataset.unit or "")
    with at("threshold"):
        names = [*(series.region for series in panel), *filter(None, [dataset.total])]
        check_known(dataset.threshold.keys() - {""}, names, "no region is called")
        for rule in dataset.threshold.values():
            check_rule(rule, reading.period)
    with at("predictors"):
        check_known(dataset.predictors, panel[0].columns, "the series has no numeric column")
    models = named_models(dataset)
    sources: dict[str, Source] = {}
    for name, (entry, model) in models.items():
        with at(f"model {name}"):
            if model is not None:
                _check_streams(sources_of(model, entry), sources, panel)
                _check_model(dataset, entry, model, panel)
    declared = [model for _, model in models.values()]
    for name, scenario in dataset.scenarios.items():
        with at(f"scenarios.{name}"):
            check_scenario(name, scenario, declared, origins.calendar(panel)[-1], reading.period, scenario_horizon)
    dates = origins.backtest_origins(panel, dataset.backtest, dataset.incomplete)
    return {
        "regions": len(panel),
        "horizon": horizon,
        "holdout": holdout,
        "scenario_horizon": scenario_horizon,
        "origins": [] if dataset.backtest == 0 else [str(date) for date in dates],
    }


def _check_populations(dataset: Dataset, panel: Panel) -> None:
    """Only those that the user typed: a fault in one of the file's is that region's alone."""
    given = dataset.population
    for people in given.values() if isinstance(given, dict) else [given or 1.0]:
        if not people.is_integer():
            raise WabahError(f"{people} people is not a whole number. Write it in digits only, like 24977.")
    for series in panel if given else ():
        check_population(series)


def _holdout(dataset: Dataset, panel: Panel, horizon: int) -> int:
    """The most that can be held out leaves one region enough to fit, even with that fit's last periods incomplete."""
    complete = [origins.without_incomplete(series, dataset.incomplete) for series in panel]
    rooms = [
        max(len(series.dates) - 2 * dataset.incomplete - 1 - int(seen[MIN_COUNTS - 1]), 0)
        for series in complete
        if len(seen := np.flatnonzero(series.values >= 0)) >= MIN_COUNTS
    ]
    if not rooms:
        count = max(int((series.values >= 0).sum()) for series in complete)
        message = "the series is too short: it has {count} complete counts, and a fit needs {needed}. Add data."
        raise WabahError(Note(message, {"count": count, "needed": MIN_COUNTS}))
    room = min(max(rooms), MAX_HORIZON[panel[0].period])
    if dataset.holdout is None:
        return min(horizon, room, len(origins.calendar(panel)) // 3)
    if dataset.holdout > room:
        raise WabahError(
            f"holdout: {dataset.holdout} is too much for {len(origins.calendar(panel))} {panel[0].period}s of data, "
            f"as a fit needs {MIN_COUNTS} counts. Hold out {room} at most."
        )
    return dataset.holdout


def _check_streams(own: dict[str, Source], earlier: dict[str, Source], panel: Panel) -> None:
    check_columns(own, panel[0])
    for name, source in own.items():
        if earlier.setdefault(name, source) != source:
            raise WabahError(
                f"streams.{name}: an earlier model has other data under this name, so their scores could not be "
                "compared. Tie both alike, or give this model a dataset of its own."
            )


def _check_model(dataset: Dataset, entry: ModelEntry, model: Model, panel: Panel) -> None:
    """A fault that every region shares is the config's. Any other is listed with its region in the results."""
    faults = []
    for series in panel:
        try:
            complete = origins.without_incomplete(series, dataset.incomplete, entry.stream_columns)
            part = fitted_part(complete, entry)[0]
            set_up(model, entry, diseases.find(dataset.disease), part)
        except WabahError as fault:
            faults.append(fault)
        else:
            return
    raise faults[0]
