"""Rows without a date. Footnotes are dropped; a count under a date that makes no sense is refused."""

import numpy as np

from wabah.common.arrays import Booleans, Dates
from wabah.common.notes import Note
from wabah.ingest.counting.ledger import Ledger
from wabah.ingest.dates import row_dates
from wabah.ingest.dates.row_dates import DateColumns
from wabah.ingest.layout import is_one_text
from wabah.ingest.options import ReadOptions
from wabah.ingest.questions import ReadError, UnsuitableError, listed
from wabah.ingest.text import date_labels, numbers
from wabah.ingest.text.cells import TextTable

_MOST_LOST_CASES = 0.5


def check(
    table: TextTable,
    times: DateColumns,
    dates: Dates,
    found: numbers.Numbers,
    wanted: Booleans,
    options: ReadOptions,
    ledger: Ledger,
) -> Booleans:
    """Which rows have a date."""
    dated = ~np.isnat(dates)
    main = table[times.main]
    if not dated.any():
        message = (
            "no cell of column '{column}' could be read as a date. Write them like 2024-01-31, or check {options}."
        )
        raise UnsuitableError(message, column=main.name, options=_suspects(options))
    if dated.all():
        return dated
    lost = wanted & ~dated & (np.nan_to_num(found.values) != 0)
    if options.kind == "linelist":
        if (lost & main.filled).sum() > _MOST_LOST_CASES * (wanted & main.filled).sum():
            message = "most of column '{column}' is not dates. Check {options}."
            raise ReadError(message, column=main.name, options=_suspects(options))
    elif lost.any():
        _refuse_bad_dates(table, times, lost, int(np.flatnonzero(dated)[-1]), options)
    if lost.any():
        is_summary = main.where(row_dates.is_summary)
        ledger.leave(found.values[lost & is_summary], Note("Rows for longer periods than the others"))
        ledger.leave(found.values[lost & ~is_summary], Note("Rows with no date"))
        message = "Rows left out because they have no date: {rows}, from row {first} on."
        ledger.warn(message, rows=len(np.unique(table.lines[lost])), first=str(table.lines[lost.argmax()]))
    elif remarks := len(np.setdiff1d(table.lines[wanted & ~dated], table.lines[dated])):
        ledger.say("Rows left out that have neither a date nor a count: {rows}.", rows=remarks)
    return dated


def _refuse_bad_dates(table: TextTable, times: DateColumns, lost: Booleans, last: int, options: ReadOptions) -> None:
    columns = [table[name] for name in times.parts if name == times.main or not is_one_text(name)]
    rows = np.flatnonzero(lost & columns[0].filled)
    _, firsts = np.unique(np.column_stack([column.codes[rows] for column in columns]), axis=0, return_index=True)
    for row in np.sort(rows[firsts]):
        texts = [column.text(row) for column in columns]
        is_footer = row > last and not any(character.isdigit() for character in texts[0]) and len(texts[0]) > 1
        label = date_labels.parse(texts[0])
        if numbers.is_missing(texts[0]) or row_dates.is_summary(texts[0]) or (is_footer and label is None):
            continue
        mend = Note("Mend it, or check {options}.", {"options": _suspects(options)})
        if (label and label.week == 53) or texts[0].endswith("53"):
            mend = Note("That year has no week 53 in this calendar: check --weeks and --year, or mend the row.")
        raise ReadError(
            "row {row} has '{text}' in column {columns}, which is not a date like the others. {mend}",
            row=table.lines[row],
            text=" ".join(texts)[:40].strip(),
            columns=listed(column.name for column in columns),
            mend=mend,
        )


def _suspects(options: ReadOptions) -> str:
    given = {"--date-order": options.date_order, "--year": options.year}
    return ", ".join(["--date-column", *(f"{flag} {value}" for flag, value in given.items() if value)])
