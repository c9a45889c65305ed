"""Each of several files by itself: its counts, the day of its export, and the place that its name gives."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import get_args

import numpy as np

from wabah.common.notes import Note
from wabah.ingest import sheets
from wabah.ingest.counting import versions
from wabah.ingest.counting.counts import DatedCounts, distinct_days
from wabah.ingest.files import export_days
from wabah.ingest.files.export_days import ExportDay
from wabah.ingest.files.finding import short_names
from wabah.ingest.layout import DateOrder
from wabah.ingest.options import ReadOptions
from wabah.ingest.questions import ReadError, UnsuitableError
from wabah.ingest.rows.extraction import Extract
from wabah.ingest.text import vocabulary
from wabah.ingest.unpack import containers
from wabah.series import periods

_IMPOSSIBLE = 1_000_000
_SUFFIXES = re.compile(r"(\.[a-z]{2,7}\d?)?(\.(gz|bz2|xz|zip))?$", re.IGNORECASE)
_OF_A_VERSION = re.compile(
    r"\d+|(v|rev|ver|versi|version)\d*|final|fix|fixed|revisi|revised|edit|copy|salinan|backup|old|new|lama|baru|"
    r"terbaru|latest|last|this|lalu|ini|updated?|export(ed|s)?|ekspor|download|unduhan|per|as|sd"
)
_NOT_A_PLACE = vocabulary.CASES.union(
    vocabulary.DISEASES,
    vocabulary.FILLER,
    vocabulary.TIME,
    vocabulary.NEW - {"baru"},
    vocabulary.CUMULATIVE,
    {"laporan", "rekap", "jumlah", "tabel", "table", "counts", "linelist", "line", "list", "skdr", "covid19"},
)


@dataclass(frozen=True)
class FileExtract:
    """One part of the joined table. `extract.counts` is sorted.

    Only one file is shown to the user, so none keeps its view, and `again` reads that one anew.
    """

    name: str
    extract: Extract
    again: Callable[[], Extract]
    exported: ExportDay | None = None

    def with_counts(self, counts: DatedCounts) -> "FileExtract":
        return replace(self, extract=replace(self.extract, counts=counts))

    @property
    def newest(self) -> DatedCounts:
        return versions.newest(self.extract.counts)

    @cached_property
    def earliest(self) -> np.datetime64:
        """The first day on which the file can have been made."""
        return np.datetime64(periods.shift(self.extract.counts.last_case(), -1, self.extract.period).max() + 1, "D")

    @property
    def table(self) -> frozenset[str]:
        """The words of the name that every export of one table shares."""
        return frozenset(word for word in map(vocabulary.fold, self._words) if not _OF_A_VERSION.fullmatch(word))

    @property
    def place(self) -> str:
        """What is left of the name without dates and the words for what is counted: Bogor of dbd_Bogor_2024.csv."""
        words = [word for word in self._words if vocabulary.fold(word) not in _NOT_A_PLACE]
        named = [not _OF_A_VERSION.fullmatch(vocabulary.fold(word)) for word in words]
        if not any(named):
            return ""
        # Kota Baru and RW 02 are places, but "Bogor final" is Bogor.
        kept = [word for word, is_name in zip(words, named, strict=True) if is_name or _may_end_a_name(word)]
        return " ".join(kept[next(at for at, word in enumerate(kept) if not _may_end_a_name(word)) :])

    @property
    def _words(self) -> list[str]:
        name = re.sub(r"\(\d+\)|(?i:covid).?19", " ", _SUFFIXES.sub("", self.name, count=1))
        return re.findall(r"[^\W_]+", export_days.without_dates(name))


def _may_end_a_name(word: str) -> bool:
    return word.isdecimal() or word.casefold() in ("baru", "lama")


def read_all(paths: Sequence[Path], options: ReadOptions) -> list[FileExtract]:
    """A file of a few rows cannot show its period or its order of day and month, and takes the others'."""
    files = dict(zip(short_names(paths), paths, strict=True))
    parts: dict[str, FileExtract] = {}
    faults = []
    for name, path in files.items():
        try:
            parts[name] = _part(path, name, options)
        except ReadError as fault:
            faults.append(fault)
    if not parts:
        raise faults[0]
    days = {name: distinct_days(part.extract.counts.date) for name, part in parts.items()}
    longest = parts[max(days, key=lambda name: (len(days[name]), parts[name].extract.period != "day"))]
    period, known = longest.extract.period, (part.extract.layout.date_order for part in (longest, *parts.values()))
    if period == "day" and len(days[longest.name]) == 1 and not (options.period or options.layout.period):
        period = periods.infer(np.concatenate(list(days.values()))) or period
    alike = {"period": period, "date_order": next((order for order in known if order), options.date_order)}
    for name, path in files.items():
        if name not in parts or parts[name].extract.period != period:
            parts[name] = _part(path, name, options.model_copy(update=alike))
        if (own := parts[name].extract.period) != period:
            raise ReadError(
                "{name}: the counts are by {own}, but those of {other} by {period}. Read them apart, as two datasets.",
                name=name,
                own=Note(own),
                other=longest.name,
                period=Note(period),
            )
    ordered = [parts[name] for name in files]
    return [_dated(part, day, options) for part, day in zip(ordered, _export_days(ordered, options), strict=True)]


