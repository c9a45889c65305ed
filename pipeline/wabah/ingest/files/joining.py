"""Files for different years or places side by side, as the counts of one table."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from wabah.common.notes import Note
from wabah.ingest.counting.counts import numbered_alike
from wabah.ingest.counting.ledger import Ledger
from wabah.ingest.files import overlaps
from wabah.ingest.files.parts import FileExtract, read_all
from wabah.ingest.notes import Notes
from wabah.ingest.options import ReadOptions
from wabah.ingest.questions import ReadError, listed
from wabah.ingest.rows.extraction import OTHER_REGIONS, Extract
from wabah.ingest.sheets import as_one, check_alike
from wabah.ingest.text import region_names
from wabah.series.panel import WHOLE_AREA
from wabah.series.periods import MEAN_DAYS

_NAMES_SHOWN = 4


def extract_all(paths: Sequence[Path], options: ReadOptions) -> Extract:
    parts, ledger = read_all(paths, options), Ledger()
    names = listed((part.name for part in parts), _NAMES_SHOWN)
    ledger.say("Files read together: {count} ({files}).", count=len(parts), files=names)
    _say_once(parts, ledger)
    check_alike({part.name: part.extract for part in parts}, ledger)
    for part in parts:
        ledger.carry_over(part.extract.ledger)
    parts = _with_places(parts, options, ledger)
    alike = numbered_alike([part.extract.counts for part in parts])
    parts = _chosen([part.with_counts(own.in_order()) for part, own in zip(parts, alike, strict=True)], options, ledger)
    counts = overlaps.merged(parts, options, ledger)
    if parts[0].extract.period in ("week", "fortnight"):
        _check_weekdays(parts)
    extract = as_one([part.extract for part in parts], counts, options, ledger)
    if options.kind == "linelist":  # a later list may have withdrawn the first or the last case
        extract = replace(extract, first=counts.date.min(), last=counts.date.max())
    return replace(extract, view=max(parts, key=overlaps.age).again().view)


def _say_once(parts: list[FileExtract], notes: Notes) -> None:
    """Each remark from the last file that has it, as weekly exports repeat theirs. A warning names its file."""
    oldest_first = sorted(parts, key=lambda part: part.extract.last)
    last = {note.message: (note, part.name) for part in oldest_first for note in part.extract.ledger.said}
    for note, name in sorted(last.values(), key=lambda pair: (pair[0].warning, pair[0].warning and pair[1])):
        if note.warning:
            notes.say("In {file}:", file=name)
        notes.add(note)


def _with_places(parts: list[FileExtract], options: ReadOptions, notes: Notes) -> list[FileExtract]:
    """Files that name no region are of the places that their own names give, if they cover the same dates."""
    bare = [part for part in parts if part.extract.counts.names == [WHOLE_AREA]]
    places = {region_names.identity(part.place): part for part in bare}
    if not bare or (len(bare) == len(parts) and len(places) == 1 and not (options.region and bare[0].place)):
        return parts
    if len(bare) == len(parts) and not options.region:
        pairs = list(pairwise(sorted(bare, key=lambda part: part.extract.first)))
        rivals = [(one, other) for one, other in pairs if one.place.casefold() != other.place.casefold()]
        if all(one.extract.last < other.extract.first for one, other in rivals):
            notes.warn("The files name no region and follow each other in time, so they were read as one place.")
            return parts
        twins = [pair for pair in rivals if overlaps.compare(pair[0].newest, pair[1].newest, options).is_alike]
        if "" in places or any(one.exported and one.exported != other.exported for one, other in twins):
            return parts
        for one, other in twins[:1]:
            message = "{first} and {second} hold nearly the same counts. Check that they are of different places."
            notes.warn(message, first=one.name, second=other.name)
    if "" in places and not options.region:
        raise ReadError(
            "{name}: names no region, as other files do. Put the place in its name, or give it a column of regions.",
            name=places[""].name,
        )
    named = listed((part.place for part in places.values() if part.place), _NAMES_SHOWN)
    if named:
        notes.say("Regions named after their files: {regions}.", regions=named)
    return [_as_its_place(part, options) if part.extract.counts.names == [WHOLE_AREA] else part for part in parts]


def _as_its_place(part: FileExtract, options: ReadOptions) -> FileExtract:
    name = region_names.renamed(part.place, options.rename) or WHOLE_AREA
    return part.with_counts(replace(part.extract.counts, names=[name]))


def _chosen(parts: list[FileExtract], options: ReadOptions, ledger: Ledger) -> list[FileExtract]:
    if not options.region:
        return parts
    wanted = [region_names.position(name, parts[0].extract.counts.names, "--region") for name in options.region]
    for newest in (part.newest for part in parts):
        ledger.leave(newest.value[~np.isin(newest.region, wanted)], OTHER_REGIONS)
    kept = [part.with_counts(part.extract.counts.take(np.isin(part.extract.counts.region, wanted))) for part in parts]
    if not (kept := [part for part in kept if len(part.extract.counts)]):
        raise ReadError("no file has a count for the regions chosen. Check --region.")
    return kept


def _check_weekdays(parts: list[FileExtract]) -> None:
    step = int(MEAN_DAYS[parts[0].extract.period])
    usual: dict[int, tuple[int, str]] = {}
    for part in parts:
        counts = part.extract.counts
        for row in np.flatnonzero(counts.starts()):
            weekday = int(counts.date[row].astype(int)) % step
            expected, other = usual.setdefault(int(counts.region[row]), (weekday, part.name))
            if weekday != expected:
                raise ReadError(
                    "{name}: its {period}s end on other days than those of {other}, such as {date}. Date them alike; "
                    "for numbered weeks, give --weeks.",
                    name=part.name,
                    period=Note(part.extract.period),
                    other=other,
                    date=counts.date[row],
                )
