"""`wabah.forecast`, `nowcast`, `fit`, `backtest` and `score`."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from wabah.api import calls
from wabah.api.calls import ModelChoice
from wabah.calibrate.fit import Method
from wabah.calibrate.model.streams import MAIN
from wabah.common.errors import WabahError, at
from wabah.config.schema import MAX_ORIGINS
from wabah.forecasting import origins as past
from wabah.forecasting.baselines import BASELINES
from wabah.forecasting.horizon import checked_horizon
from wabah.forecasting.outlook.alerts import nowcasts_with_total
from wabah.forecasting.outlook.tables import nowcast_table
from wabah.forecasting.outlook.totals import check_total, total_notes, total_predictions, with_total
from wabah.forecasting.predictions import TARGET_COLUMNS, from_long, wide_table
from wabah.forecasting.running import Failure
from wabah.forecasting.streams import Source
from wabah.forecasting.variants import DEFAULT
from wabah.models import diseases
from wabah.observations.repair import if_far_below, versions_tell
from wabah.observations.revisions import expected_revisions
from wabah.scoring.evaluation import EVALUATION_COLUMNS, RENAMED
from wabah.scoring.scores import summarise
from wabah.scoring.streams import by_stream, evaluate_streams
from wabah.series.panel import Kind, Panel, last_day


def forecast(
    series: pd.DataFrame,
    *,
    horizon: int,
    period: str | None = None,
    disease: str | None = None,
    method: Method = "emcee",
    seed: int = 0,
    model: ModelChoice = None,
    kind: Kind | None = None,
    population: float | None = None,
    incomplete: int = 0,
    predictors: str | Sequence[str] | None = None,
    total: str | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Forecast each region of a tidy series, `horizon` periods past the last date, at the 23 forecast-hub levels.

    With no `model` this is the default forecaster; `options` are the keys of a model entry in the config.
    `predictors` name further columns that may lead the counts. `total` adds the sum of the regions, under that name.
    `incomplete` counts the last periods that are still filling up. A region that cannot be fitted is left out,
    with a warning, and one whose counts stop early gets a warning too.
    Columns: region, origin, horizon, date, quantile, value. With `streams` there is also `stream`, which is
    "value" for the series' own counts.
    """
    panel = _panel_with(total, calls.panel_of(series, period, kind, population))
    runner = calls.runner_of(model, options, disease, method, seed, incomplete, predictors)
    failures: list[Failure] = []
    made = runner.predict(panel, checked_horizon(horizon, panel[0].period), "forecast", failures)
    own = [each for each in made if each.forecast.model == runner.forecaster.name]
    table, notes = wide_table(own), {each.series.region: each.notes for each in own}
    calls.report(table, failures, calls.cautions(panel, incomplete, notes))
    made_table = calls.forecast_table(
        _with_total(table, panel, total, seed, incomplete, runner.forecaster.name), runner, series
    )
    made_table.attrs |= {"total": total} if total else {}
    return _named(made_table, series, total)


def nowcast(
    series: pd.DataFrame,
    periods: int = 3,
    period: str | None = None,
    disease: str | None = None,
    seed: int = 0,
    *,
    total: str | None = None,
) -> pd.DataFrame:
    """What the last `periods` counts of each region will come to, going by the versions in the column `as_of`.

    The columns are those of `forecast`, at horizons 0, -1, -2 and so on. Where reports are never late, every quantile
    is the count. A period with no count is left out. Delays are learned from the data alone, whatever the `disease`.
    """
    if isinstance(periods, bool) or not isinstance(periods, int | np.integer) or periods < 1:
        raise WabahError(f"periods is {periods}. Give a whole number, 1 or more.")
    diseases.find(disease)
    panel = _panel_with(total, calls.panel_of(series, period, None))
    made = nowcasts_with_total(panel, total, seed, periods)
    table = nowcast_table((each, made[each.region][-periods:]) for each in with_total(panel, total))
    if table.empty:
        raise WabahError(f"The series has no count in its last {periods} periods. Check its value column.")
    if all(each.reports is None or len(np.unique(each.reports.as_of)) < 2 for each in panel):
        warnings.warn("The series has no earlier versions (as_of), so the nowcast is the count.", stacklevel=2)
    for each, factor in zip(panel, expected_revisions(panel).factor, strict=True):
        notes = [] if versions_tell(each, factor) else if_far_below(each)
        lacking = not np.isfinite(made[each.region][-periods:]).all()
        for message in (*notes, *["A recent period has no count, and so no nowcast."] * lacking):
            warnings.warn(f"Region '{each.region}': {message}", stacklevel=2)
    return _named(calls.relabelled(table.drop(columns="reported"), series), series, total)


