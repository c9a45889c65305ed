"""The day on which each case of a line list was reported, from which its counts get their versions."""

from collections.abc import Mapping

import numpy as np

from wabah.common.arrays import Booleans, Dates
from wabah.common.errors import WabahError
from wabah.common.notes import Note
from wabah.ingest.columns import date_columns
from wabah.ingest.columns.date_columns import DateColumns
from wabah.ingest.dates import row_dates
from wabah.ingest.dates.row_dates import RowDates
from wabah.ingest.options import ReadOptions
from wabah.ingest.text.cells import TextTable
from wabah.series import periods

_MOST_UNUSABLE = 0.2
_ALWAYS_POSSIBLE_DAYS = 31  # after the last onset


def days(
    table: TextTable, times: DateColumns, when: RowDates, usable: Booleans, options: ReadOptions, notes: list[Note]
) -> Dates | None:
    """None where the list does not say. A fault in these dates never stops the cases from being counted."""
    if times.reported is None:
        if options.kind == "linelist" and not options.date_column and (onset := date_columns.onset(table, times)):
            message = "To count the cases by onset, and allow for late reports, give --date-column '{column}'."
            notes.append(Note(message, {"column": onset}))
        return None
    column: Mapping[str, str | int] = {"column": times.reported}
    order = options.date_order or when.order
    reported: Dates = np.full(len(table), row_dates.NO_DATE)
    for each in dict.fromkeys([order, None]):
        try:
            own = options.model_copy(update={"date_order": each})
            reported = row_dates.read(table, DateColumns(times.reported), own, []).dates
        except WabahError:
            continue
        if not np.isnat(reported).all():
            break
    unusable = usable & ~_is_possible(reported, when, usable)
    if unusable.sum() > _MOST_UNUSABLE * usable.sum():
        message = "Late reports are not allowed for, as many dates in column '{column}' are missing or impossible."
        notes.append(Note(message, column, warning=True))
        return None
    reported = np.where(unusable, when.dates, reported)
    notes.append(Note("Days of report: '{column}'.", column))
    if unusable.any():
        message = (
            "Cases whose date in column '{column}' is missing or impossible, taken as reported at once: {rows}, "
            "from row {first} on."
        )
        rows: Mapping[str, str | int] = {"rows": int(unusable.sum()), "first": str(table.lines[unusable.argmax()])}
        notes.append(Note(message, {**column, **rows}, warning=True))
    return reported


def _is_possible(reported: Dates, when: RowDates, usable: Booleans) -> Booleans:
    """A mistyped year would put the last report so late that every count looked complete."""
    onsets = np.where(usable, when.dates, when.dates[usable][0])
    possible = usable & (reported > periods.shift(onsets, -1, when.period or "day"))
    if not possible.any():
        return np.asarray(possible)
    usual = np.percentile((reported - when.dates)[possible].astype(int), 90, method="lower")
    return np.asarray(possible & (reported <= when.dates[usable].max() + max(_ALWAYS_POSSIBLE_DAYS, 3 * int(usual))))
