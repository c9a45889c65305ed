"""A table and its whole layout -> the counts, with each row's region and date."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from wabah.common.arrays import Booleans, Dates, Integers
from wabah.common.notes import Note
from wabah.ingest.counting import versions
from wabah.ingest.counting.counts import DatedCounts, blank_name, span_name
from wabah.ingest.counting.ledger import Ledger
from wabah.ingest.dates import future, reports, row_dates, spacing, spans, undated
from wabah.ingest.dates.row_dates import DateColumns
from wabah.ingest.layout import NONE, DecimalMark, Layout
from wabah.ingest.notes import Notes
from wabah.ingest.options import ColumnKind, ReadOptions
from wabah.ingest.questions import DECIMALS, ReadError, UnsuitableError, listed
from wabah.ingest.rows import duplicates, further_columns
from wabah.ingest.tables import shaping
from wabah.ingest.tables.titles import stamps_in
from wabah.ingest.text import numbers, region_names, vocabulary
from wabah.ingest.text.cells import Column, TextTable
from wabah.ingest.text.codes import combined
from wabah.ingest.tidy import number_text
from wabah.series.panel import SPAN
from wabah.series.periods import Period

OTHER_REGIONS = Note("Regions left out by --region")


@dataclass(frozen=True)
class Extract:
    """One row for each region, period and version. The ledger accounts for all but the newest versions.

    `words` say what is counted, `layout` also has what the dates themselves settled, and `stamps` are the texts that
    may say when the file was made.
    """

    counts: DatedCounts
    period: Period
    layout: Layout
    column: str
    words: frozenset[str]
    is_tidy: bool
    first: np.datetime64
    last: np.datetime64
    count_columns: Mapping[str, ColumnKind]
    ledger: Ledger
    stamps: list[str]
    view: dict[str, Any] = field(default_factory=dict)


def extract_of(source: TextTable, layout: Layout, options: ReadOptions, ledger: Ledger) -> Extract:
    options, is_tidy = options.following(layout), further_columns.is_tidy(source)
    table = shaping.long(source, layout, options, ledger)
    times = DateColumns.of(table, layout.dates or {})
    place, published = table.optional(layout.regions), table.optional(layout.as_of)
    reported = None if layout.counts else table.optional(layout.reported)
    region, names = region_names.of_rows(place, len(table), options.rename)
    measure = _added([table[name] for name in layout.counts], table, options, ledger) if layout.counts else None
    used = [*times.parts, times.start, *(column.name for column in (place, published, measure) if column)]
    _say_columns(times, place, measure, published, ledger)

    strata = [table[name].codes for name in (*(layout.parts or ()), *(layout.within or ()))]
    when = row_dates.read(table, times, options, ledger, lambda: combined(region * bool(measure), *strata))
    when = spans.with_starts(when, table, times, region, options)
    found = _values(table, measure, options, ledger)
    ledger.add_up(source, measure, options.decimal, found.mark)
    wanted = _wanted(region, names, found, layout, options, ledger)
    usable = wanted & undated.check(table, times, when.dates, found, wanted, options, ledger)
    _check_values(table, measure, found, usable, region, options, ledger, is_tidy)
    dated = ~np.isnat(when.dates)
    first, last = _extent(when.dates, dated, dated & measure.filled if measure else dated)
    population = table.optional(layout.population)
    others, blanks = further_columns.read(table, population, measure, when.dates, usable, options, ledger)
    decimal = options.decimal or _shared_mark(table, layout, options)
    if options.blanks_are_zeros:
        others |= {blank_name(name): blank.astype(float) for name, blank in {"value": found.blank, **blanks}.items()}
    reports_of = (
        reports.days(table, reported.name, when, usable, options, ledger) if reported and usable.any() else None
    )
    as_of = _as_of(table, published, usable, options) if published else reports_of
    counts = DatedCounts(names, region, when.dates, found.values, others, as_of)
    ledger.leave(found.values[usable & (region < 0)], Note("Rows with no region"))
    usable &= region >= 0
    table, counts = table.keep(usable), counts.take(usable)
    if np.isnan(counts.value).all() and not (options.blanks_are_zeros and found.blank[usable].any()):
        raise UnsuitableError("no row has a region, a date and a count together. Check --region and --region-column.")

    unused = replace(table, columns=[one for one in table.columns if one.name not in used and not one.made_of])
    if when.starts is not None:
        when = replace(when, starts=spans.checked(when.starts[usable], counts, unused, options))
    period = (measure and layout.period) or spacing.period_of(counts, when, options, ledger)
    spaced = spacing.on_calendar(counts, when, period, times.unit == "first_day", ledger)
    counts = spaced.counts
    if SPAN in counts.others and SPAN not in others:  # the row's dates hold for all of its counts
        counts = counts.with_others({span_name(each): counts.others[SPAN] for each in options.count_columns})
    if measure is not None and measure.merges is not None:
        counts = spans.of_merged_cells(counts, measure.merges[usable], spaced.period)
    future.check(counts, table.lines, spaced.period, when.guessed_century, ledger)
    if measure is None:
        counts = duplicates.added_up(counts) if reports_of is None else _by_day_of_report(counts)
    else:
        counts = duplicates.resolve(counts, unused, table[times.main], layout, options, ledger)
    if published:
        counts = counts.in_order()
        ledger.leave(counts.value[~versions.is_newest(counts)], Note("Earlier versions of revised counts"))
    settled = {"period": measure and period, "date_order": when.order, "weeks": when.weeks, "decimal": decimal}
    layout = layout.model_copy(update={key: value for key, value in settled.items() if value})
    name, words = measure.name if measure else "", counted_words(layout)
    extent = first + spaced.lead, last + spaced.lead
    return Extract(
        counts, spaced.period, layout, name, words, is_tidy, *extent, options.count_columns, ledger, stamps_in(source)
    )


def counted_words(layout: Layout) -> frozenset[str]:
    labels = [words for words in map(vocabulary.words, (layout.where or {}).values()) if words & vocabulary.CASES]
    return vocabulary.words(" ".join(layout.counts or ())).union(*labels)


def _shared_mark(table: TextTable, layout: Layout, options: ReadOptions) -> DecimalMark | None:
    """The decimal mark, if every column of numbers that has a point or a comma was read with the same."""
    are_whole = {name: name in options.count_columns for name in options.columns}
    are_whole |= dict.fromkeys([*(layout.counts or ()), layout.population or NONE], True)
    marks = {
        numbers.parse(column, table, None, Notes(), whole).mark
        for name, whole in are_whole.items()
        if (column := table.optional(name)) and numbers.has_marks(column)
    }
    return marks.pop() if len(marks) == 1 else None


def _added(columns: list[Column], table: TextTable, options: ReadOptions, ledger: Ledger) -> Column:
    """One column of sums. A cell that is no number stays as it is, to be reported with its row."""
    if len(columns := list(dict.fromkeys(columns))) == 1:
        return columns[0]
    parts = [numbers.parse(column, table, options.decimal, Notes()) for column in columns]
    values, blank = np.array([part.values for part in parts]), np.array([part.blank for part in parts])
    sums = np.where(blank.all(axis=0), np.nan, np.where(blank, 0, values).sum(axis=0))
    texts = [number_text(total) for total in sums.tolist()]
    if any(part.mark == "comma" for part in parts):
        texts = [text.replace(".", ",") for text in texts]
    ledger.leave(values[:, np.isnan(sums)].ravel(), Note("Counts of one part where another's is unknown"))
    for at, row in np.argwhere(np.isnan(values) & ~blank):
        texts[row] = columns[at].text(row)
    added = Column.coded(np.arange(len(texts)), texts, " + ".join(column.name for column in columns))
    return replace(added, made_of=tuple(name for column in columns for name in column.sources))


def _by_day_of_report(cases: DatedCounts) -> DatedCounts:
    """Each version keeps the further columns, such as the population, of all of its period's cases."""
    return versions.accumulated(cases).with_others_of(duplicates.added_up(replace(cases, as_of=None)).in_order())


