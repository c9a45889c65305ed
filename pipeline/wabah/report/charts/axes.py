"""Axes with round ticks, few enough to fit a phone."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from wabah.common.arrays import Dates, Floats
from wabah.report.charts.chart import Axis
from wabah.report.language import Words
from wabah.series import periods
from wabah.series.periods import Period

_MONTH_STEPS = (1, 2, 3, 4, 6, 12, 24, 60, 120, 240, 600, 1200, 6000)


def finite(arrays: Iterable[ArrayLike]) -> Floats:
    values = np.concatenate([np.ravel(np.asarray(each, float)) for each in arrays])
    return np.asarray(values[np.isfinite(values)])


def linear_axis(
    say: Words, arrays: Iterable[ArrayLike], label: str = "", most: int = 5, whole: bool = False, pad: float = 0.0
) -> Axis:
    """Covers the values; `whole` keeps ticks to whole numbers, and `pad` leaves room below as well as above."""
    values = finite(arrays)
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    if high - low <= 1e-9 * abs(high):
        high = low + (abs(low) / 10 or 1.0)
    low, high = low - pad * (high - low), high + max(pad, 0.05) * (high - low)
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    steps = (max(power * factor, 1.0 if whole else 0.0) for factor in (1, 2, 5, 10, 20))
    step = next(step for step in steps if math.floor(high / step) - math.ceil(low / step) < most)
    ticks = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)
    return Axis(low, high, tuple((tick, say.number(tick, 6)) for tick in ticks.tolist()), label)


def count_axis(say: Words, arrays: Iterable[ArrayLike], label: str = "", most: int = 6, step: float = 1) -> Axis:
    """`step` is what one case adds."""
    return linear_axis(say, [[0, step], *arrays], label, most, whole=step == 1)


def log_count_axis(say: Words, highest: float, label: str, most: int = 6, step: float = 1) -> Axis:
    top, bottom = math.floor(math.log10(highest)), round(math.log10(step))
    ticks = [0.0, *(10.0**power for power in range(top, bottom, -math.ceil((top - bottom) / (most - 1))))]
    return Axis(0, 1.3 * highest, tuple((tick, say.number(tick)) for tick in sorted(ticks)), label, log_shift=step)


def log_axis(say: Words, arrays: Iterable[ArrayLike], label: str = "", most: int = 5) -> Axis:
    """For ratios and other values above zero."""
    values = finite(arrays)
    low, high = float(values[values > 0].min()) / 1.12, float(values.max()) * 1.12
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    choices = [
        [lead * 10.0**power for power in powers for lead in leads] for leads in ((1, 1.5, 2, 3, 5, 7), (1, 2, 5))
    ]
    choices += [[10.0**power for power in powers if power % every == 0] for every in (1, 2, 3, 5, 10, 50, 200)]
    within = ([tick for tick in ticks if low <= tick <= high] for ticks in choices)
    chosen = next(ticks for ticks in within if len(ticks) <= most)
    return Axis(low, high, tuple((tick, say.number(tick)) for tick in chosen), label, log_shift=0)


def days(dates: ArrayLike) -> Floats:
    return np.asarray(dates, "datetime64[D]").astype(float)


def date_axis(say: Words, dates: Dates, period: Period, most: int = 7) -> Axis:
    """A month, a quarter or a year is drawn at its last day, so its tick stands there too."""
    first, last = dates.min(), dates.max()
    grid: Dates = periods.shift(first, np.arange(int(periods.steps_between(first, last, period)) + 1), period)
    in_days = period in ("day", "week", "fortnight")
    if in_days and (last - first).astype(int) < 130:
        every = math.ceil(len(grid) / most)
        every = 7 * math.ceil(every / 7) if period == "day" and every > 4 else every
        ticks, pattern = grid[::-every][::-1], "d MMM\ny"
    else:
        if in_days:
            grid = np.arange((first - 1).astype("datetime64[M]") + 1, last.astype("datetime64[M]") + 1)
        months = grid.astype("datetime64[M]").astype(int) + 1970 * 12 - {"quarter": 2, "year": 11}.get(period, 0)
        steps = [step for step in _MONTH_STEPS if period != "quarter" or step % 3 == 0]
        step = next((step for step in steps if (months % step == 0).sum() <= most), steps[-1])
        ticks, pattern = grid[months % step == 0], "y" if period == "year" else "MMM\ny"
    margin = max(0.025 * float((last - first).astype(int)), 0.3 * periods.MEAN_DAYS[period])
    labels = (
        f"{say.quarter(tick)}\n{say.dated(tick, 'y')}" if period == "quarter" else say.dated(tick, pattern)
        for tick in ticks
    )
    labelled = tuple(zip(days(ticks).tolist(), labels, strict=True))
    return Axis(float(days(first)) - margin, float(days(last)) + margin, labelled)
