"""The corner plot of a posterior."""

import logging
import warnings

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from wabah.common.arrays import Floats
from wabah.report.charts.files import encoded
from wabah.report.language import Words
from wabah.report.style import BLUE, figure_style

_DPI = 130


def corner_inches(parameters: int) -> float:
    return 1.8 + parameters


def corner_png(say: Words, draws: dict[str, Floats], subtitle: str) -> bytes:
    with warnings.catch_warnings(action="ignore"):  # ArviZ, if it is installed, greets its importer with one
        import corner

    points = np.column_stack(list(draws.values()))
    side = corner_inches(len(draws))
    ranges = [tuple(np.quantile(column, [0.003, 0.997])) for column in points.T]
    before = logging.root.manager.disable
    logging.disable(logging.WARNING)  # corner logs, to the root logger, whenever a contour is thin
    try:
        with figure_style():
            figure = Figure(figsize=(side, side))
            corner.corner(
                points,
                fig=figure,
                range=ranges,
                color=BLUE,
                smooth=1.0,
                levels=(0.5, 0.9),
                plot_datapoints=False,
                plot_density=False,
                fill_contours=True,
                max_n_ticks=3,
                quiet=True,
            )
            _label(say, figure, list(draws))
            figure.subplots_adjust(0.95 / side, 0.85 / side, 1 - 0.15 / side, 1 - 0.35 / side, 0.07, 0.07)
            figure.text(0.5, 1 - 0.08 / side, subtitle, ha="center", va="top", size=9, wrap=True)
            return encoded(figure, "png", _DPI)
    finally:
        logging.disable(before)


def _label(say: Words, figure: Figure, names: list[str]) -> None:
    formatter = FuncFormatter(lambda value, _: say.number(value, 4))
    for index, axes in enumerate(figure.axes):
        row, column = divmod(index, len(names))
        axes.grid(False)
        axes.tick_params(labelsize=8)
        axes.set_visible(column <= row)
        if row == len(names) - 1:
            axes.xaxis.set_major_formatter(formatter)
            axes.set_xlabel(names[column], size=9)
        if column == 0 and row:
            axes.yaxis.set_major_formatter(formatter)
            axes.set_ylabel(names[row], size=9)
