"""Set predictions beside what happened: the rows of `evaluation.csv`."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from wabah.common.levels import FAN, MEDIAN
from wabah.common.mapper import Mapper
from wabah.forecasting import origins
from wabah.forecasting.baselines import CLIMATOLOGY, FLAT, SEASONAL, baseline_predictions
from wabah.forecasting.outlook.totals import with_total
from wabah.forecasting.streams.sources import Source
from wabah.forecasting.tables.predictions import QUANTILE_COLUMNS, Prediction, wide_table
from wabah.forecasting.variants import CONSTANT, DECLARED, ODE
from wabah.observations.nowcast import settled
from wabah.scoring import metrics
from wabah.series.panel import Panel, Series

EVALUATION_COLUMNS = [
    *("region", "model", "evaluation", "origin", "horizon", "date", "observed", "predicted", "wis", "log_wis"),
    *("dispersion", "overprediction", "underprediction", "bias", "q05", "q25", "q75", "q95", "naive_error"),
    *("method", "converged"),
]
RENAMED = {name: f"{name} (yours)" for name in (FLAT, SEASONAL)}
"""For a user's model that has a baseline's name. One that is called climatology takes that baseline's place."""
TARGET = ["region", "evaluation", "origin", "horizon"]
_ROWS_AT_ONCE = 20_000  # which bounds the memory that scoring takes


def evaluate(
    predictions: pd.DataFrame,
    panel: Panel,
    seed: int,
    incomplete: int = 0,
    source: Source | None = None,
    total: str | None = None,
    mapped: Mapper = map,
) -> pd.DataFrame:
    """Score a wide table of predictions, and the baselines with them, all on the same targets.

    A target whose count is missing, negative, incomplete, still filling up or of several periods is left out. With a
    `source`, they are predictions of that further stream. `total` names the sum of the regions. The baselines are
    `mapped` in two halves.
    """
    counts_in, columns = (source.of, [source.column]) if source else (lambda series: series, [])
    predictions = predictions.replace({"model": RENAMED})

    def baselines(targets: pd.DataFrame) -> Iterator[Prediction]:
        for (evaluation, origin), rows in targets.groupby(["evaluation", "origin"]):
            known = origins.known_at(panel, np.datetime64(str(origin)[:10]), incomplete, columns)
            regions = set(rows.region)  # one whose weeks end on another day has origins of its own
            known = tuple(counts_in(series) for series in with_total(known, total) if series.region in regions)
            yield from baseline_predictions(known, int(rows.horizon.max()), str(evaluation), seed)

    later = predictions.origin > predictions.origin.median()
    halves = [predictions.loc[~later, TARGET], predictions.loc[later, TARGET]]
    simple: pd.DataFrame = pd.concat(mapped(lambda half: wide_table(baselines(half)), halves), ignore_index=True)
    table = pd.concat([predictions, simple[~simple.model.isin(predictions.model)]], ignore_index=True)
    complete = tuple(origins.without_incomplete(series, incomplete, columns) for series in settled(panel))
    truth = _truth(map(counts_in, with_total(complete, total)))
    table = table.merge(truth[["region", "date", "observed"]], on=["region", "date"])
    table = table.merge(truth[["region", "date", "naive_error"]].rename(columns={"date": "origin"}), how="left")
    table = table.merge(predictions[TARGET].drop_duplicates(), on=TARGET)
    table = shared_targets(table[table.observed >= 0], ["region", "evaluation"])
    order = {name: rank for rank, name in enumerate(table.model.unique())}
    table = table.assign(rank=table.model.map(order)).sort_values(["region", "rank", "evaluation", "origin", "horizon"])
    pieces = np.array_split(np.arange(len(table)), len(table) // _ROWS_AT_ONCE + 1)
    return pd.concat([_scored(table.iloc[piece]) for piece in pieces], ignore_index=True)


def _truth(panel: Iterable[Series]) -> pd.DataFrame:
    frames = [
        pd.DataFrame(
            {
                "region": series.region,
                "date": series.dates.astype("datetime64[s]"),
                "observed": (values := np.where(series.spans == 1, series.values, np.nan)),
                "naive_error": metrics.naive_error(values),
            }
        )
        for series in panel
    ]
    return pd.concat(frames)


def shared_targets(table: pd.DataFrame, within: list[str]) -> pd.DataFrame:
    """Keep the targets that all models forecast, in each group of the columns `within`.

    Two baselines need years of history, and a model alone may fail: they are dropped where they would cost targets.
    """

    def complete(rows: pd.DataFrame) -> pd.DataFrame:
        models = rows.groupby(within).model.transform("nunique")
        return rows[rows.groupby(TARGET).model.transform("size") == models]

    needed = ~table.model.isin([SEASONAL, CLIMATOLOGY]) & ~table.model.str.endswith((CONSTANT, DECLARED, ODE))
    table = table.merge(complete(table.loc[needed, [*TARGET, "model"]])[TARGET].drop_duplicates(), on=TARGET)
    counts = table.groupby([*within, "model"]).model.transform("size")
    return table[counts == counts.groupby([table[name] for name in within]).transform("max")]


def _scored(table: pd.DataFrame) -> pd.DataFrame:
    quantiles, observed = table[QUANTILE_COLUMNS].to_numpy(float), table.observed.to_numpy(float)
    dispersion, over, under = metrics.wis_parts(quantiles, observed)
    return table.assign(
        predicted=quantiles[:, MEDIAN],
        wis=metrics.wis(quantiles, observed),
        log_wis=metrics.wis(np.log1p(quantiles), np.log1p(observed)),
        dispersion=dispersion,
        overprediction=over,
        underprediction=under,
        bias=metrics.bias(quantiles, observed),
        **{name: quantiles[:, at] for name, at in FAN.items() if at != MEDIAN},
    )[EVALUATION_COLUMNS]
