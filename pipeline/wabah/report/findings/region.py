"""One region's share of the results."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from wabah.common.levels import FAN, LEVELS
from wabah.forecasting.outlook.totals import with_total
from wabah.observations.repair import FAR_BELOW
from wabah.report.findings.rows import Rows, by_region, records, where
from wabah.report.findings.units import Unit
from wabah.results.stored import Outcome, Results
from wabah.results.tables import ROW_COLUMNS, read_csv
from wabah.series.panel import SPAN, WHOLE_AREA, from_tidy
from wabah.series.periods import Period

_OF_SCENARIOS = ("scenarios", "trajectories", "scenario_effects", "scenario_needs", "scenario_baseline")
_PERCENTAGES = "Column '{column}' holds percentages. Check that it is the one to forecast."
_MERELY_LATE: dict[Period, int] = {"day": 7, "week": 2}


@dataclass(frozen=True)
class Region:
    """`series` has the columns of `newest_counts`. `forecast`, `evaluation` and `track_record` have a row for each
    target, with those of `FAN`. They are those of the further `stream`, if one is named.
    """

    results: Results
    name: str
    stream: str
    series: Rows
    forecast: Rows
    outlook: Rows
    evaluation: Rows
    track_record: Rows
    scores: Rows
    parameters: Rows
    trajectories: Rows
    scenarios: Rows
    profiles: Rows
    compartments: Rows
    streams: Rows
    stream_forecast: Rows
    stream_evaluation: Rows
    stream_scores: Rows
    nowcast: Rows
    thresholds: Rows
    warning_scores: Rows
    season: Rows
    scenario_effects: Rows
    scenario_needs: Rows
    scenario_baseline: Rows
    scenario_settings: Mapping[str, Any]

    def with_scenarios(self, tables: Mapping[str, pd.DataFrame], asked: Mapping[str, Any]) -> "Region":
        """With other scenarios than the config's: the forecast step's `tables`, and what it was `asked`."""
        changed: dict[str, Any] = {
            name: records(tables.get(name, pd.DataFrame()).reindex(columns=["region", "model", *ROW_COLUMNS[name]]))
            for name in _OF_SCENARIOS
        }
        return replace(self, scenario_settings=asked, **changed)

    def of_stream(self, name: str) -> "Region":
        rows = where(self.streams, stream=name)
        counts = pd.DataFrame(where(rows, model=rows["model"][0]))[["date", "value", SPAN]]
        return replace(
            self,
            stream=name,
            series=records(newest_counts(counts, self.period)),
            forecast=where(self.stream_forecast, stream=name),
            evaluation=where(self.stream_evaluation, stream=name),
            scores=where(self.stream_scores, stream=name),
        )

    @cached_property
    def unit(self) -> Unit:
        if self.is_survey:
            return Unit.of(self.series["value"], "%")
        if self.stream:
            return Unit.of(self.series["value"] * self.series["span"], column=self.stream)
        return unit_in(self.results)

    @property
    def is_survey(self) -> bool:
        return bool(self.stream) and self.results.sources[self.stream].tested is not None

    @property
    def place(self) -> str:
        """The name, unless the file named no region."""
        return "" if self.name == WHOLE_AREA and len(self.results.regions) == 1 else self.name

    @property
    def is_total(self) -> bool:
        return self.name == self.results.total

    @property
    def may_be_incomplete(self) -> bool:
        """Whether the last count is far below the ones before, with no versions to say why."""
        return any(note.message == FAR_BELOW for model in self.models for note in self.outcome(model).notes)

    @property
    def period(self) -> Period:
        return self.results.period

    @property
    def models(self) -> list[str]:
        """Those that gave a forecast here. The first gives the headline."""
        made = [model for model in self.results.models if "forecast" not in self.outcome(model).failures]
        return [model for model in made if not self.stream or self.stream in self.outcome(model).streams]

    @property
    def headline(self) -> Rows:
        return where(self.forecast, model=self.models[0])

    @cached_property
    def counted(self) -> Rows:
        """The periods that have a complete count."""
        complete = self.series[: max(len(self.series) - settings(self.results)["incomplete"], 0)]
        return complete[(complete["value"] >= 0) & np.isin(complete["reported"], complete["date"])]

    @cached_property
    def silence(self) -> int:
        """How many periods the dataset goes on after the latest complete count here."""
        return int((self.series["date"] > self.counted["date"][-1]).sum()) if len(self.counted) else 0

    @property
    def late(self) -> bool:
        return bool(self.silence > settings(self.results)["incomplete"])

    @property
    def stopped(self) -> bool:
        """Whether the counts are too old to say what is happening now."""
        return bool(self.silence > settings(self.results)["incomplete"] + _MERELY_LATE.get(self.period, 1))

    @property
    def data_end(self) -> np.datetime64:
        return np.datetime64((self.counted if self.stopped else self.series)["date"][-1], "D")

    def outcome(self, model: str) -> Outcome:
        return self.results.outcomes[self.name, model]


def settings(results: Results) -> dict[str, Any]:
    return defaultdict(int, results.run["config"]["datasets"][results.name])


@lru_cache(maxsize=1)
def unit_in(results: Results) -> Unit:
    columns = (str(note.values["column"]) for note in results.reading_notes if note.message == "Counts: '{column}'.")
    unit = Unit.of(results.series["value"].to_numpy(float), settings(results)["unit"] or "", next(columns, ""))
    return replace(unit, rate=unit.rate or any(note.message == _PERCENTAGES for note in results.reading_notes))


@lru_cache(maxsize=1)  # the page, the workbook and the summary each ask
def regions_of(results: Results) -> tuple[Region, ...]:
    tables = {
        "series": newest_counts(results.series, results.period, results.total),
        "nowcast": fans(results.nowcast).sort_values("date") if len(results.nowcast) else results.nowcast,
        "forecast": fans(results.forecast),
        "evaluation": results.evaluation.rename(columns={"predicted": "q50"}),
        "track_record": track_record_of(results),
        "stream_forecast": fans(results.stream_forecast) if results.sources else results.stream_forecast,
        "stream_evaluation": results.stream_evaluation.rename(columns={"predicted": "q50"}),
    }
    names = [field.name for field in fields(Region) if field.type is Rows]
    split = {name: by_region(tables[name] if name in tables else getattr(results, name)) for name in names}
    asked = settings(results)["scenarios"] or {}
    return tuple(
        Region(results, name, "", scenario_settings=asked, **{table: rows[name] for table, rows in split.items()})
        for name in results.regions
    )


def track_record_of(results: Results) -> pd.DataFrame:
    """Only a dataset that names earlier forecasts is sure to have the file."""
    record = read_csv(results.layout.track_record) if settings(results)["earlier"] else results.evaluation[:0]
    return record.rename(columns={"predicted": "q50"})


def newest_counts(series: pd.DataFrame, period: Period, total: str | None = None) -> pd.DataFrame:
    """Every region's periods up to the dataset's last.

    A count of several periods is spread over them. Each has their number in `span`, and the last in `reported`.
    """
    columns = defaultdict(list)
    for each in with_total(from_tidy(series, period), total):
        at = each.reported_at
        columns["region"].append(np.full(len(at), each.region, object))
        columns["date"].append(each.dates)
        columns["value"].append(each.per_period)
        columns["span"].append(each.spans[at])
        columns["reported"].append(each.dates[at])
    return pd.DataFrame({name: np.concatenate(parts) for name, parts in columns.items()})


def fans(forecast: pd.DataFrame) -> pd.DataFrame:
    """Each target has its levels in a run of rows, in rising order."""
    values = forecast["value"].to_numpy(float).reshape(-1, len(LEVELS))
    targets = forecast.iloc[:: len(LEVELS)].drop(columns=["quantile", "value"])
    return targets.assign(**{name: values[:, at] for name, at in FAN.items()})
