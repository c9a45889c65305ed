"""A few named estimates, each with its interval, against a line of reference."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wabah.report.charts.chart import Axis, Chart, Dots, Line, Mark, upright
from wabah.report.style import BLUE, GREY


@dataclass(frozen=True)
class IntervalRow:
    name: str
    middle: float
    low: float
    high: float
    colour: str = BLUE


def interval_chart(
    intervals: Sequence[IntervalRow], x: Axis, reference: float, alt: str, title: str = "", stems: bool = False
) -> Chart:
    """`stems` join each estimate to the line."""
    y = Axis(0.65 - len(intervals), 0.8)
    marks: list[Mark] = [upright(y, reference, GREY)]
    for row, each in zip(-np.arange(len(intervals)), intervals, strict=True):
        if stems:
            marks.append(Line([reference, each.middle], [row, row], each.colour, width=1.5))
        marks.append(Line([each.low, each.high], [row, row], each.colour, width=5, opacity=0.4))
        marks.append(Dots([each.middle], [row], each.colour, size=10))
    return Chart(x, y, tuple(marks), alt, title, "medium", tuple(each.name for each in intervals))
