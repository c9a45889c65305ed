"""What the API's functions share: from their arguments to a panel and a runner, and on to tables and warnings."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wabah.calibrate.fit import Fit, Method
from wabah.calibrate.options import FitOptions
from wabah.common import yamlfile
from wabah.common.errors import WabahError, suggest
from wabah.common.notes import Note
from wabah.forecasting import origins as past
from wabah.forecasting.forecaster import Forecaster
from wabah.forecasting.pooling import Shared
from wabah.forecasting.predictions import long_table
from wabah.forecasting.running import Failure, Runner
from wabah.forecasting.streams import Source
from wabah.forecasting.summaries import parameter_rows
from wabah.forecasting.variants import DEFAULT
from wabah.models import diseases
from wabah.models.loader import load_model
from wabah.models.schema import Model
from wabah.scoring.streams import by_stream
from wabah.series.panel import Kind, Panel, from_tidy

ModelChoice = str | Path | Model | None


def panel_of(series: pd.DataFrame, period: str | None, kind: Kind | None, population: float | None = None) -> Panel:
    """A table from `wabah.read` remembers its kind, and its period, which one date cannot show."""
    kind = kind or getattr(series, "attrs", {}).get("kind", "incidence")
    if kind not in ("incidence", "prevalence"):
        raise WabahError(f"The kind '{kind}' is not incidence or prevalence. Convert the series with wabah.read.")
    if isinstance(series, pd.DataFrame):
        series = series if population is None else series.assign(population=population)
        period = period or (series.attrs.get("period") if "date" in series and series["date"].nunique() == 1 else None)
    return from_tidy(series, period, kind)


def runner_of(
    model: ModelChoice,
    options: dict[str, Any],
    disease: str | None,
    method: Method,
    seed: int,
    incomplete: int,
    predictors: str | Sequence[str] | None = None,
) -> Runner:
    if method not in ("emcee", "laplace"):
        raise WabahError(f"Unknown method '{method}'. {suggest(str(method), ['emcee', 'laplace'])}")
    if incomplete < 0:
        raise WabahError(f"incomplete is {incomplete}. Give a count of periods, 0 or more.")
    declared = None if model is None or model == DEFAULT else load_model(model)
    if declared is None and options:
        raise WabahError(f"The default forecaster takes no '{next(iter(options))}'. Remove it, or name a model.")
    checked = yamlfile.validate(FitOptions, options, "options")
    columns = tuple(
        dict.fromkeys([predictors] if isinstance(predictors, str) else [] if predictors is None else predictors)
    )
    name = DEFAULT if declared is None else declared.name
    return Runner(Forecaster(diseases.find(disease), declared, checked, name, incomplete, columns), method, seed)


def fit_each(runner: Runner, panel: Panel) -> tuple[Shared, dict[str, Fit], list[Failure]]:
    shared, fits, failures = runner.forecaster.learn(panel), {}, list[Failure]()
    for series in panel:
        with runner.isolated(series.region, "forecast", failures):
            fits[series.region] = runner.fit(runner.region(series, shared), strict=True)
    return shared, fits, failures


def parameter_table(runner: Runner, fits: Mapping[str, Fit]) -> pd.DataFrame:
    name = runner.forecaster.name
    return pd.DataFrame(
        [{"region": region, "model": name} | row for region, fit in fits.items() for row in parameter_rows(fit)]
    )


def forecast_table(wide: pd.DataFrame, runner: Runner, series: pd.DataFrame) -> pd.DataFrame:
    """Its `attrs` hold what `score` needs."""
    sources = runner.forecaster.sources
    long = if_streams(by_stream(wide, lambda _, rows: long_table(rows)), sources)
    result = relabelled(long.drop(columns=["model", "method", "converged"]), series)
    result.attrs = {"model": runner.forecaster.name, "method": runner.method}
    if sources:
        result.attrs["streams"] = {name: asdict(source) for name, source in sources.items()}
    return result


def if_streams(table: pd.DataFrame, sources: Mapping[str, Source]) -> pd.DataFrame:
    return table if sources else table.drop(columns="stream")


def relabelled(table: pd.DataFrame, series: pd.DataFrame) -> pd.DataFrame:
    """Regions that came as numbers go back as numbers, so that the result joins to the series."""
    if "region" in series and pd.api.types.is_numeric_dtype(series["region"]):
        return table.assign(region=table.region.map({str(label): label for label in series["region"].unique()}))
    return table


def cautions(panel: Panel, incomplete: int, notes: Mapping[str, tuple[Note, ...]]) -> list[str]:
    warned = (f"Region '{region}': {note}" for region, own in notes.items() for note in own if note.warning)
    return [*_stopped_early(panel, incomplete), *warned]


def report(table: pd.DataFrame, failures: list[Failure], further: Iterable[str] = ()) -> None:
    messages = list(dict.fromkeys(f"Region '{failure.region}': {failure.cause}" for failure in failures))
    if table.empty:
        raise WabahError(messages[0] if messages else "The series has no counts. Check its value column.")
    if unconverged := table.region[table.converged.eq(False).fillna(False)].unique().tolist():
        messages.append(f"The fit did not converge in: {', '.join(unconverged)}. Its ranges are not to be trusted.")
    for message in (*messages, *further):
        warnings.warn(message, stacklevel=3)


def _stopped_early(panel: Panel, incomplete: int) -> Iterator[str]:
    for series in panel:
        (seen,) = np.nonzero(past.without_incomplete(series, incomplete).values >= 0)
        if len(seen) and seen[-1] < len(series.dates) - 1 - incomplete:
            late = len(series.dates) - 1 - seen[-1]
            yield (
                f"Region '{series.region}': its last count is for {series.dates[seen[-1]]}, {late} {series.period}"
                f"{'s' if late > 1 else ''} before the series ends. Its results know nothing of the time since."
            )
