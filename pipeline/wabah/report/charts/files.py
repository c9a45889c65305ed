"""Charts as PNG and SVG files, for papers and slides. Lengths are in points."""

import math
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from wabah.common.arrays import Floats
from wabah.report.charts.canvas import INCH, LINE_SPACING, Canvas, corners, text_width
from wabah.report.charts.chart import Axis, Band, Chart, Dots, Line, Mark, legend_of, segments
from wabah.report.style import GREY, GRID, MUTED

_WIDTH = 7.5 * INCH
_MARGIN = 14
_LINE = 9 * LINE_SPACING
_ROW = 16  # of the legend, and of the titles above a chart
_LETTER = 5.5
_SWATCH = 18
_TICK = 3.5
_POINTS_IN_PIXEL = 0.8
_COLUMNS = {"large": 1, "medium": 2, "small": 3}
_HEIGHTS = {"large": 216, "medium": 137, "small": 86}


@dataclass(frozen=True)
class Frame:
    """Where a pair of axes lies on a canvas."""

    x: Axis
    y: Axis
    left: float
    top: float
    right: float
    bottom: float

    def across(self, values: ArrayLike) -> Floats:
        return self.left + (self.right - self.left) * self.x.position(values)

    def down(self, values: ArrayLike) -> Floats:
        return self.bottom - (self.bottom - self.top) * self.y.position(values)

    def x_ticks(self) -> list[tuple[float, str]]:
        return [(self.left + (self.right - self.left) * place, label) for place, label in self.x.placed_ticks()]

    def y_ticks(self) -> list[tuple[float, str]]:
        return [(self.bottom - (self.bottom - self.top) * place, label) for place, label in self.y.placed_ticks()]


def x_axis_line(canvas: Canvas, frame: Frame) -> None:
    """The foot of a plot, with its ticks."""
    ticks = [x for x, _ in frame.x_ticks()]
    canvas.line([frame.left, frame.right], [frame.bottom] * 2, GREY, 0.8)
    canvas.line(segments(ticks, ticks), segments([frame.bottom] * len(ticks), frame.bottom + _TICK), MUTED, 0.8)


def figure_canvas(charts: tuple[Chart, ...], title: str, subtitles: list[str]) -> Canvas:
    columns = min(_COLUMNS[charts[0].size], len(charts))
    titles, notes = textwrap.wrap(title, 66), [line for text in subtitles for line in textwrap.wrap(text, 100)]
    legend = list(_legend_places(legend_of(charts)))
    below_title = 10 + 12 * LINE_SPACING * len(titles)
    below_notes = below_title + 2 + _LINE * len(notes)
    head = below_notes + 6 + _ROW * (legend[-1][2] + 1 if legend else 0)
    above = 11 + _ROW * (any(chart.title for chart in charts) + any(chart.y.label for chart in charts))
    plot = max(36 * len(chart.rows) or _HEIGHTS[chart.size if columns > 1 else "large"] for chart in charts)
    width = (_WIDTH - _MARGIN) / columns
    charts = tuple(replace(chart, footer=textwrap.fill(chart.footer, int(width / _LETTER))) for chart in charts)
    cell = above + plot + 42 + _LINE * max(len(chart.footer.splitlines()) for chart in charts)

    canvas = Canvas(_WIDTH, head + cell * math.ceil(len(charts) / columns) + 4)
    canvas.text(_MARGIN, 21, "\n".join(titles), 12, bold=True)
    canvas.text(_MARGIN, below_title + 10, "\n".join(notes), colour=MUTED)
    for mark, x, row in legend:
        _key(canvas, mark, x, below_notes + 12 + _ROW * row)
    for index, chart in enumerate(charts):
        row, column = divmod(index, columns)
        left, top = _MARGIN + column * width, head + row * cell + above
        gutter = 8 + max((text_width(label) for _, label in chart.y.ticks), default=0)
        _chart(canvas, chart, Frame(chart.x, chart.y, left + gutter, top, left + width - 22, top + plot), left)
    return canvas


