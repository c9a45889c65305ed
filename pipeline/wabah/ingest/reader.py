"""Read a file of case counts."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from wabah import periods
from wabah.ingest.options import ReadOptions
from wabah.notes import Note
from wabah.periods import Period
from wabah.series import Kind


@dataclass(frozen=True)
class Reading:
    table: pd.DataFrame
    kind: Kind
    period: Period
    notes: tuple[Note, ...]


def read_file(path: Path, options: ReadOptions) -> Reading:
    table = pd.read_csv(path).rename(columns=str.lower).rename(columns={"cases": "value", "dengue_cases": "value"})
    if "month" in table:
        months = pd.to_datetime(table["month"] + table["year"].astype(str), format="%B%Y")
        table["date"] = months + pd.offsets.MonthEnd(0)
    table["date"] = pd.to_datetime(table["date"])
    table = table[["region", "date", "value", *options.columns]].astype({"value": float})
    if options.region:
        table = table[table["region"].isin(options.region)]
    if options.population is not None:
        given = options.population
        table.insert(3, "population", table["region"].map(given) if isinstance(given, dict) else given)
    period = periods.infer(table["date"].to_numpy()) or "day"
    kind: Kind = "prevalence" if options.kind == "prevalence" else "incidence"
    return Reading(table.sort_values(["region", "date"], ignore_index=True), kind, period, ())
