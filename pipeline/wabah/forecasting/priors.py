"""The forecaster's numbers. `priors.csv` holds them all, with a column for each length of step."""

import csv
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

Priors = Mapping[str, float]
PriorTable = Mapping[str, Priors]

TABLE_FILE = Path(__file__).with_suffix(".csv")
STEP_DAYS = {"days": 3.0, "weeks": 7.0, "months": 30.0}


@cache
def read_table(path: Path = TABLE_FILE) -> PriorTable:
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    return {column: {row["name"]: float(row[column]) for row in rows} for column in STEP_DAYS}


def priors_for(step_days: float, table: PriorTable) -> Priors:
    """Fortnights lie between two columns, and steps beyond the table's take its nearest."""
    place, known = np.log(step_days), np.log(list(STEP_DAYS.values()))
    columns = [table[column] for column in STEP_DAYS]
    return {name: float(np.interp(place, known, [column[name] for column in columns])) for name in table["weeks"]}


def replayed_leads(step_days: float) -> tuple[int, ...]:
    """The steps ahead at which past errors are measured: up to half a year, as a season is known no further."""
    return tuple(lead for lead in (1, 2, 3, 4, 6, 9, 13) if lead <= 2 or lead * step_days <= 183)
