"""Thresholds, warnings and totals."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from tests.forecasting.made_up import HIGH, LOW, MIDDLE, panel_of, reported_late

from wabah.common.errors import WabahError
from wabah.common.levels import LEVELS
from wabah.forecasting.baselines import baseline_predictions
from wabah.forecasting.origins import known_at
from wabah.forecasting.outlook.alerts import Outlook, alerts, outlooks
from wabah.forecasting.outlook.thresholds import chance_alarms, endemic_channel, limits, passes
from wabah.forecasting.outlook.totals import check_total, summed_paths, total_notes, total_predictions, total_series
from wabah.forecasting.tables.predictions import wide_table
from wabah.scoring.alerts import past_warnings, warning_scores


def channel_ahead(counts, period="month"):
    (series,) = panel_of(counts, period)
    return endemic_channel(series, series.future_dates(1))


def test_the_channel_is_the_mean_and_two_sds_of_the_same_month_in_five_years():
    years = [5000, 80, 100, 120, 90, 130]
    channel = channel_ahead(np.ravel([[count] + [7] * 11 for count in years]))
    assert channel.usual[0] == np.mean(years[1:])
    assert channel.high[0] == np.floor(np.mean(years[1:]) + 2 * np.std(years[1:], ddof=1))


@pytest.mark.parametrize("period, length", [("month", 12), ("week", 52), ("day", 364)])
@pytest.mark.parametrize("years", [3, 5])
@pytest.mark.parametrize("factor", [2, 20])
def test_one_epidemic_does_not_inflate_the_channel(period, length, years, factor):
    counts = np.random.default_rng(1).poisson(200, years * length + length // 4)
    epidemic = counts * np.where(np.arange(len(counts)) // length == 1, factor, 1)
    assert channel_ahead(epidemic, period).high == pytest.approx(channel_ahead(counts, period).high, rel=0.08)


def test_the_channel_follows_the_season_and_is_seldom_passed_by_chance():
    means = 100 + 80 * np.sin(2 * np.pi * np.arange(520) / 52.18)
    (series,) = panel_of(np.random.default_rng(2).poisson(means))
    channel = endemic_channel(series, series.dates)
    assert np.isnan(channel.high[:150]).all()
    np.testing.assert_allclose(channel.usual[260:], means[260:], rtol=0.2)
    assert 0 < np.mean(series.values[260:] > channel.high[260:]) < 0.05


@pytest.mark.parametrize("period, length, years, regions", [("month", 12, 3, 250), ("week", 52, 5, 40)])
def test_ordinary_highs_stay_in_the_channel_and_it_alarms_as_often_as_it_says(period, length, years, regions):
    counts = np.random.default_rng(6).negative_binomial(5, 5 / 35, (regions, (years + 1) * length + 3))
    alarms = [
        each.values[-length:] > endemic_channel(each, each.dates[-length:]).high for each in panel_of(counts, period)
    ]
    assert np.mean(alarms) == pytest.approx(chance_alarms(period, years), abs=0.02)


def signals(counts, period):
    (series,) = panel_of(counts, period)
    return passes("klb", series.values, limits("klb", series, series.dates, series.values)).tolist()


def test_klb_is_a_doubling_or_a_third_rise_of_at_least_five_cases():
    assert signals([10, 19, 18, 36, 30, 31, 32, 33, 33], "week") == [0, 0, 0, 1, 0, 0, 0, 1, 0]
    assert signals([0, 1, 2, 4, 0, 0, 5], "day") == [0, 0, 0, 0, 0, 0, 1]


def test_klb_by_month_is_twice_the_mean_of_the_year_before():
    december, year = [1000], [5, 15] * 6
    assert signals([*december, *year, 19, 20, 500, 20], "month") == [0] * 13 + [0, 1, 1, 1]


@pytest.mark.parametrize("period, usual, high, first", [("week", 10, 19, None), ("week", 10, 50, 0), ("day", 1, 3, 14)])
def test_klb_compares_the_latest_month_of_weeks_or_days_with_the_year_before(period, usual, high, first):
    year = {"week": 52, "day": 365}[period]
    said = signals([usual] * (2 * year + 10) + [high] * 40, period)
    assert said[-40:] == [first is not None and at >= first for at in range(40)] and not any(said[:-40])


def test_the_chance_of_passing_is_the_forecasts_own():
    (series,) = panel_of([100.5] * 40, "month")
    forecast = stats.norm.ppf(LEVELS, [[100], [130]], 20)
    made = alerts(Outlook(series, "model", np.full((1, 23), 100.5), forecast, 0), "endemic", 1)
    np.testing.assert_allclose(made.chances, [0, *stats.norm.sf(made.thresholds[1:], [100, 130], 20)], atol=0.003)
    assert made.chances[2] <= made.by_then[2] <= made.chances.sum() and not made.above_now


@pytest.mark.parametrize("shared", [0, 0.8])
def test_the_totals_range_follows_how_the_regions_have_moved_together(shared):
    rng = np.random.default_rng(3)
    changes = np.sqrt(shared) * rng.normal(size=105) + np.sqrt(1 - shared) * rng.normal(size=(10, 105))
    own = stats.norm.ppf(LEVELS, 1000, 50)[None]
    total = summed_paths(panel_of(1000 * np.exp(0.05 * changes.cumsum(axis=1))), [own] * 10, rng)
    assert np.median(total) == pytest.approx(10_000, rel=0.003)
    assert total.std() == pytest.approx(50 * np.sqrt(10 + 90 * shared), rel=0.2)


def test_a_missing_region_never_passes_for_a_fall_in_the_total():
    panel = panel_of([[100, 100, np.nan, 100], [5, np.nan, 5, 5], [np.nan, np.nan, np.nan, 7]])
    np.testing.assert_array_equal(total_series(panel, "all").values, [105, 105, np.nan, 112])
    assert "no count: 2," in str(next(total_notes(panel)))


@pytest.mark.parametrize("regions, name, message", [(1, "Sum", "only one region"), (2, "Region 01", "already")])
def test_a_total_that_makes_no_sense_is_refused(regions, name, message):
    with pytest.raises(WabahError, match=message):
        check_total(panel_of(np.ones((regions, 5))), name)


def flat_backtest(panel, positions):
    made = (baseline_predictions(known_at(panel, panel[0].dates[at]), 2, "backtest", 0) for at in positions)
    return wide_table(each for origin in made for each in origin).query("model == 'flat'")


@pytest.mark.parametrize("rule", ["endemic", "klb"])
def test_no_threshold_nowcast_or_total_changes_with_data_after_its_origin(rule):
    panel = reported_late(np.random.default_rng(4).poisson(50, (3, 60)), [[0.5, 0.8]] * 3, "month")
    origin, changed = panel[0].dates[46], []
    for series in panel:
        reports = replace(
            series.reports, value=series.reports.value * np.where(series.reports.as_of > origin + 2, 9, 1)
        )
        changed.append(replace(series, reports=reports, values=reports.newest(60)))

    def made(panel):
        regions = flat_backtest(panel, [46])
        table = pd.concat([regions, wide_table(total_predictions(regions, panel, "Sum", 0))])
        seen = [(each, alerts(each, rule, 3)) for each in outlooks(table, panel, "Sum", 0, 0)]
        return [
            np.r_[each.nowcast.ravel(), each.forecast.ravel(), said.thresholds, said.chances] for each, said in seen
        ]

    before = made(panel)
    assert np.shape(before)[0] == 4 and np.isfinite(before).all()
    np.testing.assert_array_equal(before, made(tuple(changed)))


def test_the_totals_nowcast_is_that_of_its_regions():
    panel = reported_late(np.random.default_rng(5).poisson(100, (3, 30)), [[0.5, 0.8]] * 3)
    regions = flat_backtest(panel, [29])
    table = pd.concat([regions, wide_table(total_predictions(regions, panel, "Sum", 0))])
    now = {each.series.region: each.nowcast[-1] for each in outlooks(table, panel, "Sum", 0, 0)}
    total, summed = now.pop("Sum"), sum(now.values())
    assert summed[LOW] <= total[LOW] < total[MIDDLE] < total[HIGH] <= summed[HIGH]
    assert total[MIDDLE] == pytest.approx(summed[MIDDLE], rel=0.01)


def test_warnings_are_counted_and_scored():
    panel = panel_of([[10] * 10 + [100] * 4 + [10] * 6])
    warnings = past_warnings(flat_backtest(panel, range(5, 19)), panel, {"": 50.0}, None, 0)
    score = warning_scores(warnings).query("region == '' and horizon == '1'").iloc[0]
    assert score[["n", "outbreaks", "warned_of", "warnings", "false_warnings"]].tolist() == [14, 4, 3, 4, 1]
    assert score[["new", "new_warned_of"]].tolist() == [1, 0]
    assert score[["now_brier", "base_rate_brier"]].tolist() == pytest.approx([2 / 14, 4 / 14 * 10 / 14])
    assert score.brier == pytest.approx(2 / 14, abs=0.01)
