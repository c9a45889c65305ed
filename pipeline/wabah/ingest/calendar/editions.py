"""The finished series as it stood on each day of publication."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from wabah.common.arrays import Dates
from wabah.ingest.calendar.coarsening import period_of
from wabah.ingest.calendar.conversion import converted
from wabah.ingest.counting.counts import DatedCounts, is_span, joined, year_of
from wabah.ingest.counting.ledger import Ledger
from wabah.ingest.counting.versions import accumulated, changes, increments, newest
from wabah.ingest.layout import FileKind
from wabah.ingest.options import ReadOptions
from wabah.ingest.rows.extraction import Extract
from wabah.series.periods import shift


def of_series(
    calendar: DatedCounts, published: DatedCounts, extract: Extract, kinds: Mapping[str, FileKind], options: ReadOptions
) -> DatedCounts:
    """`published` has every version of the file's counts, and `calendar` is what the newest were converted to."""
    fine, period = extract.period, options.period or extract.period
    if options.kind == "linelist":
        containing = partial(period_of, fine=fine, coarse=period, weeks=options.weeks, year=year_of(extract.first))
        return _of_line_list(published, calendar, containing, shift(published.date, 1, fine))
    has_blanks_to_keep = options.blanks_are_zeros and any(map(is_span, published.others))
    if "cumulative" in kinds.values() or period != fine or has_blanks_to_keep:
        published = _replayed(published, lambda edition: converted(edition, extract, kinds, options, Ledger()))
    return _on_calendar(published, calendar)


def _replayed(counts: DatedCounts, convert: Callable[[DatedCounts], DatedCounts]) -> DatedCounts:
    """Convert the counts as they stood on each day of publication, and keep what changed."""
    assert counts.as_of is not None
    editions, previous = [], list[DatedCounts]()
    for day in np.unique(counts.as_of):
        edition = convert(newest(counts.take(counts.as_of <= day)))
        changed = changes(joined([*(each.published(day - 1) for each in previous), edition.published(day)]).in_order())
        editions.append(changed.take(changed.as_of == day))
        previous = [edition]
    return joined(editions)


def _of_line_list(
    cases: DatedCounts, calendar: DatedCounts, containing: Callable[[Dates], Dates], following: Dates
) -> DatedCounts:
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
    return counts.with_others_of(calendar)


def _on_calendar(versions: DatedCounts, calendar: DatedCounts) -> DatedCounts:
    """The versions of the calendar's periods, and one row for each period that was never published."""
    assert versions.as_of is not None
    published, wanted = versions.cells(), calendar.cells()
    gaps = calendar.take(~np.isin(wanted, published))
    gaps = replace(gaps, as_of=np.maximum(gaps.date, versions.as_of.min()))
    return joined([versions.take(np.isin(published, wanted)), gaps]).in_order()
