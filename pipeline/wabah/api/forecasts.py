"""`wabah.forecast` and `wabah.nowcast`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from wabah.api import warn
from wabah.api.arguments import ModelChoice, panel_of, runner_of
from wabah.api.tables import forecast_table, relabelled
from wabah.calibrate.fit import Method
from wabah.calibrate.model.streams import MAIN
from wabah.common import progress
from wabah.common.errors import WabahError
from wabah.forecasting.horizon import checked_horizon
from wabah.forecasting.outlook.alerts import nowcasts_with_total
from wabah.forecasting.outlook.tables import nowcast_table
from wabah.forecasting.outlook.totals import total_notes, total_predictions, with_total
from wabah.forecasting.running import Failure, Runner
from wabah.forecasting.tables.predictions import wide_table
from wabah.models import diseases
from wabah.observations.repair import if_far_below, versions_tell
from wabah.observations.revisions import expected_revisions
from wabah.series.panel import Kind, Panel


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
    panel = panel_of(series, period, kind, population, total)
    runner = runner_of(model, options, disease, method, seed, incomplete, predictors)
    failures: list[Failure] = []
    made = runner.predict(panel, checked_horizon(horizon, panel[0].period), "forecast", failures)
    with progress.shown_if_watched():
        own = [each for each in made if each.forecast.model == runner.forecaster.name]
    warn.of_failures(table := wide_table(own), failures)
    warn.of_stopped_counts(panel, incomplete)
    for each in own:
        warn.of_notes(each.series.region, each.notes)
    return forecast_table(total_added(table, panel, total, runner, incomplete), runner, series, total)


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
    panel = panel_of(series, period, None, total=total)
    made = nowcasts_with_total(panel, total, seed, periods)
    table = nowcast_table((each, made[each.region][-periods:]) for each in with_total(panel, total))
    if table.empty:
        raise WabahError(f"The series has no count in its last {periods} periods. Check its value column.")
    if all(each.reports is None or len(np.unique(each.reports.as_of)) < 2 for each in panel):
        warn.user("The series has no earlier versions (as_of), so the nowcast is the count.")
    for each, factor in zip(panel, expected_revisions(panel).factor, strict=True):
        for note in [] if versions_tell(each, factor) else if_far_below(each):
            warn.of_region(each.region, note)
        if not np.isfinite(made[each.region][-periods:]).all():
            warn.of_region(each.region, "A recent period has no count, and so no nowcast.")
    return relabelled(table.drop(columns="reported"), series)


def total_added(wide: pd.DataFrame, panel: Panel, total: str | None, runner: Runner, incomplete: int) -> pd.DataFrame:
    if not total:
        return wide
    own = wide[(wide.stream == MAIN) & (wide.model == runner.forecaster.name)]
    summed = wide_table(total_predictions(own, panel, total, runner.seed, incomplete))
    if summed.origin.nunique() < own.origin.nunique():
        warn.user(f"'{total}' is left out where one of its regions has no forecast.")
    for note in total_notes(panel):
        warn.of_region(total, note)
    return pd.concat([wide, summed], ignore_index=True)
