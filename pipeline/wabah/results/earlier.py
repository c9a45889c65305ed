"""Stored forecasts read back, to be scored against what has happened since."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from wabah.common.errors import WabahError, at
from wabah.forecasting.tables.predictions import QUANTILE_COLUMNS, TARGET_COLUMNS, from_long, wide_table
from wabah.forecasting.variants import DEFAULT
from wabah.results import hubverse
from wabah.series import periods
from wabah.series.panel import Kind
from wabah.series.periods import Period

EARLIER = "earlier"
_NEEDED = ("region", "origin", "horizon", "date", "quantile", "value")


def load_forecasts(paths: Iterable[Path], period: Period, kind: Kind, models: Iterable[str] = ()) -> pd.DataFrame:
    """A wide table of predictions. `models` gives back the names that a hub's files abbreviate."""
    names = {hubverse.model_id(model): model for model in models}
    tables = []
    for path in paths:
        with at(path):
            tables.append(_load(path, period, kind, names).assign(file=str(path)))
    if not tables:
        return wide_table([])
    table = pd.concat(tables, ignore_index=True).drop_duplicates([*TARGET_COLUMNS, *QUANTILE_COLUMNS])
    if len(twice := table[table.duplicated(TARGET_COLUMNS, keep=False)]):
        first, second = twice.merge(twice[TARGET_COLUMNS][:1]).to_dict("records")[:2]
        raise WabahError(
            f"{first['file']} and {second['file']} give different forecasts for {first['region']} from "
            f"{first['origin']:%Y-%m-%d}. Name only the one that was used."
        )
    return table.drop(columns="file").assign(evaluation=EARLIER)


def _load(path: Path, period: Period, kind: Kind, names: dict[str, str]) -> pd.DataFrame:
    try:
        rows = pd.read_csv(path, dtype=str, keep_default_na=False)
    except ValueError:
        raise WabahError("is not a forecast in CSV. Name a forecast.csv, or the folder that holds one.") from None
    if set(hubverse.COLUMNS) <= set(rows):
        abbreviated = path.stem[len("YYYY-MM-DD-") :]
        model = names.get(abbreviated, abbreviated.partition("-")[2] or DEFAULT)
        rows = hubverse.quantiles_in(rows, period, kind).assign(model=model)
    if missing := [name for name in _NEEDED if name not in rows]:
        raise WabahError(f"has no column '{missing[0]}', so is no forecast. Name a forecast.csv, or its folder.")
    if rows.empty or not rows.horizon.astype(str).str.fullmatch(r"[1-9]\d{0,2}").all():
        raise WabahError("needs a horizon of 1 or more in every row. Name the forecast as wabah wrote it.")
    converged = rows.converged.map({"True": True, "False": False}) if "converged" in rows else None
    labels = {"model": rows.get("model", DEFAULT), "method": rows.get("method", ""), "converged": converged}
    wide = from_long(rows.assign(**labels).astype({"horizon": int}))
    origins, dates = (wide[name].to_numpy("datetime64[D]") for name in ("origin", "date"))
    if not np.array_equal(periods.shift(origins, wide.horizon.to_numpy(), period), dates):
        raise WabahError(f"is not a forecast by {period}, as the counts are. Set `period` to match, or leave it out.")
    return wide
