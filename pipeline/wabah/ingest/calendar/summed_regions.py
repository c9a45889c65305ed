"""Regions that are the sums of others, whatever they are called."""

import numpy as np

from wabah.common.notes import Note
from wabah.ingest.counting import versions
from wabah.ingest.counting.counts import DatedCounts, distinct_days
from wabah.ingest.options import ReadOptions
from wabah.ingest.questions import listed
from wabah.ingest.rows.extraction import Extract
from wabah.series.sums import sums_among

_MOST_COMPARED = 1_000_000  # a total is checked again, however large


def left_out(extract: Extract, options: ReadOptions) -> DatedCounts:
    """They join the layout's totals, unless the user chose the regions or the totals."""
    counts, ledger = extract.counts, extract.ledger
    newest = counts if counts.as_of is None else versions.newest(counts.in_order())
    days = distinct_days(newest.date)
    if len(counts.names) < 3 or len(counts.names) * len(days) > _MOST_COMPARED:
        return counts
    table = np.zeros((len(counts.names), len(days)))
    table[newest.region, np.searchsorted(days, newest.date)] = newest.value
    is_chosen = extract.is_tidy or options.region or options.layout.totals is not None
    if found := [] if is_chosen else sums_among(table):
        names = {"regions": listed(counts.names[region] for region in found)}
        message = "Left out because they are the sums of other regions: {regions}. To read one, name it with --region."
        ledger.warn(message, **names)
        ledger.leave(table[found].ravel(), Note("Totals of the other regions: {regions}", names))
        extract.layout.totals = [*(extract.layout.totals or ()), *(counts.names[region] for region in found)]
    elif near := sums_among(table, tolerance=0.1, odds=200):
        message = "Regions that look like the sums of others, and must not be added to them: {regions}."
        ledger.warn(message, regions=listed(counts.names[region] for region in near))
    return counts.take(~np.isin(counts.region, found)) if found else counts
