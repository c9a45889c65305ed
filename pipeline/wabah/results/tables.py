"""The CSV files: their columns, and how they are written and read back."""

import csv
from pathlib import Path

import pandas as pd

from wabah.common import atomic
from wabah.common.levels import FAN
from wabah.results.documents import damaged
from wabah.series.panel import SPAN


def _ranged(*names: str) -> list[str]:
    return [f"{name}{end}" for name in names for end in ("", "_low", "_high")]


_PEAK = [*_ranged("peak_size", "peak_date"), "still_rising"]
ROW_COLUMNS = {
    "parameters": [
        *("parameter", "least_squares", "stderr", "mean", "sd", "q025", "q500", "q975", "ess", "rhat"),
        *("at_bound", "informed", "prior", "method", "converged", "share"),
    ],
    "outlook": [
        *("horizon", "date", "latest", "chance_rise", "chance_fall", "threshold", "chance_above", "chance_above_by"),
        *("converged", "chance_over"),
    ],
    "trajectories": ["quantity", "scenario", "date", *FAN, "converged"],
    "compartments": ["compartment", "date", *FAN, "converged"],
    "streams": ["stream", "date", "value", SPAN, *FAN, "converged"],
    "scenarios": [
        *("scenario", "start", "end"),
        *_ranged("cases", "cases_averted", "percent_averted"),
        *(*_PEAK, "rests_on", "converged"),
    ],
    "scenario_effects": [
        *("scenario", "stream", "group"),
        *_ranged("total", "averted", "percent_averted", "percent_off_peak"),
        *(*_PEAK, "converged"),
    ],
    "scenario_needs": [
        *("scenario", "parameter", "change", "stream", "measure", "limit", "now"),
        *("needed", "needed_least", "needed_most", "chance_met_already", "chance_possible", "converged"),
    ],
    "scenario_baseline": [
        *_ranged("model_cases", "forecast_cases", "susceptible"),
        *("differs", "susceptible_unknown", "converged"),
    ],
    "season": ["start", "end", *_ranged("total"), *_PEAK, "converged"],
    "profiles": ["parameter", "value", "deviance", "identifiable"],
}
"""After `region` and `model`, for the tables that are built region by region."""

_TEXT = (
    "region",
    "model",
    "evaluation",
    "parameter",
    "prior",
    "method",
    "quantity",
    "compartment",
    "stream",
    "scenario",
    "rule",
    "rests_on",
    "mape_band",
    "group",
    "change",
    "measure",
)
_DATES = ("date", "origin", "as_of", "start", "end", "peak_date", "peak_date_low", "peak_date_high")
_FLAGS = ("at_bound", "informed", "converged", "identifiable", "differs", "susceptible_unknown")


def write_csv(path: Path, table: pd.DataFrame) -> None:
    digits = "{:.10g}".format  # pandas takes half as long again with a format as with a function
    with atomic.replacing(path) as scratch:
        table.to_csv(scratch, index=False, float_format=digits, date_format="%Y-%m-%d", lineterminator="\n")


def read_csv(path: Path) -> pd.DataFrame:
    """Text stays text, so that regions such as `01` and `NA` survive."""
    try:
        return _typed(path)
    except (FileNotFoundError, ValueError):
        raise damaged(path) from None


def _typed(path: Path) -> pd.DataFrame:
    with path.open(encoding="utf-8-sig", newline="") as file:
        names = next(csv.reader(file), [])
    table = pd.read_csv(
        path,
        dtype={name: "boolean" if name in _FLAGS else str for name in names if name in (*_TEXT, *_DATES, *_FLAGS)},
        keep_default_na=False,
        na_values={name: [""] for name in names if name not in _TEXT},
        low_memory=False,
    )
    for name in set(names) & set(_DATES):
        table[name] = table[name].astype("datetime64[s]")
    return table
