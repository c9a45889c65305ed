"""Dumps, missed and late reports, gaps, tiny counts and weekdays."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from tests.forecasting.made_up import (
    HIGH,
    LOW,
    MIDDLE,
    forecaster_of,
    panel_of,
    quantiles,
    reported_late,
    run,
    wandering_epidemics,
)

from wabah.common.errors import WabahError
from wabah.common.levels import LEVELS
from wabah.observations.missed import missed_reports
from wabah.observations.revisions import expected_revisions
from wabah.scoring.metrics import wis
from wabah.series.panel import SPAN, Reports

STEADY = np.random.default_rng(1).poisson(200, 60)


@pytest.mark.parametrize(
    "ending", [[0], [-500], [0, 0, 600], [2000, 200], [20_000, 200], [np.nan] * 3, [np.nan] * 30], ids=str
)
def test_a_fault_in_reporting_leaves_the_median_near_the_true_level(ending):
    medians = quantiles(panel_of([*STEADY, *ending]))[0, :, MIDDLE]
    np.testing.assert_allclose(medians, 200, rtol=0.2)


@pytest.mark.parametrize("dump", [2000, 20_000])
def test_a_dump_in_the_last_period_is_doubted(dump):
    ((_, projection),) = run(panel_of([*STEADY, dump]))
    made = projection.forecasts[0].quantiles
    assert made[:, MIDDLE].max() < 500
    assert made[:, 0].max() < 200
    assert any("far from their neighbours" in str(note) for note in projection.notes)


def test_a_jump_that_lasts_is_believed():
    assert quantiles(panel_of([*STEADY, 2000, 2000, 2000]))[0, 0, MIDDLE] == pytest.approx(2000, rel=0.25)


def test_two_rises_in_a_row_are_an_outbreak_and_not_a_dump():
    outbreak, dump = (quantiles(panel_of([10] * 20 + ending))[0, 0] for ending in ([40, 300], [10, 300]))
    assert outbreak[MIDDLE] > 300 and outbreak[HIGH] > 600
    assert dump[MIDDLE] < 100


def test_zeros_that_last_are_believed():
    assert quantiles(panel_of([*STEADY, *[0] * 12]))[0, 0, MIDDLE] == 0


def test_missed_reports_are_told_from_true_zeros_and_from_catching_up():
    missed, spans = missed_reports(np.array([[9, 30, 90, 0, 0, 300, -7, 110], [3, 4, 0, 0, 2, 0, -1, 5]], float))
    np.testing.assert_array_equal(spans, [[1, 1, 1, 1, 1, 3, 1, 1], [1] * 8])
    np.testing.assert_array_equal(missed, [[0, 0, 0, 1, 2, 0, 1, 0], [0] * 8])


def test_a_gap_at_the_end_widens_the_forecast():
    counts = wandering_epidemics(np.random.default_rng(1), 1, 60)[0]
    whole, gap = (np.log(quantiles(panel_of([*counts, *ending]))[0, 0]) for ending in ([], [np.nan] * 4))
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
    assert quantiles((replace(panel[0], reports=None),))[0, 0, MIDDLE] < 170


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


MODELS = [{}, {"model": "sir"}, {"model": "sir", "drift": False}]


@pytest.mark.parametrize("options", MODELS, ids=str)
@pytest.mark.parametrize(
    "period, wild",
    [
        ("week", [100_000] * 5 + [np.nan] * 20),
        ("week", [41_000, 38_500, 44_200]),
        ("month", [9999] * 3),
        ("month", [5000] * 2),
        ("day", [99_999] * 20),
        ("week", [999] * 30),
        ("month", [-99] * 4),
    ],
    ids=lambda each: str(each)[:12],
)
def test_a_run_of_wild_counts_is_set_aside_as_if_it_were_missing(period, wild, options):
    def made(middle):
        return run(
            panel_of([*STEADY[:40], *middle, *STEADY[40:43]], period, population=1e5), 4, forecaster_of(**options)
        )[0]

    (fit, with_wild), (_, without) = made(wild), made(np.nan * np.array(wild))
    np.testing.assert_array_equal(with_wild.forecasts[0].quantiles, without.forecasts[0].quantiles)
    assert any(note.warning and f"placeholders: {np.isfinite(wild).sum()}," in str(note) for note in fit.notes)


@pytest.mark.parametrize(
    "period, wave", [("week", [30, 200, 900, 300, 40]), ("month", [400, 650]), ("week", [900, 950])]
)
def test_a_real_wave_is_not_set_aside(period, wave):
    ((fit, _),) = run(panel_of([2] * 20 + wave + [3] * 3 * (len(wave) > 2 or period == "month"), period))
    assert not fit.notes


def test_a_files_only_reports_are_not_set_aside():
    ((fit, _),) = run(panel_of([0] * 10 + [*STEADY] + [0] * 8, "day"))
    assert not fit.notes


@pytest.mark.parametrize("options", MODELS, ids=str)
def test_more_cases_than_people_is_refused(options):
    with pytest.raises(WabahError, match="more than its population of 150"):
        run(panel_of(STEADY, population=150), 4, forecaster_of(**options))


@pytest.mark.parametrize("shares", [[1], [0.6, 0.9]], ids=["on time", "late"])
@pytest.mark.parametrize("factor, ago", [(1.3, 0), (0.5, 0), (1.3, 3)])
@pytest.mark.parametrize("length", [8, 40])
def test_a_restatement_of_all_history_is_no_late_reporting(shares, factor, ago, length):
    (series,) = reported_late([[200] * length], [shares])
    old = series.reports
    reports = Reports(old.as_of, old.position, np.round(old.value * factor ** (old.as_of >= series.dates[-1 - ago])))
    restated = replace(series, reports=reports, values=reports.newest(length))
    np.testing.assert_allclose(quantiles((restated,))[0, :, MIDDLE], 200 * factor, rtol=0.04)


@pytest.mark.parametrize("options", MODELS, ids=str)
@pytest.mark.parametrize("days", [70, 73, 21])
def test_a_daily_file_that_is_reported_once_a_week(options, days):
    counts = np.random.default_rng(6).poisson(np.resize([0] * 6 + [700], days))
    made = quantiles(panel_of(counts, "day", population=1e7), 7, forecaster_of(**options))[0, :, MIDDLE]
    assert made.sum() == pytest.approx(700, rel=0.15)
    assert made.argmax() == (6 - days) % 7


@pytest.mark.parametrize(
    "period, span, growth", [("day", 3, 0.03), ("day", 7, 0.03), ("week", 3, 0.05), ("month", 2, 0)]
)
def test_a_count_of_several_periods_meets_the_model_over_all_of_them(period, span, growth):
    counts = np.round(500 * np.exp(growth * np.arange(84)))
    lumped, spans = counts.copy(), np.ones(84)
    lumped[42:], spans[41 + span :: span] = np.nan, span
    lumped[41 + span :: span] = counts[42:].reshape(-1, span).sum(axis=1)
    each, summed = quantiles(panel_of(counts, period)), quantiles(panel_of(lumped, period, columns={SPAN: spans}))
    np.testing.assert_allclose(summed[:, 0, MIDDLE], each[:, 0, MIDDLE], rtol=0.08)
    # Further ahead the two differ more, as only single periods' errors calibrate a forecast.
    np.testing.assert_allclose(summed[..., MIDDLE], each[..., MIDDLE], rtol=0.12)
