"""Several rows for one region and date: the layout's parts are added up, and anything else is a question."""

from collections.abc import Container
from dataclasses import replace

import numpy as np
import pandas as pd

from wabah.common.arrays import Booleans, Floats, Integers
from wabah.common.notes import Note
from wabah.ingest.counting.counts import DatedCounts, blank_name, is_span
from wabah.ingest.counting.ledger import Ledger
from wabah.ingest.layout import Layout
from wabah.ingest.notes import Notes
from wabah.ingest.options import ReadOptions
from wabah.ingest.questions import DUPLICATES, KINDS, Choice, ReadError, among, listed
from wabah.ingest.text import date_labels, numbers, vocabulary
from wabah.ingest.text.cells import Column, TextTable
from wabah.ingest.text.codes import Codes, combined, count_distinct, first_rows, in_order

_RARELY_ABSENT = 0.25  # of a region's sums


def added_up(counts: DatedCounts, counted: Container[str] = ()) -> DatedCounts:
    """One row for each region, date and version. `counted` names the further columns that are added up too."""
    return _summed(counts, combined(counts.key()), counted)


def resolve(
    counts: DatedCounts, table: TextTable, dates: Column, layout: Layout, options: ReadOptions, ledger: Ledger
) -> DatedCounts:
    """`table` has the columns that are not the dates, regions or counts."""
    keys = counts.key()
    if (keys[1:] > keys[:-1]).all() or in_order(keys) is not None:
        return counts
    for name in layout.within or ():
        counts = namesakes_apart(counts, table[name], ledger)
    key = cell = combined(counts.key())
    rows, added = np.arange(len(counts)), []
    for name, wholes in (layout.parts or {}).items():
        column, labels = table[name], set(map(vocabulary.fold, wholes))
        whole = column.where(lambda text, labels=labels: vocabulary.fold(text) in labels)  # type: ignore[misc]
        rows = rows[without_parts(cell[rows], whole[rows], counts.value[rows], column, ledger)]
        added += [column.name] * (count_distinct(cell[rows], column.codes[rows]) > count_distinct(cell[rows]))
        cell = combined(cell, column.codes)
    cell = combined(cell[rows])
    if count_distinct(cell) < len(rows) and options.duplicates != "sum":
        chosen = _one_of_each(cell, counts.take(rows), table.take(rows), dates.take(rows), options, ledger)
        ledger.leave(np.delete(counts.value[rows], chosen), Note("Rows that repeat a region and date"))
        rows = rows[chosen]
    elif count_distinct(cell) < len(rows):
        ledger.say("Rows with the same region and date were added up.")
    if added:
        ledger.say("Rows that differ in {columns} were added up. Keep one part with --where.", columns=listed(added))
    counts, sums = counts.take(rows), combined(key[rows])
    lacking = _lack_a_count(counts, sums)
    if added and not options.blanks_are_zeros:
        lacking |= _lack_a_row(counts, sums)
    if lacking.any():
        ledger.warn("Sums that lack the count of a part: {count}.", count=int(lacking.sum()))
    return _summed(counts, sums, options.count_columns)


def without_parts(key: Codes, whole: Booleans, values: Floats, column: Column, ledger: Ledger) -> Booleans:
    """Where a row for the whole exists, its parts are left out."""
    beside_whole = (np.bincount(key, whole) > 0)[key] & ~whole
    if beside_whole.any():
        with_parts = whole & (np.bincount(key, beside_whole) > 0)[key]
        own, rest = np.nansum(values[with_parts]), np.nansum(values[beside_whole])
        message = "Where column '{column}' has a row for the whole, that row was used and its parts were not added."
        ledger.add(Note(message, {"column": column.name}, warning=bool(abs(own - rest) > 0.05 * max(own, rest))))
        reason = Note("Parts in '{column}' that have a row for their whole", {"column": column.name})
        ledger.leave(values[beside_whole], reason)
    return ~beside_whole


def _lack_a_count(counts: DatedCounts, sums: Codes) -> Booleans:
    """For each sum, whether some of its parts are known and some are not."""
    known = ~np.isnan(counts.value)
    unknown = ~known & ~(np.asarray(counts.others.get(blank_name("value"), 0)) > 0)
    return (np.bincount(sums, known) > 0) & (np.bincount(sums, unknown) > 0)


def _lack_a_row(counts: DatedCounts, sums: Codes) -> Booleans:
    """For each sum, whether a part has not reported. Where rows are often absent, they are parts without cases."""
    parts, heads = pd.Series(np.bincount(sums)), counts.take(first_rows(sums))
    is_short = parts < parts.groupby(heads.region).transform("max")
    is_rare = is_short.groupby(heads.region).transform("mean") <= _RARELY_ABSENT
    # A version that revises only some parts is no new sum of them all.
    return np.asarray((is_short & is_rare) | (parts < parts.groupby(heads.cells()).transform("max")))


