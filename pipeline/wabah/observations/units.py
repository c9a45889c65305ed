"""Rates and percentages as the counts that they stand for, so that their unit changes nothing."""

import re
from dataclasses import replace

import numpy as np

from wabah.common.arrays import Floats
from wabah.series.panel import Series

_MOST_DECIMALS = 6
_WHOLE_SHARE = 0.8  # counts with a few estimates or shares among them are still counts
_FEWEST_DISTINCT = 8  # fewer whole numbers may share a divisor by chance
_FINEST = 2000.0  # units in the mean of a rate that was not rounded
_RATE = re.compile(r"[%‰/]|\b(per|percent|percentage|persen|persentase|rate)\b", re.IGNORECASE)


def are_counts(values: Floats) -> bool:
    positive = values[values > 0]
    return not len(positive) or bool(np.mean(positive % 1 == 0) >= _WHOLE_SHARE)


def is_rate(values: Floats, unit: str = "") -> bool:
    """Going by the values, and by the user's name for their `unit`."""
    return not are_counts(values) or bool(_RATE.search(unit))


def unit_of(values: Floats) -> float:
    """What one case adds to the series: 1 for counts, and for a rate the step to which it was rounded."""
    positive = values[(values > 0) & (values < 2.0**53 / 10**_MOST_DECIMALS)]
    if not len(positive):
        return 1.0
    if are_counts(positive):
        whole = np.unique(positive[positive % 1 == 0]).astype(np.int64)
        return float(np.gcd.reduce(whole)) if len(whole) >= _FEWEST_DISTINCT else 1.0
    step = positive.mean() / _FINEST
    for scale in 10.0 ** np.arange(1, _MOST_DECIMALS + 1):
        if np.allclose(scaled := positive * scale, np.round(scaled), rtol=1e-12, atol=0):
            step = max(step, 1 / scale)
            break
    # Zeros show that the smallest value is a single case.
    return float(max(step, positive.min()) if (values == 0).sum() > 1 else step)


def one_case(values: Floats) -> float:
    """As `unit_of`, but always 1 for whole numbers, even where they share a divisor."""
    return 1.0 if are_counts(values) else unit_of(values)


def in_units(series: Series, unit: float) -> Series:
    """The series and its earlier versions, divided by `unit`."""
    if unit == 1:
        return series
    return replace(
        series,
        values=series.values / unit,
        population=series.population and series.population / unit,
        reports=series.reports and replace(series.reports, value=series.reports.value / unit),
    )
