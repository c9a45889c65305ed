"""Rows without a date. Totals and footnotes are dropped; a count under a date that makes no sense is refused."""

import numpy as np

from wabah.common.arrays import Booleans, Dates
from wabah.common.errors import WabahError
from wabah.common.notes import Note
from wabah.ingest.columns import places
from wabah.ingest.columns.date_columns import DateColumns
from wabah.ingest.counting.ledger import Ledger
from wabah.ingest.dates import row_dates
from wabah.ingest.options import ReadOptions
from wabah.ingest.text import date_labels, numbers, vocabulary
from wabah.ingest.text.cells import TextTable, UnsuitableError, listed

_MOST_LOST_CASES = 0.5
_TOTALS = Note("Rows of totals")


def without_totals(table: TextTable, times: DateColumns, notes: list[Note], ledger: Ledger) -> TextTable:
    """Rows that say "Total" where a date or a row number belongs."""
    totals = np.zeros(len(table), bool)
    first = table.columns[0]
    numbering = [first] if first.words <= vocabulary.CODE and not places.is_text(first) else []
    for column in (*(table[name] for name in times.parts), *numbering):
        totals |= column.where_worded(vocabulary.is_total)
    if totals.all():
        raise UnsuitableError("every row is a total. Export the file again, with a row for each date.")
    if totals.any():
        notes.append(Note("Rows of totals left out: {rows}.", {"rows": len(np.unique(table.lines[totals]))}))
    return ledger.keep_rows(table, ~totals, _TOTALS)


def check(
    table: TextTable,
    times: DateColumns,
    dates: Dates,
    found: numbers.Numbers,
    wanted: Booleans,
    options: ReadOptions,
    notes: list[Note],
    ledger: Ledger,
) -> Booleans:
    """Which rows have a date."""
    dated = ~np.isnat(dates)
    main = table[times.main]
    if not dated.any():
        mend = _mend(options, "Write them like 2024-01-31, or choose another --date-column")
        raise UnsuitableError(f"no cell of column '{main.name}' could be read as a date. {mend}")
    lost = wanted & ~dated & (np.nan_to_num(found.values) != 0)
    if options.kind == "linelist":
        if (lost & main.filled).sum() > _MOST_LOST_CASES * (wanted & main.filled).sum():
            raise WabahError(f"most of column '{main.name}' is not dates. {_mend(options, 'Check --date-column')}")
    elif lost.any():
        _refuse_bad_dates(table, times, lost, int(np.flatnonzero(dated)[-1]), options)
    if lost.any():
        is_summary = main.where(row_dates.is_summary)
        ledger.leave(found.values[lost & is_summary], Note("Rows for longer periods than the others"))
        ledger.leave(found.values[lost & ~is_summary], Note("Rows with no date"))
        where: dict[str, str | int] = {
            "rows": len(np.unique(table.lines[lost])),
            "first": str(table.lines[lost.argmax()]),
        }
        notes.append(Note("Rows left out because they have no date: {rows}, from row {first} on.", where, True))
    elif remarks := len(np.setdiff1d(table.lines[wanted & ~dated], table.lines[dated])) if not dated.all() else 0:
        notes.append(Note("Rows left out that have neither a date nor a count: {rows}.", {"rows": remarks}))
    return dated


def _refuse_bad_dates(table: TextTable, times: DateColumns, lost: Booleans, last: int, options: ReadOptions) -> None:
    columns = [table[name] for name in times.parts]
    rows = np.flatnonzero(lost & columns[0].filled)
    _, firsts = np.unique(np.column_stack([column.codes[rows] for column in columns]), axis=0, return_index=True)
    for row in np.sort(rows[firsts]):
        texts = [column.text(row) for column in columns]
        is_footer = row > last and not any(character.isdigit() for character in texts[0]) and len(texts[0]) > 1
        label = date_labels.parse(texts[0])
        if numbers.is_missing(texts[0]) or row_dates.is_summary(texts[0]) or (is_footer and label is None):
            continue
        if (label and label.week == 53) or texts[0].endswith("53"):
            mend = "That year has no week 53 in this calendar: check --weeks and --year, or mend the row."
        else:
            mend = _mend(options, "Mend it, or choose another --date-column")
        place = f"column{'s' * (len(columns) > 1)} {listed(times.parts)}"
        cells = " ".join(texts)[:40].strip()
        raise WabahError(
            f"row {table.lines[row]} has '{cells}' in {place}, which is not a date like the others. {mend}"
        )


def _mend(options: ReadOptions, advice: str) -> str:
    if options.date_order:
        return f"{advice}, and check --date-order {options.date_order}."
    return f"{advice}, and check --year {options.year}." if options.year else f"{advice}."
