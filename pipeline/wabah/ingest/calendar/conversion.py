"""Each column of counts as new cases or levels, in every period that was asked for."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from wabah.common.arrays import Booleans, Floats
from wabah.ingest.calendar import gaps, running_totals
from wabah.ingest.calendar.coarsening import Coarser
from wabah.ingest.counting.counts import DatedCounts, is_span, span_name, year_of
from wabah.ingest.counting.ledger import Ledger
from wabah.ingest.layout import FileKind
from wabah.ingest.options import ReadOptions
from wabah.ingest.questions import ReadError
from wabah.ingest.rows.extraction import Extract
from wabah.series.panel import SPAN


def converted(
    counts: DatedCounts, extract: Extract, kinds: Mapping[str, FileKind], options: ReadOptions, ledger: Ledger
) -> DatedCounts:
    """`counts` is sorted, with one version of each. `kinds` is that of `value` and of each further column of counts."""
    extent = (extract.first, extract.last if extract.counts.as_of is None else counts.date.max())
    calendar, added = gaps.gapless(counts, extract.period, extent if _absent_is_zero(kinds["value"], options) else None)
    result = replace(calendar, others={name: each for name, each in calendar.others.items() if not is_span(name)})
    coarser = None
    if options.period is not None and options.period != extract.period:
        if extract.period in ("week", "fortnight") and options.period != "fortnight":
            ledger.say("Each week or fortnight was counted in the period that holds most of its days.")
        coarser = Coarser(result, extract.period, options.period, options.weeks, year_of(extract.first))
        result = coarser.calendar
    columns: dict[str, Floats] = {}
    for name, kind in kinds.items():
        entered = ledger if name == "value" else Ledger()
        column = calendar.alone(name)
        if kind == "cumulative":
            column = running_totals.differences(column, extract.period, options.blanks_are_zeros, entered)
        else:
            column = _filled(column, added & _absent_is_zero(kind, options))
        if coarser:
            column = coarser.counts(column, kind, entered)
        columns |= {name: column.value} | ({span_name(name): column.others[SPAN]} if SPAN in column.others else {})
    result = result.with_values(columns.pop("value")).with_others(columns)
    return result.take(~coarser.partial(kinds["value"])) if coarser else result


def _absent_is_zero(kind: FileKind, options: ReadOptions) -> bool:
    return kind == "linelist" or (options.blanks_are_zeros and kind != "cumulative")


def _filled(column: DatedCounts, zeros: Booleans) -> DatedCounts:
    """A period that a later count covers stays empty."""
    if SPAN not in column.others and not zeros.any():
        return column
    covered = column.covered()
    if (twice := covered & column.has_cases()).any():
        raise ReadError(
            "the period ending {place} has a count of its own, and a later count covers it too. Mend one of them.",
            place=column.place(twice.argmax()),
        )
    return column.with_values(np.where(covered, np.nan, np.where(zeros, 0, column.value)))
