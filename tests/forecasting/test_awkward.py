"""300 generated series that real files could hold, and that break naive forecasters."""

from dataclasses import replace

import numpy as np
import pytest
from tests.forecasting.made_up import forecaster_of, panel_of, reported_late, run

from wabah.common.errors import WabahError
from wabah.common.levels import LEVELS
from wabah.forecasting.horizon import MAX_HORIZON
from wabah.models import diseases

SERIES, BATCHES = 300, 10
LENGTHS = (1, 2, 3, 5, 8, 14, 20, 30, 60, 130)


def shape(rng, length):
    steps, size = np.arange(length), 10 ** rng.uniform(-1, 7)
    shapes = [
        0 * steps,
        np.where(steps == rng.choice([length - 1, rng.integers(length)]), 10 * size, 0),
        np.full(length, size),
        np.exp(np.minimum(steps * rng.uniform(0.1, 2), 27)),
        size * np.exp(-steps * rng.uniform(0.1, 2)),
        size * (steps % 2),
        size * (steps % 7 == 0),
        size * (steps > length / 2),
        size * (steps < length / 2),
        size * rng.lognormal(0, 2, length),
        rng.poisson(0.2, length),
        rng.poisson(size * np.exp(2 * np.sin(steps / 3))),
    ]
    return np.array(shapes[rng.integers(len(shapes))], float)


def damaged(rng, values):
    values = values if rng.random() < 0.1 else np.round(values)
    if rng.random() < 0.25:
        values[rng.random(len(values)) < rng.choice([0.1, 1])] *= -1
    kept = rng.integers(len(values))
    gaps = [slice(0), slice(0), slice(kept + 1, None), slice(kept), slice(1, -1), rng.random(len(values)) < 0.7]
    value, values[gaps[rng.integers(len(gaps))]] = values[kept], np.nan
    values[kept] = value
    return values


def awkward_case(seed):
    rng = np.random.default_rng(seed)
    period = str(rng.choice(list(MAX_HORIZON)))
    length = 700 if rng.random() < 0.02 and period not in ("quarter", "year") else rng.choice(LENGTHS)
    counts = [damaged(rng, shape(rng, length)) for _ in range(rng.choice([1, 1, 2, 4]))]
    panel = panel_of(counts, period)
    if rng.random() < 0.15 and length < 100:
        panel = reported_late(counts, rng.choice([0, 0.05, 0.5, 1, 3], (len(counts), 2)), period)
    largest = max(np.nanmax(counts[0]), 1)
    population = [None, None, 1.02 * largest, 1000 * largest, 0.5 * largest][rng.integers(5)]
    kind = "prevalence" if rng.random() < 0.2 else "incidence"
    panel = (replace(panel[0], population=population, kind=kind), *panel[1:])
    forecaster = forecaster_of(
        [None, *diseases.DISEASES][rng.integers(len(diseases.DISEASES) + 1)], rng.choice([0, 0, 2])
    )
    horizon = MAX_HORIZON[period] if rng.random() < 0.1 else int(rng.integers(1, 10))
    return panel, horizon, forecaster


def assert_sane(series, horizon, fit, projection):
    largest = max(np.nanmax(series.values), 0)
    assert all(np.isfinite(draws).all() for draws in fit.draws.values())
    assert all(
        np.isfinite(each.least_squares) and (each.at_bound or np.isfinite(each.stderr)) for each in fit.estimates
    )
    if fit.estimates:
        assert 1 <= len(projection.fitted) <= len(series.values)
        assert projection.reproduction.shape == (len(projection.fitted) + horizon, len(LEVELS))
    else:
        assert not (series.values > 0).any()
    for table in (projection.fitted, projection.reproduction, *(each.quantiles for each in projection.forecasts)):
        assert np.isfinite(table).all() and (table >= 0).all() and (np.diff(table) >= 0).all()
    for forecast in projection.forecasts:
        assert forecast.quantiles.shape == (horizon, len(LEVELS))
        assert np.isfinite(forecast.paths).all()
        assert forecast.paths.max() <= max(series.population or np.inf, largest)
    assert np.median(projection.forecasts[0].paths, axis=0).max() <= 100 * (largest + 10)
    assert projection.forecasts[0].quantiles.max() <= 10_000 * (largest + 10)


@pytest.mark.parametrize("batch", range(BATCHES))
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_awkward_series_give_sane_forecasts(batch):
    for seed in range(batch, SERIES, BATCHES):
        panel, horizon, forecaster = awkward_case(seed)
        try:
            ((fit, projection),) = run(panel, horizon, forecaster, "emcee" if seed < 4 else "laplace", regions=1)
        except WabahError as error:
            assert "more than its population" in str(error) and np.nanmax(panel[0].values) > panel[0].population
        else:
            assert_sane(panel[0], horizon, fit, projection)


@pytest.mark.parametrize("model", ["sir_vaccination", "seaiqr"])
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_declared_model_forecasts_awkward_series_too(model):
    for seed in range(12):
        panel, horizon, default = awkward_case(seed)
        panel = tuple(replace(series, population=None) for series in panel)
        ((_, projection),) = run(panel, horizon, forecaster_of(None, default.incomplete, model, starts=1), regions=1)
        medians = np.median(projection.forecasts[0].paths, axis=0)
        assert len(medians) == horizon and 0 <= medians.min() <= medians.max() <= 100 * (
            np.nanmax(abs(panel[0].values)) + 10
        )