def fit(
    series: pd.DataFrame,
    model: ModelChoice = None,
    *,
    period: str | None = None,
    disease: str | None = None,
    method: Method = "emcee",
    seed: int = 0,
    kind: Kind | None = None,
    population: float | None = None,
    incomplete: int = 0,
    **options: Any,
) -> pd.DataFrame:
    """Calibrate a model to each region of a tidy series. The result has the columns of `parameters.csv`."""
    panel, runner = (
        calls.panel_of(series, period, kind, population),
        calls.runner_of(model, options, disease, method, seed, incomplete),
    )
    _, fits, failures = calls.fit_each(runner, panel)
    table, notes = calls.parameter_table(runner, fits), {region: each.notes for region, each in fits.items()}
    calls.report(table, failures, calls.cautions(panel, incomplete, notes))
    return calls.relabelled(table, series)


def backtest(
    series: pd.DataFrame,
    *,
    horizon: int,
    period: str | None = None,
    disease: str | None = None,
    method: Method = "laplace",
    seed: int = 0,
    model: ModelChoice = None,
    kind: Kind | None = None,
    population: float | None = None,
    incomplete: int = 0,
    origins: int | Sequence[Any] | None = None,
    predictors: str | Sequence[str] | None = None,
    total: str | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Forecast from past origins with what was known at each, beside the baselines.

    `origins` is their number, or their dates. The result has the columns of `evaluation.csv`: pass it to `score`.
    With `streams` it also has `stream`, as `forecast` does.
    """
    panel = _panel_with(total, calls.panel_of(series, period, kind, population))
    runner = calls.runner_of(model, options, disease, method, seed, 0, predictors)
    failures: list[Failure] = []
    dates, horizon = _origins(panel, origins, incomplete), checked_horizon(horizon, panel[0].period)
    table = wide_table(runner.backtest(panel, dates, horizon, incomplete, failures))
    calls.report(table, failures)
    table = _with_total(table, panel, total, seed, incomplete, runner.forecaster.name)
    evaluation = _evaluated(table, panel, runner.forecaster.sources, seed, incomplete, total)
    return _named(calls.relabelled(evaluation, series), series, total)


def score(predictions: pd.DataFrame, series: pd.DataFrame | None = None, *, period: str | None = None) -> pd.DataFrame:
    """Score what `backtest` returned; or what `forecast` returned, against the `series` as it later turned out.

    The result has the columns of `scores.csv`. Streams are scored apart.
    """
    if series is None and "quantile" not in predictions:
        if missing := [name for name in EVALUATION_COLUMNS if name not in predictions]:
            raise WabahError(f"The table has no column '{missing[0]}'. Pass all that wabah.backtest returns.")
        kinds = {"origin": "datetime64[s]", "date": "datetime64[s]", "converged": "boolean"}
        return _summarised(predictions.astype(kinds))
    if series is None:
        raise WabahError("A forecast needs counts to be scored against. Call score(forecast, series).")
    for name in [*TARGET_COLUMNS, "quantile", "value"]:
        if name not in predictions and name != "model":
            raise WabahError(f"The forecast has no column '{name}'. Pass what wabah.forecast returns.")
    labels = {"model": DEFAULT, "method": "", "converged": None, "stream": MAIN} | predictions.attrs
    labelled = predictions.assign(
        **{name: labels[name] for name in ("model", "method", "converged", "stream") if name not in predictions}
    )
    sources = {name: Source(**source) for name, source in predictions.attrs.get("streams", {}).items()}
    if lost := sorted(set(labelled.stream) - {MAIN, *sources}):
        raise WabahError(
            f"The forecast no longer says which column holds its stream '{lost[0]}'. Pass it with the attrs that "
            f"wabah.forecast gave it, or keep only the rows of the stream '{MAIN}'."
        )
    wide = by_stream(labelled, lambda _, rows: from_long(rows))
    total = predictions.attrs.get("total")
    evaluation = _evaluated(wide, _panel_with(total, calls.panel_of(series, period, None)), sources, 0, total=total)
    if evaluation.empty:
        raise WabahError("The series has no count for any region and period of the forecast. Pass the later counts.")
    return _named(calls.relabelled(_summarised(evaluation), series), series, total)


def _panel_with(total: str | None, panel: Panel) -> Panel:
    if total is not None:
        with at("total"):
            check_total(panel, total)
    return panel


def _with_total(
    wide: pd.DataFrame, panel: Panel, total: str | None, seed: int, incomplete: int, model: str
) -> pd.DataFrame:
    if not total:
        return wide
    own = wide[(wide.stream == MAIN) & (wide.model == model)]
    summed = wide_table(total_predictions(own, panel, total, seed, incomplete))
    if summed.origin.nunique() < own.origin.nunique():
        warnings.warn(f"'{total}' is left out where one of its regions has no forecast.", stacklevel=3)
    for note in total_notes(panel):
        warnings.warn(f"Region '{total}': {note}", stacklevel=3)
    return pd.concat([wide, summed], ignore_index=True)


def _named(table: pd.DataFrame, series: pd.DataFrame, total: str | None) -> pd.DataFrame:
    """Among regions that went back to being numbers, the total has lost its name, and made floats of the rest."""
    if not (total and table.region.hasnans):
        return table
    labels = {label: label for label in series["region"].unique()}
    return table.assign(region=table.region.map(lambda label: labels.get(label, total)))


def _evaluated(
    predictions: pd.DataFrame,
    panel: Panel,
    sources: Mapping[str, Source],
    seed: int,
    incomplete: int = 0,
    total: str | None = None,
) -> pd.DataFrame:
    for name in RENAMED.keys() & set(predictions.model):
        warnings.warn(
            f"'{name}' is the name of a baseline, so your model is scored as '{RENAMED[name]}'.", stacklevel=3
        )
    if any((series.spans > 1).any() for series in panel):
        warnings.warn("Counts that cover several periods are not scored, as each forecast is of one.", stacklevel=3)
    return calls.if_streams(evaluate_streams(predictions, panel, sources, seed, incomplete, total), sources)


def _summarised(evaluation: pd.DataFrame) -> pd.DataFrame:
    if "stream" not in evaluation:
        return summarise(_once_each(evaluation))
    # A backtest without streams may have been joined to one with them.
    return by_stream(evaluation.fillna({"stream": MAIN}), lambda _, rows: summarise(_once_each(rows)))


def _once_each(evaluation: pd.DataFrame) -> pd.DataFrame:
    """Backtests that were joined each bring the baselines, which alone have no method."""
    again = evaluation.duplicated([*TARGET_COLUMNS, "evaluation"])
    baseline = evaluation.model.isin(BASELINES) & (evaluation.method.isna() | (evaluation.method == ""))
    rows = evaluation[~baseline]
    clash = rows.duplicated([*TARGET_COLUMNS, "evaluation"]) | rows.model.isin(evaluation.model[baseline].unique())
    if clash.any():
        raise WabahError(f"The table has two models called '{rows.model[clash].iloc[0]}'. Rename one.")
    return evaluation[~again]


def _origins(panel: Panel, origins: int | Sequence[Any] | None, incomplete: int) -> np.ndarray:
    if origins is None or isinstance(origins, int | np.integer):
        if origins is not None and not 1 <= origins <= MAX_ORIGINS:
            raise WabahError(f"origins is {origins}. Give a number from 1 to {MAX_ORIGINS}, or a list of dates.")
        dates = past.backtest_origins(panel, None if origins is None else int(origins), incomplete)
        if not len(dates):
            raise WabahError("The series is too short for a backtest. Add data, or list the origins' dates.")
        return dates
    listed = [last_day(origin) for origin in (origins if pd.api.types.is_list_like(origins) else [origins])]
    dates = np.unique(pd.to_datetime(listed, format="ISO8601", errors="coerce").to_numpy("datetime64[D]"))
    if len(unknown := np.setdiff1d(dates, past.calendar(panel))):
        raise WabahError(f"The origin {unknown[0]} is not a date of the series. Give the last day of a period.")
    return dates
