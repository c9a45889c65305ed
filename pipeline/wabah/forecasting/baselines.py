"""The simple forecasts that any model has to beat. Only their quantiles are scored, and those stand in for paths."""

from collections.abc import Iterator

import numpy as np
import scipy  # its parts load when first used, and checking a dataset uses none

from wabah.common import seeds
from wabah.common.arrays import Floats
from wabah.common.levels import LEVELS, MEDIAN, quantiles_of
from wabah.forecasting.projection import Forecast
from wabah.forecasting.tables.predictions import Prediction
from wabah.observations.units import unit_of
from wabah.series.panel import Panel, Series
from wabah.series.periods import DAYS_IN_YEAR, MEAN_DAYS, PER_YEAR, Period

FLAT = "flat"
SEASONAL = "seasonal"
CLIMATOLOGY = "climatology"
BASELINES = (FLAT, SEASONAL, CLIMATOLOGY)
_DRAWS = 4000
_EVEN_LEVELS = np.linspace(0, 1, _DRAWS)
_FEWEST_SEASONAL_DIFFERENCES = 3
_FEWEST_YEARS, _MOST_YEARS = 3, 10


def baseline_predictions(panel: Panel, horizon: int, evaluation: str, seed: int) -> Iterator[Prediction]:
    for series in panel:
        rng = seeds.generator(seed, "baselines", series.region, series.origin)
        yield from (Prediction(series, forecast, evaluation) for forecast in baselines(series, horizon, rng))


def baselines(series: Series, horizon: int, rng: np.random.Generator) -> list[Forecast]:
    return [forecast for make in (flat, seasonal, climatology) if (forecast := make(series, horizon, rng)) is not None]


def flat(series: Series, horizon: int, rng: np.random.Generator) -> Forecast | None:
    """Same as last period, spread by past one-step differences and their negatives, as the forecast hubs do."""
    (seen,) = np.nonzero(np.isfinite(series.values))
    if not len(seen):
        return None
    gap = len(series.values) - 1 - seen[-1]
    values = series.per_period
    # The even shares of one count differ by nothing, which is no evidence of steadiness.
    errors = _random_walk(np.diff(values)[np.diff(series.reported_at) > 0], min(gap, horizon + 100) + horizon, rng)
    return _around(FLAT, np.full(horizon, values[seen[-1]]), errors[-horizon:])


def seasonal(series: Series, horizon: int, rng: np.random.Generator) -> Forecast | None:
    """Same as a year ago (for daily data, a week ago), spread by past differences over that span."""
    cycle, values = _cycle(series.period), series.per_period
    differences = values[cycle:] - values[:-cycle]
    if cycle == 1 or np.isfinite(differences).sum() < _FEWEST_SEASONAL_DIFFERENCES:
        return None
    last_cycle = values[-cycle:]
    (seen,) = np.nonzero(np.isfinite(last_cycle))
    if not len(seen):
        return None
    cycles, place = np.divmod(np.arange(horizon), cycle)
    errors = _random_walk(differences, int(cycles[-1]) + 1, rng)
    return _around(SEASONAL, np.interp(place, seen, last_cycle[seen]), errors[cycles])


def climatology(series: Series, horizon: int, rng: np.random.Generator) -> Forecast | None:
    """An ordinary year: Student's t on log(1 + count) at the same time of the last three to ten years."""
    unit, values, year = unit_of(series.values), series.per_period, DAYS_IN_YEAR / MEAN_DAYS[series.period]
    if len(values) < _FEWEST_YEARS * PER_YEAR[series.period]:
        return None
    # Days go by whole weeks, which keeps the weekday.
    cycle = 7 if series.period == "day" else 1
    lags = cycle * np.round(np.arange(1, _MOST_YEARS + horizon / year + 1) * year / cycle).astype(int)
    earlier = len(values) + np.arange(horizon)[:, None] - lags
    counts = np.where((earlier >= 0) & (earlier < len(values)), values[earlier.clip(0, len(values) - 1)], np.nan)
    known = (counts >= 0) & ((counts >= 0).cumsum(axis=1) <= _MOST_YEARS)
    if (years := known.sum(axis=1)).min() < 2:
        return None
    logs = np.log1p(np.where(known, counts, np.nan) / unit)
    scale = np.nanstd(logs, axis=1, ddof=1) * np.sqrt(1 + 1 / years)
    standard = scipy.special.stdtrit(years - 1, LEVELS[:, None])
    # With so few years the tails are long enough to pass any population, so they stop far above the record.
    highest = np.log1p(10 * np.nanmax(values) / unit)
    quantiles = unit * np.expm1(np.clip(np.nanmean(logs, axis=1) + scale * standard, 0, highest)).T
    return Forecast(CLIMATOLOGY, quantiles, quantiles.T)


def seasonal_history(period: Period) -> int:
    """The fewest periods that the seasonal baseline needs."""
    return _cycle(period) + _FEWEST_SEASONAL_DIFFERENCES


def _cycle(period: Period) -> int:
    return 7 if period == "day" else PER_YEAR[period]


def _random_walk(differences: Floats, steps: int, rng: np.random.Generator) -> Floats:
    """Quantiles (step, level). The first step's are exact, and each later step is a shuffle of an even sample."""
    known = differences[np.isfinite(differences)]
    symmetric = np.concatenate([known, -known]) if len(known) else np.zeros(1)
    quantiles = [quantiles_of(symmetric)]
    walks = sample = np.interp(_EVEN_LEVELS, np.linspace(0, 1, len(symmetric)), np.sort(symmetric))
    for _ in range(steps - 1):
        walks = walks + rng.permutation(sample)
        quantiles.append(quantiles_of(walks))
    return np.array(quantiles)


def _around(name: str, centre: Floats, errors: Floats) -> Forecast:
    quantiles = np.maximum(np.maximum(centre, 0)[:, None] + (errors - errors[:, [MEDIAN]]), 0)
    return Forecast(name, quantiles, quantiles.T)