def _part(path: Path, name: str, options: ReadOptions) -> FileExtract:
    read = partial(_with_its_regions, path, name, options)
    try:
        extract = read()
    except UnsuitableError as fault:
        advice = Note("{fault} If it is not data, move it away, or choose files by a pattern.")
        raise fault.within(advice).at(name) from None
    except ReadError as fault:
        raise fault.at(name) from None
    return FileExtract(name, replace(extract, counts=extract.counts.in_order(), view={}), read)


def _export_days(parts: list[FileExtract], options: ReadOptions) -> list[ExportDay | None]:
    """The names have the order of day and month that puts the exports soonest after their last counts."""
    readings = [
        [export_days.find([part.name, *part.extract.stamps], part.earliest, order, options) for part in parts]
        for order in get_args(DateOrder)
    ]
    readings.sort(key=lambda days: sum(map(_delay, parts, days)))
    return [likelier or other for likelier, other in zip(*readings, strict=True)]


def _delay(part: FileExtract, exported: ExportDay | None) -> int:
    return (
        int((exported.day - part.earliest).astype(int)) if exported and exported.day >= part.earliest else _IMPOSSIBLE
    )


def _dated(part: FileExtract, exported: ExportDay | None, options: ReadOptions) -> FileExtract:
    """A form that is drawn up for the whole year, blank or with zeros, says nothing of the periods to come."""
    extract, counts = part.extract, part.extract.counts
    end = periods.shift(extract.last, 0, extract.period).max()
    if counts.as_of is not None and not (options.kind == "linelist" and exported and exported.exact):
        exported = ExportDay(counts.as_of.max())
    elif exported and part.earliest <= exported.day:
        end = min(end, exported.day)
    if (ahead := counts.date > max(end, counts.last_case())).any():
        extract = replace(extract, counts=counts.take(~ahead), last=min(extract.last, counts.date[~ahead].max()))
    return replace(part, extract=extract, exported=exported)


def _with_its_regions(path: Path, name: str, options: ReadOptions) -> Extract:
    """A file may hold only some of the regions that are asked for, or none."""

    def extracted(regions: list[str]) -> Extract:
        own = options.model_copy(update={"region": regions})
        return sheets.extract_best(containers.sheets_in(path, own), name, own)

    held = []
    if options.region:
        with suppress(UnsuitableError):
            return extracted(options.region)
        for region in options.region if len(options.region) > 1 else ():
            with suppress(UnsuitableError):
                extracted([region])
                held.append(region)
    return extracted(held)
