"""The tables of one file: sheets, the files in a zip, or lists of records. Each is laid out and then extracted.

Sheets that are named for their periods are joined.
"""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from wabah.common.errors import suggestion
from wabah.common.notes import Note
from wabah.ingest import view
from wabah.ingest.counting import versions
from wabah.ingest.counting.counts import DatedCounts, distinct_days, joined, numbered_alike
from wabah.ingest.counting.ledger import Ledger
from wabah.ingest.guess import checks, header, margins
from wabah.ingest.guess.counts import kind_by_name
from wabah.ingest.guess.proposal import Proposal
from wabah.ingest.layout import DATED_SHEETS, FILE_NAME, SHEET_NAME, Layout, is_one_text, shared
from wabah.ingest.notes import Notes
from wabah.ingest.options import ReadOptions
from wabah.ingest.questions import Choice, ReadError, UnsuitableError, among, listed
from wabah.ingest.rows import further_columns
from wabah.ingest.rows.extraction import Extract, extract_of
from wabah.ingest.tables import cutting
from wabah.ingest.tables.titles import year_in
from wabah.ingest.text import times_in_text, vocabulary
from wabah.ingest.unpack.containers import Sheet
from wabah.series.panel import WHOLE_AREA
from wabah.series.periods import MEAN_DAYS

_SUMMARY = re.compile(r"(?i)rekap|total|jumlah|summary|grafik|chart|^sheet ?\d+$")
NO_REPORT_DAYS = Note("The days of report were not used, as {file} has none.", warning=True)


def extract_best(sheets: list[Sheet], file: str, options: ReadOptions) -> Extract:
    stated, ledger = options.stated(), Ledger()
    if not sheets:
        raise ReadError("the workbook has no visible sheet. Name a hidden one with --sheet.")
    chosen = [one for name in stated.sheets or () for one in _named(sheets, name)] or sheets
    read: dict[Sheet, Extract] = {}
    faults: dict[Sheet, ReadError] = {}
    for sheet in dict.fromkeys(chosen):
        try:
            read[sheet] = _extracted(sheet, file, [one.name for one in sheets], options)
        except ReadError as fault:
            faults[sheet] = fault.within(Note("in '{sheet}', {fault}", {"sheet": sheet.name})) if sheet.name else fault
    is_guessed = not stated.sheets and stated.regions != SHEET_NAME and len(sheets) > 1
    if is_guessed:
        chosen = _guessed(sheets, read, faults)
    elif stated.sheets == [DATED_SHEETS]:  # the forms for months to come are still empty
        chosen = _suitable(chosen, faults)
    unread = [
        one for one in faults if one not in chosen and (_is_in_doubt(one, faults) or _are_periods([one, *chosen]))
    ]
    if names := listed(one.name for one in unread):
        ledger.warn("Not read: {sheets}. Choose another with --sheet.", sheets=names)
    for sheet in (each for each in chosen if each in faults):
        raise faults[sheet]
    extracts = {sheet.name: read[sheet] for sheet in chosen}
    if len(extracts) > 1:
        ledger.say("These sheets were joined: {sheets}.", sheets=listed(extracts))
    elif chosen[0].name:
        ledger.say("Sheet: '{sheet}'.", sheet=chosen[0].name)
    if len(extracts) > 1 and _are_periods(chosen) and (is_guessed or stated.sheets == [DATED_SHEETS]):
        others = (one.name for one in sheets if one not in (*unread, *_dated(sheets)) and not _SUMMARY.search(one.name))
        if names := listed(others):
            message = "Left out because their names give no period: {sheets}. If one is a period, mend its name."
            ledger.warn(message, sheets=names)
    for each in extracts.values():
        ledger.add(*each.ledger.said)
        ledger.carry_over(each.ledger)
    extract = _joined(extracts, options, ledger) if len(extracts) > 1 else read[chosen[0]]
    if is_guessed:
        is_every_period = _are_periods(_dated(sheets)) and set(chosen) == set(_dated(sheets)) & read.keys()
        extract.layout.sheets = [DATED_SHEETS] if is_every_period else list(extracts)  # next month's is then read too
    return replace(extract, ledger=ledger)


