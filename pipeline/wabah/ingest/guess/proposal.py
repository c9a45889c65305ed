"""The order of the guesses. Each looks at the table as the layout so far shapes it."""

import numpy as np

from wabah.ingest.counting.counts import DatedCounts
from wabah.ingest.counting.ledger import Ledger
from wabah.ingest.dates import row_dates
from wabah.ingest.guess import (
    counts,
    dates,
    dates_across,
    indicators,
    misspelt,
    parts,
    regions,
    regions_across,
    time_columns,
)
from wabah.ingest.layout import NONE, Layout, header_row
from wabah.ingest.notes import Notes
from wabah.ingest.options import ReadOptions
from wabah.ingest.questions import ReadError
from wabah.ingest.rows.extraction import counted_words
from wabah.ingest.rows.further_columns import is_tidy
from wabah.ingest.tables import shaping, stacking
from wabah.ingest.text import numbers, region_names, vocabulary
from wabah.ingest.text.cells import Column, TextTable
from wabah.ingest.text.codes import combined, in_order


class Proposal:
    """Fills in `layout` where it stands, so that it shows how far the guesses got if one ends in a question."""

    def __init__(self, cut: TextTable, layout: Layout, options: ReadOptions, notes: Notes) -> None:
        self._cut, self._layout, self._options, self._notes = cut, layout, options, notes
        self._open = {key for key, value in layout if value is None}
        self.table = cut

    def complete(self) -> None:
        layout, options = self._layout, self._options
        if layout.kind == "linelist" and (options.columns or layout.counts or stacking.keys_of(layout)):
            raise ReadError(
                "a line list gives counts of rows only. Leave out --columns, --count-columns and --value-column."
            )
        steps = [self._dates, self._reports, self._regions]
        if layout.kind != "linelist":
            steps = [self._labels, self._dates, self._regions, self._counts, self._parts, self._tidy_up]
        for step in steps:
            step()

    def _shape(self, **changes: object) -> None:
        layout = self._layout.model_copy(update=changes)
        self.table = shaping.long(self._cut, layout, self._options, Ledger())

    def _add(self, key: str, names: list[str]) -> bool:
        """To a list that the user left open. Whether any was new."""
        before = getattr(self._layout, key) or []
        if key in self._open:
            setattr(self._layout, key, list(dict.fromkeys([*before, *names])))
        return len(getattr(self._layout, key)) > len(before)

    def _date_columns(self) -> list[Column]:
        return [self.table[source] for source in (self._layout.dates or {}).values()]

    def _labels(self) -> None:
        """Totals where a date or a row's number belongs, and labels that are written once for several rows."""
        columns, stated = self._cut.columns, self._layout.sources()
        times = [one for one in columns if time_columns.tells_time(one) or one.name in stated]
        numbering = [one for one in columns[:1] if one.words <= vocabulary.CODE and not regions.is_text(one)]
        outer = [one for one in columns if regions.is_place(one) and regions.holds_those_below(one, self._cut)]
        inner = [one for place in outer for one in regions.smaller_than(place, columns) if regions.is_text(one)]
        totals = np.zeros(len(self._cut), bool)
        for column in (*times, *numbering, *inner):
            if column.name != self._layout.regions and not is_tidy(self._cut):
                totals |= (found := column.where_worded(vocabulary.is_total))
                self._add("totals", column.take(np.flatnonzero(found)).texts)
        labels = [one for one in columns if one in times or (regions.is_text(one) and not regions.is_place(one))]
        gapped = [one.take(np.flatnonzero(~totals)) for one in labels if not (one.filled.all() or totals.all())]
        self._add("merged", [column.name for column in (*outer, *filter(regions.is_merged, gapped))])

    def _merge(self, names: list[str]) -> bool:
        """A blank place may stand for the whole, so places are filled in only once they have a use."""
        return self._add(
            "merged", [one.name for one in self._cut.columns if one.name in names and regions.is_merged(one)]
        )

    def _dates(self) -> None:
        layout, options = self._layout, self._options
        if options.where:
            layout.where = {**(layout.where or {}), **options.where}
        is_list = layout.kind == "linelist"
        across = {} if layout.dates or is_list else dates_across.rows(self._cut, layout, options, self._notes)
        so_far = layout.model_copy(update={"dates": layout.dates or across or None})
        if not is_list:
            self._add("ignore", misspelt.columns(self._cut, so_far, options, self._notes))
        self._shape(dates=so_far.dates)
        if not is_list:
            self._rows()
            layout.as_of = self._named(layout.as_of, "--as-of-column") or dates.as_of(self.table, options)
        found = layout.dates or dates.find(self.table, across, layout.as_of or "", options, self._notes)
        layout.dates = dates.completed(found, self.table, options, self._notes)
        if stacking.keys_of(layout).keys() - {"region"}:
            self._add("totals", dates_across.totals(self._cut, layout, options))
        self._shape()

    def _rows(self) -> None:
        layout = self._layout
        for name in layout.counts or ():
            if not self.table.matching(name) and (column := indicators.labelling(self.table, name)):
                layout.where, layout.counts = {**(layout.where or {}), column.name: name}, None
                self.table = self.table.keep(shaping.with_label(column, name, layout))
        if "where" in self._open:
            layout.where = {**(layout.where or {}), **indicators.cases_only(self.table, self._options, self._notes)}

    def _reports(self) -> None:
        layout, options = self._layout, self._options
        if options.as_of_column or not (layout.as_of or layout.reported):
            layout.as_of, layout.reported = dates.of_reports(self.table, layout.dates or {}, options, self._notes)

    def _named(self, source: str | None, option: str) -> str | None:
        return column.name if (column := self.table.optional(source, option)) else source

    def _regions(self) -> None:
        layout, options, times = self._layout, self._options, self._date_columns()
        if layout.regions is None and layout.kind != "linelist" and not regions.has_several(self.table, times):
            layout.regions = regions_across.row(self.table, layout, options, self._notes)
        if row := header_row(layout.regions):
            if "ignore" in self._open:
                self._shape(regions=None)
                level = layout.header.index(row) if layout.header and row in layout.header else 0
                self._add("ignore", regions_across.other_columns(self.table, level, layout, options, self._notes))
            self._shape()
            return
        if layout.regions is None:
            layout.regions = found.name if (found := regions.find(self.table, times, options)) else NONE
        layout.regions = self._named(layout.regions, "--region-column")
        if layout.kind != "linelist" and self._merge([layout.regions or ""]):
            self._shape()

    def _counts(self) -> None:
        layout, options, table = self._layout, self._options, self.table
        place = table.optional(layout.regions)
        if layout.counts is None:
            region = place.codes if place else np.zeros(len(table), np.intp)
            layout.counts = [column.name for column in counts.find(table, layout, region, options, self._notes)]
        layout.counts = [table.named(name, "--value-column").name for name in layout.counts]
        for name in layout.counts:
            if (layout.header and not table[name].labels) or table[name] in (place, *self._date_columns()):
                raise ReadError(
                    "{source} has another use, and cannot hold the counts too. Check the layout.", source=name
                )
        layout.kind = layout.kind or counts.kind_by_name(counted_words(layout))
        taken = [*layout.sources(), *layout.counts]
        stated = self._named(layout.population, "--population-column")
        layout.population = stated or counts.population(table, taken, options)
        self._add("totals", regions.totals(place, table[layout.counts[0]]) if place and not is_tidy(self._cut) else [])

    def _parts(self) -> None:
        layout, options, table = self._layout, self._options.following(self._layout), self.table
        used = [table[source] for source in (*layout.sources(), *(layout.counts or ()))]
        labels = [
            column
            for column in table.columns
            if column not in used and not column.made_of and (parts.is_stratum(column) or regions.is_text(column))
            if len(column.distinct) > 1 and not time_columns.tells_time(column)
        ]
        found: tuple[dict[str, list[str]], list[str]] = {}, []
        if labels and "parts" in self._open:
            place = table.optional(layout.regions)
            region, names = region_names.of_rows(place, len(table), options.rename)
            strata = [regions.filled_down(column).codes for column in labels if parts.is_stratum(column)]
            times = row_dates.DateColumns.of(table, layout.dates or {})
            days = row_dates.read(table, times, options, Notes(), lambda: combined(region, *strata)).dates
            versions = issued.codes.astype("datetime64[D]") if (issued := table.optional(layout.as_of)) else None
            rough = DatedCounts(names, region, days, numbers.rough(table[(layout.counts or [""])[0]]), as_of=versions)
            wanted = [region_names.position(name, names, "--region") for name in options.region]
            rows = np.flatnonzero((np.isin(region, wanted) if wanted else region >= 0) & ~np.isnat(days))
            if len(rows) and in_order(rough.take(rows).key()) is None:
                own = TextTable(labels, table.lines).take(rows)
                found = parts.find(rough.take(rows), own, place, table[times.main].take(rows), options)
        layout.parts = found[0] if layout.parts is None else layout.parts
        self._add("within", found[1])
        self._merge(found[1])

    def _tidy_up(self) -> None:
        layout = self._layout
        if "merged" in self._open:
            used = {column.name for source in layout.sources() for column in self._cut.matching(source)}
            layout.merged = [name for name in layout.merged or () if name in used]
