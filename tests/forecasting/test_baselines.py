import numpy as np
from tests.simulated import tidy

from wabah.common.levels import LEVELS, quantiles_of
from wabah.forecasting.baselines import flat, seasonal
from wabah.forecasting.tables.summaries import outlook_rows
from wabah.series.panel import SPAN, from_tidy


def made(baseline, values, horizon, **calendar):
    return baseline(from_tidy(tidy(values, **calendar))[0], horizon, np.random.default_rng(0))


def test_quantiles_are_numpys_and_one_nan_spoils_only_its_own_period():
    draws = np.random.default_rng(0).normal(size=(128, 3))
    draws[5, 1] = np.nan
    np.testing.assert_allclose(quantiles_of(draws), np.quantile(draws, LEVELS, axis=0).T)


def test_flat_spreads_the_last_value_by_past_steps_and_their_negatives():
    values = 1000 + np.random.default_rng(0).normal(0, 10, 300).cumsum()
    quantiles, steps = made(flat, values, 4).quantiles, np.diff(values)
    np.testing.assert_allclose(quantiles[0], values[-1] + np.quantile(np.r_[steps, -steps], LEVELS), atol=0.02)
    np.testing.assert_allclose(quantiles[:, 11], values[-1])
    widths = quantiles[:, 20] - quantiles[:, 2]
    np.testing.assert_allclose(widths / widths[0], np.sqrt([1, 2, 3, 4]), rtol=0.08)


def test_flat_is_cut_at_zero_and_widens_over_a_gap():
    assert made(flat, [50, 0, 40, 1], 1).quantiles.min() == 0
    values = [100, 103, 99, 104, 102]
    assert np.ptp(made(flat, [*values, np.nan, np.nan], 1).quantiles) > 1.5 * np.ptp(made(flat, values, 1).quantiles)


def test_seasonal_repeats_last_year_once_there_is_one():
    values, months = np.arange(18.0) ** 2, {"freq": "ME", "start": "2020-01-31"}
    np.testing.assert_allclose(made(seasonal, values, 14, **months).quantiles[:, 11], np.r_[values[6:], values[6:8]])
    assert made(seasonal, values[:12], 3, **months) is None


def test_a_count_of_several_periods_is_spread_over_those_alone():
    (series,) = from_tidy(tidy([8, 5, np.nan, np.nan, np.nan, 30, np.nan], **{SPAN: [2, 1, 1, 1, 1, 3, 1]}))
    np.testing.assert_array_equal(series.per_period, [4, 5, np.nan, 10, 10, 10, np.nan])
    assert np.isnan(series.known_at(series.dates[4]).per_period[2:]).all()


def test_the_baselines_and_the_outlook_take_one_periods_share_of_such_a_count():
    values = np.ravel([[np.nan, np.nan, 3 * daily] for daily in (100, 110, 100, 110)])
    (series,) = from_tidy(tidy(values, "D", **{SPAN: np.where(np.isnan(values), 1, 3)}))
    level, weekly = (baseline(series, 1, np.random.default_rng(0)) for baseline in (flat, seasonal))
    np.testing.assert_allclose(level.quantiles[0, [6, 11, 16]], [100, 110, 120])
    assert weekly.quantiles[0, 11] == 110
    assert outlook_rows(series, level, None)[0]["latest"] == 110