def _extracted(sheet: Sheet, file: str, sheets: list[str], options: ReadOptions) -> Extract:
    grid, layout = sheet.load(), options.stated()
    ledger = Ledger(list(sheet.notes.said))
    about = {"file": file, "sheet": sheet.name, "sheets": sheets}
    cut = proposal = None
    try:
        if not grid.filled.any():
            raise UnsuitableError("the table is empty. Check that the file was saved or downloaded in full.")
        header.propose(grid, layout)
        cut = cutting.cut(grid, layout, {FILE_NAME: _dating(file), SHEET_NAME: sheet.name}, ledger)
        options = further_columns.listed_in_full(cut, options)
        (proposal := Proposal(cut, layout, options, ledger)).complete()
        extract = extract_of(cut, layout, options, ledger)
        checks.of_table(extract, proposal.table, options, ledger)
        margins.check(extract, cut, proposal.table, ledger)
    except ReadError as fault:
        top = view.top(grid, layout, cut, proposal.table if proposal else None)
        fault.view = view.with_layout(about | top, layout, options.stated())
        raise
    return replace(extract, view=about | view.top(grid, layout, cut, proposal.table))


def _dating(file: str) -> str:
    """A folder may give the period, but the day of an export does not overrule the file's own name."""
    own = file.rpartition("/")[2]
    return own if times_in_text.split(own)[0] else file


def _is_in_doubt(sheet: Sheet, faults: dict[Sheet, ReadError]) -> bool:
    """Whether it has a table that raised a question. A summary that only its title dates is no rival."""
    dates = (faults[sheet].view or {}).get("layout", {}).get("dates")
    return not isinstance(faults[sheet], UnsuitableError) and not (dates and all(map(is_one_text, dates.values())))


def _suitable(sheets: list[Sheet], faults: dict[Sheet, ReadError]) -> list[Sheet]:
    if suitable := [sheet for sheet in sheets if not isinstance(faults.get(sheet), UnsuitableError)]:
        return suitable
    # A misspelt option says more than an empty sheet does.
    raise max(faults.values(), key=lambda fault: (" for --" in str(fault), "is empty" not in str(fault)))


def _guessed(sheets: list[Sheet], read: dict[Sheet, Extract], faults: dict[Sheet, ReadError]) -> list[Sheet]:
    def has_own_dates(sheet: Sheet) -> bool:
        if sheet in faults:
            return _is_in_doubt(sheet, faults)
        return not all(map(is_one_text, (read[sheet].layout.dates or {}).values()))

    candidates = _suitable(sheets, faults)
    if not _are_periods(candidates):
        dated = _dated(candidates) if _are_periods(_dated(candidates)) else []
        candidates = list(filter(has_own_dates, candidates)) or dated or candidates
    good = [sheet for sheet in candidates if sheet in read]
    if _are_periods(candidates) or not any(map(has_own_dates, candidates)):
        if len(good) < len(candidates) or _fit_together([read[sheet] for sheet in good]):
            return candidates
    elif len(candidates) == 1 or good == candidates[:1]:
        return candidates[:1]
    names = [sheet.name for sheet in candidates]
    by_region = Choice(Note("Each sheet is a region"), {"layout": {"sheets": names, "regions": SHEET_NAME}})
    question = ReadError(
        "{sheets} could each be the table. Choose with --sheet.",
        [*among("sheet", names), by_region],
        sheets=listed(names),
    )
    shown = read.get(candidates[0])
    question.view = view.with_layout(shown.view, shown.layout, Layout()) if shown else faults[candidates[0]].view
    raise question


def _dated(sheets: list[Sheet]) -> list[Sheet]:
    return [sheet for sheet in sheets if times_in_text.split(sheet.name)[0]]


def _are_periods(sheets: list[Sheet]) -> bool:
    """Names that differ in their time alone."""
    rests = {vocabulary.letters(times_in_text.split(one.name)[1]) for one in sheets}
    return sheets == _dated(sheets) and len(rests) == 1


def _named(sheets: list[Sheet], name: str) -> list[Sheet]:
    wanted = vocabulary.fold(name)
    found = [sheet for sheet in sheets if sheet.name == name] or [
        sheet for sheet in sheets if f"/{vocabulary.fold(sheet.name)}".endswith((f"/{wanted}", f".{wanted}"))
    ]
    if len(found) == 1 or (name == DATED_SHEETS and (found := _dated(sheets))):
        return found
    if not found and name.isdecimal() and len(name) < 4 and 1 <= int(name) <= len(sheets):
        return [sheets[int(name) - 1]]
    if not any(names := [sheet.name for sheet in sheets]):
        raise ReadError("the file has no sheets. Leave out --sheet.")
    message = "there is no single sheet '{name}' for --sheet. {offer}"
    raise ReadError(message, among("sheet", names), name=name, offer=suggestion(name, names))