def _legend_places(marks: list[Mark]) -> Iterator[tuple[Mark, float, int]]:
    """Each mark with its distance from the left and its row."""
    x, row = float(_MARGIN), 0
    for mark in marks:
        width = _SWATCH + 6 + text_width(mark.label)
        if x > _MARGIN and x + width > _WIDTH - _MARGIN:
            x, row = _MARGIN, row + 1
        yield mark, x, row
        x += width + 16


def _key(canvas: Canvas, mark: Mark, x: float, y: float) -> None:
    match mark:
        case Band():
            _draw(canvas, mark, *corners(x, y - 3.5, x + _SWATCH, y + 3.5))
        case Line():
            _draw(canvas, mark, [x, x + _SWATCH], [y, y])
        case Dots():
            _draw(canvas, mark, [x + _SWATCH / 2], [y])
    canvas.text(x + _SWATCH + 6, y + 3, mark.label)


def _chart(canvas: Canvas, chart: Chart, frame: Frame, left: float) -> None:
    """Its titles start at `left`, above the labels of the y axis."""
    for x, _ in frame.x_ticks() if chart.rows else ():
        canvas.line([x, x], [frame.top, frame.bottom], GRID, 0.8)
    for x, label in _legible(frame.x_ticks()):
        canvas.text(x, frame.bottom + 14, label, colour=MUTED, anchor="middle")
    for y, label in frame.y_ticks():
        canvas.line([frame.left, frame.right], [y, y], GRID, 0.8)
        canvas.text(frame.left - 4, y + 3, label, colour=MUTED, anchor="end")
    x_axis_line(canvas, frame)
    for mark in chart.marks:
        across, down = mark.outline() if isinstance(mark, Band) else (mark.x, mark.y)
        _draw(canvas, mark, frame.across(across), frame.down(down))
    for name, y in zip(chart.rows, frame.down(-np.arange(len(chart.rows))) - 8, strict=True):
        canvas.area(*corners(frame.left - 1, y - 9, frame.left + text_width(name) + 2, y + 3), "#fff")
        canvas.text(frame.left, y, name)
    below = frame.bottom + 16 + _LINE * max((len(label.splitlines()) for _, label in chart.x.ticks), default=0)
    footer = "\n".join(filter(None, (chart.x.label, chart.footer)))
    canvas.text((frame.left + frame.right) / 2, below, footer, colour=MUTED, anchor="middle")
    canvas.text(left, frame.top - 7, chart.y.label, colour=MUTED)
    title = _shortened(chart.title, frame.right + 16 - left)
    canvas.text(left, frame.top - (22 if chart.y.label else 7), title, bold=True)


def _legible(ticks: list[tuple[float, str]]) -> list[tuple[float, str]]:
    """Every other label is left out, if they would touch."""
    reaches = [(x, 2 + max(map(text_width, label.splitlines())) / 2) for x, label in ticks]
    touch = any(x + reach > next_x - next_reach for (x, reach), (next_x, next_reach) in pairwise(reaches))
    return ticks[::2] if touch else ticks


def _shortened(title: str, room: float) -> str:
    title = " ".join(title.split())[:120]
    while text_width(title, bold=True) > room:
        title = f"{title[:-2]}…"
    return title


def _draw(canvas: Canvas, mark: Mark, x: ArrayLike, y: ArrayLike) -> None:
    match mark:
        case Band():
            canvas.area(x, y, mark.colour, mark.opacity)
        case Line():
            canvas.line(x, y, mark.colour, _POINTS_IN_PIXEL * mark.width, mark.opacity, mark.dashed)
        case Dots():
            canvas.dots(
                x, y, mark.colour, (_POINTS_IN_PIXEL * mark.size - 1) / 2, "#fff" if mark.hollow else mark.colour
            )
