"""Choose among the tables of one file: sheets, the files in a zip, or lists of records."""

import re
from dataclasses import replace
from itertools import pairwise

from wabah.common.errors import WabahError, suggest
from wabah.common.notes import Note
from wabah.ingest.counting.counts import joined
from wabah.ingest.counting.ledger import Ledger
from wabah.ingest.options import ReadOptions
from wabah.ingest.rows.extraction import Extract, extract_of
from wabah.ingest.tables import layout
from wabah.ingest.tables.titles import year_in
from wabah.ingest.text import vocabulary
from wabah.ingest.text.cells import UnsuitableError, listed
from wabah.ingest.unpack.containers import Sheet

_YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")
_SHEET = Note("Sheet: '{sheet}'.")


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
    if len(candidates) > 1 and _are_years(candidates):
        if in_doubt:
            raise faults[in_doubt[0]]
        if (years := _year_after_year([extract for extract, _ in read.values()])) is not None:
            notes.append(Note("These sheets were joined: {sheets}.", {"sheets": listed(s.name for s in read)}))
            notes += [note for _, said in read.values() for note in said if note.message != _SHEET.message]
            return years
    if len(read) == 1 and (not in_doubt or candidates[0] in read):
        extract, said = read.popitem()[1]
        notes += said
        if in_doubt:
            others = {"sheets": listed(sheet.name for sheet in in_doubt)}
            notes.append(Note("Not read: {sheets}. Choose another with --sheet.", others, warning=True))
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


def _year_after_year(parts: list[Extract]) -> Extract | None:
    parts = sorted(parts, key=lambda part: part.first)
    apart = all(one.counts.date.max() < later.counts.date.min() for one, later in pairwise(parts))
    step = {"week": 7, "fortnight": 14}.get(parts[0].period, 1)
    weekdays = {day % step for part in parts for day in part.counts.date.astype(int)}
    if not apart or len({part.period for part in parts}) > 1 or len(weekdays) > 1:
        return None
    ledger = sum((part.ledger for part in parts), Ledger())
    return replace(parts[0], counts=joined([part.counts for part in parts]), last=parts[-1].last, ledger=ledger)
