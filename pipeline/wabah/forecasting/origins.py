"""Past origins, and what was known at each. Every held-out or backtest forecast gets its data from here."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from wabah.common.arrays import Dates
from wabah.forecasting.baselines import seasonal_history
from wabah.series.panel import Panel, Series
from wabah.series.periods import Period

FEWEST_ORIGINS = 3
_SHORTEST_HISTORY = 8
_SPAN: dict[Period, int] = {"day": 180, "week": 104, "fortnight": 52, "month": 36, "quarter": 24, "year": 20}
_DEFAULT_ORIGINS = (10, 24)
_DEFAULT_FORECASTS = 3000


def calendar(panel: Panel) -> Dates:
    return max((series.dates for series in panel), key=len)


def without_incomplete(series: Series, count: int, columns: Collection[str] = ()) -> Series:
    """The last `count` periods as missing, in the counts and in the further `columns` of counts."""
    if not count:
        return series
    complete = len(series.dates) - count
    reports = series.reports and series.reports.where(series.reports.position < complete)
    values = np.where(np.arange(len(series.dates)) < complete, series.values, np.nan)
    return without_incomplete_columns(replace(series, values=values, reports=reports), count, columns)


def without_incomplete_columns(series: Series, count: int, columns: Collection[str]) -> Series:
    complete = len(series.dates) - count
    kept = np.arange(len(series.dates)) < complete
    return replace(
        series,
        columns={
            name: np.where(kept, each, np.nan) if name in columns else each for name, each in series.columns.items()
        },
        column_reports={
            name: each.where(each.position < complete) if name in columns else each
            for name, each in series.column_reports.items()
        },
    )


def known_at(panel: Panel, origin: np.datetime64, incomplete: int = 0, columns: Collection[str] = ()) -> Panel:
    """The panel as it stood when `origin`'s counts first came out. Regions with no count by then are left out."""
    published = [
        series.reports.as_of[fresh][0]
        for series in panel
        if series.reports is not None and (fresh := series.dates[series.reports.position] >= origin).any()
    ]
    as_of = min(published, default=None)
    known = (without_incomplete(series.known_at(origin, as_of), incomplete, columns) for series in panel)
    return tuple(series for series in known if np.isfinite(series.values).any())


def holdout_origin(panel: Panel, holdout: int, incomplete: int = 0) -> np.datetime64:
    return np.datetime64(calendar(panel)[-1 - holdout - incomplete], "D")


def real_time_origins(panel: Panel) -> Dates:
    """The dates that were, at some time, the newest published."""
    reports = [(series.reports, series.dates) for series in panel if series.reports is not None]
    if not reports:
        return np.empty(0, "datetime64[D]")
    vintages, vintage = np.unique(np.concatenate([each.as_of for each, _ in reports]), return_inverse=True)
    newest = np.full(len(vintages), np.iinfo(np.int64).min + 1)
    np.maximum.at(newest, vintage, np.concatenate([dates[each.position] for each, dates in reports]).astype(np.int64))
    return np.unique(np.maximum.accumulate(newest)).astype("datetime64[D]")


def backtest_origins(panel: Panel, count: int | None = None, incomplete: int = 0) -> Dates:
    """Evenly spread origins, the real-time ones where vintages give enough; none if the series is too short.

    With no `count` they cover the recent past, and are fewer where there are many regions.
    """
    dates = calendar(panel)
    usable = dates[_SHORTEST_HISTORY - 1 + incomplete : max(len(dates) - 1 - incomplete, 0)]
    # An office's first few exports must not cut a backtest over years down to those weeks.
    enough = np.clip(count or _DEFAULT_ORIGINS[0], FEWEST_ORIGINS, _DEFAULT_ORIGINS[0])
    if len(real_time := np.intersect1d(usable, real_time_origins(panel))) >= enough:
        usable = real_time
    count = count or int(np.clip(_DEFAULT_FORECASTS // len(panel), *_DEFAULT_ORIGINS))
    usable = usable[-max(_SPAN[panel[0].period], count) :]
    # Where it costs few origins, start late enough for the seasonal baseline to join in.
    seasonal = np.intersect1d(usable, dates[seasonal_history(panel[0].period) - 1 + incomplete :])
    if len(seasonal) >= max(len(usable) / 2, _DEFAULT_ORIGINS[0], min(count, len(usable))):
        usable = seasonal
    if len(usable) < min(count, FEWEST_ORIGINS):
        return usable[:0]
    return usable.take(np.unique(np.linspace(len(usable) - 1, 0, count).round().astype(int)))
