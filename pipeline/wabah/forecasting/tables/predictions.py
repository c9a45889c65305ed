"""Forecasts as one wide table, a row for each target, on their way to being scored or written."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wabah.calibrate.model.streams import MAIN
from wabah.common.errors import WabahError
from wabah.common.levels import LEVELS
from wabah.common.notes import Note
from wabah.forecasting.projection import Forecast
from wabah.series.panel import Series, dates_in

QUANTILE_COLUMNS = [f"q{level:g}" for level in LEVELS]
TARGET_COLUMNS = ["region", "model", "origin", "horizon", "date"]


@dataclass(frozen=True)
class Prediction:
    """`evaluation` is "holdout" or "backtest", or "forecast" past the end of the data. A baseline has no method."""

    series: Series
    forecast: Forecast
    evaluation: str
    method: str = ""
    converged: bool | None = None
    notes: tuple[Note, ...] = ()
    stream: str = MAIN


def wide_table(predictions: Iterable[Prediction]) -> pd.DataFrame:
    rows, quantiles = [], [np.empty((0, len(LEVELS)))]
    for each in predictions:
        series, forecast = each.series, each.forecast
        quantiles.append(forecast.quantiles)
        about = each.evaluation, each.method, each.converged, each.stream
        rows += [
            (series.region, forecast.model, series.origin, step + 1, date, *about)
            for step, date in enumerate(series.future_dates(len(forecast.quantiles)))
        ]
    table = pd.DataFrame(rows, columns=[*TARGET_COLUMNS, "evaluation", "method", "converged", "stream"])
    kinds = {"origin": "datetime64[s]", "date": "datetime64[s]", "horizon": int, "converged": "boolean"}
    table = table.astype(dict.fromkeys(table.columns, "str") | kinds)  # type: ignore[arg-type]
    return pd.concat([table, pd.DataFrame(np.concatenate(quantiles), columns=QUANTILE_COLUMNS)], axis=1)


def long_table(wide: pd.DataFrame) -> pd.DataFrame:
    """The columns of `forecast.csv`."""
    rows = wide[[*TARGET_COLUMNS, "method", "converged"]].iloc[np.arange(len(wide)).repeat(len(LEVELS))]
    rows.insert(len(TARGET_COLUMNS), "quantile", np.tile(LEVELS, len(wide)))
    rows.insert(len(TARGET_COLUMNS) + 1, "value", wide[QUANTILE_COLUMNS].to_numpy().ravel())
    return rows.reset_index(drop=True)


def from_long(long: pd.DataFrame) -> pd.DataFrame:
    """The wide table of a forecast that is to be scored as held out."""
    keys = [*TARGET_COLUMNS, "method"]
    dates = {name: dates_in(long, name, "forecast").astype("datetime64[s]") for name in ("origin", "date")}
    numbers = {name: pd.to_numeric(long[name], errors="coerce").astype(float) for name in ("quantile", "value")}
    rows = long.assign(**dates, **numbers).astype({"region": str, "model": str}).round({"quantile": 3})
    if rows.duplicated([*keys, "quantile"]).any():
        raise WabahError("The forecast has two values for one quantile. Tell them apart with a model column.")
    wide = rows.pivot(index=keys, columns="quantile", values="value").reindex(columns=LEVELS)
    if not (np.diff(wide.to_numpy(float), prepend=0) >= 0).all():
        raise WabahError("The forecast needs all 23 quantiles of each target, rising from 0 or more. Add or mend them.")
    converged = rows.astype({"converged": "boolean"}).groupby(keys).converged.min()
    return wide.set_axis(QUANTILE_COLUMNS, axis=1).assign(evaluation="holdout", converged=converged).reset_index()
