"""Charts as PNG and SVG files, for papers and slides."""

import io
import math
import textwrap
import warnings

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wabah.report.charts.chart import Band, Chart, Dots, Line, Mark, legend_of
from wabah.report.style import INK, MUTED, figure_style

FORMATS = ("png", "svg")
_WIDTH = 7.5  # inches, as are all lengths here
_POINTS_IN_PIXEL = 0.8
_COLUMNS = {"large": 1, "medium": 2, "small": 3}
_HEIGHTS = {"large": 3.0, "medium": 1.9, "small": 1.2}
_LETTER = 0.085


def encoded(figure: Figure, file_format: str, dpi: int = 200) -> bytes:
    """Without the time of day, so that the same figure gives the same bytes."""
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")  # names in other scripts
        metadata = {"Date": None} if file_format == "svg" else None
        figure.savefig(buffer, format=file_format, dpi=dpi, metadata=metadata)
    return buffer.getvalue()


def figure_files(charts: tuple[Chart, ...], title: str, subtitles: list[str]) -> dict[str, bytes]:
    """The content of a file in each of `FORMATS`."""
    with figure_style():
        figure = _figure(charts, title, subtitles)
        return {file_format: encoded(figure, file_format) for file_format in FORMATS}


def _figure(charts: tuple[Chart, ...], title: str, subtitles: list[str]) -> Figure:
    """Laid out by arithmetic, which takes half the time of a layout engine."""
    columns = min(_COLUMNS[charts[0].size], len(charts))
    title = textwrap.fill(title, 66)
    subtitle = "\n".join(line for text in subtitles for line in textwrap.wrap(text, 100))
    legend = legend_of(charts)
    legend_columns = max(int(_WIDTH / (0.6 + 0.075 * max((len(mark.label) for mark in legend), default=0))), 1)
    below_title = 0.15 + 0.23 * (title.count("\n") + 1)
    below_subtitle = below_title + 0.18 * (subtitle.count("\n") + 1)
    head = below_subtitle + 0.05 + 0.23 * math.ceil(len(legend) / legend_columns)
    above = 0.15 + 0.22 * any(chart.title for chart in charts) + 0.22 * any(chart.y.label for chart in charts)
    plot = max(0.5 * len(chart.rows) or _HEIGHTS[chart.size if columns > 1 else "large"] for chart in charts)
    cell = above + plot + 0.55 + 0.2 * any(chart.footer for chart in charts)
    height, width = head + cell * math.ceil(len(charts) / columns) + 0.05, (_WIDTH - 0.2) / columns

    figure = Figure(figsize=(_WIDTH, height))
    figure.text(0.2 / _WIDTH, 1 - 0.15 / height, title, va="top", size=12, weight="bold")
    figure.text(0.2 / _WIDTH, 1 - below_title / height, subtitle, va="top", size=9, color=MUTED)
    handles: dict[str, Artist] = {}
    for index, chart in enumerate(charts):
        row, column = divmod(index, columns)
        gutter = 0.12 + _LETTER * max((len(label) for _, label in chart.y.ticks), default=0)
        left, bottom = 0.2 + column * width + gutter, height - head - row * cell - above - plot
        axes = figure.add_axes((left / _WIDTH, bottom / height, (width - gutter - 0.3) / _WIDTH, plot / height))
        handles |= {mark.label: _draw(axes, chart, mark) for mark in chart.marks}
        _label(axes, chart, -gutter / (width - gutter - 0.3), int(width / _LETTER))
    if legend:
        labels, corner = [mark.label for mark in legend], (0.12 / _WIDTH, 1 - below_subtitle / height)
        keys = [handles[label] for label in labels]
        figure.legend(
            keys, labels, loc="upper left", bbox_to_anchor=corner, ncols=legend_columns, fontsize=9, borderaxespad=0.2
        )
    return figure


def _draw(axes: Axes, chart: Chart, mark: Mark) -> Artist:
    x = chart.x.position(mark.x)
    match mark:
        case Band():
            low, high = chart.y.position(mark.low), chart.y.position(mark.high)
            return axes.fill_between(x, low, high, color=mark.colour, alpha=mark.opacity, linewidth=0)
        case Line():
            width, dashes = _POINTS_IN_PIXEL * mark.width, "--" if mark.dashed else "-"
            y = chart.y.position(mark.y)
            return axes.plot(x, y, dashes, color=mark.colour, lw=width, alpha=mark.opacity, solid_capstyle="butt")[0]
        case Dots():
            size, face = _POINTS_IN_PIXEL * mark.size - 1, "white" if mark.hollow else mark.colour
            return axes.plot(x, chart.y.position(mark.y), "o", color=mark.colour, ms=size, mfc=face, clip_on=False)[0]


def _label(axes: Axes, chart: Chart, left: float, letters: int) -> None:
    axes.set(xlim=(0, 1), ylim=(0, 1))
    for axis, ticks in ((axes.xaxis, chart.x.placed_ticks()), (axes.yaxis, chart.y.placed_ticks())):
        axis.set_ticks([place for place, _ in ticks], [label for _, label in ticks], size=9)
    axes.grid(False, axis="y" if chart.rows else "x")
    axes.spines["left"].set_visible(False)
    axes.tick_params(axis="y", length=0)
    axes.set_xlabel("\n".join(filter(None, (chart.x.label, chart.footer))), size=9, color=MUTED)
    title = chart.title if len(chart.title) <= letters else chart.title[: letters - 1] + "…"
    for text, lift, weight in ((chart.y.label, 7, "normal"), (title, 22 if chart.y.label else 7, "bold")):
        if text:
            colour = INK if weight == "bold" else MUTED
            axes.annotate(
                text, (left, 1), (0, lift), "axes fraction", "offset points", size=9, weight=weight, color=colour
            )
    for name, place in zip(chart.rows, chart.y.position(-np.arange(len(chart.rows))), strict=True):
        axes.annotate(name, (0, place), (0, 8), textcoords="offset points", size=9, bbox={"color": "white", "pad": 1})
