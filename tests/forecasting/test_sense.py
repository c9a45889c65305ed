"""Series whose future any reader could sketch, at each period, length, lead and size of count."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import poisson
from tests.forecasting.made_up import HIGH, LOW, MIDDLE, forecaster_of, panel_of, quantiles, run

import wabah
from wabah.forecasting.remarks import ORDINARY
from wabah.observations.units import unit_of
from wabah.observations.weekdays import weekday_effects
from wabah.series.periods import PER_YEAR

SHORT = ["day", "week", "month"]


def fan(counts, period, horizon, disease=None):
    """The 5%, 50% and 95% points, by lead."""
    return quantiles(panel_of(counts, period), horizon, forecaster_of(disease))[0][:, [LOW, MIDDLE, HIGH]].T


def wave(width, height=1500):
    return height * np.cosh(0.7 * np.arange(-4 * width, 4 * width) / width) ** -2


def seasons(rng, period, sizes):
    year = PER_YEAR[period]
    return rng.poisson(np.outer(sizes, 80 * np.exp(-1.5 * np.cos(2 * np.pi * np.arange(year) / year))).ravel())


@pytest.mark.parametrize("period", SHORT)
@pytest.mark.parametrize("width", [2, 5])
def test_a_wave_that_rises_or_falls_goes_on(period, width):
    counts = np.random.default_rng(width).poisson(wave(width))
    for end in (round(2.5 * width), 3 * width):
        assert fan(counts[:end], period, 1)[1, 0] > counts[end - 1]
    for end in (5 * width + 2, 6 * width + 1, 7 * width):
        assert fan(counts[:end], period, 1)[1, 0] < counts[end - 1]


@pytest.mark.parametrize("period", [*SHORT, "quarter"])
@pytest.mark.parametrize("level", [1.2, 9, 250])
def test_counts_that_differ_only_by_chance_stay_level_in_a_range_near_that_of_chance(period, level):
    low, middle, high = fan(np.random.default_rng(3).poisson(level, 45), period, 3)[:, -1]
    assert abs(middle - level) <= 1 + level**0.5
    assert high - low <= 2.2 * np.diff(poisson.ppf([0.05, 0.95], level))[0]


@pytest.mark.parametrize("period", ["quarter", "year"])
def test_a_model_that_says_next_to_nothing_does_not_set_the_width(period):
    """Over so many generations, the drift leaves the model with a range several times that of the counts."""
    for seed in range(4):
        ((_, made),) = run(panel_of(np.random.default_rng(seed).poisson(250, 45), period), 3, in_full=False)
        width = {each.model: each.quantiles[-1, HIGH] - each.quantiles[-1, LOW] for each in made.forecasts}
        assert width["default:ode"] > 3 * width["default:trend"]
        assert width["default"] < 1.25 * width["default:trend"]


@pytest.mark.parametrize(
    ("latest", "most"), [([0, 1, 2, 0, 12], 3), ([0, 1, 0, 12, 2], 2), ([1, 0, 9, 11, 1], 3), ([0, 9, 1, 12, 6], 5)]
)
def test_one_cluster_among_small_counts_is_not_chased(latest, most):
    """The usual count is 1.5. Three high weeks in four may be a new level, so the last is followed part of the way."""
    usual = np.random.default_rng(4).negative_binomial(1, 0.4, 150)
    assert fan([*usual, *latest], "week", 4)[1].max() <= most


@pytest.mark.parametrize("period", ["week", "month", "quarter", "year"])
@pytest.mark.parametrize("change", [0.2, -0.1])
def test_a_slow_trend_carries_on(period, change):
    year = PER_YEAR[period]
    mean = 400 * np.exp(change * np.arange(7 * year) / year)
    low, middle, high = fan(np.random.default_rng(5).poisson(mean[:-year]), period, year)[:, -1]
    assert low <= mean[-1] <= high and np.log(middle / mean[-year - 1]) / change > 0.4


@pytest.mark.parametrize("period", ["day", "week"])
def test_an_outbreak_that_has_ended_stays_over(period):
    _, middle, high = fan([*np.random.default_rng(6).poisson(wave(3)), 6, 2, 1, 0, 0, 0, 0, 0, 0], period, 3)
    assert middle.max() <= 1 and high.max() <= 20


@pytest.mark.parametrize("period", ["week", "month"])
def test_after_a_record_season_the_next_is_expected_to_be_ordinary_and_the_user_is_told_from_when(period):
    counts, year = seasons(np.random.default_rng(7), period, [1, 0.7, 1.3, 0.9, 1.5, 0.6, 1, 5]), PER_YEAR[period]
    ((_, made),) = run(panel_of(counts, period), year, forecaster_of("dengue"))
    peak = made.forecasts[0].quantiles.max(axis=0)
    assert peak[MIDDLE] < 0.6 * counts.max() and peak[HIGH] < 2 * counts.max()
    assert any(note.message == ORDINARY for note in made.notes)


def test_the_ranges_of_a_seasons_total_and_peak_hold():
    rng, held = np.random.default_rng(8), []
    for _ in range(20):
        counts = seasons(rng, "month", rng.lognormal(0, 0.4, 8))
        series = pd.DataFrame({"date": pd.date_range("2010-01-31", periods=96, freq="ME"), "value": counts})
        row = wabah.posterior(series[:84], disease="dengue", method="laplace").season(12).iloc[0]
        truth = {
            "total": counts[84:].sum(),
            "peak_size": counts[84:].max(),
            "peak_date": series.date[84 + counts[84:].argmax()],
        }
        held.append([row[f"{name}_low"] <= value <= row[f"{name}_high"] for name, value in truth.items()])
        assert row.total_high < 12 * row.total_low and (row.peak_date_high - row.peak_date_low).days < 160
    assert (np.mean(held, axis=0) >= 0.8).all()


@pytest.mark.parametrize("period", SHORT)
@pytest.mark.parametrize("decimals", [2, 12])
def test_the_unit_of_a_rate_changes_nothing(period, decimals):
    percent = ((0.3 + wave(5, 4)) * np.random.default_rng(9).lognormal(0, 0.05, 40)).round(decimals)[:26]
    np.testing.assert_allclose(
        100 * fan(percent, period, 3), fan((100 * percent).round(decimals - 2), period, 3), rtol=0.05
    )


@pytest.mark.parametrize(
    ("values", "unit"),
    [([3, 6, 9], 1), ([0, 0], 1), ([4, 7, 2.5, 9, 11], 1), ([0.31, 1.2, 0.7], 0.01), (10 * np.arange(3, 14), 10)],
)
def test_the_unit_is_what_one_case_adds(values, unit):
    assert unit_of(np.array(values, float)) == pytest.approx(unit)


def test_one_more_day_never_changes_the_method():
    counts = np.round(200 * np.exp(0.04 * np.arange(41)))
    logs = np.log([fan(counts[:days], "day", 7)[:, -1] / counts[days - 1] for days in range(7, 41)])
    assert np.abs(np.diff(logs, axis=0)).max() < 0.15


@pytest.mark.parametrize("width", [2, 3, 5])
def test_a_weekly_pattern_is_not_learned_from_a_waves_shape(width):
    counts = wave(width).round()
    for days in range(8, len(counts)):
        np.testing.assert_allclose(weekday_effects(counts[None, :days]), 1, atol=0.03)


@pytest.mark.parametrize("effects", [[1.3, 1.2, 1.1, 1.1, 1.2, 0.6, 0.5], [3, 1, 1, 1, 1, 0, 0]])
def test_a_true_weekly_pattern_is_learned_and_forecast(effects):
    mean = 300 * np.exp(0.02 * np.arange(49)) * np.resize(effects, 49)
    middle = fan(np.random.default_rng(11).poisson(mean[:42]), "day", 7)[1]
    np.testing.assert_allclose(middle, mean[42:], rtol=0.15, atol=25)
