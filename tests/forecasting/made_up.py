"""Made-up panels, and a short way to forecast them."""

import numpy as np

from wabah.calibrate.options import FitOptions
from wabah.common import seeds
from wabah.common.levels import LEVELS
from wabah.forecasting.forecaster import Forecaster
from wabah.forecasting.priors import read_table
from wabah.forecasting.region import RegionForecaster
from wabah.models import diseases
from wabah.models.loader import load_model
from wabah.scoring.metrics import wis
from wabah.series import periods
from wabah.series.panel import Reports, Series

LOW, MIDDLE, HIGH = (int(np.argmin(abs(LEVELS - level))) for level in (0.05, 0.5, 0.95))


def panel_of(counts, period="week", **details):
    counts = np.atleast_2d(np.array(counts, float))
    dates = periods.shift(np.datetime64("2000-12-31"), np.arange(counts.shape[1]), period)
    return tuple(Series(f"region {row:02}", period, dates, values, **details) for row, values in enumerate(counts))


def reported_late(counts, shares, period="week"):
    """A panel published two days after each period. `shares` (region, age) of a count are in by each age."""
    panel = []
    for series, filled in zip(panel_of(counts, period), shares, strict=True):
        published, position = np.tril_indices(len(series.dates))
        value = np.round(series.values[position] * np.append(filled, 1)[np.minimum(published - position, len(filled))])
        reports = Reports(series.dates[published] + 2, position, value)
        panel.append(Series(series.region, period, series.dates, reports.newest(len(series.dates)), reports=reports))
    return tuple(panel)


def forecaster_of(disease=None, incomplete=0, model=None, predictors=(), priors=None, **options):
    table = {name: each._replace(value=(priors or {}).get(name, each.value)) for name, each in read_table().items()}
    declared = model and load_model(model)
    name = declared.name if declared else "default"
    return Forecaster(diseases.find(disease), declared, FitOptions(**options), name, incomplete, predictors, table)


def log_score(made, observed):
    return wis(np.log1p(made), np.log1p(observed)).mean()


def first_region(forecaster, panel):
    return RegionForecaster(forecaster, panel[0], forecaster.learn(panel))


def run(panel, horizon=4, forecaster=None, method="laplace", regions=None, in_full=True):
    """The fit and the projection of each region, or of the first few."""
    forecaster = forecaster or forecaster_of()
    shared, results = forecaster.learn(panel), []
    for series in panel[:regions]:
        rng = seeds.generator(1, series.region)
        region = RegionForecaster(forecaster, series, shared)
        fit = region.fit(method, rng, in_full=in_full)
        results.append((fit, region.project(fit, horizon, rng, in_full)))
    return results


def quantiles(panel, horizon=4, forecaster=None, regions=None):
    """(region, horizon, level)."""
    made = run(panel, horizon, forecaster, regions=regions, in_full=False)
    return np.array([projection.forecasts[0].quantiles for _, projection in made])


def wandering_epidemics(rng, regions, steps, shock=0.12, noise=0.1, size=500):
    """Counts whose growth drifts and is pulled back to none, with no link between regions."""
    level, growth, levels = np.zeros(regions), np.zeros(regions), []
    for _ in range(steps):
        growth = 0.7 * growth - 0.04 * level + rng.normal(0, shock, regions)
        levels.append(level := level + growth)
    return rng.poisson(size * np.exp(np.transpose(levels) + rng.normal(0, noise, (regions, steps)))).astype(float)