def _extent(dates: Dates, dated: Booleans, filled: Booleans) -> tuple[np.datetime64, np.datetime64]:
    """The whole file's first date, and the last for which any region has an entry."""
    days = dates.view(np.int64)
    first, last = days.min(where=dated, initial=1 << 40), days.max(where=filled, initial=-(1 << 40))
    return np.datetime64(int(first), "D"), np.datetime64(int(last), "D")


def _say_columns(
    times: DateColumns, place: Column | None, measure: Column | None, published: Column | None, notes: Notes
) -> None:
    notes.say("Dates: {columns}.", columns=listed(times.parts))
    if place:
        notes.say("Regions: '{column}'.", column=place.name)
    if measure:
        notes.say("Counts: '{column}'.", column=measure.name)
    if published:
        notes.say("Days of publication: '{column}'.", column=published.name)


def _values(table: TextTable, measure: Column | None, options: ReadOptions, notes: Notes) -> numbers.Numbers:
    if measure is None:
        return numbers.Numbers(np.ones(len(table)), np.zeros(len(table), bool), np.zeros(len(table), bool))
    return numbers.parse(measure, table, options.decimal, notes)


def _wanted(
    region: Integers, names: list[str], found: numbers.Numbers, layout: Layout, options: ReadOptions, ledger: Ledger
) -> Booleans:
    """Rows with no region are wanted too, if no regions are named, so that their loss is reported."""
    keep = np.zeros(len(names) + 1, bool)
    if options.region:
        keep[[region_names.position(name, names, "--region") for name in options.region]] = True
        ledger.leave(found.values[~keep[region]], OTHER_REGIONS)
    else:
        labels = shaping.totals_of(layout, options)
        totals = [vocabulary.fold(name) in labels for name in names]
        keep[:] = [*(not total or all(totals) for total in totals), True]
        if left_out := [name for name, kept in zip(names, keep, strict=False) if not kept]:
            regions = {"regions": listed(left_out)}
            ledger.say("Left out as totals of the other regions: {regions}.", **regions)
            ledger.leave(found.values[~keep[region]], Note("Totals of the other regions: {regions}", regions))
    return keep[region]


