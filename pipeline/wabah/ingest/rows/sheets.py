"""Choose among the tables of one file: sheets, the files in a zip, or lists of records."""

import re
from dataclasses import replace
from itertools import pairwise

from wabah.common.errors import WabahError, suggest
from wabah.common.notes import Note
from wabah.ingest.common import vocabulary
from wabah.ingest.common.cells import UnsuitableError, listed
from wabah.ingest.common.counts import joined
from wabah.ingest.common.ledger import Ledger
from wabah.ingest.options import ReadOptions
from wabah.ingest.rows.observations import Observations, observe
from wabah.ingest.tables import layout, sections
from wabah.ingest.unpack.containers import Source

_YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")
_SHEET = Note("Sheet: '{sheet}'.")


def observe_best(sources: list[Source], options: ReadOptions, notes: list[Note], file_name: str = "") -> Observations:
    """`file_name` gives the year to a table that has none."""
    if options.sheet is not None:
        sources = [_named(sources, options.sheet)]
    if not sources:
        raise WabahError("the workbook has no visible sheet. Name a hidden one with --sheet.")
    if len(sources) == 1:
        return _observed(sources[0], options, notes, file_name)
    read: dict[Source, tuple[Observations, list[Note]]] = {}
    faults: dict[Source, WabahError] = {}
    for source in sources:
        said: list[Note] = []
        try:
            read[source] = _observed(source, options, said, file_name), said
        except WabahError as fault:
            faults[source] = fault
    in_doubt = [source for source, fault in faults.items() if not isinstance(fault, UnsuitableError)]
    if not read and len(in_doubt) < 2:
        raise faults[in_doubt[0]] if in_doubt else _most_telling(list(faults.values()))
    candidates = [source for source in sources if source in read or source in in_doubt]
    if len(candidates) > 1 and _are_years(candidates):
        if in_doubt:
            raise faults[in_doubt[0]]
        if (years := _year_after_year([seen for seen, _ in read.values()])) is not None:
            notes.append(Note("These sheets were joined: {sheets}.", {"sheets": listed(s.name for s in read)}))
            notes += [note for _, said in read.values() for note in said if note.message != _SHEET.message]
            return years
    if len(read) == 1 and (not in_doubt or candidates[0] in read):
        seen, said = read.popitem()[1]
        notes += said
        if in_doubt:
            others = {"sheets": listed(source.name for source in in_doubt)}
            notes.append(Note("Not read: {sheets}. Choose another with --sheet.", others, warning=True))
        return seen
    raise WabahError(f"{listed(source.name for source in candidates)} could each be the table. Choose with --sheet.")


def _observed(source: Source, options: ReadOptions, notes: list[Note], file_name: str) -> Observations:
    if source.name:
        notes.append(replace(_SHEET, values={"sheet": source.name}))
    try:
        table = layout.find_table(source.load(notes), source.name, notes)
        if (year := sections.year_in([file_name])) and not sections.year_in(table.titles):
            table = replace(table, titles=[*table.titles, str(year)])
        return observe(table, options, notes)
    except WabahError as fault:
        if not source.name:
            raise
        raise type(fault)(f"in '{source.name}', {fault}") from None


def _named(sources: list[Source], name: str) -> Source:
    wanted = vocabulary.fold(name)
    found = [source for source in sources if source.name == name] or [
        source for source in sources if f"/{vocabulary.fold(source.name)}".endswith((f"/{wanted}", f".{wanted}"))
    ]
    if len(found) == 1:
        return found[0]
    if not found and name.isdecimal() and len(name) < 4 and 1 <= int(name) <= len(sources):
        return sources[int(name) - 1]
    if not any(source.name for source in sources):
        raise WabahError("the file has no sheets. Leave out --sheet.")
    raise WabahError(f"there is no single sheet '{name}' for --sheet. {suggest(name, (one.name for one in sources))}")


def _most_telling(faults: list[WabahError]) -> WabahError:
    """A misspelt option says more than an empty sheet does."""
    return max(faults, key=lambda fault: (" for --" in str(fault), "is empty" not in str(fault)))


def _are_years(sources: list[Source]) -> bool:
    """Names that differ in their year alone."""
    return all(_YEAR.search(one.name) for one in sources) and (
        len({vocabulary.letters(_YEAR.sub("", one.name)) for one in sources}) == 1
    )


def _year_after_year(parts: list[Observations]) -> Observations | None:
    parts = sorted(parts, key=lambda part: part.first)
    apart = all(one.counts.date.max() < later.counts.date.min() for one, later in pairwise(parts))
    step = {"week": 7, "fortnight": 14}.get(parts[0].period, 1)
    weekdays = {day % step for part in parts for day in part.counts.date.astype(int)}
    if not apart or len({part.period for part in parts}) > 1 or len(weekdays) > 1:
        return None
    ledger = sum((part.ledger for part in parts), Ledger())
    return replace(parts[0], counts=joined([part.counts for part in parts]), last=parts[-1].last, ledger=ledger)
