"""Reports that never came, and counts that cover several periods."""

import numpy as np

from wabah.common.arrays import Booleans, Floats, Integers

_MISSED_SHARE = 0.02  # of the count before
_MISSED_ABOVE = 15.0  # below this a zero may well be true
_MOST_MISSED = 6
_FASTEST_RISE = 3.0  # of the level that reports are held against, so that a dump does not become it
_SMALL_COUNT = 10.0


def missed_reports(counts: Floats) -> tuple[Integers, Integers]:
    """For counts (region, period): how many reports in a row have been missed, and how many periods each count covers.

    A sudden zero or correction is a missed report. The next count makes up for it if it is nearer that than usual.
    """
    missed, spans = np.zeros(counts.shape, np.intp), np.ones(counts.shape, np.intp)
    if not (counts <= _MISSED_SHARE * np.fmax.reduce(counts, axis=1, keepdims=True)).any():
        return missed, spans
    level, run = np.zeros(len(counts)), np.zeros(len(counts), np.intp)
    for step, count in enumerate(counts.T):
        suspect = (level > _MISSED_ABOVE) & (count <= _MISSED_SHARE * level) & (run < _MOST_MISSED)
        spans[:, step] += run * (~suspect & (count * count > (run + 1) * level * level))
        missed[:, step] = run = np.where(suspect, run + 1, 0)
        usual = np.clip(count / spans[:, step], 0, _FASTEST_RISE * (level + 2))
        level = np.where(suspect | np.isnan(count), level, usual)
    return missed, spans


def lumped(values: Floats, spans: Integers, silent: Booleans) -> tuple[Floats, Integers]:
    """Blank the `silent` periods, and let the count after them cover them."""
    position = np.arange(len(values))
    last_report = np.maximum.accumulate(np.where(silent, -1, position))
    before = position - np.append(-1, last_report[:-1]) - 1
    return np.where(silent, np.nan, values), np.where(silent, 1, np.maximum(spans, before + 1))


def spread_over_spans(values: Floats, spans: Integers) -> tuple[Floats, Booleans]:
    """Share each count among the periods that it covers, along the growth since the count before.

    Also says which periods got a share.
    """
    spread, shared = values.copy(), np.zeros(len(values), bool)
    for last in np.flatnonzero((spans > 1) & np.isfinite(values)):
        span, growth = spans[last], 0.0
        if (before := last - span) >= 0 and values[before] >= 0 and values[last] >= 0:
            rates = values[[before, last]] / spans[[before, last]]
            believed = values[before] / (values[before] + _SMALL_COUNT)
            growth = believed * float(np.diff(np.log1p(rates))[0]) / ((span + spans[before]) / 2)
        shares = np.exp(growth * np.arange(1 - span, 1))
        covered = np.s_[max(before + 1, 0) : last + 1]
        spread[covered], shared[covered] = (values[last] * shares / shares.sum())[-last - 1 :], True
    return spread, shared
