"""Lay counts on a calendar without gaps."""

import numpy as np

from wabah.common.arrays import Booleans, Floats
from wabah.common.notes import Note
from wabah.ingest import limits
from wabah.ingest.counting.counts import DatedCounts, is_span
from wabah.ingest.questions import ReadError
from wabah.series import periods
from wabah.series.panel import MAX_PERIODS
from wabah.series.periods import Period


def gapless(
    counts: DatedCounts, period: Period, over: tuple[np.datetime64, np.datetime64] | None
) -> tuple[DatedCounts, Booleans]:
    """`counts` is sorted. With `over`, every region spans those dates. Also gives which rows were added, empty."""
    starts = np.flatnonzero(counts.starts())
    sizes = np.diff(starts, append=len(counts))
    first, last = counts.date[starts], counts.date[starts + sizes - 1]
    for spans in (column for name, column in counts.others.items() if is_span(name)):
        reached = periods.shift(counts.date, 1 - np.fmax(spans, 1).astype(np.intp), period)
        first = np.minimum(first, np.minimum.reduceat(reached, starts))
    if over is not None:
        first = periods.shift(first, -np.maximum(periods.steps_between(over[0], first, period), 0), period)
        last = periods.shift(last, np.maximum(periods.steps_between(last, over[1], period), 0), period)
    lengths = periods.steps_between(first, last, period) + 1
    if periods.steps_between(first.min(), last.max(), period) >= MAX_PERIODS:
        raise ReadError(
            "the dates run from {first} to {last}, over {limit} periods. Mend them.",
            first=first.min(),
            last=last.max(),
            limit=f"{MAX_PERIODS:,}",
        )
    if lengths.sum() == len(counts):
        return counts, np.zeros(len(counts), bool)
    limits.check_count(int(lengths.sum()), limits.MAX_TIDY_ROWS, Note("rows with the gaps between its dates"))
    offsets = np.cumsum(lengths) - lengths
    slots = np.repeat(offsets, sizes) + periods.steps_between(np.repeat(first, sizes), counts.date, period)

    def spread(values: Floats) -> Floats:
        laid = np.full(lengths.sum(), np.nan)
        laid[slots] = values
        return laid

    added = np.ones(lengths.sum(), bool)
    added[slots] = False
    calendar = DatedCounts(
        counts.names,
        np.repeat(counts.region[starts], lengths),
        periods.shift(np.repeat(first, lengths), np.arange(lengths.sum()) - np.repeat(offsets, lengths), period),
        spread(counts.value),
        {name: spread(column) for name, column in counts.others.items()},
    )
    return calendar, added
