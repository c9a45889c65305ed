"""What earlier forecasts said, beside what happened."""

from collections.abc import Iterator, Sequence

import pandas as pd

from wabah.scoring.evaluation import EVALUATION_COLUMNS, evaluate
from wabah.series.panel import Panel


def by_model(
    forecasts: pd.DataFrame, panel: Panel, seed: int, incomplete: int, total: str | None = None
) -> Iterator[pd.DataFrame]:
    """An evaluation for each model with its own baselines, since models that took turns share no targets."""
    for _, own in forecasts.groupby("model", sort=False):
        if len(evaluation := evaluate(own, panel, seed, incomplete, total=total)):
            yield evaluation


def track_record(
    forecasts: pd.DataFrame, models: Sequence[str], panel: Panel, seed: int, incomplete: int, total: str | None = None
) -> pd.DataFrame:
    """The evaluation of one forecast for each region and origin: that of the first of `models` to have made one."""
    ranks = {model: rank for rank, model in enumerate(dict.fromkeys([*models, *forecasts.model]))}
    rank = forecasts.model.map(ranks)
    headlines = forecasts[rank == rank.groupby([forecasts.region, forecasts.origin]).transform("min")]
    if not (evaluations := list(by_model(headlines, panel, seed, incomplete, total))):
        return pd.DataFrame(columns=EVALUATION_COLUMNS)
    return pd.concat(evaluations).sort_values(["region", "origin", "horizon"], kind="stable", ignore_index=True)
