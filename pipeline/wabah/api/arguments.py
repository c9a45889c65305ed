"""From the arguments of a call to a panel, a runner and origins, each of them checked."""

from collections.abc import Sequence
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wabah.calibrate.fit import Method
from wabah.calibrate.options import FitOptions
from wabah.common import yamlfile
from wabah.common.errors import WabahError, at, suggest
from wabah.config.schema import MAX_ORIGINS
from wabah.forecasting import origins as past
from wabah.forecasting.forecaster import Forecaster
from wabah.forecasting.outlook.totals import check_total
from wabah.forecasting.running import Runner
from wabah.forecasting.variants import DEFAULT
from wabah.models import diseases
from wabah.models.loader import load_model
from wabah.models.schema import Model
from wabah.series.panel import Kind, Panel, from_tidy, last_day

ModelChoice = str | Path | Model | None


def panel_of(
    series: pd.DataFrame,
    period: str | None,
    kind: Kind | None,
    population: float | None = None,
    total: str | None = None,
) -> Panel:
    """A table from `wabah.read` remembers its kind, and its period, which one date cannot show."""
    kind = kind or getattr(series, "attrs", {}).get("kind", "incidence")
    if kind not in ("incidence", "prevalence"):
        raise WabahError(f"The kind '{kind}' is not incidence or prevalence. Convert the series with wabah.read.")
    if isinstance(series, pd.DataFrame):
        series = series if population is None else series.assign(population=population)
        period = period or (series.attrs.get("period") if "date" in series and series["date"].nunique() == 1 else None)
    panel = from_tidy(series, period, kind)
    if total is not None:
        with at("total"):
            check_total(panel, total)
    return panel


def runner_of(
    model: ModelChoice,
    options: dict[str, Any],
    disease: str | None,
    method: Method,
    seed: int,
    incomplete: int,
    predictors: str | Sequence[str] | None = None,
) -> Runner:
    if method not in ("emcee", "laplace"):
        raise WabahError(f"Unknown method '{method}'. {suggest(str(method), ['emcee', 'laplace'])}")
    _check_incomplete(incomplete)
    declared = None if model is None or model == DEFAULT else load_model(model)
    if declared is None and options:
        raise WabahError(f"The default forecaster takes no '{next(iter(options))}'. Remove it, or name a model.")
    checked = yamlfile.validate(FitOptions, options, "options")
    listed = [] if predictors is None else [predictors] if isinstance(predictors, str) else predictors
    columns = tuple(dict.fromkeys(listed))
    name = DEFAULT if declared is None else declared.name
    return Runner(Forecaster(diseases.find(disease), declared, checked, name, incomplete, columns), method, seed)


def origins_of(panel: Panel, origins: int | Sequence[Any] | None, incomplete: int) -> np.ndarray:
    _check_incomplete(incomplete)
    if origins is None or isinstance(origins, int | np.integer):
        if origins is not None and not 1 <= origins <= MAX_ORIGINS:
            raise WabahError(f"origins is {origins}. Give a number from 1 to {MAX_ORIGINS}, or a list of dates.")
        dates = past.backtest_origins(panel, None if origins is None else int(origins), incomplete)
        if not len(dates):
            raise WabahError("The series is too short for a backtest. Add data, or list the origins' dates.")
        return dates
    listed = [last_day(origin) for origin in (origins if pd.api.types.is_list_like(origins) else [origins])]
    dates = np.unique(pd.to_datetime(listed, format="ISO8601", errors="coerce").to_numpy("datetime64[D]"))
    if len(unknown := np.setdiff1d(dates, past.calendar(panel))):
        raise WabahError(f"The origin {unknown[0]} is not a date of the series. Give the last day of a period.")
    return dates


def _check_incomplete(incomplete: int) -> None:
    if not (isinstance(incomplete, Integral) and incomplete >= 0):
        raise WabahError(f"incomplete is {incomplete}. Give a count of periods, 0 or more.")
