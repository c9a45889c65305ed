"""What the series holds beside its counts: the population, columns that were asked for, and periods covered."""

import numpy as np

from wabah.common.arrays import Booleans, Dates, Floats
from wabah.common.notes import Note
from wabah.ingest.counting.counts import is_span, span_name
from wabah.ingest.notes import Notes
from wabah.ingest.options import ColumnKind, ReadOptions
from wabah.ingest.questions import ReadError
from wabah.ingest.text import numbers
from wabah.ingest.text.cells import Column, TextTable
from wabah.series import outliers
from wabah.series.panel import MAX_PERIODS, SPAN, TIDY_COLUMNS


def is_tidy(table: TextTable) -> bool:
    return [column.name for column in table.columns if column.name != "as_of"][:3] == ["region", "date", "value"]


def listed_in_full(table: TextTable, options: ReadOptions) -> ReadOptions:
    """`columns` comes to name them all, those of counts too. A tidy series keeps whatever it has."""
    names, counted = options.columns, options.count_columns
    if is_tidy(table) and not (names or options.value_column or options.kind == "linelist"):
        numeric = [one.name for one in table.columns if numbers.is_numeric(one)]
        names = [name for name in numeric if name not in TIDY_COLUMNS and not is_span(name)]
        spanned: dict[str, ColumnKind] = {name: "incidence" for name in names if span_name(name) in numeric}
        counted = spanned | counted
    everything = list(dict.fromkeys([*names, *counted]))
    return options.model_copy(update={"columns": everything, "count_columns": counted})


def read(
    table: TextTable,
    population: Column | None,
    measure: Column | None,
    dates: Dates,
    usable: Booleans,
    options: ReadOptions,
    notes: Notes,
) -> tuple[dict[str, Floats], dict[str, Booleans]]:
    """The columns, and for those of counts the cells that are blank."""
    others, blanks = {}, {}
    if population:
        notes.say("Population: '{column}'.", column=population.name)
        people = numbers.parse(population, table, options.decimal, notes).values
        people[people <= 0] = np.nan
        others["population"] = people
    for name in options.columns:
        is_counts = name in options.count_columns
        option = "--count-columns" if is_counts else "--columns"
        if name in TIDY_COLUMNS or is_span(name):
            raise ReadError(
                "{option} cannot keep '{name}', as the tidy series uses that name. Leave it out.",
                option=option,
                name=name,
            )
        column = table.named(name, option)
        found = numbers.parse(column, table, options.decimal, notes, whole=is_counts)
        table.refuse(
            column,
            found.unreadable & usable,
            Note("a number. Mend it, or leave the column out of {option}.", {"option": option}),
        )
        others[name] = found.values if is_counts else _without_codes(found.values, dates, column, table, notes)
        if is_counts:
            blanks[name] = found.blank
    if measure is not None:
        own = span_name(measure.name) if table.matching(span_name(measure.name)) else SPAN
        for name, source in {"value": own, **{name: span_name(name) for name in options.count_columns}}.items():
            for column in table.matching(source)[:1]:
                others[span_name(name)] = _spans(table, column, usable)
    return others, blanks


def _without_codes(values: Floats, dates: Dates, column: Column, table: TextTable, notes: Notes) -> Floats:
    codes, order = np.zeros(len(values), bool), np.argsort(dates, kind="stable")
    codes[order] = outliers.codes_for_no_reading(values[order])
    if codes.any():
        message = (
            "In column '{column}', {text} looks like a code for no reading, and was left empty: {rows}, from row "
            "{first} on."
        )
        about = {"column": column.name, "text": column.text(codes.argmax()), "first": str(table.lines[codes.argmax()])}
        notes.warn(message, **about, rows=int(codes.sum()))
    return np.where(codes, np.nan, values)


def _spans(table: TextTable, column: Column, usable: Booleans) -> Floats:
    found = numbers.parse(column, table, "point", Notes())
    spans = np.where(np.isnan(found.values), 1, found.values)
    faulty = found.unreadable | (spans < 1) | (spans % 1 != 0) | (spans > MAX_PERIODS)
    table.refuse(column, faulty & usable, Note("a whole number of periods from 1 up. Mend it, or leave it empty."))
    return spans
