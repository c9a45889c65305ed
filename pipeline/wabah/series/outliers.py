"""Counts that no epidemic made: reporting dumps, placeholders and typing errors.

The reader warns of them and the fit sets them aside, by this one rule.
"""

from typing import NamedTuple

import numpy as np

from wabah.common.arrays import Booleans, Floats, Integers
from wabah.series.panel import Kind
from wabah.series.periods import MEAN_DAYS, Period

_DUMP_RATIO = 5
_RUN_RATIO = 10
_CODE_RATIO, _FEWEST_READINGS = 3, 5
_SMALLEST_EXCESS = 20
_LONGEST_RUN_DAYS = 91
_PLACEHOLDERS = [10.0**digits - 1 for digits in range(3, 10)]
_CODES = [99, 99.9, 99.99, 999.9, 999.99, 9999.9, 888, 888.8, 8888, 88888, 32767, 32768, *_PLACEHOLDERS]


class Outliers(NamedTuple):
    wild: Booleans
    dumps: Booleans


def outliers_in(rates: Floats, period: Period, kind: Kind, population: float | None) -> Outliers:
    """`rates` are one region's counts, each divided by the periods that it covers."""
    wild = wild_counts(rates, period, population)
    # A real wave can fit inside a longer period, and people who stay ill are not reported in a lump.
    if period not in ("day", "week") or kind != "incidence":
        return Outliers(wild, np.zeros(len(rates), bool))
    return Outliers(wild, _dumps(np.where(wild | (rates < 0), np.nan, rates), _neighbours(period)))


def regions_to_check(rates: Floats, region: Integers, period: Period, smallest_population: float) -> Integers:
    """Of regions laid end to end, the few that may have an outlier. A large file cannot wait for each in turn.

    A dump or a wall ends in a steep fall. Any other outlier is a placeholder, or more than the population.
    """
    falls = np.flatnonzero(~(rates[:-1] <= _DUMP_RATIO * rates[1:] + _SMALLEST_EXCESS))
    falls = falls[(rates[falls] > _SMALLEST_EXCESS) & (region[falls] == region[falls + 1])]
    for distance in range(2, _neighbours(period) + 1):
        later = np.minimum(falls + distance, len(rates) - 1)
        is_level = (region[later] == region[falls]) & (rates[falls] <= _DUMP_RATIO * rates[later] + _SMALLEST_EXCESS)
        falls = falls[~is_level]
    odd = (rates < 0) | (rates >= smallest_population) | np.isin(rates, _PLACEHOLDERS)
    return np.union1d(region[falls], region[odd])


def codes_for_no_reading(values: Floats) -> Booleans:
    """In a column such as the rain, in order of time: 8888, 999.9 or -99, far outside all the readings before it."""
    is_code = np.isin(np.abs(values), _CODES)
    if not is_code.any():
        return np.asarray(is_code)
    real = np.where(is_code, np.nan, values)
    is_far = np.abs(values) > _CODE_RATIO * np.nan_to_num(np.fmax.accumulate(np.abs(real)))
    is_far |= (values < 0) & ~np.logical_or.accumulate(real < 0)
    # A small code is also a usual reading, such as a coverage of 99, so it needs some others to stand out from.
    is_judged = (values < 0) | (values > 900) | (np.cumsum(np.abs(real) > 0) >= _FEWEST_READINGS)
    return np.asarray(is_code & is_far & is_judged)


def without_codes(values: Floats) -> Floats:
    return np.where(codes_for_no_reading(values), np.nan, values)


def _dumps(values: Floats, reach: int) -> Booleans:
    """Counts far above all those around them. The last has nothing after it, and may be an outbreak's start."""
    dumps, gap = np.zeros(len(values), bool), np.full(reach, np.nan)
    bars = np.concatenate([gap, _DUMP_RATIO * values + _SMALLEST_EXCESS, gap])
    (jumps,) = np.nonzero(values > np.fmax(bars[reach - 1 : -reach - 1], 0))  # few, so that the rest is cheap
    if len(jumps):
        around = bars[jumps[:, None] + np.arange(2 * reach + 1)]
        before, after = np.fmax.reduce(around[:, :reach], axis=1), np.fmax.reduce(around[:, reach + 1 :], axis=1)
        dumps[jumps] = values[jumps] > np.maximum(before, after)
    return dumps


def wild_counts(values: Floats, period: Period, population: float | None) -> Booleans:
    """Placeholders, and runs of counts that stand like a wall above those on both sides, whatever gap lies between."""
    wild = _placeholders(values)
    (seen,) = np.nonzero((values >= 0) & ~wild)
    counts, reach = values[seen], _neighbours(period)
    walls = _RUN_RATIO * counts + _SMALLEST_EXCESS
    stops = np.flatnonzero(counts > np.append(walls[1:], 0)) + 1
    padded = np.append(np.full(reach, _SMALLEST_EXCESS), walls)
    bars = np.maximum.reduce([padded[back : back + len(counts)] for back in range(reach)])
    for start in np.flatnonzero(counts > bars):
        before, bar = walls[max(start - reach, 0) : start], bars[start]
        for stop in stops[stops > start]:
            lowest, after = counts[start:stop].min(), walls[stop : stop + reach]
            if lowest <= bar:
                break
            if len(before) + len(after) >= 2 and lowest > after.max(initial=0):
                wild[seen[start:stop]] |= _no_wave(counts, int(start), int(stop), period, population)
    return wild


def _placeholders(values: Floats) -> Booleans:
    """Such as 9999 or -1 twice in a row, and -999 even once."""
    if not ((values < 0) | (values >= _PLACEHOLDERS[0])).any():
        return np.zeros(len(values), bool)
    all_nines, same = np.isin(np.abs(values), _PLACEHOLDERS), values[1:] == values[:-1]
    repeated = np.append(same, False) | np.append(False, same)
    return np.asarray(np.where(values < 0, repeated | all_nines, repeated & all_nines))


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
