"""What stands around a recap's counts and may be taken for them, or they for it. The accounts balance either way."""

import numpy as np

from wabah.common.arrays import Floats
from wabah.common.notes import Note
from wabah.ingest.layout import BLOCKS, NONE
from wabah.ingest.notes import Notes
from wabah.ingest.questions import Choice, ReadError, listed
from wabah.ingest.rows.extraction import Extract
from wabah.ingest.tables import shaping, stacking
from wabah.ingest.text import numbers, vocabulary
from wabah.ingest.text.cells import Column, TextTable
from wabah.ingest.text.codes import combined, count_distinct

_ROWS_EXAMINED, _MOST_UNDER = 5000, 20


def check(extract: Extract, cut: TextTable, long: TextTable, notes: Notes) -> None:
    layout = extract.layout
    if not layout.counts or extract.is_tidy:
        return
    _check_carried_dates(extract, long, notes)
    if not (places := cut.matching(layout.regions or NONE)):
        return
    end = cut.take(np.arange(max(len(cut) - _ROWS_EXAMINED, 0), len(cut)))
    place, sources = end[places[0].name], {source for name in layout.counts for source in long[name].sources}
    counted = [column for column in end.columns if column.name in sources]
    if stacking.keys_of(layout):
        _refuse_second_header(end, place, counted)
    if names := listed(_under_the_total(extract, end, place, counted)):
        message = "Rows under the total were read as regions: {regions}. If they are not, give the layout's last_row."
        notes.warn(message, regions=names)


def _check_carried_dates(extract: Extract, long: TextTable, notes: Notes) -> None:
    """A period that is written once holds for the rows under it, but perhaps not past a break that no other has."""
    layout = extract.layout
    carried = [long[source] for source in (layout.dates or {}).values() if source in (BLOCKS, *(layout.merged or ()))]
    if not carried:
        return
    places = long.matching(layout.regions or NONE)
    rows = ~shaping.labelled(long, places, set(map(vocabulary.fold, layout.totals or ())))
    period, lines = combined(*(column.codes for column in carried))[rows], long.lines[rows]
    breaks = np.flatnonzero((np.diff(lines) > 1) & (np.diff(period) == 0)) + 1
    if count_distinct(period[breaks]) == 1 < count_distinct(period):
        notes.warn(
            "The rows from {row} on stand apart, but were given the period of those above. If that is wrong, write "
            "their own, or end the table with the layout's last_row.",
            row=str(lines[breaks[0]]),
        )


def _row_sums(columns: list[Column]) -> Floats:
    return np.asarray(np.sum([numbers.rough(column) for column in columns], axis=0))


def _refuse_second_header(table: TextTable, place: Column, counted: list[Column]) -> None:
    """A table too wide for its page goes on further down, under years or weeks that would pass for counts."""
    is_header = place.where(place.heading.__contains__)
    if is_header.any() and (is_header := is_header & (_row_sums(counted) > 0)).any():
        row = int(table.lines[is_header.argmax()])
        raise ReadError(
            "row {row} begins a second table, under other headings. Put its columns beside the first table's, or "
            "end the first with the layout's last_row.",
            [Choice(Note("Read the first table only"), {"layout": {"last_row": row - 1}})],
            row=row,
        )


def _under_the_total(extract: Extract, table: TextTable, place: Column, counted: list[Column]) -> list[str]:
    """Under their sum, recaps add rows such as the deaths or last year's cases."""
    labels = set(map(vocabulary.fold, extract.layout.totals or ()))
    is_total = shaping.labelled(table, table.columns[: table.columns.index(place) + 1], labels)
    if not 0 < (under := int(is_total[::-1].argmax())) <= _MOST_UNDER:
        return []
    values, total = _row_sums(counted), len(table) - under - 1
    if not values[total] or values[total] not in np.cumsum((values * ~is_total)[:total][::-1]):
        return []
    names = [" ".join(text.split()) for text in place.cells.to_pylist()]
    read = {extract.counts.names[region] for region in np.unique(extract.counts.region)}
    return [name for name in dict.fromkeys(names[total + 1 :]) if name in read and name not in names[:total]]
