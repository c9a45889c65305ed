"""A results folder read back, which is all that the report is made from."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from wabah.calibrate.fit import Fit
from wabah.common.notes import Note
from wabah.forecasting.streams.sources import Source
from wabah.ingest.accounts import Accounts
from wabah.models.schema import Model
from wabah.results import posteriors
from wabah.results.documents import read_json
from wabah.results.layout import TABLES_BY_RELEASE, Layout
from wabah.results.tables import ROW_COLUMNS, read_csv
from wabah.series.panel import Kind
from wabah.series.periods import Period

_LATER_COLUMNS = {"parameters": {"share": 1.0}, "outlook": {"chance_over": float("nan")}}
"""With what they mean in results that lack them."""


@dataclass(frozen=True)
class Outcome:
    """How one model fared in one region.

    `failures` maps "forecast", "holdout", "backtest" or "scenarios" to why that part, or some of it, failed.
    `weights` has the calibrated model's share, by its variant's name. `analysis` is of a declared model's fit.
    `streams` has `declared` and `sparse`, as in a `StreamProjection`, for each further stream that was forecast.
    """

    region: str
    model: str
    converged: bool | None
    failures: dict[str, str]
    notes: tuple[Note, ...]
    weights: dict[str, float]
    analysis: dict[str, Any] | None
    streams: dict[str, dict[str, Any]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Results:
    """`models` is in the config's order, the first giving the headline; the default forecaster has no declaration."""

    layout: Layout
    name: str
    title: str
    kind: Kind
    period: Period
    run: dict[str, Any]
    reading_notes: tuple[Note, ...]
    notes: tuple[Note, ...]
    models: dict[str, Model | None]
    outcomes: dict[tuple[str, str], Outcome]
    series: pd.DataFrame
    parameters: pd.DataFrame
    forecast: pd.DataFrame
    evaluation: pd.DataFrame
    scores: pd.DataFrame
    overall_scores: pd.DataFrame
    outlook: pd.DataFrame
    trajectories: pd.DataFrame
    scenarios: pd.DataFrame
    profiles: pd.DataFrame
    compartments: pd.DataFrame
    streams: pd.DataFrame
    stream_forecast: pd.DataFrame
    stream_evaluation: pd.DataFrame
    stream_scores: pd.DataFrame
    nowcast: pd.DataFrame
    thresholds: pd.DataFrame
    warnings: pd.DataFrame
    warning_scores: pd.DataFrame
    season: pd.DataFrame
    scenario_effects: pd.DataFrame
    scenario_needs: pd.DataFrame
    scenario_baseline: pd.DataFrame
    total: str | None
    """The name of the sum of the regions, which counts among them."""
    sources: dict[str, Source]
    accounts: Accounts | None = None
    """None in results from before they were kept."""

    @property
    def regions(self) -> list[str]:
        return list(self.run["regions"])

    def fit(self, region: str, model: str) -> Fit | None:
        return posteriors.load(self.layout.posterior(model, region))


def load_results(folder: Path) -> Results:
    layout = Layout(folder)
    run, reading, details = (read_json(path) for path in (layout.run, layout.reading, layout.details))
    outcomes = [Outcome(**{**each, "notes": _notes(each)}) for each in details["outcomes"]]
    settings = run["config"]["datasets"][run["dataset"]]
    tables = {
        name: _table(layout, name) if key in settings else _empty(name)
        for key, names in TABLES_BY_RELEASE.items()
        for name in names
    }
    return Results(
        layout=layout,
        name=run["dataset"],
        title=settings["title"] or run["dataset"],
        kind=reading["kind"],
        period=reading["period"],
        run=run,
        reading_notes=_notes(reading),
        accounts=Accounts.from_document(reading["accounts"]) if "accounts" in reading else None,
        notes=_notes(details),
        models={name: model and Model.model_validate(model) for name, model in details["models"].items()},
        outcomes={(each.region, each.model): each for each in outcomes},
        total=details.get("total"),
        sources={name: Source(**source) for name, source in details.get("streams", {}).items()},
        series=read_csv(layout.series),
        **tables,
    )


def _table(layout: Layout, name: str) -> pd.DataFrame:
    table = read_csv(layout.table(name))
    return table.assign(
        **{column: each for column, each in _LATER_COLUMNS.get(name, {}).items() if column not in table}
    )


def _empty(name: str) -> pd.DataFrame:
    return pd.DataFrame(columns=["region", "model", *ROW_COLUMNS.get(name, ())])


def _notes(document: dict[str, Any]) -> tuple[Note, ...]:
    return tuple(Note(**note) for note in document["notes"])