def _check_values(
    table: TextTable,
    measure: Column | None,
    found: numbers.Numbers,
    usable: Booleans,
    region: Integers,
    options: ReadOptions,
    notes: Notes,
    is_tidy: bool,
) -> None:
    known = usable & ~np.isnan(found.values)
    if nowhere := int((known & (region < 0)).sum()):
        notes.warn("Rows left out because they have no region: {rows}.", rows=nowhere)
    if measure is None:
        return
    option = {"option": f" (--decimal {options.decimal})" if options.decimal else ""}
    wanted = Note("a number{option}. Mend it or leave it empty, or choose another --value-column.", option)
    table.refuse(measure, usable & found.unreadable, wanted)
    if not (known & (region >= 0)).any() and not (options.blanks_are_zeros and np.isfinite(found.values).any()):
        raise UnsuitableError(
            "{names} holds no counts for the rows chosen. Choose another --value-column.",
            names=listed(measure.sources, 3),
        )
    values = found.values if known.all() else found.values[known]
    if not is_tidy and options.decimal is None and numbers.has_shortened_thousands(values):
        raise ReadError(
            "column '{column}' mixes whole numbers with ones such as {number}, which may be thousands. If they are,"
            " give --decimal comma; if not, --decimal point.",
            DECIMALS,
            column=measure.name,
            number=f"{values[values % 1 != 0][0]:g}",
        )
    if measure.share(lambda text: text.endswith("%")) > 0.5:
        notes.warn("Column '{column}' holds percentages. Check that it is the one to forecast.", column=measure.name)
    elif (values != np.floor(values)).any():
        notes.warn("Column '{column}' holds fractions. Check that these are counts, not rates.", column=measure.name)


def _as_of(table: TextTable, column: Column, usable: Booleans, options: ReadOptions) -> Dates:
    as_written = options.model_copy(update={"utc_offset": options.utc_offset or 0})
    dates = row_dates.read(table, DateColumns(column.name), as_written, Notes()).dates
    if (lacking := np.isnat(dates) & usable).any():
        raise ReadError(
            "row {row} has no date in column '{column}'. Fill in the day on which that count was published.",
            row=table.lines[lacking.argmax()],
            column=column.name,
        )
    return dates
