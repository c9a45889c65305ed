"""Counts that no epidemic made: reporting dumps, placeholders and typing errors."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wabah.common.arrays import Booleans, Floats
from wabah.series.periods import MEAN_DAYS, Period

_DUMP_RATIO = 5
_RUN_RATIO = 10
_SMALLEST_EXCESS = 20
_LONGEST_RUN_DAYS = 91
_PLACEHOLDERS = [10.0**digits - 1 for digits in range(3, 10)]


def dumps(values: Floats, period: Period) -> Booleans:
    """Counts far above all those around them. The last has nothing after it, and may be an outbreak's start."""
    if period not in ("day", "week"):  # a real wave can fit inside a longer period
        return np.zeros(len(values), bool)
    reach = _neighbours(period)
    around = sliding_window_view(np.pad(values, reach, constant_values=np.nan), 2 * reach + 1)
    before, after = np.fmax.reduce(around[:, :reach], axis=1), np.fmax.reduce(around[:, reach + 1 :], axis=1)
    return np.asarray(values > _DUMP_RATIO * np.maximum(before, after) + _SMALLEST_EXCESS)


def wild_counts(values: Floats, period: Period, population: float | None) -> Booleans:
    """Placeholders, and runs of counts that stand like a wall above those on both sides, whatever gap lies between."""
    repeated = np.append(values[1:] == values[:-1], False)
    wild = (repeated | np.roll(repeated, 1)) & (np.isin(values, _PLACEHOLDERS) | (values < 0))
    wild |= np.isin(-values, _PLACEHOLDERS)
    (seen,) = np.nonzero((values >= 0) & ~wild)
    counts, reach = values[seen], _neighbours(period)
    walls = _RUN_RATIO * counts + _SMALLEST_EXCESS
    stops = np.flatnonzero(counts > np.append(walls[1:], 0)) + 1
    for start in np.flatnonzero(counts > np.append(0, walls[:-1])):
        before = walls[max(start - reach, 0) : start]
        for stop in stops[stops > start]:
            lowest, after = counts[start:stop].min(), walls[stop : stop + reach]
            if lowest <= before.max(initial=_SMALLEST_EXCESS):
                break
            if len(before) + len(after) >= 2 and lowest > after.max(initial=0):
                wild[seen[start:stop]] |= _no_wave(counts, int(start), int(stop), period, population)
    return wild


def _no_wave(counts: Floats, start: int, stop: int, period: Period, population: float | None) -> bool:
    """A real wave can be as steep in long periods, as can an outbreak that has just begun, or a file's only reports."""
    run = counts[start:stop]
    if np.isin(run, _PLACEHOLDERS).all() or run.min() >= (population or np.inf):
        return True
    if len(run) == 1 or stop == len(counts) or 2 * len(run) >= np.count_nonzero(counts):
        return False
    days = len(run) * MEAN_DAYS[period]
    return bool(np.ptp(run) == 0 or (start > 0 and period in ("day", "week") and days <= _LONGEST_RUN_DAYS))


def _neighbours(period: Period) -> int:
    """A week on each side of a daily count, as reporting once a week is a habit and not a dump."""
    return 7 if period == "day" else 2
