"""Past warnings beside what happened: the rows of `warnings.csv` and `warning_scores.csv`."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from wabah.forecasting.origins import without_incomplete
from wabah.forecasting.outlook import Rule
from wabah.forecasting.outlook.alerts import WARN_AT, alerts, outlooks, rule_for
from wabah.forecasting.outlook.thresholds import limits, passes
from wabah.forecasting.outlook.totals import with_total
from wabah.observations.nowcast import settled
from wabah.scoring.scores import ALL_HORIZONS
from wabah.series.panel import Panel

WARNING_COLUMNS = ["region", "model", "origin", "horizon", "date", "threshold", "chance", "above_at_origin"]
WARNING_COLUMNS += ["observed", "outbreak"]
ALL_REGIONS = ""


def past_warnings(
    backtest: pd.DataFrame, panel: Panel, rules: Mapping[str, Rule], total: str | None, seed: int, incomplete: int = 0
) -> pd.DataFrame:
    """A row for each target of a wide table that has both a threshold and a complete count."""
    final = with_total(tuple(without_incomplete(series, incomplete) for series in settled(panel)), total)
    truth, rows = {series.region: series for series in final}, []
    for outlook in outlooks(backtest, panel, total, seed, incomplete) if rules else ():
        known, later = outlook.series, truth[outlook.series.region]
        if (rule := rule_for(known.region, rules, total)) is None:
            continue
        said = alerts(outlook, rule, incomplete + 1)
        counts = np.where((later.values >= 0) & (later.spans == 1), later.values, np.nan)
        ahead = (said.horizons > 0) & (said.dates <= later.origin)
        at = np.searchsorted(later.dates, said.dates[ahead])
        # Only klb's threshold moves with the counts after the origin.
        actual = limits(rule, later, later.dates, counts)[at] if rule == "klb" else said.thresholds[ahead]
        columns = (said.horizons[ahead], said.dates[ahead], actual, said.chances[ahead], counts[at])
        rows += [
            (known.region, outlook.model, known.origin, horizon, date, limit, chance, said.above_now, count, outbreak)
            for horizon, date, limit, chance, count, outbreak in zip(
                *columns, passes(rule, counts[at], actual), strict=True
            )
            if np.isfinite(limit + chance + count)
        ]
    table = pd.DataFrame(rows, columns=WARNING_COLUMNS).astype({"origin": "datetime64[s]", "date": "datetime64[s]"})
    return table.sort_values("region", kind="stable", ignore_index=True)


def warning_scores(warnings: pd.DataFrame, total: str | None = None) -> pd.DataFrame:
    """For each region and for all but the total, at each horizon and at all.

    The base rate is the share of outbreaks in these very rows, which no forecaster could have known. `now_brier` is
    that of saying that each region stays on its side of the threshold. An outbreak is `new` if it had not begun at the
    origin.
    """
    rows = pd.concat([warnings[warnings.region != total].assign(region=ALL_REGIONS), warnings])
    rows = pd.concat([rows.assign(horizon=ALL_HORIZONS), rows.astype({"horizon": str})], ignore_index=True)
    outbreak, warned = rows.outbreak.astype(bool), rows.chance >= WARN_AT
    new = outbreak & ~rows.above_at_origin.astype(bool)
    counted = {"outbreaks": outbreak, "warned_of": outbreak & warned, "new": new, "new_warned_of": new & warned}
    counted |= {"warnings": warned, "false_warnings": warned & ~outbreak}
    errors = {"brier": (rows.chance - 1.0 * outbreak) ** 2, "now_brier": rows.above_at_origin != outbreak}
    groups = rows.assign(**counted, **errors).groupby(["region", "model", "horizon"], sort=False)
    scores = groups[list(counted)].sum().join(groups[list(errors)].mean())
    rate = scores.outbreaks / groups.size()
    scores = scores.assign(base_rate_brier=rate * (1 - rate), n=groups.size(), origins=groups.origin.nunique())
    return scores.reset_index()
