"""What a chart shows, apart from how it is drawn."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from wabah.common.arrays import Floats


@dataclass(frozen=True)
class Axis:
    """A logarithmic axis is linear in log(value + `log_shift`)."""

    low: float
    high: float
    ticks: tuple[tuple[float, str], ...] = ()
    label: str = ""
    log_shift: float | None = None

    def position(self, values: ArrayLike) -> Floats:
        """From 0 to 1 along the axis. Values beyond its ends lie on them."""
        low, high = self._scaled(self.low), self._scaled(self.high)
        # Not np.clip, which takes several times as long on a few values.
        within = np.minimum(np.maximum(np.asarray(values, float), self.low), self.high)
        return np.asarray((self._scaled(within) - low) / (high - low))

    def placed_ticks(self) -> list[tuple[float, str]]:
        places = self.position([value for value, _ in self.ticks]).tolist()
        return [(place, label) for place, (_, label) in zip(places, self.ticks, strict=True)]

    def _scaled(self, values: Floats | float) -> Floats | float:
        return values if self.log_shift is None else np.log(values + self.log_shift)


@dataclass(frozen=True)
class Line:
    """Broken wherever a value is NaN."""

    x: ArrayLike
    y: ArrayLike
    colour: str
    label: str = ""
    width: float = 2.0
    dashed: bool = False
    opacity: float = 1.0


@dataclass(frozen=True)
class Band:
    x: ArrayLike
    low: ArrayLike
    high: ArrayLike
    colour: str
    opacity: float
    label: str = ""

    def outline(self) -> tuple[Floats, Floats]:
        """The x and y around each stretch that has no missing value, with a NaN after it."""
        x, low, high = (np.asarray(each, float) for each in (self.x, self.low, self.high))
        ends = np.flatnonzero(np.diff(np.r_[False, ~np.isnan(x + low + high), False])).reshape(-1, 2)
        pieces = [
            [np.r_[x[start:end], x[start:end][::-1], np.nan], np.r_[low[start:end], high[start:end][::-1], np.nan]]
            for start, end in ends
        ]
        across, down = np.hstack([np.empty((2, 0)), *pieces])
        return across, down


@dataclass(frozen=True)
class Dots:
    x: ArrayLike
    y: ArrayLike
    colour: str
    label: str = ""
    size: float = 6.0
    hollow: bool = False


Mark = Line | Band | Dots


@dataclass(frozen=True)
class Chart:
    """`rows` name the whole numbers on the y axis, from the top; each name is written above its row."""

    x: Axis
    y: Axis
    marks: tuple[Mark, ...]
    alt: str
    title: str = ""
    size: Literal["large", "medium", "small"] = "large"
    rows: tuple[str, ...] = ()
    link: str = ""
    footer: str = ""


def legend_of(charts: tuple[Chart, ...]) -> list[Mark]:
    """One mark for each label."""
    return list({mark.label: mark for chart in charts for mark in chart.marks if mark.label}.values())


def segments(starts: ArrayLike, ends: ArrayLike) -> Floats:
    """One coordinate of a `Line` that is made of separate strokes."""
    first, second = np.broadcast_arrays(np.asarray(starts, float), np.asarray(ends, float))
    return np.column_stack([first, second, np.full(first.shape, np.nan)]).ravel()


def across(axis: Axis, y: float, colour: str, label: str = "") -> Line:
    return Line([axis.low, axis.high], [y, y], colour, label, width=1.3, dashed=True)


def upright(axis: Axis, x: float, colour: str, label: str = "") -> Line:
    return Line([x, x], [axis.low, axis.high], colour, label, width=1.3, dashed=True)
