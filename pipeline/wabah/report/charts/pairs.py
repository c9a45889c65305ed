"""The corner plot of a posterior: each parameter's histogram, and the contours of each pair. Lengths are in points."""

import textwrap
from collections.abc import Iterator

import numpy as np
from contourpy import contour_generator
from scipy.ndimage import gaussian_filter

from wabah.common.arrays import Floats
from wabah.report.charts.axes import linear_axis
from wabah.report.charts.canvas import INCH, Canvas
from wabah.report.charts.chart import Axis, segments
from wabah.report.charts.files import Frame, x_axis_line
from wabah.report.language import Words
from wabah.report.style import BLUE, GREY, MUTED

_DPI = 150
_BINS = 20
_CELLS = 48
_SMOOTHING = 2.2  # in cells
_OPACITIES = {0.9: 0.33, 0.5: 1.0}  # by the share of the draws that a contour holds
_LEFT, _TOP, _BOTTOM, _GAP = 72, 32, 54, 6


def corner_inches(parameters: int) -> float:
    return 1.8 + parameters


def corner_png(say: Words, draws: dict[str, Floats], subtitle: str) -> bytes:
    side, names = INCH * corner_inches(len(draws)), list(draws)
    canvas, step = Canvas(side, side), (side - _TOP - _BOTTOM + _GAP) / len(names)
    canvas.text(side / 2, 14, textwrap.fill(subtitle, int(side / 5.5)), anchor="middle")
    axes = {name: linear_axis(say, [np.quantile(draws[name], [0.003, 0.997])], most=4, pad=0.05) for name in names}
    for row, vertical in enumerate(names):
        for column, horizontal in enumerate(names[: row + 1]):
            left, top = _LEFT + column * step, _TOP + row * step
            y = Axis(0, 1.05) if row == column else axes[vertical]
            frame = Frame(axes[horizontal], y, left, top, left + step - _GAP, top + step - _GAP)
            if row == column:
                _histogram(canvas, frame, draws[vertical])
            else:
                _contours(canvas, frame, draws[horizontal], draws[vertical])
            _label(canvas, frame, horizontal if row == len(names) - 1 else "", vertical if row and not column else "")
    return canvas.png(_DPI)


def highest_density_outlines(x: Floats, y: Floats, x_axis: Axis, y_axis: Axis) -> Iterator[tuple[float, Floats]]:
    """For each share, the outline of the smallest region that holds it. A row of NaN lies between its closed pieces."""
    edges = [np.linspace(axis.low, axis.high, _CELLS + 1) for axis in (x_axis, y_axis)]
    density = gaussian_filter(np.histogram2d(x, y, edges)[0].T, _SMOOTHING)
    falling = np.sort(density, axis=None)[::-1]
    # A rim of zeros closes the contours that meet an edge.
    centres = [np.r_[each[0], (each[1:] + each[:-1]) / 2, each[-1]] for each in edges]
    contours = contour_generator(centres[0], centres[1], np.pad(density, 1), line_type="ChunkCombinedNan")
    for share in _OPACITIES:
        level = falling.take(np.searchsorted(falling.cumsum(), share * len(x)), mode="clip")
        points = contours.lines(float(level))[0][0]  # those of the only chunk
        yield share, np.empty((0, 2)) if points is None else np.asarray(points, float)


def _histogram(canvas: Canvas, frame: Frame, draws: Floats) -> None:
    counts, edges = np.histogram(draws, _BINS, (frame.x.low, frame.x.high))
    canvas.line(frame.across(edges.repeat(2)), frame.down(np.r_[0, counts.repeat(2), 0] / counts.max()), BLUE, 1.1)


def _contours(canvas: Canvas, frame: Frame, x: Floats, y: Floats) -> None:
    for share, outline in highest_density_outlines(x, y, frame.x, frame.y):
        across, down = frame.across(outline[:, 0]), frame.down(outline[:, 1])
        canvas.area(across, down, BLUE, _OPACITIES[share])
        canvas.line(across, down, BLUE, 1.1)


def _label(canvas: Canvas, frame: Frame, below: str, beside: str) -> None:
    """Only the outer panels have a name, and numbers at their ticks."""
    x_axis_line(canvas, frame)
    ticks = [y for y, _ in frame.y_ticks()]
    canvas.line([frame.left] * 2, [frame.top, frame.bottom], GREY, 0.8)
    canvas.line(segments([frame.left - 3] * len(ticks), frame.left), segments(ticks, ticks), MUTED, 0.8)
    for x, label in frame.x_ticks() if below else ():
        canvas.text(x + 3, frame.bottom + 10, label, 8, MUTED, anchor="end", angle=35)
    for y, label in frame.y_ticks() if beside else ():
        canvas.text(frame.left - 5, y + 3, label, 8, MUTED, anchor="end")
    canvas.text((frame.left + frame.right) / 2, canvas.height - 8, below, anchor="middle")
    canvas.text(14, (frame.top + frame.bottom) / 2, beside, anchor="middle", angle=90)