def namesakes_apart(counts: DatedCounts, outer: Column, notes: Notes) -> DatedCounts:
    """Two villages of one name in different districts are two regions."""
    key = combined(counts.key())
    clashing = np.bincount(key[first_rows(combined(key, outer.codes))])[key] > 1
    if not clashing.any():
        return counts
    shared = np.isin(counts.region, counts.region[clashing])
    region = combined(counts.region, np.where(shared, outer.codes, -1)).astype(np.intp)
    names = [
        counts.names[counts.region[row]] + (f" ({outer.text(row)})" if shared[row] and outer.text(row) else "")
        for row in first_rows(region)
    ]
    notes.say("Regions that share a name were told apart by column '{column}'.", column=outer.name)
    return replace(counts, names=names, region=region)


def _one_of_each(
    cell: Codes, counts: DatedCounts, table: TextTable, dates: Column, options: ReadOptions, notes: Notes
) -> Integers:
    known = ~np.isnan(counts.value)
    order = np.lexsort((np.arange(len(cell)) * (-1 if options.duplicates == "last" else 1), ~known))
    chosen = order[first_rows(cell[order])]
    dropped = {"rows": len(cell) - len(chosen)}
    if options.duplicates:
        notes.say("Rows left out because another has the same region and date: {rows}.", **dropped)
        return chosen
    rival = known & (np.arange(len(cell)) != chosen[cell])
    # A row's own number does not make it another row.
    content = [one.codes for one in table.columns if len(one.distinct) < len(table) or not numbers.is_numeric(one)]
    differs = np.any([each != each[chosen[cell]] for each in (counts.value, dates.codes, *content)], axis=0)
    tallies = np.nanmax(counts.value, initial=0) <= 1 or (rival & differs).any()
    if not rival.any() or not tallies:
        notes.warn("Rows left out because they repeat another, or are empty: {rows}.", **dropped)
        return chosen
    second = int((rival & differs).argmax() if (rival & differs).any() else rival.argmax())
    first = int(chosen[cell[second]])
    raise question(table, counts, dates, first, second, _telling_column(table, cell, first, second))


def _telling_column(table: TextTable, cell: Codes, first: int, second: int) -> Column | None:
    """Of those in which two rows differ, a label before a number. A number must tell all such rows apart."""
    differing = [one for one in table.columns if one.text(first) != one.text(second)]
    labels = [one for one in differing if not numbers.is_numeric(one)]
    flags = [one for one in differing if count_distinct(cell, one.codes) == len(table)]
    repeating = [one for one in (*labels, *flags) if len(one.distinct) <= len(table) / 2]
    return next(iter(repeating or labels), None)


def question(
    table: TextTable, counts: DatedCounts, dates: Column, first: int, second: int, column: Column | None
) -> ReadError:
    rows = {"first": str(table.lines[first]), "second": str(table.lines[second]), "place": counts.place(first)}
    if rows["first"] == rows["second"]:
        clash = Note("row {first} has two counts for {place}", rows)
    elif dates.text(first) == dates.text(second):
        clash = Note("rows {first} and {second} are both for {place}", rows)
    else:
        clash = Note("rows {first} and {second} are both in the period ending {place}", rows)
    if column is None:
        return ReadError(
            "{clash}. Mend the date, or give --duplicates sum, first or last. If each row is one case, give "
            "--kind linelist.",
            [*DUPLICATES, KINDS["linelist"]],
            clash=clash,
        )
    if column.share(date_labels.is_date) > 0.5:
        return ReadError(
            "{clash}, and differ in column '{column}'. If that is when each count was published, name it with "
            "--as-of-column; otherwise give --duplicates sum, first or last.",
            [Choice(Note("It is the day of publication"), {"as_of_column": column.name}), *DUPLICATES],
            clash=clash,
            column=column.name,
        )
    as_regions = Choice(Note("It names the regions"), {"region_column": column.name})
    return ReadError(
        "{clash}, and differ in column '{column}' ({values}). Keep one with --where \"{column}=VALUE\", make it the "
        "--region-column, or add them with --duplicates sum.",
        [*among("where", column.texts[:60], column.name), as_regions, DUPLICATES[0]],
        clash=clash,
        column=column.name,
        values=listed(column.texts, 4),
    )


def _summed(counts: DatedCounts, key: Codes, counted: Container[str]) -> DatedCounts:
    known = ~np.isnan(counts.value)
    values = np.where(np.bincount(key, known) > 0, np.bincount(key, np.where(known, counts.value, 0)), np.nan)
    others = {}
    for name, column in counts.others.items():
        pairs = pd.DataFrame({"key": key, "number": column})
        # Each part may repeat the population of the whole.
        grouped = (pairs.drop_duplicates() if name == "population" else pairs).groupby("key")["number"]
        is_sum = name == "population" or name in counted
        others[name] = (
            grouped.sum(min_count=1) if is_sum else grouped.max() if is_span(name) else grouped.mean()
        ).to_numpy()
    return replace(counts.take(first_rows(key)), value=values, others=others)
