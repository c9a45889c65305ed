"""The chance that each region is above its outbreak threshold, now and in the periods forecast."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wabah.common import seeds
from wabah.common.arrays import Dates, Floats, Integers
from wabah.forecasting.outlook import Rule
from wabah.forecasting.outlook.paths import DRAWS, normal_scores, paths_at
from wabah.forecasting.outlook.thresholds import limits, passes
from wabah.forecasting.outlook.totals import quantiles_by_region, seen_at, total_nowcast, with_total
from wabah.observations.nowcast import nowcasts
from wabah.series.panel import Panel, Series
from wabah.series.periods import PER_YEAR

WARN_AT = 0.5
"""The chance from which a forecast counts as a warning."""


@dataclass(frozen=True)
class Outlook:
    """A region as it was known at an origin. `nowcast` (period, level) ends there, and `forecast` follows it."""

    series: Series
    model: str
    nowcast: Floats
    forecast: Floats
    seed: int

    def paths(self, past: int) -> tuple[Dates, Floats]:
        """(draw, period), from `past` periods before the forecast."""
        series, rng = self.series.tail(past), seeds.generator(self.seed, "outlook", self.series.region)
        known = np.tile(np.where(series.per_period >= 0, series.per_period, np.nan), (DRAWS, 1))
        nowcast = self.nowcast[-past:]
        known[:, -len(nowcast) :] = paths_at(nowcast, rng.standard_normal((DRAWS, len(nowcast))))
        ahead = paths_at(self.forecast, normal_scores(self.series, self.forecast, rng))
        return np.concatenate([series.dates, series.future_dates(len(self.forecast))]), np.hstack([known, ahead])


@dataclass(frozen=True)
class Alerts:
    """By period; horizon 0 is the origin. `by_then` is the chance of passing in any period forecast up to this one.

    A threshold that depends on counts still to come is given as its median. All are NaN where there is none.
    """

    dates: Dates
    horizons: Integers
    thresholds: Floats
    chances: Floats
    by_then: Floats

    @property
    def above_now(self) -> bool:
        """Going by the latest period that can be judged."""
        known = self.chances[(self.horizons <= 0) & np.isfinite(self.chances)]
        return bool(len(known) and known[-1] >= WARN_AT)


def rule_for(region: str, rules: Mapping[str, Rule], total: str | None = None) -> Rule | None:
    """A number for all regions is no threshold for their sum."""
    common = rules.get("")
    return rules.get(region, common if region != total or isinstance(common, str) else None)


def nowcasts_with_total(panel: Panel, total: str | None, seed: int, fewest: int = 0) -> dict[str, Floats]:
    made = nowcasts(panel, fewest)
    return made | {total: total_nowcast(panel, made, seed)} if total else made


def outlooks(
    predictions: pd.DataFrame, panel: Panel, total: str | None, seed: int, incomplete: int
) -> Iterator[Outlook]:
    """Of each region, model and origin in a wide table."""
    for (evaluation, origin), made in predictions.groupby(["evaluation", "origin"]):
        known = seen_at(panel, str(evaluation), origin, incomplete)
        now, by_name = nowcasts_with_total(known, total, seed), {each.region: each for each in with_total(known, total)}
        for model, rows in made.groupby("model", sort=False):
            for region, quantiles in quantiles_by_region(rows).items():
                yield Outlook(by_name[region], str(model), now[region], quantiles, seed)


def alerts(outlook: Outlook, rule: Rule, past: int) -> Alerts:
    """For the last `past` periods and those forecast."""
    looked_back = 2 * PER_YEAR[outlook.series.period] + 2 if rule == "klb" else 0
    dates, paths = outlook.paths(past + looked_back)
    wanted = np.s_[-past - len(outlook.forecast) :]
    thresholds = limits(rule, outlook.series, dates, paths)[:, wanted]
    dates, paths = dates[wanted], paths[:, wanted]
    horizons, above = np.arange(len(dates)) - len(dates) + len(outlook.forecast) + 1, passes(rule, paths, thresholds)
    judged = np.isfinite(thresholds[0] + paths[0])
    by_then = np.logical_or.accumulate(above & (horizons > 0), axis=1).mean(axis=0)
    return Alerts(
        dates,
        horizons,
        np.median(thresholds, axis=0),
        np.where(judged, above.mean(axis=0), np.nan),
        np.where(np.logical_or.accumulate(judged & (horizons > 0)), by_then, np.nan),
    )
