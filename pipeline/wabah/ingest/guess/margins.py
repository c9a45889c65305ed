"""What stands around a recap's counts and may be taken for them, or they for it. The accounts balance either way."""

import numpy as np

from wabah.common.arrays import Floats
from wabah.common.notes import Note
from wabah.ingest.layout import NONE, header_row
from wabah.ingest.notes import Notes
from wabah.ingest.options import ReadOptions
from wabah.ingest.questions import Choice, ReadError, listed
from wabah.ingest.rows.extraction import Extract
from wabah.ingest.tables import shaping, stacking
from wabah.ingest.text import numbers, times_in_text, vocabulary
from wabah.ingest.text.cells import Column, TextTable

_ROWS_EXAMINED, _MOST_UNDER = 5000, 20


def check(extract: Extract, cut: TextTable, long: TextTable, options: ReadOptions, notes: Notes) -> None:
    layout = extract.layout
    if not layout.counts or extract.is_tidy:
        return
    if names := listed(_undated_columns(extract, cut, long, options)):
        message = "Columns beside the dated ones were left out: {columns}. If one is a period, mend its heading."
        notes.warn(message, columns=names)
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


def _undated_columns(extract: Extract, cut: TextTable, long: TextTable, options: ReadOptions) -> list[str]:
    """Among or next to the dated ones, under a heading that means nothing, as a misspelt month does."""
    layout, stacked = extract.layout, {name for column in long.columns for name in column.made_of}
    rows = [header_row(source) for key, source in stacking.keys_of(layout).items() if key != "region"]
    if not rows or not (dated := [column.at for column in cut.columns if column.name in stacked]):
        return []
    level, used = (layout.header or []).index(rows[0] or 0), stacking.used_columns(long, layout, options)
    starts_late = extract.period == "month" and str(extract.first)[5:7] != "01"
    return [
        column.name
        for column in long.columns
        if dated[0] - starts_late <= column.at <= dated[-1] + 1 and column.labels and not column.made_of
        if column not in used and numbers.is_numeric(column)
        if not (vocabulary.has_known_word(column.labels[level]) or times_in_text.split(column.labels[level])[0])
    ]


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
