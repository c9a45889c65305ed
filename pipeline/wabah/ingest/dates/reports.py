"""The day on which each case of a line list was reported, from which its counts get their versions."""

import numpy as np

from wabah.common.arrays import Booleans, Dates
from wabah.ingest.dates import row_dates
from wabah.ingest.dates.row_dates import DateColumns, RowDates
from wabah.ingest.notes import Notes
from wabah.ingest.options import ReadOptions
from wabah.ingest.questions import ReadError
from wabah.ingest.text.cells import TextTable
from wabah.series import periods

_MOST_UNUSABLE = 0.2
_ALWAYS_POSSIBLE_DAYS = 31  # after the last onset


def days(
    table: TextTable, name: str, when: RowDates, usable: Booleans, options: ReadOptions, notes: Notes
) -> Dates | None:
    """A fault in these dates never stops the cases from being counted."""
    order = options.date_order or when.order
    reported: Dates = np.full(len(table), row_dates.NO_DATE)
    for each in dict.fromkeys([order, None]):
        try:
            own = options.model_copy(update={"date_order": each})
            reported = row_dates.read(table, DateColumns(name), own, Notes()).dates
        except ReadError:
            continue
        if not np.isnat(reported).all():
            break
    unusable = usable & ~_is_possible(reported, when, usable)
    if unusable.sum() > _MOST_UNUSABLE * usable.sum():
        message = "Late reports are not allowed for, as many dates in column '{column}' are missing or impossible."
        notes.warn(message, column=name)
        return None
    reported = np.where(unusable, when.dates, reported)
    notes.say("Days of report: '{column}'.", column=name)
    if unusable.any():
        message = (
            "Cases whose date in column '{column}' is missing or impossible, taken as reported at once: {rows}, "
            "from row {first} on."
        )
        notes.warn(message, column=name, rows=int(unusable.sum()), first=str(table.lines[unusable.argmax()]))
    return reported


def _is_possible(reported: Dates, when: RowDates, usable: Booleans) -> Booleans:
    """A mistyped year would put the last report so late that every count looked complete."""
    onsets = np.where(usable, when.dates, when.dates[usable][0])
    possible = usable & (reported > periods.shift(onsets, -1, when.period or "day"))
    if not possible.any():
        return np.asarray(possible)
    usual = np.percentile((reported - when.dates)[possible].astype(int), 90, method="lower")
    return np.asarray(possible & (reported <= when.dates[usable].max() + max(_ALWAYS_POSSIBLE_DAYS, 3 * int(usual))))
