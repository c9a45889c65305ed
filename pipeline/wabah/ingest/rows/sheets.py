"""Choose among the tables of one file: sheets, the files in a zip, or lists of records.

Sheets that are named for their years are joined.
"""

import re
from dataclasses import replace
from itertools import pairwise

from wabah.common.errors import WabahError, suggest
from wabah.common.notes import Note
from wabah.ingest.columns.measures import kind_by_name
from wabah.ingest.counting import versions
from wabah.ingest.counting.counts import distinct_days, joined
from wabah.ingest.counting.ledger import Ledger
from wabah.ingest.options import ReadOptions
from wabah.ingest.rows.extraction import Extract, extract_of
from wabah.ingest.tables import layout
from wabah.ingest.tables.titles import year_in
from wabah.ingest.text import vocabulary
from wabah.ingest.text.cells import UnsuitableError, listed
from wabah.ingest.unpack.containers import Sheet
from wabah.series.panel import WHOLE_AREA

_YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")
_SHEET = Note("Sheet: '{sheet}'.")
NO_REPORT_DAYS = Note("The days of report were not used, as {file} has none.", warning=True)


def extract_best(sheets: list[Sheet], options: ReadOptions, notes: list[Note], file_name: str = "") -> Extract:
    """`file_name` gives the year to a table that has none."""
    if options.sheet is not None:
        sheets = [_named(sheets, options.sheet)]
    if not sheets:
        raise WabahError("the workbook has no visible sheet. Name a hidden one with --sheet.")
    if len(sheets) == 1:
        return _extracted(sheets[0], options, notes, file_name)
    read: dict[Sheet, tuple[Extract, list[Note]]] = {}
    faults: dict[Sheet, WabahError] = {}
    for sheet in sheets:
        said: list[Note] = []
        try:
            read[sheet] = _extracted(sheet, options, said, file_name), said
        except WabahError as fault:
            faults[sheet] = fault
    in_doubt = [sheet for sheet, fault in faults.items() if not isinstance(fault, UnsuitableError)]
    if not read and len(in_doubt) < 2:
        raise faults[in_doubt[0]] if in_doubt else _most_telling(list(faults.values()))
    candidates = [sheet for sheet in sheets if sheet in read or sheet in in_doubt]
    if unread := [sheet.name for sheet in faults if sheet in in_doubt or _are_years([sheet, *read])]:
        notes.append(Note("Not read: {sheets}. Choose another with --sheet.", {"sheets": listed(unread)}, True))
    if len(candidates) > 1 and _are_years(candidates):
        if in_doubt:
            raise faults[in_doubt[0]]
        years = {sheet.name: extract for sheet, (extract, _) in read.items()}
        if _follow_each_other(list(years.values())):
            notes.append(Note("These sheets were joined: {sheets}.", {"sheets": listed(years)}))
            notes += [note for _, said in read.values() for note in said if note.message != _SHEET.message]
            return _joined(years, options, notes)
    if len(read) == 1 and (not in_doubt or candidates[0] in read):
        extract, said = read.popitem()[1]
        notes += said
        return extract
    raise WabahError(f"{listed(sheet.name for sheet in candidates)} could each be the table. Choose with --sheet.")


def _extracted(sheet: Sheet, options: ReadOptions, notes: list[Note], file_name: str) -> Extract:
    if sheet.name:
        notes.append(replace(_SHEET, values={"sheet": sheet.name}))
    try:
        table = layout.find_table(sheet.load(notes), sheet.name, notes)
        if (year := year_in([file_name])) and not year_in(table.titles):
            table = replace(table, titles=[*table.titles, str(year)])
        return extract_of(table, options, notes)
    except WabahError as fault:
        if not sheet.name:
            raise
        raise type(fault)(f"in '{sheet.name}', {fault}") from None


def _named(sheets: list[Sheet], name: str) -> Sheet:
    wanted = vocabulary.fold(name)
    found = [sheet for sheet in sheets if sheet.name == name] or [
        sheet for sheet in sheets if f"/{vocabulary.fold(sheet.name)}".endswith((f"/{wanted}", f".{wanted}"))
    ]
    if len(found) == 1:
        return found[0]
    if not found and name.isdecimal() and len(name) < 4 and 1 <= int(name) <= len(sheets):
        return sheets[int(name) - 1]
    if not any(sheet.name for sheet in sheets):
        raise WabahError("the file has no sheets. Leave out --sheet.")
    raise WabahError(f"there is no single sheet '{name}' for --sheet. {suggest(name, (one.name for one in sheets))}")


def _most_telling(faults: list[WabahError]) -> WabahError:
    """A misspelt option says more than an empty sheet does."""
    return max(faults, key=lambda fault: (" for --" in str(fault), "is empty" not in str(fault)))


def _are_years(sheets: list[Sheet]) -> bool:
    """Names that differ in their year alone."""
    return all(_YEAR.search(one.name) for one in sheets) and (
        len({vocabulary.letters(_YEAR.sub("", one.name)) for one in sheets}) == 1
    )


def _follow_each_other(years: list[Extract]) -> bool:
    """On one calendar, and all with regions or all without."""
    years = sorted(years, key=lambda year: year.first)
    apart = all(one.counts.date.max() < later.counts.date.min() for one, later in pairwise(years))
    step = {"week": 7, "fortnight": 14}.get(years[0].period, 1)
    weekdays = {day % step for year in years for day in distinct_days(year.counts.date).astype(int)}
    forms = {(year.period, year.counts.names == [WHOLE_AREA]) for year in years}
    return apart and len(forms) == len(weekdays) == 1


def _joined(by_name: dict[str, Extract], options: ReadOptions, notes: list[Note]) -> Extract:
    check_alike(by_name, notes)
    years = sorted(by_name.values(), key=lambda year: year.first)
    counts = [year.counts for year in years]
    if 0 < len(lacking := [name for name, year in by_name.items() if year.counts.as_of is None]) < len(years):
        notes.append(replace(NO_REPORT_DAYS, values={"file": f"'{lacking[0]}'"}))
        counts = [versions.newest(each.in_order()) for each in counts]
    named = {int(year[0]) for name in by_name for year in _YEAR.finditer(name)}
    if (options.kind == "linelist" or options.blanks_are_zeros) and (
        skipped := set(range(min(named), max(named))) - named
    ):
        message = "No sheet was read for {year}, so that year has 0 cases."
        notes.append(Note(message, {"year": str(min(skipped))}, warning=True))
    ledger = sum((year.ledger for year in years), Ledger())
    return replace(years[0], counts=joined(counts), last=years[-1].last, ledger=ledger)


def check_alike(by_name: dict[str, Extract], notes: list[Note]) -> None:
    """Sheets or files that are joined must count the same thing."""
    for (first, one), (second, other) in pairwise(by_name.items()):
        names = {"first": first, "second": second, "one": one.column, "other": other.column}
        if len({kind_by_name(each.words) or "incidence" for each in (one, other)}) > 1:
            raise WabahError(
                "{second}: column '{other}' is another kind of count than '{one}' in {first}. Name one that they "
                "share with --value-column, or read them apart.".format_map(names)
            )
        if one.words != other.words:
            message = "The counts are '{one}' in {first}, but '{other}' in {second}. Check that these are the same."
            notes.append(Note(message, names, warning=True))
