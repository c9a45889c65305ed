"""Counts that were published more than once, told apart by their as_of dates."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wabah.common.arrays import Booleans, Dates, Integers
from wabah.ingest.common.cells import last_filled
from wabah.ingest.common.counts import Counts, is_span, joined


def is_newest(counts: Counts) -> Booleans:
    """`counts` is sorted by region, date and version."""
    return np.asarray(np.diff(counts.key(versions=False), append=-1) != 0)


def newest(counts: Counts) -> Counts:
    return counts if counts.as_of is None else replace(counts.take(is_newest(counts)), as_of=None)


def shows_delays(counts: Counts) -> bool:
    """Not if all was reported at once, or on one day."""
    return counts.as_of is not None and bool((counts.as_of > counts.date).any() and np.ptp(counts.as_of))


def replayed(counts: Counts, convert: Callable[[Counts], Counts]) -> Counts:
    """Convert the counts as they stood on each day of publication, and keep what changed."""
    assert counts.as_of is not None
    editions = []
    previous = None
    for day in np.unique(counts.as_of):
        edition = convert(newest(counts.take(counts.as_of <= day)))
        changed = edition if previous is None else edition.take(_changed(edition, previous))
        editions.append(changed.published(day))
        previous = edition
    return joined(editions)


def _changed(edition: Counts, previous: Counts) -> Booleans:
    if not len(previous):
        return np.ones(len(edition), bool)
    both = joined([edition, previous])
    key = both.key()
    now, before = key[: len(edition)], key[len(edition) :]
    rows = np.minimum(np.searchsorted(before, now), len(before) - 1)
    return np.asarray((before[rows] != now) | _differ(both, np.arange(len(edition)), len(edition) + rows))


def _differ(counts: Counts, rows: Integers, others: Integers) -> Booleans:
    differ = np.zeros(len(rows), bool)
    columns = [np.fmax(column, 1) if is_span(name) else column for name, column in counts.others.items()]
    for column in (counts.value, *columns):
        differ |= (column[rows] != column[others]) & ~(np.isnan(column[rows]) & np.isnan(column[others]))
    return differ


def _is_first(counts: Counts) -> Booleans:
    return np.roll(is_newest(counts), 1)


def changes(counts: Counts) -> Counts:
    """Without the versions that repeat the one before. `counts` is sorted."""
    rows = np.arange(len(counts))
    return counts.take(_is_first(counts) | _differ(counts, rows, rows - 1))


def increments(counts: Counts) -> Counts:
    """What each version adds to the one before. `counts` is sorted."""
    return counts.with_values(counts.value - np.where(_is_first(counts), 0, np.roll(counts.value, 1)))


def accumulated(added: Counts) -> Counts:
    """Sorted versions from the cases that each day's reports add, in any order."""
    _, rows, version = np.unique(added.key(), return_index=True, return_inverse=True)
    counts, amounts = added.take(rows), np.bincount(version, added.value)
    totals = np.cumsum(amounts)
    return counts.with_values(totals - (totals - amounts)[last_filled(_is_first(counts))])


def of_line_list(cases: Counts, calendar: Counts, containing: Callable[[Dates], Dates], following: Dates) -> Counts:
    """The calendar's counts as the list would have given them on each day, in one pass, and only where they change.

    `containing` gives the calendar's period for a date of `cases`, and `following` is the date after each of these.
    """
    assert cases.as_of is not None
    # A period comes out, for every region, once the list reaches its end.
    order = np.argsort(cases.as_of, kind="stable")
    reached = np.maximum.accumulate(containing(following)[order])
    at = np.minimum(np.searchsorted(reached, calendar.date, side="right"), len(order) - 1)
    opened = replace(calendar, value=np.zeros(len(calendar)), others={}, as_of=cases.as_of[order][at])
    added = replace(increments(cases), date=containing(cases.date), others={})
    added = added.take(np.isin(added.cells(), calendar.cells()))
    assert added.as_of is not None
    assert opened.as_of is not None
    own = np.searchsorted(calendar.cells(), added.cells())
    counts = changes(accumulated(joined([opened, replace(added, as_of=np.maximum(added.as_of, opened.as_of[own]))])))
    own = np.searchsorted(calendar.cells(), counts.cells())
    return counts.with_others({name: column[own] for name, column in calendar.others.items()})


def on_calendar(versions: Counts, calendar: Counts) -> Counts:
    """The versions of the calendar's periods, and one row for each period that was never published."""
    assert versions.as_of is not None
    key = joined([replace(versions, as_of=None), calendar]).key()
    published, wanted = key[: len(versions)], key[len(versions) :]
    gaps = calendar.take(~np.isin(wanted, published))
    gaps = replace(gaps, as_of=np.maximum(gaps.date, versions.as_of.min()))
    both = joined([versions.take(np.isin(published, wanted)), gaps])
    return both.take(np.argsort(both.key()))
