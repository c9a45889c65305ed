"""A posterior's figures, on ordinary Matplotlib axes of dates and counts that the user can go on editing."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import cycle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from wabah.calibrate.model.streams import MAIN
from wabah.common.levels import FAN, LEVELS
from wabah.report.drawings.figure_style import figure_style
from wabah.report.style import BLUE, GREEN, INK, PALETTE, VERMILION
from wabah.series.panel import SPAN
from wabah.series.periods import Period

_WIDTH, _ROW = 8.0, 2.5  # inches
_DATES = ["%Y", "%b\n%Y", *["%d %b\n%Y"] * 4]  # for ticks that are years, months, and days or less apart


def counts(fitted: pd.DataFrame, forecast: pd.DataFrame, kinds: Mapping[str, str], period: Period) -> Figure:
    ahead = forecast.assign(stream=forecast.get("stream", MAIN)).pivot(
        index=["stream", "date"], columns="quantile", values="value"
    )
    fans = pd.DataFrame({name: ahead[LEVELS[at]] for name, at in FAN.items()}).reset_index()
    streams = list(dict.fromkeys(fitted.stream))
    with _panels([_title(name, kinds[name], period) for name in streams], 1) as (figure, panels):
        for axes, name in zip(panels, streams, strict=True):
            _fan(axes, own := fitted[fitted.stream == name], GREEN, "Fit")
            _fan(axes, fans[fans.stream == name], BLUE, "Forecast")
            _reported(axes, own)
    return figure


def compartments(rows: pd.DataFrame, origin: np.datetime64) -> Figure:
    names = list(dict.fromkeys(rows.compartment))
    with _panels([f"{name} (people)" for name in names], 2 if len(names) <= 4 else 3) as (figure, panels):
        for axes, name in zip(panels, names, strict=True):
            own = rows[rows.compartment == name]
            _fan(axes, own[own.date <= origin], GREEN, "Fit")
            if (own.date > origin).any():
                _fan(axes, own[own.date >= origin], VERMILION, "Run on as declared")
    return figure


def scenarios(fitted: pd.DataFrame, fans: pd.DataFrame, kind: str, period: Period) -> Figure:
    with _panels([_title(MAIN, "incidence", period)], 1) as (figure, (axes,)):
        if kind == "incidence":  # scenarios are of new cases, whatever the series counts
            _reported(axes, fitted[fitted.stream == MAIN])
        for (name, rows), colour in zip(fans.groupby("scenario", sort=False), cycle(PALETTE)):
            _fan(axes, rows, colour, str(name))
    return figure


def _title(stream: str, kind: str, period: Period) -> str:
    if kind == "incidence":
        return f"{'Cases' if stream == MAIN else stream[:1].upper() + stream[1:]} per {period}"
    return f"{stream}, % positive" if kind == "survey" else "People ill at one time" if stream == MAIN else stream


@contextmanager
def _panels(titles: Sequence[str], columns: int) -> Iterator[tuple[Figure, list[Axes]]]:
    rows = -(-len(titles) // columns)
    with figure_style():
        figure = plt.figure(figsize=(_WIDTH, 1 + _ROW * rows / columns**0.3), layout="constrained")
        panels = [figure.add_subplot(rows, columns, place + 1, title=title) for place, title in enumerate(titles)]
        yield figure, panels
        for axes in panels:
            # Ticks on multiples would put the 29th of a month beside the 1st of the next.
            locator = AutoDateLocator(None, 2, 2 + 6 // columns, interval_multiples=False)  # type: ignore[no-untyped-call]
            formatter = ConciseDateFormatter(locator, None, _DATES, zero_formats=_DATES, show_offset=False)  # type: ignore[no-untyped-call]
            axes.xaxis.set(major_locator=locator, major_formatter=formatter)
            axes.set_ylim(bottom=0)
        handles, labels = panels[0].get_legend_handles_labels()
        figure.legend(handles, labels, loc="outside lower center", ncols=4, title="Bands are 50% and 90% ranges")


def _fan(axes: Axes, rows: pd.DataFrame, colour: str, label: str) -> None:
    for low, high, opacity in (("q05", "q95", 0.15), ("q25", "q75", 0.3)):
        # The outline is all that shows of a fan of one period.
        axes.fill_between(rows.date, rows[low], rows[high], color=colour, alpha=opacity, lw=8 * (len(rows) == 1))
    axes.plot(rows.date, rows.q50, "-" if len(rows) > 1 else "o", color=colour, label=label)


def _reported(axes: Axes, rows: pd.DataFrame) -> None:
    """A count of several periods is drawn as their average, in their middle."""
    counted = np.flatnonzero(rows.value.notna())
    spans = rows[SPAN].to_numpy()[counted]
    dates = rows.date.iloc[np.maximum(counted - spans // 2, 0)]
    axes.plot(dates, rows.value.to_numpy()[counted] / spans, "o", color=INK, ms=3.5, label="Reported")
