"""Nothing after an origin reaches what is made at it."""

from dataclasses import replace

import numpy as np
import pytest
from tests.forecasting.made_up import forecaster_of, panel_of, reported_late, run, wandering_epidemics

from wabah.forecasting.combination.replay import LEADS, replay
from wabah.forecasting.members.climatology import Climatology
from wabah.forecasting.members.trend.member import Trend
from wabah.forecasting.origins import known_at
from wabah.forecasting.priors import priors_for, read_table
from wabah.models import diseases
from wabah.observations.history import history_of
from wabah.observations.repair import repair

ORIGIN = 69


def with_versions_changed(panel, chosen):
    changed = []
    for series in panel:
        reports = replace(series.reports, value=series.reports.value + 5000 * chosen(series))
        changed.append(replace(series, reports=reports, values=reports.newest(len(series.dates))))
    return tuple(changed)


def everything_made(panel):
    known = known_at(panel, panel[0].dates[ORIGIN])
    made = list(forecaster_of().learn(known).values())
    for fit, projection in run(known):
        made += [*fit.draws.values(), np.array(list(projection.weights.values())), projection.reproduction]
        made += [forecast.paths for forecast in projection.forecasts]
    return [array.tobytes() for array in made]


@pytest.fixture(scope="module")
def vintages():
    return reported_late(wandering_epidemics(np.random.default_rng(1), 3, 90), [[0.7, 0.9]] * 3)


def test_later_values_and_later_vintages_change_nothing(vintages):
    published = vintages[0].dates[ORIGIN] + 2
    changed = with_versions_changed(vintages, lambda series: series.reports.as_of > published)
    assert (changed[0].values != vintages[0].values).all(where=np.arange(90) > ORIGIN)
    assert changed[0].values[0] != vintages[0].values[0]
    assert everything_made(changed) == everything_made(vintages)


def test_another_regions_value_at_the_origin_does_change_the_forecast(vintages):
    changed = with_versions_changed(
        vintages, lambda series: (series.reports.position == ORIGIN) * (series is vintages[0])
    )
    assert everything_made(changed)[-1] != everything_made(vintages)[-1]


@pytest.mark.parametrize(
    "period, steps, origin", [("week", 220, 160), ("month", 60, 40), ("quarter", 30, 20), ("year", 12, 8)]
)
def test_each_replayed_origin_sees_only_its_own_past(period, steps, origin):
    counts = wandering_epidemics(np.random.default_rng(2), 4, steps)
    counts[1, origin - 1 : origin + 2], counts[2, origin], counts[3, : origin // 2] = np.nan, 0, np.nan

    def replayed(counts):
        history, dengue = (
            history_of(list(map(repair, panel_of(counts, period, population=1e6)))),
            diseases.find("dengue"),
        )
        priors = priors_for(history.step_days, read_table())
        members = Trend(history, dengue, priors), Climatology(history, dengue, priors)
        return replay(history, *members, LEADS[:12], priors)[0]

    for with_future, without in zip(replayed(counts), replayed(counts[:, : origin + 1]), strict=True):
        np.testing.assert_allclose(with_future[:, origin], without[:, -1], rtol=1e-6, atol=1e-8)


def test_a_region_whose_weeks_end_earlier_learns_nothing_from_the_days_after():
    counts = wandering_epidemics(np.random.default_rng(3), 2, 40)

    def made(last):
        early, late = panel_of([counts[0], [*counts[1, :-1], last]])
        return [each.forecasts[0].paths for _, each in run((early, replace(late, dates=late.dates + 3)))]

    (early, late), (early_too, late_too) = made(100), made(900)
    np.testing.assert_array_equal(early, early_too)
    assert np.median(late_too) > np.median(late)


def test_the_order_of_regions_changes_nothing(vintages):
    for (_, forward), (_, backward) in zip(run(vintages), run(vintages[::-1])[::-1], strict=True):
        np.testing.assert_array_equal(forward.forecasts[0].paths, backward.forecasts[0].paths)
