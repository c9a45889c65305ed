"""Average an evaluation table into the rows of `scores.csv`."""

import math

import numpy as np
import pandas as pd

from wabah.common.arrays import Floats
from wabah.forecasting.baselines import FLAT
from wabah.scoring import metrics
from wabah.scoring.evaluation import TARGET, shared_targets

ALL_HORIZONS = "all"
FEWEST_BOOTSTRAP_ORIGINS = 6
_RESAMPLES = 1000
_GROUPS_AT_ONCE = 200
_MEANS = ["mae", "mape", "rmse", "mase", "wis", "cover50", "cover90", "log_wis"]
_MEANS += ["dispersion", "overprediction", "underprediction", "bias", "flat_wis", "flat_log_wis"]
_COLUMNS = ["n", "mae", "mape", "rmse", "mase", "wis", "relative_wis", "cover50", "cover90", "mape_band", "mape_zeros"]
_COLUMNS += ["relative_wis_low", "relative_wis_high", "log_wis", "relative_log_wis", "relative_log_wis_low"]
_COLUMNS += ["relative_log_wis_high", "dispersion", "overprediction", "underprediction", "bias", "method", "converged"]


def summarise(evaluation: pd.DataFrame, by_region: bool = True) -> pd.DataFrame:
    """Scores for each horizon and for all. Relative ones are over the flat baseline's, with a 90% interval.

    A ratio to a baseline that made no error at all is left empty.
    """
    keys = [*(["region"] if by_region else []), "model", "evaluation", "horizon"]
    rows = _by_target(evaluation if by_region else shared_targets(evaluation, ["evaluation"]))
    rows = rows[[*TARGET, "model", "date", "method", "converged", "zero", *_MEANS]]
    rows = pd.concat([rows.assign(horizon=ALL_HORIZONS), rows.astype({"horizon": str})], ignore_index=True)
    groups = rows.groupby(keys, sort=False)
    scores = groups[_MEANS].mean()
    scores = scores.assign(
        n=groups.size(),
        rmse=np.sqrt(scores.rmse),
        mape_band=scores.mape.map(metrics.lewis_band),
        mape_zeros=groups.zero.sum(),
        method=groups.method.first(),
        converged=groups.converged.min(),
    )
    group = groups.ngroup().to_numpy()
    for name in ("wis", "log_wis"):
        ratio = _ratio(scores[name].to_numpy(), scores[f"flat_{name}"].to_numpy())
        ratios = np.column_stack([ratio, _bootstrap(rows, group, name)])
        scores[[f"relative_{name}{end}" for end in ("", "_low", "_high")]] = np.where(np.isinf(ratios), np.nan, ratios)
    scores = scores[_COLUMNS].reset_index()
    block = scores.groupby(keys[:-1], sort=False).ngroup()
    return scores.iloc[np.argsort(block, kind="stable")].reset_index(drop=True)


def _by_target(evaluation: pd.DataFrame) -> pd.DataFrame:
    flat = evaluation.loc[evaluation.model == FLAT, [*TARGET, "wis", "log_wis"]]
    rows = evaluation.merge(flat.rename(columns={"wis": "flat_wis", "log_wis": "flat_log_wis"}), on=TARGET, how="left")
    error = (rows.predicted - rows.observed).abs()
    return rows.assign(
        mae=error,
        mape=metrics.percentage_error(rows.predicted.to_numpy(), rows.observed.to_numpy()),
        zero=rows.observed == 0,
        rmse=error**2,
        mase=error / rows.naive_error,
        cover50=rows.observed.between(rows.q25, rows.q75),
        cover90=rows.observed.between(rows.q05, rows.q95),
    )


def _ratio(ours: Floats, flat: Floats) -> Floats:
    """Two perfect forecasts tie, and any other is infinitely worse than a perfect one."""
    with np.errstate(all="ignore"):
        return np.where((ours == 0) & (flat == 0), 1.0, ours / flat)


def _bootstrap(rows: pd.DataFrame, group: np.ndarray, name: str) -> Floats:
    """Resample blocks of neighbouring origins, whose errors go together since their targets overlap."""
    ends = np.full((group.max(initial=-1) + 1, 2), np.nan)
    kept = (rows.evaluation == "backtest").to_numpy()
    rows, group = rows.loc[kept, ["origin", "date", name, f"flat_{name}"]], group[kept]
    dates, origin = np.unique(rows.origin.to_numpy(), return_inverse=True)
    if len(dates) < FEWEST_BOOTSTRAP_ORIGINS:
        return ends
    sums = np.zeros((3, len(ends), len(dates)))
    for total, column in zip(sums, (rows[name], rows[f"flat_{name}"], np.ones(len(rows))), strict=True):
        np.add.at(total, (group, origin), np.asarray(column))
    overlap = (rows.date - rows.origin).max() / pd.Timedelta(np.median(np.diff(dates)))
    weights = _block_weights(len(dates), min(math.ceil(max(overlap, len(dates) ** (1 / 3))), len(dates) // 3))
    (enough,) = np.nonzero((sums[2] > 0).sum(axis=1) >= FEWEST_BOOTSTRAP_ORIGINS)
    for chunk in np.array_split(enough, len(enough) // _GROUPS_AT_ONCE + 1):
        ratios = _ratio(sums[0, chunk] @ weights, sums[1, chunk] @ weights)
        ends[chunk] = np.quantile(ratios, [0.05, 0.95], axis=1, method="nearest").T
    return ends


def _block_weights(origins: int, block: int) -> Floats:
    """(origin, resample): how often each origin is drawn, in circular blocks."""
    starts = np.random.default_rng(0).integers(origins, size=(_RESAMPLES, math.ceil(origins / block), 1))
    drawn = ((starts + np.arange(block)) % origins).reshape(_RESAMPLES, -1)[:, :origins]
    cells = drawn + origins * np.arange(_RESAMPLES)[:, None]
    return np.bincount(cells.ravel(), minlength=drawn.size).reshape(drawn.shape).astype(float).T
