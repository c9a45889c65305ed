import io
import re
import xml.etree.ElementTree as ET

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from wabah.report.charts.axes import count_axis, date_axis, days, log_axis
from wabah.report.charts.canvas import Canvas
from wabah.report.charts.chart import Axis, Band, Chart, Dots, Line
from wabah.report.charts.files import figure_canvas
from wabah.report.charts.inline import plot_svg
from wabah.report.charts.pairs import highest_density_outlines
from wabah.report.charts.png import png_of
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


@pytest.mark.parametrize("name", ["$x_{$", "<b>A&B</b>", "東京", "a very long name " * 20])
def test_any_name_can_be_drawn(name):
    chart = Chart(Axis(0, 1), Axis(0, 1), (Line([0, 1], [0, 1], "red", name),), name, name)
    canvas = figure_canvas((chart,), name, [name])
    Image.open(io.BytesIO(canvas.png())).verify()
    assert name in ET.fromstring(canvas.svg()).itertext()
    assert ET.fromstring(plot_svg(chart)).get("aria-label") == name


def test_a_control_character_does_not_spoil_a_file():
    chart = Chart(Axis(0, 1), Axis(0, 1), (Dots([0], [0], "red", "a\x01b"),), "")
    assert "a b" in ET.fromstring(figure_canvas((chart,), "", []).svg()).itertext()


def test_a_band_is_broken_where_a_value_is_missing():
    band = Band(range(5), [0] * 5, [5, 5, np.nan, 5, 5], "red", 1)
    shape = re.search(r'd="([^"]*)" fill="red"', plot_svg(Chart(Axis(0, 4), Axis(0, 10), (band,), "")))[1]
    assert shape == "M0 1000 250 1000 250 500 0 500M750 1000 1000 1000 1000 500 750 500"


def test_both_kinds_of_file_show_a_thing_where_it_was_put():
    canvas = Canvas(100, 60)
    canvas.line([10, 30, np.nan, 70, 90], [10, 10, np.nan, 10, 10], "#ff0000", 4)
    canvas.dots([20, np.nan], [40, 5], "#0000ff", 3, "#0000ff")
    canvas.text(90, 50, "HH", 12, "#000000", anchor="end")
    pixels = np.asarray(Image.open(io.BytesIO(canvas.png(dpi=72))))
    assert pixels[[10, 10, 10, 40], [20, 50, 80, 20]].tolist() == [[255, 0, 0], [255] * 3, [255, 0, 0], [0, 0, 255]]
    rows, columns = np.nonzero(pixels.max(axis=2) < 200)
    assert (rows.max(), columns.max()) == pytest.approx((49, 88), abs=1.5)
    _, line, (dot,), text = ET.fromstring(canvas.svg())
    assert line.get("d") == "M10.00 10.00L30.00 10.00M70.00 10.00L90.00 10.00"
    assert (dot.get("cx"), dot.get("cy"), text.get("x"), text.text) == ("20.00", "40.00", "90.00", "HH")


def test_tick_labels_that_would_touch_are_thinned_in_a_file():
    x = Axis(0, 5, tuple((tick, f"{tick}00,000") for tick in range(1, 5)))
    canvas = figure_canvas((Chart(x, Axis(0, 1), (), "", size="small"),) * 3, "", [])
    assert {text for text in ET.fromstring(canvas.svg()).itertext() if text.strip()} == {"100,000", "300,000"}


def test_the_contours_of_a_normal_posterior_are_its_ellipses():
    x, y = np.random.default_rng(0).normal(size=(2, 20_000)) * [[1], [10]]
    outlines = dict(highest_density_outlines(x, y, Axis(-3, 3), Axis(-30, 30)))
    assert set(outlines) == {0.5, 0.9}
    for share, outline in outlines.items():
        radii = np.hypot(outline[:, 0], outline[:, 1] / 10)
        assert radii == pytest.approx(np.sqrt(-2 * np.log(1 - share)), rel=0.08)


def test_pillow_reads_back_every_pixel_of_a_png_and_its_size_in_print():
    pixels = np.random.default_rng(0).integers(256, size=(7, 5, 3), dtype=np.uint8)
    image = Image.open(io.BytesIO(png_of(Image.fromarray(pixels), 200)))
    assert np.array_equal(image, pixels) and image.info["dpi"] == pytest.approx((200, 200), abs=0.01)
