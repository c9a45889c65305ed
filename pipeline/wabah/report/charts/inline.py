"""A chart's marks as SVG that stretches to any size. The page adds the text, which so stays legible on a phone.

A plotting library's SVG has a fixed shape, and its text shrinks with it.
"""

from itertools import pairwise

import numpy as np
from markupsafe import Markup

from wabah.report.charts.chart import Axis, Band, Chart, Dots, Line, Mark
from wabah.report.style import GREY, GRID

SIDE = 1000
_LETTER = 7
_WIDTHS = (0, 90, 120, 160, 210, 270, 340, 480)


def plot_svg(chart: Chart) -> Markup:
    if chart.rows:
        grid = "".join(f"M{round(SIDE * place)} 0V{SIDE}" for place, _ in chart.x.placed_ticks())
    else:
        grid = "".join(f"M0 {round(SIDE * (1 - place))}H{SIDE}" for place, _ in chart.y.placed_ticks())
    parts = [f'<path d="{grid}" stroke="{GRID}"/>' if grid else "", f'<path d="M0 {SIDE}H{SIDE}" stroke="{GREY}"/>']
    parts += [_drawn(chart, mark) for mark in chart.marks]
    opening = Markup('<svg viewBox="0 0 {0} {0}" preserveAspectRatio="none" role="img" aria-label="{1}">')
    return opening.format(SIDE, chart.alt) + Markup("".join(parts) + "</svg>")


def room_for_labels(axis: Axis) -> int:
    """The width in pixels, of those that the style sheet knows, under which it must hide every other label."""
    ticks = [(place, _LETTER * max(map(len, label.split("\n")))) for place, label in axis.placed_ticks()]
    needed = [((first + second) / 2 + _LETTER) / (end - start) for (start, first), (end, second) in pairwise(ticks)]
    return next((width for width in _WIDTHS if width >= max(needed, default=0)), _WIDTHS[-1])


def swatch_svg(mark: Mark) -> Markup:
    shape = "M0 1H22V11H0Z" if isinstance(mark, Band) else "M11 6h.01" if isinstance(mark, Dots) else "M0 6H22"
    return Markup(f'<svg viewBox="0 0 22 12" aria-hidden="true">{_path(mark, shape)}</svg>')


def _drawn(chart: Chart, mark: Mark) -> str:
    x, y = mark.outline() if isinstance(mark, Band) else (mark.x, mark.y)
    points = np.array([chart.x.position(x), 1 - chart.y.position(y)]).T
    known = np.isfinite(points.sum(axis=1))
    if isinstance(mark, Dots):
        # A stroke of no length with round ends stays a circle, however the chart is stretched.
        form = "M%d %dh.01" * int(known.sum())
    else:
        # A line starts again after each missing point.
        form = "".join("M%d %d" + " %d %d" * (len(run) - 1) for run in known.tobytes().split(b"\0") if run)
    shape = form % tuple(np.rint(SIDE * points[known]).astype(int).ravel().tolist())  # far quicker than one at a time
    return _path(mark, shape) if shape else ""


def _path(mark: Mark, shape: str) -> str:
    match mark:
        case Band():
            return f'<path d="{shape}" fill="{mark.colour}" fill-opacity="{mark.opacity:g}"/>'
        case Line():
            extra = ' stroke-dasharray="5 4"' if mark.dashed else ""
            extra += f' stroke-opacity="{mark.opacity:g}"' if mark.opacity < 1 else ""
            return f'<path d="{shape}" stroke="{mark.colour}" stroke-width="{mark.width:g}"{extra}/>'
        case Dots():
            layers = [(mark.colour, mark.size), *([("#fff", mark.size - 3)] if mark.hollow else [])]
            dot = '<path d="{}" stroke="{}" stroke-width="{:g}" stroke-linecap="round"/>'
            return "".join(dot.format(shape, colour, size) for colour, size in layers)
