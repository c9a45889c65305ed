"""Counts that were published more than once, told apart by their as_of dates."""

from dataclasses import replace

import numpy as np

from wabah.common.arrays import Booleans
from wabah.ingest.counting.counts import DatedCounts, is_span
from wabah.ingest.text.codes import last_filled


def is_newest(counts: DatedCounts) -> Booleans:
    """`counts` is sorted by region, date and version."""
    return np.asarray(np.diff(counts.key(versions=False), append=-1) != 0)


def newest(counts: DatedCounts) -> DatedCounts:
    return counts if counts.as_of is None else replace(counts.take(is_newest(counts)), as_of=None)


def shows_delays(counts: DatedCounts) -> bool:
    """Not if all was reported at once, or on one day."""
    return counts.as_of is not None and bool((counts.as_of > counts.date).any() and np.ptp(counts.as_of))


def _is_first(counts: DatedCounts) -> Booleans:
    return np.roll(is_newest(counts), 1)


def changes(counts: DatedCounts) -> DatedCounts:
    """Without the versions that repeat the one before. `counts` is sorted."""
    differs = _is_first(counts)
    columns = [np.fmax(column, 1) if is_span(name) else column for name, column in counts.others.items()]
    for column in (counts.value, *columns):
        before = np.roll(column, 1)
        differs |= (column != before) & ~(np.isnan(column) & np.isnan(before))
    return counts.take(differs)


def increments(counts: DatedCounts) -> DatedCounts:
    """What each version adds to the one before. `counts` is sorted."""
    return counts.with_values(counts.value - np.where(_is_first(counts), 0, np.roll(counts.value, 1)))


def accumulated(added: DatedCounts) -> DatedCounts:
    """Sorted versions from the cases that each day's reports add, in any order."""
    _, rows, version = np.unique(added.key(), return_index=True, return_inverse=True)
    counts, amounts = added.take(rows), np.bincount(version, added.value)
    totals = np.cumsum(amounts)
    return counts.with_values(totals - (totals - amounts)[last_filled(_is_first(counts))])
