"""Several rows for one region and date: parts are added up with a note, and anything else is a question."""

import re
from collections.abc import Container
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from wabah.common.arrays import Booleans, Integers
from wabah.common.errors import WabahError
from wabah.common.notes import Note
from wabah.ingest.columns import date_columns, places
from wabah.ingest.counting.counts import DatedCounts, blank_name, is_span
from wabah.ingest.counting.ledger import Ledger
from wabah.ingest.options import ReadOptions
from wabah.ingest.rows import wholes
from wabah.ingest.text import vocabulary
from wabah.ingest.text.cells import Column, TextTable, filled_down, listed
from wabah.ingest.text.codes import Codes, combined, count_distinct, first_rows

_RARELY_ABSENT = 0.25  # of a region's sums


def is_stratum(column: Column) -> bool:
    return _is_demographic(column) or places.is_place(column) or bool(column.words & vocabulary.CATEGORY)


def _is_demographic(column: Column) -> bool:
    return bool(column.words & (vocabulary.SEX | vocabulary.AGE)) and not column.words & (
        vocabulary.CASES | vocabulary.RATIOS | {"jumlah"}
    )


def added_up(counts: DatedCounts, counted: Container[str] = ()) -> DatedCounts:
    """One row for each region, date and version. `counted` names the further columns that are added up too."""
    return _summed(counts, combined(counts.key()), counted)


def resolve(
    counts: DatedCounts,
    table: TextTable,
    taken: list[str],
    place: str | None,
    options: ReadOptions,
    notes: list[Note],
    ledger: Ledger,
) -> DatedCounts:
    keys = counts.key()
    if (keys[1:] > keys[:-1]).all() or np.diff(np.sort(keys)).all():
        return counts
    labels = [
        column if places.is_place(column) else filled_down(column, [])
        for column in table.columns
        if column.name not in taken
        and (is_stratum(column) or places.is_text(column))
        and not date_columns.tells_time(column)
    ]
    areas = [column for column in labels if places.is_place(column) and place]
    inner = [column for column in areas if place and places.is_within(column, table[place])]
    inner += [column for column in areas if column not in inner and _codes_a_part(column, inner, counts)]
    for column in sorted((one for one in areas if one not in inner), key=places.is_text, reverse=True):
        counts = _namesakes_apart(counts, filled_down(column, []), notes)
    key = combined(counts.key())
    rows = np.arange(len(counts))
    parts: list[Column] = []
    for column in sorted(labels, key=lambda one: (one not in inner, not places.is_text(one), places.level(one) or 0)):
        if (column in areas and column not in inner) or not _splits(column.codes[rows], key[rows], parts, rows):
            continue
        whole = wholes.find(column, counts, inner)[rows]
        among = combined(key[rows], *(part.codes[rows] for part in parts))
        values = counts.value[rows]
        if whole.any() and not wholes.add_up(among, whole, values):
            dividing = [one for one in labels if one is not column and wholes.divides(one, column, whole, rows)]
            among = combined(among, *(one.codes[rows] for one in dividing))
            # A place may be named as the whole whatever its size, but a blank one may just be unknown.
            unproven = places.blank(column)[rows][whole].any() if column in inner else not _is_demographic(column)
            if unproven and wholes.share_too_small(among, whole, values) > (0.5 if column in inner else 0.2):
                continue
        rows = rows[wholes.without_parts(among, whole, values, column, notes, ledger)]
        additive = column in inner or (_is_demographic(column) and not _overlaps(column))
        if additive and _splits(column.codes[rows], key[rows], parts, rows):
            parts.append(column)
    # The parts of one disease are not added to those of another, even if no two rows have the same age or place.
    for column in filter(wholes.names_diseases, labels) if options.duplicates is None else ():
        first = rows[first_rows(cell := combined(key[rows]))[cell]]
        if (differs := (column.codes[rows] != column.codes[first]) & column.filled[rows] & column.filled[first]).any():
            raise WabahError(_explanation(table, counts, first[differs][0], rows[differs][0], taken))
    cell = combined(key[rows], *(column.codes[rows] for column in parts))
    if count_distinct(cell) < len(rows) and options.duplicates != "sum":
        chosen = _one_of_each(cell, counts.take(rows), table.take(rows), taken, options, notes)
        ledger.leave(np.delete(counts.value[rows], chosen), Note("Rows that repeat a region and date"))
        rows = rows[chosen]
    elif count_distinct(cell) < len(rows):
        notes.append(Note("Rows with the same region and date were added up."))
    if parts:
        added = {"columns": listed(column.name for column in parts)}
        notes.append(Note("Rows that differ in {columns} were added up. Keep one part with --where.", added))
    counts, sums = counts.take(rows), combined(key[rows])
    lacking = _lack_a_count(counts, sums)
    if parts and not options.blanks_are_zeros:
        lacking |= _lack_a_row(counts, sums)
    if lacking.any():
        notes.append(Note("Sums that lack the count of a part: {count}.", {"count": int(lacking.sum())}, warning=True))
    return _summed(counts, sums, options.count_columns)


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


