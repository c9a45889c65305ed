"""The nowcast against simulated reports, whose final counts are known."""

from dataclasses import replace

import numpy as np
import pytest
from tests.forecasting.made_up import HIGH, LOW, MIDDLE, panel_of, reported_late, wandering_epidemics

from wabah.forecasting.origins import known_at
from wabah.observations.nowcast import nowcasts, settled
from wabah.observations.repair import repair
from wabah.observations.revisions import Revisions, expected_revisions
from wabah.scoring.metrics import wis
from wabah.series.panel import Reports


def trickling(size, shares, steadiness, period="week", regions=4, length=50):
    """Each case is late by chance, under shares that vary from period to period."""
    rng, panel = np.random.default_rng(1), []
    for series in panel_of(wandering_epidemics(rng, regions, length, size=size), period):
        arrived = np.cumsum(
            [rng.multinomial(n, rng.dirichlet(steadiness * np.array(shares))) for n in series.values], 1
        )
        published, position = np.tril_indices(length)
        value = arrived[position, np.minimum(published - position, len(shares) - 1)].astype(float)
        panel.append(with_reports(series, Reports(series.dates[published] + 2, position, value)))
    return tuple(panel)


def with_reports(series, reports):
    return replace(series, reports=reports, values=reports.newest(len(series.dates)))


def last(panel, count=3):
    return np.array([made[-count:] for made in nowcasts(panel).values()])


@pytest.mark.parametrize(
    "size, shares, steadiness, period",
    [(5, [0.4, 0.4, 0.15, 0.05], 1e3, "week"), (200, [0.5, 0.3, 0.15, 0.05], 15, "month"), (30, [0.2] * 5, 50, "day")],
)
def test_ranges_hold_the_final_counts_and_beat_the_counts_so_far(size, shares, steadiness, period):
    panel, ends = trickling(size, shares, steadiness, period), range(12, 44, 2)
    known = [known_at(panel, panel[0].dates[end]) for end in ends]
    made, so_far = np.array([last(each) for each in known]), np.array([[s.values[-3:] for s in k] for k in known])
    final = np.array([[series.values[end - 2 : end + 1] for series in panel] for end in ends])
    assert 0.85 <= np.mean((made[..., LOW] <= final) & (final <= made[..., HIGH])) <= 0.98
    assert wis(made, final).mean() < 0.5 * np.abs(so_far - final).mean()
    assert (made[..., 0] >= so_far).all()  # no count was ever revised down


@pytest.mark.parametrize("others", [[1, 1], [0.5, 0.8]])
def test_where_reports_are_never_late_the_nowcast_is_the_count(others):
    counts = np.random.default_rng(2).poisson(40, (3, 20))
    assert (last(reported_late(counts, [[1, 1], others, others]))[0] == counts[0, -3:, None]).all()
    assert (last(panel_of(counts / 7)) == counts[:, -3:, None] / 7).all()


def test_the_forecast_starts_from_the_nowcast():
    panel = trickling(200, [0.5, 0.3, 0.2], 20, regions=1)
    repaired = repair(panel[0], Revisions(*(each[0] for each in expected_revisions(panel))))
    np.testing.assert_allclose(repaired.series.values[-3:], last(panel)[0, :, MIDDLE], atol=0.5)
    assert repaired.errors[-1] > repaired.errors[-2] > repaired.errors[-4] == 0


def test_two_exports_are_enough_to_see_late_reports():
    (series,) = reported_late([[200] * 20], [[0.5, 0.8]])
    made = last((with_reports(series, series.reports.where(series.reports.as_of > series.dates[-2])),))[0]
    np.testing.assert_allclose(made[:, MIDDLE], 200, rtol=0.03)
    assert made[-1, HIGH] > 230


def test_a_skipped_export_is_not_taken_for_a_habit():
    (series,) = reported_late([[200] * 30], [[0.5, 0.8]])
    skipped = with_reports(series, series.reports.where(series.reports.as_of != series.dates[-4] + 2))
    np.testing.assert_allclose(expected_revisions((skipped,)).factor[0, :3], [2, 1.25, 1], rtol=0.02)


def test_days_that_are_exported_once_a_week():
    (series,) = reported_late([[100] * 70], [[0.2, 0.4, 0.6, 0.8]], "day")
    weekly = with_reports(
        series, series.reports.where((series.dates[-1] + 2 - series.reports.as_of).astype(int) % 7 == 0)
    )
    np.testing.assert_allclose(last((weekly,), 6)[0, :, MIDDLE], 100, rtol=0.08)


@pytest.mark.parametrize("period, days", [("week", 7), ("month", 28)])
def test_reports_that_come_in_every_day_are_compared_at_the_same_age(period, days):
    (series,) = panel_of([[2800] * 20], period)
    position, age = np.indices((20, 2 * days)).reshape(2, -1)
    order = np.argsort(as_of := series.dates[position] + age, kind="stable")
    reports = Reports(as_of, position, np.minimum(2800, 700 + 2100 * age / days)).where(order)
    made = last((with_reports(series, reports.where(reports.as_of <= series.origin)),))
    np.testing.assert_allclose(made[0, :, MIDDLE], 2800, rtol=0.1)


def test_a_real_jump_is_not_smoothed_away_and_an_empty_report_is_not_believed():
    (series,) = known_at(panel := trickling(200, [0.5, 0.3, 0.2], 100, regions=1), panel[0].origin)
    usual = last((series,))[0, -1, MIDDLE]
    for factor, low, high in ((5, 4.3, 5.7), (0, 0.5, 1.5)):
        value = series.reports.value * np.where(series.reports.position == len(series.dates) - 1, factor, 1)
        changed = with_reports(series, replace(series.reports, value=value))
        assert low < last((changed,))[0, -1, MIDDLE] / usual < high


def test_counts_that_are_still_filling_up_are_not_settled():
    (series,) = settled(reported_late([[200] * 20], [[0.5, 0.8, 0.97]]))
    np.testing.assert_array_equal(series.values[-4:], [200, 194, np.nan, np.nan])


@pytest.mark.parametrize(
    "counts, period, warned",
    [
        ([90, 110, 100, 45], "week", True),
        ([40, 60, 90, 0], "month", True),
        ([90, 110, 100, 80], "week", False),
        ([800, 400, 200, 100], "week", False),
        ([4, 3, 5, 1], "week", False),
        ([100] * 6 + [10] + [100] * 6 + [10] + [100] * 6 + [10], "day", False),
        ([100] * 20 + [10], "day", True),
    ],
)
def test_without_versions_a_last_count_far_below_the_others_names_incomplete(counts, period, warned):
    (series,) = panel_of(counts, period)
    assert any(note.warning and "--incomplete 1" in str(note) for note in repair(series).notes) == warned
    assert not any(note.warning for note in repair(series, incomplete=1).notes)


def test_a_fall_is_believed_where_versions_show_that_reports_are_prompt():
    assert not repair(reported_late([[100] * 9 + [40]], [[1]])[0]).notes
