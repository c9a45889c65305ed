"""What the workflow and the report rely on."""

import io
from dataclasses import replace

import numpy as np
import pytest
from tests.forecasting.made_up import first_region, forecaster_of, panel_of, run, wandering_epidemics

from wabah.calibrate.model.transmission import TRANSMISSION
from wabah.common import seeds
from wabah.common.errors import WabahError
from wabah.common.levels import LEVELS
from wabah.forecasting.projection import Change
from wabah.forecasting.region import RegionForecaster
from wabah.series.periods import MEAN_DAYS

COUNTS = wandering_epidemics(np.random.default_rng(1), 2, 63)


def expected(period, horizon, changes_from):
    panel, forecaster = panel_of(np.full(63, 1000), period), forecaster_of("covid-19")
    region, changes = first_region(forecaster, panel), changes_from(panel[0].future_dates(horizon))
    return region.expected_cases(region.fit("laplace", seeds.generator(1)), horizon, seeds.generator(2), [changes])[0]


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


@pytest.mark.parametrize("period, horizon, unchanged", [("day", 28, 10), ("week", 6, 2), ("month", 3, 1)])
def test_less_transmission_gives_fewer_cases_from_its_start_only(period, horizon, unchanged):
    usual = expected(period, horizon, lambda dates: ())
    same = expected(period, horizon, lambda dates: (Change(TRANSMISSION, dates[0], 1.0),))
    fewer = expected(period, horizon, lambda dates: (Change(TRANSMISSION, dates[unchanged - 1] + 1, 0.7),))
    np.testing.assert_array_equal(same, usual)
    np.testing.assert_array_equal(fewer[:, :unchanged], usual[:, :unchanged])
    np.testing.assert_allclose(np.median(usual, axis=0), 1000, rtol=0.05)
    assert np.median(fewer[:, -1] / usual[:, -1]) < 0.7


def test_a_cut_in_transmission_has_the_effect_that_theory_gives():
    # R = 0.7 with stages of 3 and 4 days: (1 + 3 r)(1 + 4 r) = 0.7, for the 10.5 days up to the second week's middle.
    rate = np.roots([12, 7, 0.3]).max()
    fewer = expected("week", 2, lambda dates: (Change(TRANSMISSION, dates[0] - 6, 0.7),))
    assert np.median(fewer[:, 1]) == pytest.approx(1000 * np.exp(10.5 * rate), rel=0.1)


def test_other_changes_are_refused():
    with pytest.raises(WabahError, match="no parameter 'masks'"):
        expected("week", 2, lambda dates: (Change("masks", dates[0], 2.0),))
