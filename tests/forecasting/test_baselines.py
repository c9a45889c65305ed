import numpy as np
from tests.simulated import tidy

from wabah.forecasting.baselines import flat, seasonal
from wabah.levels import LEVELS
from wabah.series import from_tidy


def made(baseline, values, horizon, **calendar):
    return baseline(from_tidy(tidy(values, **calendar))[0], horizon, np.random.default_rng(0))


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
