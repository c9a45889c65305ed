"""`wabah.fit`."""

from typing import Any

import pandas as pd

from wabah.api import warn
from wabah.api.arguments import ModelChoice, panel_of, runner_of
from wabah.api.tables import parameter_table, relabelled
from wabah.calibrate.fit import Fit, Method
from wabah.common import progress
from wabah.forecasting.learned import Shared
from wabah.forecasting.running import Failure, Runner
from wabah.series.panel import Kind, Panel


def fit(
    series: pd.DataFrame,
    model: ModelChoice = None,
    *,
    period: str | None = None,
    disease: str | None = None,
    method: Method = "emcee",
    seed: int = 0,
    kind: Kind | None = None,
    population: float | None = None,
    incomplete: int = 0,
    **options: Any,
) -> pd.DataFrame:
    """Calibrate a model to each region of a tidy series. The result has the columns of `parameters.csv`."""
    panel = panel_of(series, period, kind, population)
    runner = runner_of(model, options, disease, method, seed, incomplete)
    _, fits = fit_each(runner, panel)
    return relabelled(parameter_table(runner, fits), series)


def fit_each(runner: Runner, panel: Panel) -> tuple[Shared, dict[str, Fit]]:
    """What was learned from all regions, and the fit of each. Any that cannot be fitted is left out, with a warning."""
    shared, fits, failures = runner.forecaster.learn(panel), {}, list[Failure]()
    with progress.shown_if_watched():
        for series in progress.counted(panel, lambda series: series.region):
            with runner.isolated(series.region, "forecast", failures):
                fits[series.region] = runner.fit(runner.region(series, shared), strict=True)
    warn.of_failures(parameter_table(runner, fits), failures)
    warn.of_stopped_counts(panel, runner.forecaster.incomplete)
    for region, each in fits.items():
        warn.of_notes(region, each.notes)
    return shared, fits
