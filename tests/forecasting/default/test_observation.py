"""Dumps, missed and late reports, gaps, tiny counts and weekdays."""

import numpy as np
import pytest
from scipy import stats
from tests.forecasting.default.made_up import (
    HIGH,
    LOW,
    MIDDLE,
    forecaster_of,
    panel_of,
    quantiles,
    reported_late,
    run,
)

from wabah.forecasting.default.history import without_missed_reports
from wabah.forecasting.default.revisions import expected_revisions
from wabah.levels import LEVELS
from wabah.scoring.metrics import wis

STEADY = np.random.default_rng(1).poisson(200, 60)


@pytest.mark.parametrize(
    "ending", [[0], [-500], [0, 0, 600], [2000, 200], [20_000, 200], [np.nan] * 3, [np.nan] * 30], ids=str
)
def test_a_fault_in_reporting_leaves_the_median_near_the_true_level(ending):
    medians = quantiles(panel_of([*STEADY, *ending]))[0, :, MIDDLE]
    np.testing.assert_allclose(medians, 200, rtol=0.2)


@pytest.mark.parametrize("dump", [2000, 20_000])
def test_a_dump_in_the_last_period_is_doubted(dump):
    ((fit, projection),) = run(panel_of([*STEADY, dump]))
    made = projection.forecasts[0].quantiles
    assert made[:, MIDDLE].max() < 500
    assert made[:, 0].max() < 200
    assert any("far from their neighbours" in str(note) for note in fit.notes)


def test_a_jump_that_lasts_is_believed():
    assert quantiles(panel_of([*STEADY, 2000, 2000, 2000]))[0, 0, MIDDLE] == pytest.approx(2000, rel=0.25)


def test_two_rises_in_a_row_are_an_outbreak_and_not_a_dump():
    outbreak, dump = (quantiles(panel_of([10] * 20 + ending))[0, 0] for ending in ([40, 300], [10, 300]))
    assert outbreak[MIDDLE] > 200 and outbreak[HIGH] > 600
    assert dump[MIDDLE] < 100


def test_zeros_that_last_are_believed():
    assert quantiles(panel_of([*STEADY, *[0] * 12]))[0, 0, MIDDLE] == 0


def test_missed_reports_are_told_from_true_zeros_and_from_catching_up():
    usable, missed = without_missed_reports(
        np.array([[9, 30, 90, 0, 0, 300, -7, 110], [3, 4, 0, 0, 2, 0, -1, 5]], float)
    )
    np.testing.assert_array_equal(usable, [[9, 30, 90, np.nan, np.nan, 100, np.nan, 110], [3, 4, 0, 0, 2, 0, 0, 5]])
    np.testing.assert_array_equal(missed, [[0, 0, 0, 1, 2, 0, 1, 0], [0] * 8])


def test_a_gap_at_the_end_widens_the_forecast():
    whole, gap = (quantiles(panel_of([*STEADY, *ending]))[0, 0] for ending in ([], [np.nan] * 4))
    assert gap[HIGH] - gap[LOW] > 1.3 * (whole[HIGH] - whole[LOW])


@pytest.mark.parametrize("mean", [0.3, 3])
def test_tiny_counts_score_near_their_true_distribution(mean):
    rng = np.random.default_rng(2)
    made = quantiles(panel_of(rng.poisson(mean, (12, 36)), "month"), 3)
    future = rng.poisson(mean, (200, 12, 3)).astype(float)
    assert wis(made, future).mean() < 1.25 * wis(stats.poisson.ppf(LEVELS, mean), future).mean()


@pytest.mark.parametrize("counts", [[0] * 5, [0] * 40, [10, 11, 7, 8, 9]], ids=["5 zeros", "40 zeros", "5 points"])
def test_little_information_gives_a_wide_and_sane_forecast(counts):
    made = quantiles(panel_of(counts, "month"), 3)[0]
    assert (abs(made[:, MIDDLE] - np.mean(counts)) <= 2).all()
    assert (made[:, HIGH] >= 1.5 * np.mean(counts) + 1).all()
    assert made.max() < 100


def test_each_regions_delay_is_learned_from_its_vintages():
    counts = np.random.default_rng(3).poisson(400, (3, 40))
    factors = expected_revisions(reported_late(counts, [[0.5, 0.8], [0.8, 1], [1, 1]])).factor
    np.testing.assert_allclose(factors[:, :3], [[2, 1.25, 1], [1.25, 1, 1], [1, 1, 1]], rtol=0.03)


@pytest.mark.parametrize("period", ["day", "week", "month"])
def test_late_reports_are_not_taken_for_a_decline(period):
    panel = reported_late([STEADY], [[0.3, 0.5, 0.8]], period)
    np.testing.assert_allclose(quantiles(panel)[0, :, MIDDLE], 200, rtol=0.12)
    assert quantiles(panel, forecaster=forecaster_of(late_reports=False))[0, 0, MIDDLE] < 160


def test_periods_marked_incomplete_are_left_out():
    low, lower = (
        quantiles(panel_of([*STEADY, *end]), forecaster=forecaster_of(incomplete=2)) for end in ([150, 60], [9, 0])
    )
    np.testing.assert_array_equal(low, lower)
    np.testing.assert_allclose(low[0, :, MIDDLE], 200, rtol=0.12)


@pytest.mark.parametrize("days", [70, 73])
def test_the_pattern_of_the_week_carries_on(days):
    means = 100 * np.resize([2.5, 1.2, 1, 1, 0.9, 0.4, 0], days + 10)
    made = quantiles(panel_of(np.random.default_rng(4).poisson(means[:days]), "day"), 10)[0]
    np.testing.assert_allclose(made[:, MIDDLE], means[days:], rtol=0.2)


def test_no_pattern_of_the_week_is_read_into_noise():
    medians = quantiles(panel_of(np.random.default_rng(5).poisson(50, 70), "day"), 7)[0, :, MIDDLE]
    assert np.ptp(medians) <= 6
