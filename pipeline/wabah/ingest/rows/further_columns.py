"""What the series holds beside its counts: the population, columns that were asked for, and periods covered."""

import numpy as np

from wabah.common.arrays import Booleans, Floats
from wabah.common.errors import WabahError
from wabah.common.notes import Note
from wabah.ingest.columns import measures
from wabah.ingest.counting.counts import is_span, span_name
from wabah.ingest.options import ColumnKind, ReadOptions
from wabah.ingest.text import numbers
from wabah.ingest.text.cells import Column, TextTable
from wabah.series.panel import MAX_PERIODS, SPAN, TIDY_COLUMNS


def listed_in_full(table: TextTable, is_tidy: bool, options: ReadOptions) -> ReadOptions:
    """`columns` comes to name them all, those of counts too. A tidy series keeps whatever it has."""
    names, counted = options.columns, options.count_columns
    if is_tidy and not (names or options.value_column or options.kind == "linelist"):
        numeric = [one.name for one in table.columns if numbers.is_numeric(one)]
        names = [name for name in numeric if name not in TIDY_COLUMNS and not is_span(name)]
        spanned: dict[str, ColumnKind] = {name: "incidence" for name in names if span_name(name) in numeric}
        counted = spanned | counted
    everything = list(dict.fromkeys([*names, *counted]))
    return options.model_copy(update={"columns": everything, "count_columns": counted})


def read(
    table: TextTable,
    taken: list[str],
    measure: Column | None,
    usable: Booleans,
    options: ReadOptions,
    notes: list[Note],
) -> tuple[dict[str, Floats], dict[str, Booleans]]:
    """The columns, and for those of counts the cells that are blank."""
    others, blanks = {}, {}
    if population := measures.find_population(table, [*taken, measure.name if measure else ""], options):
        notes.append(Note("Population: '{column}'.", {"column": population.name}))
        people = numbers.parse(population, table, options.decimal, notes).values
        others["population"] = np.where(people > 0, people, np.nan)
    for name in options.columns:
        is_counts = name in options.count_columns
        option = "--count-columns" if is_counts else "--columns"
        if name in TIDY_COLUMNS or is_span(name):
            raise WabahError(f"{option} cannot keep '{name}', as the tidy series uses that name. Leave it out.")
        column = table.named(name, option)
        found = numbers.parse(column, table, options.decimal, notes, whole=is_counts)
        _refuse(table, column, found.unreadable & usable, f"a number. Mend it, or leave the column out of {option}.")
        others[name] = found.values
        if is_counts:
            blanks[name] = found.blank
    if measure is not None:
        own = span_name(measure.name) if table.matching(span_name(measure.name)) else SPAN
        for name, source in {"value": own, **{name: span_name(name) for name in options.count_columns}}.items():
            for column in table.matching(source)[:1]:
                others[span_name(name)] = _spans(table, column, usable)
    return others, blanks


def _spans(table: TextTable, column: Column, usable: Booleans) -> Floats:
    found = numbers.parse(column, table, "point", [])
    spans = np.where(np.isnan(found.values), 1, found.values)
    faulty = found.unreadable | (spans < 1) | (spans % 1 != 0) | (spans > MAX_PERIODS)
    _refuse(table, column, faulty & usable, "a whole number of periods from 1 up. Mend it, or leave it empty.")
    return spans


def _refuse(table: TextTable, column: Column, faulty: Booleans, wanted: str) -> None:
    if faulty.any():
        row = int(faulty.argmax())
        raise WabahError(
            f"row {table.lines[row]} has '{column.text(row)[:40]}' in column '{column.name}', which is not {wanted}"
        )