def _codes_a_part(code: Column, inner: list[Column], counts: DatedCounts) -> bool:
    """A county's code is one more name for the county, and does not tell two states of one name apart."""
    coded = ~places.blank(code)
    region, codes = counts.region[coded], code.codes[coded]
    return any(
        count_distinct(region, part.codes[coded]) > count_distinct(region)
        and count_distinct(region, codes, part.codes[coded]) <= 1.05 * count_distinct(region, codes)  # renamings
        for part in inner
    )


def _splits(codes: Codes, key: Codes, parts: list[Column], rows: Integers) -> bool:
    known = [key, *(column.codes[rows] for column in parts)]
    return count_distinct(*known, codes) > count_distinct(*known)


def _namesakes_apart(counts: DatedCounts, outer: Column, notes: list[Note]) -> DatedCounts:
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
    notes.append(Note("Regions that share a name were told apart by column '{column}'.", {"column": outer.name}))
    return replace(counts, names=names, region=region)


def _overlaps(column: Column) -> bool:
    """Age bands such as 0-17 beside 5-9."""
    bands = [re.findall(r"\d+", text) for text in column.texts if not re.search(r"(?i)b(u)?la?n|month|hari|day", text)]
    spans = sorted((int(band[0][:4]), int(band[1][:4])) for band in bands if len(band) == 2)
    open_ended = [int(found[1][:4]) for text in column.texts if (found := re.fullmatch(r"\D*(\d+) ?\+\D*", text))]
    spans = sorted(spans + [(start, 999) for start in open_ended])
    return any(later[0] < earlier[1] for earlier, later in pairwise(spans))


def _one_of_each(
    cell: Codes, counts: DatedCounts, table: TextTable, taken: list[str], options: ReadOptions, notes: list[Note]
) -> Integers:
    known = ~np.isnan(counts.value)
    order = np.lexsort((np.arange(len(cell)) * (-1 if options.duplicates == "last" else 1), ~known))
    chosen = order[first_rows(cell[order])]
    dropped = {"rows": len(cell) - len(chosen)}
    if options.duplicates:
        notes.append(Note("Rows left out because another has the same region and date: {rows}.", dropped))
        return chosen
    rival = known & (np.arange(len(cell)) != chosen[cell])
    content = [one for one in table.columns if not one.words <= vocabulary.CODE or one.name in taken]
    differs = np.any([column.codes != column.codes[chosen[cell]] for column in content], axis=0)
    tallies = np.nanmax(counts.value, initial=0) <= 1 or (rival & differs).any()
    if not rival.any() or not tallies:
        notes.append(Note("Rows left out because they repeat another, or are empty: {rows}.", dropped, warning=True))
        return chosen
    second = int((rival & differs).argmax() if (rival & differs).any() else rival.argmax())
    raise WabahError(_explanation(table, counts, int(chosen[cell[second]]), second, taken))


def _explanation(table: TextTable, counts: DatedCounts, first: int, second: int, taken: list[str]) -> str:
    rows = f"rows {table.lines[first]} and {table.lines[second]} are both"
    if table.lines[first] == table.lines[second]:
        rows = f"row {table.lines[first]} has two counts"
    clash = f"{rows} for {counts.place(first)}"
    if table.lines[first] != table.lines[second] and table[taken[0]].text(first) != table[taken[0]].text(second):
        clash = f"{rows} in the period ending {counts.place(first)}"
    differing = [one for one in table.columns if one.name not in taken and one.text(first) != one.text(second)]
    for column in sorted(differing, key=lambda one: (wholes.names_diseases(one), is_stratum(one)), reverse=True):
        if date_columns.tells_time(column) and not column.share(str.isdecimal):
            return (
                f"{clash}, and differ in column '{column.name}'. If that is when each count was published, name it "
                "with --as-of-column; otherwise give --duplicates sum, first or last."
            )
        if (is_stratum(column) or places.is_text(column)) and len(column.distinct) <= len(table) / 2:
            return (
                f"{clash}, and differ in column '{column.name}' ({listed(column.texts, 4)}). Keep one with --where "
                f'"{column.name}=VALUE", make it the --region-column, or add them with --duplicates sum.'
            )
    return (
        f"{clash}. Mend the date, or give --duplicates sum, first or last. If each row is one case, give "
        "--kind linelist."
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
