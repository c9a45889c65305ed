"""What the workflow and the report rely on."""

import io
from dataclasses import replace

import numpy as np
import pytest
from tests.forecasting.made_up import forecaster_of, panel_of, run, wandering_epidemics

from wabah.common import seeds
from wabah.common.errors import WabahError
from wabah.common.levels import LEVELS
from wabah.forecasting.region import RegionForecaster
from wabah.series.periods import MEAN_DAYS

COUNTS = wandering_epidemics(np.random.default_rng(1), 2, 63)


@pytest.mark.parametrize("period", list(MEAN_DAYS))
def test_paths_are_whole_coherent_and_agree_with_the_quantiles(period):
    ((fit, projection),) = run(panel_of(COUNTS, period), 9, regions=1)
    assert [each.model for each in projection.forecasts] == ["default", "default:ode", "default:trend"]
    assert {estimate.name for estimate in fit.estimates} >= {"R0", "R", "pool"}
    for forecast in projection.forecasts:
        assert forecast.paths.shape[0] >= 500 and forecast.paths.shape[1] == 9
        assert (forecast.paths % 1 == 0).all()
        np.testing.assert_allclose(np.quantile(forecast.paths, LEVELS, axis=0).T, forecast.quantiles)
        assert np.corrcoef(np.log1p(forecast.paths[:, -2:]).T)[0, 1] > 0.5


def test_what_is_learned_can_be_stored_without_pickle():
    panel, forecaster, file = panel_of(COUNTS), forecaster_of(), io.BytesIO()
    np.savez(file, **forecaster.learn(panel))
    file.seek(0)
    stored, rng = dict(np.load(file, allow_pickle=False)), seeds.generator(1, panel[0].region)
    region = RegionForecaster(forecaster, panel[0], stored)
    projection = region.project(region.fit("laplace", rng), 4, rng)
    np.testing.assert_array_equal(projection.forecasts[0].paths, run(panel)[0][1].forecasts[0].paths)


def test_a_longer_horizon_keeps_the_first_forecasts():
    short, long = (run(panel_of(COUNTS), horizon)[0][1].forecasts[0].quantiles for horizon in (4, 104))
    np.testing.assert_allclose(long[:4], short, atol=1e-6)


def test_an_empty_region_fails_alone():
    full, empty = panel_of([COUNTS[0], np.full(63, np.nan)])
    unborn = replace(empty, region="unborn", dates=empty.dates[:0], values=empty.values[:0])
    forecaster = forecaster_of()
    shared = forecaster.learn((full, empty, unborn))
    assert np.isfinite(RegionForecaster(forecaster, full, shared).fit("laplace", seeds.generator(1)).draws["R"]).all()
    with pytest.raises(WabahError, match="'region 01' has no counts"):
        RegionForecaster(forecaster, empty, shared).fit("laplace", seeds.generator(1))
