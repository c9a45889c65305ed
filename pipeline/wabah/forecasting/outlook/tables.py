"""The nowcast and the thresholds as the rows of the result tables."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from wabah.common.arrays import Dates, Floats
from wabah.common.levels import FAN, LEVELS, MEDIAN
from wabah.forecasting.outlook import Rule
from wabah.forecasting.outlook.alerts import Outlook, alerts, rule_for
from wabah.forecasting.outlook.thresholds import endemic_channel, last_years_mean
from wabah.series.panel import Series

THRESHOLD_COLUMNS = ["region", "model", "rule", "horizon", "date", "low", "usual", "threshold"]
THRESHOLD_COLUMNS += ["chance_above", "chance_above_by"]
_PAST_PERIODS = 42
_NOTABLE = 0.05  # of a count


def nowcast_table(nowcasts: Iterable[tuple[Series, Floats]]) -> pd.DataFrame:
    """The columns of a forecast and the count `reported` so far, from quantiles (period, level) of the last periods."""
    rows = [
        (series.region, series.origin, -age, series.dates[-1 - age], level, value, series.per_period[-1 - age])
        for series, quantiles in nowcasts
        for age, row in enumerate(quantiles[::-1])
        if np.isfinite(row).all()
        for level, value in zip(LEVELS, row, strict=True)
    ]
    table = pd.DataFrame(rows, columns=["region", "origin", "horizon", "date", "quantile", "value", "reported"])
    return table.astype({"origin": "datetime64[s]", "date": "datetime64[s]"})


def still_filling(outlook: Outlook) -> Floats:
    """The nowcast from the first period whose count may yet change notably."""
    reported = outlook.series.per_period[-len(outlook.nowcast) :, None]
    notable = np.abs(outlook.nowcast[:, list(FAN.values())] - reported) > _NOTABLE * reported
    return outlook.nowcast[np.logical_or.accumulate(notable.any(axis=1))]


def threshold_table(today: Iterable[Outlook], rules: Mapping[str, Rule], total: str | None) -> pd.DataFrame:
    """For the regions that have a rule: the recent periods and those forecast."""
    rows: list[tuple[object, ...]] = []
    for outlook in today:
        if isinstance(rule := rule_for(outlook.series.region, rules, total), str):
            made = alerts(outlook, rule, _PAST_PERIODS)
            channel = _low_and_usual(rule, outlook.series, made.dates)
            columns = (made.horizons, made.dates, *channel, made.thresholds, made.chances, made.by_then)
            rows += [(outlook.series.region, outlook.model, rule, *row) for row in zip(*columns, strict=True)]
    return pd.DataFrame(rows, columns=THRESHOLD_COLUMNS).astype({"date": "datetime64[s]"})


def _low_and_usual(rule: Rule, series: Series, dates: Dates) -> tuple[Floats, Floats]:
    """Under klb, the usual count is last year's mean. Without one, that criterion goes unchecked."""
    if rule == "endemic":
        return endemic_channel(series, dates)[:2]
    calendar = np.union1d(series.dates, dates)
    counts = np.full(len(calendar), np.nan)
    counts[: len(series.dates)] = np.where(series.per_period >= 0, series.per_period, np.nan)
    return np.full(len(dates), np.nan), last_years_mean(calendar, counts, series.period)[-len(dates) :]


def updated_outlook(table: pd.DataFrame, today: Iterable[Outlook], thresholds: pd.DataFrame) -> pd.DataFrame:
    """`outlook.csv` with the rules' thresholds, and with rises and falls judged from the nowcast."""
    keys, rows = ["region", "model", "horizon"], []
    for outlook in today:
        (counted,) = np.nonzero(np.isfinite(filling := still_filling(outlook)[:, MEDIAN]))
        if len(counted):
            latest, paths = filling[counted[-1]], outlook.paths(1)[1][:, 1:]
            rows += [
                (outlook.series.region, outlook.model, step, latest, np.mean(path > latest), np.mean(path < latest))
                for step, path in enumerate(paths.T, 1)
            ]
    indexed = table.set_index(keys)
    changes = pd.DataFrame(rows, columns=[*keys, "latest", "chance_rise", "chance_fall"])
    for new in (changes, thresholds.loc[thresholds.horizon > 0, [*keys, "threshold", *THRESHOLD_COLUMNS[-2:]]]):
        if len(new := new.set_index(keys)):
            indexed.loc[new.index, new.columns] = new
    return indexed.reset_index()
