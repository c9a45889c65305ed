"""A table -> its counts, with each row's region and date. Rows that are not counts are dropped, or refused."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from wabah.common.arrays import Booleans, Dates, Integers
from wabah.common.errors import WabahError
from wabah.common.notes import Note
from wabah.ingest.columns import date_columns, dates_across, filters, measures, places, regions_across
from wabah.ingest.columns.date_columns import DateColumns
from wabah.ingest.counting import versions
from wabah.ingest.counting.counts import DatedCounts, blank_name, span_name
from wabah.ingest.counting.ledger import Ledger
from wabah.ingest.dates import future, reports, row_dates, spacing, spans, undated
from wabah.ingest.options import ColumnKind, DateOrder, ReadOptions
from wabah.ingest.rows import duplicates, further_columns
from wabah.ingest.tables.titles import stamps_in
from wabah.ingest.text import numbers, region_names, vocabulary
from wabah.ingest.text.cells import Column, TextTable, UnsuitableError, filled_down, listed
from wabah.ingest.text.codes import Codes, combined
from wabah.series.panel import SPAN, WHOLE_AREA
from wabah.series.periods import Period

OTHER_REGIONS = Note("Regions left out by --region")
_TIDY_START = ["region", "date", "value"]


@dataclass(frozen=True)
class Extract:
    """One row for each region, period and version. `words` come from the name of what is counted.

    The ledger accounts for all but the newest versions. `order` is that of day and month, and `stamps` are the texts
    that may say when the file was made.
    """

    counts: DatedCounts
    period: Period
    column: str
    words: frozenset[str]
    is_tidy: bool
    first: np.datetime64
    last: np.datetime64
    count_columns: Mapping[str, ColumnKind]
    ledger: Ledger
    order: DateOrder | None
    stamps: list[str]


def extract_of(source: TextTable, options: ReadOptions, notes: list[Note]) -> Extract:
    ledger = Ledger()
    is_tidy = [column.name for column in source.columns if column.name != "as_of"][:3] == _TIDY_START
    options = filters.row_for_value_column(source, further_columns.listed_in_full(source, is_tidy, options))
    table, label_words = _long(source, options, notes, ledger)
    times = date_columns.find(table, options)
    taken = [name for name in (*times.parts, times.start, times.as_of) if name]
    table, across = regions_across.down(table, taken, options, notes, ledger)
    if options.kind != "linelist":
        table = undated.without_totals(table, times, notes, ledger)
        for name in times.parts:
            if name != times.main or places.has_several(table, taken):
                table = table.with_column(filled_down(table[name], notes))
    place = table[across] if across else places.find(table, taken, options, notes)
    if place is not None:
        table = table.with_column(place)
        taken.append(place.name)
    region, names = places.regions(place) if place else (np.zeros(len(table), np.intp), [WHOLE_AREA])
    measure = None if options.kind == "linelist" else measures.find_counts(table, taken, region, options, ledger)
    _say_columns(times, place, measure, notes)

    when = row_dates.read(table, times, options, notes, partial(_series, table, region, taken, options))
    when = spans.with_starts(when, table, times, region, options)
    found = _values(table, measure, options, notes)
    ledger.add_up(source, measure, options.decimal, found.mark)
    wanted = _wanted(region, names, found, options, is_tidy, notes, ledger)
    usable = wanted & undated.check(table, times, when.dates, found, wanted, options, notes, ledger)
    _check_values(table, measure, found, usable, region, options, notes, is_tidy)
    dated = ~np.isnat(when.dates)
    first, last = _extent(when.dates, dated, dated & measure.filled if measure else dated)
    others, blanks = further_columns.read(table, taken, measure, usable, options, notes)
    if options.blanks_are_zeros:
        others |= {blank_name(name): blank.astype(float) for name, blank in {"value": found.blank, **blanks}.items()}
    reported = reports.days(table, times, when, usable, options, notes) if usable.any() else None
    as_of = _as_of(table, times, usable, options) if reported is None else reported
    counts = DatedCounts(names, region, when.dates, found.values, others, as_of)
    ledger.leave(found.values[usable & (region < 0)], Note("Rows with no region"))
    usable &= region >= 0
    table, counts = table.keep(usable), counts.take(usable)
    if np.isnan(counts.value).all() and not (options.blanks_are_zeros and found.blank[usable].any()):
        raise UnsuitableError("no row has a region, a date and a count together. Check --region and --region-column.")

    name, words = (measure.name, measure.words | label_words) if measure else ("", frozenset[str]())
    options = options.model_copy(update={"kind": options.kind or measures.kind_by_name(words)})
    if when.starts is not None:
        when = replace(when, starts=spans.checked(when.starts[usable], counts, table, options))
    spaced = spacing.settled(counts, when, times.by_first_day, options, notes)
    counts = spaced.counts
    if SPAN in counts.others and SPAN not in others:  # the row's dates hold for all of its counts
        counts = counts.with_others({span_name(each): counts.others[SPAN] for each in options.count_columns})
    if measure is not None and measure.merges is not None:
        counts = spans.of_merged_cells(counts, measure.merges[usable], spaced.period)
    future.check(counts, table.lines, spaced.period, when.guessed_century, notes)
    if measure is None:
        counts = duplicates.added_up(counts) if reported is None else _by_day_of_report(counts)
    else:
        counts = duplicates.resolve(
            counts, table, [*taken, measure.name], place.name if place else None, options, notes, ledger
        )
    if times.as_of is not None:
        counts = counts.in_order()
        ledger.leave(counts.value[~versions.is_newest(counts)], Note("Earlier versions of revised counts"))
    extent = first + spaced.lead, last + spaced.lead
    stamps = stamps_in(source)
    return Extract(
        counts, spaced.period, name, words, is_tidy, *extent, options.count_columns, ledger, when.order, stamps
    )


def _by_day_of_report(cases: DatedCounts) -> DatedCounts:
    """Each version keeps the further columns, such as the population, of all of its period's cases."""
    return versions.accumulated(cases).with_others_of(duplicates.added_up(replace(cases, as_of=None)).in_order())


