"""Evaluate and score each stream apart, beside baselines of its own."""

from collections.abc import Callable, Mapping

import pandas as pd

from wabah.calibrate.model.streams import MAIN
from wabah.forecasting.streams.sources import Source
from wabah.scoring.evaluation import evaluate
from wabah.series.panel import Panel


def evaluate_streams(
    predictions: pd.DataFrame,
    panel: Panel,
    sources: Mapping[str, Source],
    seed: int,
    incomplete: int = 0,
    total: str | None = None,
) -> pd.DataFrame:
    def evaluated(name: str, rows: pd.DataFrame) -> pd.DataFrame:
        if name == MAIN:
            return evaluate(rows, panel, seed, incomplete, total=total)
        return evaluate(rows, panel, seed, incomplete, sources[name])

    return by_stream(predictions, evaluated)


def by_stream(table: pd.DataFrame, make: Callable[[str, pd.DataFrame], pd.DataFrame]) -> pd.DataFrame:
    """What `make` gives for the rows of each stream, under one another."""
    parts = {str(name): rows.drop(columns="stream") for name, rows in table.groupby("stream", sort=False)}
    made = [make(name, rows).assign(stream=name) for name, rows in (parts or {MAIN: table}).items()]
    return stream_after_model(pd.concat([each for each in made if len(each)] or made, ignore_index=True))


def stream_after_model(table: pd.DataFrame) -> pd.DataFrame:
    names = [name for name in table if name != "stream"]
    names.insert(names.index("model") + 1, "stream")
    return table[names]
