"""A table as it was cut -> one row for each count, without the rows and columns that the layout leaves out."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from wabah.common.arrays import Booleans
from wabah.common.errors import suggestion
from wabah.common.notes import Note
from wabah.ingest.counting.ledger import Ledger
from wabah.ingest.layout import Layout, is_one_text
from wabah.ingest.options import ReadOptions
from wabah.ingest.questions import UnsuitableError, among, listed
from wabah.ingest.tables import stacking
from wabah.ingest.text import numbers, vocabulary
from wabah.ingest.text.cells import Column, TextTable
from wabah.ingest.text.codes import last_filled

_NOT_PEOPLE_ILL = vocabulary.POPULATION | vocabulary.WEATHER | vocabulary.CODE | vocabulary.TIME


def long(table: TextTable, layout: Layout, options: ReadOptions, ledger: Ledger) -> TextTable:
    totals = totals_of(layout, options)
    texts = [_one_text(table, source) for source in dict.fromkeys(layout.sources()) if is_one_text(source)]
    ignored = [column for name in layout.ignore or () for column in table.matching(name)]
    table = replace(table, columns=[*(column for column in table.columns if column not in ignored), *texts])
    for name in layout.merged or ():
        table = table.with_column(_filled_down(table, name, totals, layout))
        ledger.say("Blank cells in column '{column}' repeat the label above them.", column=name)
    if stacking.keys_of(layout):
        table = _stacked(table, ignored, layout, options, ledger)
    for name, value in (layout.where or {}).items():
        column = table.named(name, "--where")
        kept, about = with_label(column, value, layout), {"column": column.name, "label": value}
        reason = Note("Rows with other labels than '{label}' in '{column}'", about)
        if name in options.where:
            message = "The condition on column '{column}' keeps {kept} of {rows} rows."
            ledger.say(message, column=column.name, kept=int(kept.sum()), rows=len(table))
            reason = Note("Rows left out by --where on '{column}'", {"column": column.name})
        table = ledger.keep_rows(table, kept, reason)
    return table if layout.kind == "linelist" else _without_totals(table, totals, layout, ledger)


def _stacked(
    table: TextTable, ignored: list[Column], layout: Layout, options: ReadOptions, ledger: Ledger
) -> TextTable:
    """The columns that hold counts and are not stacked go into the accounts."""
    wide = stacking.headings(table, layout, options)
    sums = [one for one in table.columns if one not in wide and one.name in (layout.totals or ())]
    names = {"columns": listed(one.name for one in sums)}
    ledger.leave_columns(sums, Note("Columns of totals over several dates: {columns}", names))
    table = stacking.stacked(replace(table, columns=[one for one in table.columns if one not in sums]), wide, layout)
    if list(stacking.keys_of(layout)) == ["region"]:
        counted = [one for one in ignored if not one.words & _NOT_PEOPLE_ILL and not (numbers.rough(one) % 1).any()]
        names = {"columns": listed(one.name for one in counted)}
        ledger.leave_columns(counted, Note("Columns not taken for regions: {columns}", names))
    else:
        message = "The table has a column for each date, from '{first}' to '{last}'."
        ledger.say(message, first=next(iter(wide)).name, last=next(reversed(wide)).name)
    return table


def totals_of(layout: Layout, options: ReadOptions) -> set[str]:
    """Folded. A total that is asked for as a region is one."""
    return set(map(vocabulary.fold, layout.totals or ())) - set(map(vocabulary.fold, options.region))


def comparable(text: str) -> str:
    return re.sub(r"^0+(?=\d+$)|(?<=\d)\.0+$", "", vocabulary.fold(text))


def _one_text(table: TextTable, source: str) -> Column:
    if not table.texts.get(source):
        raise UnsuitableError("{source} is empty, or is not above the header. Check the layout.", source=source)
    return Column.coded(np.zeros(len(table), np.intp), [table.texts[source]], source)


def labelled(table: TextTable, columns: Iterable[Column], labels: set[str]) -> Booleans:
    found = np.zeros(len(table), bool)
    for column in columns if labels else ():
        found |= column.where_worded(lambda text: vocabulary.fold(text) in labels)
    return found


def _filled_down(table: TextTable, name: str, totals: set[str], layout: Layout) -> Column:
    """A row of totals, named or not, belongs to no label above it."""
    column = table[name]
    blanks = ~column.filled & ~labelled(table, table.columns, totals)
    if parts := [each.filled for each in table.columns if each.name in (layout.parts or ()) and each is not column]:
        blanks &= np.any(parts, axis=0)
    above = last_filled(column.filled & ~labelled(table, [column], totals))
    return column.take(np.where(blanks & (above >= 0), above, np.arange(len(table))))


def with_label(column: Column, value: str, layout: Layout) -> Booleans:
    wanted = comparable(value)
    kept = column.where(lambda text: comparable(text) == wanted)
    if not kept.any():
        known = [] if layout.kind == "linelist" else list(filter(None, column.texts))  # which may name patients
        raise UnsuitableError(
            "no row has '{value}' in column '{column}', as --where asks. {offer}",
            among("where", known[:12], column.name),
            value=value,
            column=column.name,
            offer=suggestion(value, known) if known else Note("Check the spelling."),
        )
    return kept


def _without_totals(table: TextTable, totals: set[str], layout: Layout, ledger: Ledger) -> TextTable:
    """Rows that have the label of a total where a date belongs, or in a first column that has no other use."""
    dates = [table[source] for source in (layout.dates or {}).values()]
    first = [column for column in table.columns[:1] if not any(column in table.matching(s) for s in layout.sources())]
    is_total = labelled(table, dates + first * (layout.regions is not None), totals)
    if is_total.all():
        raise UnsuitableError("every row is a total. Export the file again, with a row for each date.")
    if is_total.any():
        ledger.say("Rows of totals left out: {rows}.", rows=len(np.unique(table.lines[is_total])))
    return ledger.keep_rows(table, ~is_total, Note("Rows of totals"))
