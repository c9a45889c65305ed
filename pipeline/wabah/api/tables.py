"""Results as the tables that the API returns."""

from collections.abc import Mapping
from dataclasses import asdict

import pandas as pd

from wabah.calibrate.fit import Fit
from wabah.forecasting.running import Runner
from wabah.forecasting.streams.sources import Source
from wabah.forecasting.tables.predictions import long_table
from wabah.forecasting.tables.summaries import parameter_rows
from wabah.scoring.streams import by_stream


def parameter_table(runner: Runner, fits: Mapping[str, Fit]) -> pd.DataFrame:
    name = runner.forecaster.name
    return pd.DataFrame(
        [{"region": region, "model": name} | row for region, fit in fits.items() for row in parameter_rows(fit)]
    )


def forecast_table(wide: pd.DataFrame, runner: Runner, series: pd.DataFrame, total: str | None = None) -> pd.DataFrame:
    """Its `attrs` hold what `score` needs."""
    sources = runner.forecaster.sources
    long = if_streams(by_stream(wide, lambda _, rows: long_table(rows)), sources)
    result = relabelled(long.drop(columns=["model", "method", "converged"]), series)
    result.attrs = {"model": runner.forecaster.name, "method": runner.method}
    if sources:
        result.attrs["streams"] = {name: asdict(source) for name, source in sources.items()}
    if total:
        result.attrs["total"] = total
    return result


def if_streams(table: pd.DataFrame, sources: Mapping[str, Source]) -> pd.DataFrame:
    return table if sources else table.drop(columns="stream")


def relabelled(table: pd.DataFrame, series: pd.DataFrame) -> pd.DataFrame:
    """Regions that came as numbers go back as numbers, so that the result joins to the series."""
    if "region" in series and pd.api.types.is_numeric_dtype(series["region"]):
        labels = {str(label): label for label in series["region"].unique()}
        return table.assign(region=table.region.map(lambda name: labels.get(name, name)))  # a total keeps its name
    return table