def _extent(dates: Dates, dated: Booleans, filled: Booleans) -> tuple[np.datetime64, np.datetime64]:
    """The whole file's first date, and the last for which any region has an entry."""
    days = dates.view(np.int64)
    first, last = days.min(where=dated, initial=1 << 40), days.max(where=filled, initial=-(1 << 40))
    return np.datetime64(int(first), "D"), np.datetime64(int(last), "D")


def _long(
    table: TextTable, options: ReadOptions, notes: list[Note], ledger: Ledger
) -> tuple[TextTable, frozenset[str]]:
    if options.kind == "linelist":
        if options.columns or options.value_column:
            raise WabahError(
                "a line list gives counts of rows only. Leave out --columns, --count-columns and --value-column."
            )
        return filters.where(table, options, notes, ledger), frozenset()
    table = dates_across.down(places.unmerged(table, notes), options, notes, ledger)
    table = filters.where(table, options, notes, ledger)
    return filters.cases_only(table, options, notes, ledger)


def _say_columns(times: DateColumns, place: Column | None, measure: Column | None, notes: list[Note]) -> None:
    notes.append(Note("Dates: {columns}.", {"columns": listed(times.parts)}))
    if place:
        notes.append(Note("Regions: '{column}'.", {"column": place.name}))
    if measure:
        notes.append(Note("Counts: '{column}'.", {"column": measure.name}))
    if times.as_of:
        notes.append(Note("Days of publication: '{column}'.", {"column": times.as_of}))


def _series(table: TextTable, region: Integers, taken: list[str], options: ReadOptions) -> Codes:
    """Rows of one region may be several series, such as one for each sex, each running through the same year."""
    if options.kind == "linelist":
        return np.zeros(len(table), np.intp)
    strata = [column for column in table.columns if column.name not in taken and duplicates.is_stratum(column)]
    return combined(region, *(filled_down(column, []).codes for column in strata))