def _fit_together(extracts: list[Extract]) -> bool:
    """On one calendar, all with regions or all without, and with no count in two of them."""
    cells = joined([versions.newest(each.counts.in_order()) for each in extracts]).cells()
    step = {"week": 7, "fortnight": 14}.get(extracts[0].period, 1)
    weekdays = {day % step for each in extracts for day in distinct_days(each.counts.date).astype(int)}
    forms = {(each.period, each.counts.names == [WHOLE_AREA]) for each in extracts}
    return len(np.unique(cells)) == len(cells) and len(forms) == len(weekdays) == 1


def _joined(by_name: dict[str, Extract], options: ReadOptions, ledger: Ledger) -> Extract:
    extracts = sorted(by_name.values(), key=lambda each: each.first)
    if not _fit_together(extracts):
        message = "{sheets} overlap, or differ in their periods, and cannot be joined. Choose with --sheet."
        raise ReadError(message, among("sheet", by_name), sheets=listed(by_name))
    check_alike(by_name, ledger)
    _check_new_year(by_name)
    counts = [each.counts for each in extracts]
    if 0 < len(lacking := [name for name, each in by_name.items() if each.counts.as_of is None]) < len(extracts):
        ledger.add(replace(NO_REPORT_DAYS, values={"file": f"'{lacking[0]}'"}))
        counts = [versions.newest(each.in_order()) for each in counts]
    return as_one(extracts, joined(counts), options, ledger)


def as_one(extracts: list[Extract], counts: DatedCounts, options: ReadOptions, ledger: Ledger) -> Extract:
    """Sheets or files whose counts have been joined."""
    _check_covered(extracts, options, ledger)
    first, last = min(each.first for each in extracts), max(each.last for each in extracts)
    layout = shared([each.layout for each in extracts])
    return replace(extracts[0], counts=counts, layout=layout, first=first, last=last, ledger=ledger)


def _check_new_year(by_name: dict[str, Extract]) -> None:
    """Each sheet is dated by itself, so a January that follows December would be put before it."""
    falls = [(one, later) for one, later in pairwise(by_name) if by_name[later].first < by_name[one].first]
    if len(falls) != 1 or len(by_name) < 3:
        return
    december, january = (by_name[name] for name in falls[0])
    is_yearless = SHEET_NAME in (january.layout.dates or {}).values() and not year_in([falls[0][1]])
    if is_yearless and 300 < (december.first - january.first).astype(int) < 365:
        message = "'{later}' follows '{sheet}', but was given the same year. Put the year in each sheet's name."
        raise ReadError(message, sheet=falls[0][0], later=falls[0][1])


def check_alike(by_name: dict[str, Extract], notes: Notes) -> None:
    """Sheets or files that are joined must count the same thing."""
    for (first, one), (second, other) in pairwise(by_name.items()):
        names = {"first": first, "second": second, "one": one.column, "other": other.column}
        if len({kind_by_name(each.words) or "incidence" for each in (one, other)}) > 1:
            raise ReadError(
                "{second}: column '{other}' is another kind of count than '{one}' in {first}. Name one that they "
                "share with --value-column, or read them apart.",
                **names,
            )
        if one.words != other.words:
            message = "The counts are '{one}' in {first}, but '{other}' in {second}. Check that these are the same."
            notes.warn(message, **names)
        elif len({bool(vocabulary.words(name) & vocabulary.OTHER_OUTCOMES) for name in (first, second)}) > 1:
            message = "By their names, {first} and {second} count different things. Check that they belong together."
            notes.warn(message, first=first, second=second)


def _check_covered(extracts: list[Extract], options: ReadOptions, notes: Notes) -> None:
    """Where absent rows are zeros, a missing file or sheet would pass for a time without cases."""
    if options.kind != "linelist" and not options.blanks_are_zeros:
        return
    first, last = min(each.first for each in extracts), max(each.last for each in extracts)
    inside = max(np.diff(distinct_days(each.counts.date)).astype(int).max(initial=0) for each in extracts)
    longest = max(2 * inside, 1.5 * MEAN_DAYS[extracts[0].period])
    counts = numbered_alike([each.counts for each in extracts])
    held = [set(np.unique(each.region).tolist()) for each in counts]
    for region in sorted(set[int]().union(*held)):
        # A table of many regions lacks those that had no case.
        own = [(one.first, one.last) for one, has in zip(extracts, held, strict=True) if region in has or len(has) > 1]
        reached = first
        for begins, ends in [*sorted(own), (last, last)]:
            if (begins - reached).astype(int) > longest:
                message = "No file or sheet covers {first} to {last} ({region}), which was read as 0 cases."
                notes.warn(message, region=counts[0].names[region], first=str(reached), last=str(begins))
                return
            reached = max(reached, ends)
