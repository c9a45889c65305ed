"""A line list has no row for the days after its last case, though it says that they had none."""

from typing import get_args

import numpy as np

from wabah.common.notes import Note
from wabah.ingest.counting import versions
from wabah.ingest.counting.counts import DatedCounts, joined
from wabah.ingest.dates import future
from wabah.ingest.files import export_days
from wabah.ingest.layout import DateOrder
from wabah.ingest.notes import Notes
from wabah.ingest.options import ReadOptions
from wabah.ingest.questions import ReadError
from wabah.series.periods import Period, shift


def up_to_export(
    cases: DatedCounts, period: Period, texts: list[str], options: ReadOptions, notes: Notes
) -> DatedCounts:
    """With a 0 in the last period that ended before the export. `texts` are the names and stamps that may date it."""
    last, today = cases.date.max(), future.today()
    day = np.datetime64(options.exported) if options.exported else _named_day(texts, last, options)
    if day is None:
        if last < today - 7:
            message = "The list may end at its last case, on {date}. If it was exported later, give --exported DATE."
            notes.warn(message, date=str(last))
        day = last if cases.as_of is None else cases.as_of.max()
    elif day > today + 1 or day <= shift(last, -1, period):
        raise ReadError("--exported {date} is in the future, or before the last case. Mend it.", date=day)
    cases = cases if versions.shows_delays(cases) else versions.newest(cases)
    later = shift(last, np.arange(1, (day - last).astype(int)), period)
    if not len(quiet := later[later < day][-1:]):
        return cases
    message = "The list was exported on {date} or later, so the time after its last case, on {last}, has 0 cases."
    notes.add(Note(message, {"date": str(day), "last": str(last)}, warning=options.exported is None))
    none = DatedCounts(cases.names, cases.region[:1], quiet, np.zeros(1))
    return joined([cases, none if cases.as_of is None else none.published(max(day, cases.as_of.max()))]).in_order()


def _named_day(texts: list[str], last_case: np.datetime64, options: ReadOptions) -> np.datetime64 | None:
    """The latest that some text gives. Of two ways to read one, the nearer to the last case is meant."""
    days = []
    for text in texts:
        found = (export_days.find([text], last_case, order, options) for order in get_args(DateOrder))
        days += sorted(one.day for one in found if one and one.exact and last_case <= one.day <= future.today())[:1]
    return max(days, default=None)