def _values(table: TextTable, measure: Column | None, options: ReadOptions, notes: list[Note]) -> numbers.Numbers:
    if measure is None:
        return numbers.Numbers(np.ones(len(table)), np.zeros(len(table), bool), np.zeros(len(table), bool))
    return numbers.parse(measure, table, options.decimal, notes)


def _wanted(
    region: Integers,
    names: list[str],
    found: numbers.Numbers,
    options: ReadOptions,
    is_tidy: bool,
    notes: list[Note],
    ledger: Ledger,
) -> Booleans:
    """Rows with no region are wanted too, if no regions are named, so that their loss is reported."""
    keep = np.zeros(len(names) + 1, bool)
    if options.region:
        keep[[region_names.position(name, names, "--region") for name in options.region]] = True
        ledger.leave(found.values[~keep[region]], OTHER_REGIONS)
    else:
        totals = [vocabulary.is_total(name) and not is_tidy for name in names]
        for at in (at for at, name in enumerate(names) if totals[at] and name.casefold().startswith("all ")):
            sums = np.bincount(region + 1, np.nan_to_num(found.values), len(names) + 1)[1:]
            totals[at] = sums[at] >= sums[~np.array(totals)].max(initial=0)  # All Saints is a place
        keep[:] = [*(not total or all(totals) for total in totals), True]
        if left_out := [name for name, kept in zip(names, keep, strict=False) if not kept]:
            notes.append(Note("Left out as totals of the other regions: {regions}.", {"regions": listed(left_out)}))
            ledger.leave(found.values[~keep[region]], Note("Totals of the other regions: {regions}", notes[-1].values))
    return keep[region]


def _check_values(
    table: TextTable,
    measure: Column | None,
    found: numbers.Numbers,
    usable: Booleans,
    region: Integers,
    options: ReadOptions,
    notes: list[Note],
    is_tidy: bool,
) -> None:
    known = usable & ~np.isnan(found.values)
    if nowhere := int((known & (region < 0)).sum()):
        notes.append(Note("Rows left out because they have no region: {rows}.", {"rows": nowhere}, warning=True))
    if measure is None:
        if not (known & (region >= 0)).any():
            raise UnsuitableError("no row has both a date and a region. Check --date-column and --region-column.")
        return
    if (unreadable := usable & found.unreadable).any():
        row = int(unreadable.argmax())
        place = "among its counts" if measure.made_of else f"in column '{measure.name}'"
        raise WabahError(
            f"row {table.lines[row]} has '{measure.text(row)[:40]}' {place}, which is not a number"
            f"{f' with --decimal {options.decimal}' if options.decimal else ''}. Mend it or leave it empty, or choose "
            "another --value-column."
        )
    if not (known & (region >= 0)).any() and not (options.blanks_are_zeros and np.isfinite(found.values).any()):
        raise UnsuitableError(
            f"{listed(measure.sources, 3)} holds no counts for the rows chosen. Choose another --value-column."
        )
    values = found.values if known.all() else found.values[known]
    if not is_tidy and options.decimal is None and numbers.has_shortened_thousands(values):
        raise WabahError(
            f"column '{measure.name}' mixes whole numbers with ones such as {values[values % 1 != 0][0]:g}, which may "
            "be thousands. If they are, give --decimal comma; if not, --decimal point."
        )
    column = {"column": measure.name}
    if measure.share(lambda text: text.endswith("%")) > 0.5:
        notes.append(Note("Column '{column}' holds percentages. Check that it is the one to forecast.", column, True))
    elif (values != np.floor(values)).any():
        notes.append(Note("Column '{column}' holds fractions. Check that these are counts, not rates.", column, True))


def _as_of(table: TextTable, times: DateColumns, usable: Booleans, options: ReadOptions) -> Dates | None:
    if times.as_of is None:
        return None
    as_written = options.model_copy(update={"utc_offset": options.utc_offset or 0})
    dates = row_dates.read(table, DateColumns(times.as_of), as_written, []).dates
    if (lacking := np.isnat(dates) & usable).any():
        raise WabahError(
            f"row {table.lines[lacking.argmax()]} has no date in column '{times.as_of}'. "
            "Fill in the day on which that count was published."
        )
    return dates
