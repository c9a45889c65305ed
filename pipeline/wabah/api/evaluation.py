"""`wabah.backtest` and `wabah.score`."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from wabah.api import warn
from wabah.api.arguments import ModelChoice, origins_of, panel_of, runner_of
from wabah.api.forecasts import total_added
from wabah.api.tables import if_streams, relabelled
from wabah.calibrate.fit import Method
from wabah.calibrate.model.streams import MAIN
from wabah.common import progress
from wabah.common.errors import WabahError
from wabah.forecasting.baselines import BASELINES
from wabah.forecasting.horizon import checked_horizon
from wabah.forecasting.running import Failure
from wabah.forecasting.streams.sources import Source
from wabah.forecasting.tables.predictions import TARGET_COLUMNS, from_long, wide_table
from wabah.forecasting.variants import DEFAULT
from wabah.scoring.evaluation import EVALUATION_COLUMNS, RENAMED
from wabah.scoring.scores import summarise
from wabah.scoring.streams import by_stream, evaluate_streams
from wabah.series.panel import Kind, Panel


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
    panel = panel_of(series, period, kind, population, total)
    runner = runner_of(model, options, disease, method, seed, 0, predictors)
    failures: list[Failure] = []
    dates, horizon = origins_of(panel, origins, incomplete), checked_horizon(horizon, panel[0].period)
    with progress.shown_if_watched():
        table = wide_table(runner.backtest(panel, dates, horizon, incomplete, failures))
    warn.of_failures(table, failures)
    table = total_added(table, panel, total, runner, incomplete)
    return relabelled(_evaluated(table, panel, runner.forecaster.sources, seed, incomplete, total), series)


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
    evaluation = _evaluated(wide, panel_of(series, period, None, total=total), sources, 0, 0, total)
    if evaluation.empty:
        raise WabahError("The series has no count for any region and period of the forecast. Pass the later counts.")
    return relabelled(_summarised(evaluation), series)


def _evaluated(
    predictions: pd.DataFrame,
    panel: Panel,
    sources: Mapping[str, Source],
    seed: int,
    incomplete: int,
    total: str | None,
) -> pd.DataFrame:
    for name in RENAMED.keys() & set(predictions.model):
        warn.user(f"'{name}' is the name of a baseline, so your model is scored as '{RENAMED[name]}'.")
    if any((series.spans > 1).any() for series in panel):
        warn.user("Counts that cover several periods are not scored, as each forecast is of one.")
    return if_streams(evaluate_streams(predictions, panel, sources, seed, incomplete, total), sources)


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
