import re
import xml.etree.ElementTree as ET

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wabah.report.charts.axes import count_axis, date_axis, days, log_axis
from wabah.report.charts.chart import Axis, Chart, Line
from wabah.report.charts.files import figure_files
from wabah.report.charts.inline import plot_svg
from wabah.report.language import Words
from wabah.series import periods

SAY = Words("en")


def has_clear_ticks(axis, most):
    places, labels = zip(*axis.placed_ticks(), strict=True)
    return len(labels) <= most and len(set(labels)) == len(labels) and bool((np.diff(places) > 0).all())


@settings(deadline=None, derandomize=True)
@given(st.lists(st.floats(-1e4, 1e10) | st.just(np.nan), min_size=1, max_size=5), st.integers(3, 7))
def test_a_count_axis_holds_zero_and_every_value(values, most):
    axis = count_axis(SAY, [values], most=most)
    assert axis.low <= np.nanmin([0, *values]) and np.nanmax([0, *values]) < axis.high
    assert has_clear_ticks(axis, most)


@settings(deadline=None, derandomize=True)
@given(st.floats(1e-9, 1e3), st.floats(2.5, 1e9))
def test_a_log_axis_has_ticks_over_any_span(low, factor):
    assert has_clear_ticks(log_axis(SAY, [[low, low * factor]]), 5)


@settings(deadline=None, derandomize=True)
@given(st.sampled_from(["day", "week", "month", "year"]), st.integers(1, 300), st.sampled_from([3, 5, 7]))
def test_a_date_axis_holds_every_period(period, length, most):
    dates = periods.following(np.datetime64("1995-03-12"), length, period)
    axis = date_axis(SAY, dates, period, most)
    assert axis.low < days(dates[0]) and days(dates[-1]) < axis.high
    assert has_clear_ticks(axis, most)


def test_a_months_tick_stands_under_its_count():
    dates = periods.following(np.datetime64("2021-12-31"), 3, "month")
    assert date_axis(Words("id"), dates, "month").ticks[1] == (days("2022-02-28"), "Feb\n2022")


def test_a_line_is_broken_where_a_count_is_missing():
    chart = Chart(Axis(0, 4), Axis(0, 10), (Line(range(5), [0, 5, np.nan, 5, 10], "red"),), "alt")
    assert re.search(r'd="([^"]*)" stroke="red"', plot_svg(chart))[1] == "M0 1000 250 500M750 500 1000 0"


@pytest.mark.parametrize("name", ["$x_{$", "<b>A&B</b>", "東京"])
def test_any_name_can_be_drawn(name):
    chart = Chart(Axis(0, 1), Axis(0, 1), (Line([0, 1], [0, 1], "red", name),), name, name)
    files = figure_files((chart,), name, [name])
    assert files["png"].startswith(b"\x89PNG")
    assert ET.fromstring(files["svg"]).tag.endswith("svg")
    assert ET.fromstring(plot_svg(chart)).get("aria-label") == name
