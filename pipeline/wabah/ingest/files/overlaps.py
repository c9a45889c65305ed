"""Files that count the same region and date: a later export, a repeat, more cases, or a question."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wabah.common.arrays import Booleans, Floats
from wabah.common.notes import Note
from wabah.ingest.counting import versions
from wabah.ingest.counting.counts import DatedCounts, blank_name, joined
from wabah.ingest.counting.ledger import Ledger
from wabah.ingest.files import renamings
from wabah.ingest.files.parts import FileExtract
from wabah.ingest.options import ReadOptions
from wabah.ingest.questions import DUPLICATES, ReadError
from wabah.ingest.rows import duplicates
from wabah.ingest.sheets import NO_REPORT_DAYS
from wabah.series import periods

_UNDATED = np.datetime64("0999-12-31", "D")
_FILE = "\0\0file"  # the column that says which file a count is from
_FEWEST_COMPARED = 4
_ALIKE, _MOST_FALLS, _MOST_WITHDRAWN = 0.7, 0.25, 0.1
_STRAY_CASES = 2
_SUPERSEDED = Note("Versions superseded by a later export")
_REPEATED = Note("Counts that another file has too")


@dataclass(frozen=True)
class SharedCounts:
    """Two files' counts of the same regions and dates, apart from those that are 0 in both."""

    old: Floats
    new: Floats

    @property
    def is_alike(self) -> bool:
        return len(self.old) >= _FEWEST_COMPARED and bool((self.old == self.new).mean() >= _ALIKE)

    @property
    def often_falls(self) -> bool:
        """Late reports add to counts."""
        return len(self.old) >= _FEWEST_COMPARED and bool((self.new < self.old).mean() > _MOST_FALLS)


def compare(old: DatedCounts, new: DatedCounts, options: ReadOptions) -> SharedCounts:
    """Line lists are compared on their days without cases too, as most other days agree by chance on 1."""
    cells = np.intersect1d(old.cells(), new.cells(), assume_unique=True)
    if options.kind == "linelist":
        first, last = max(old.date.min(), new.date.min()), min(old.date.max(), new.date.max())
        both = joined([old.take(np.isin(old.region, new.region)), new.take(np.isin(new.region, old.region))])
        cells = np.unique(both.cells()[(both.date >= first) & (both.date <= last)])
    one, other = (pd.Series(each.value, each.cells()).reindex(cells, fill_value=0).to_numpy() for each in (old, new))
    telling = ~np.isnan(one + other) & ((one != 0) | (other != 0))
    return SharedCounts(one[telling], other[telling])


def merged(parts: list[FileExtract], options: ReadOptions, ledger: Ledger) -> DatedCounts:
    """The parts number their regions alike. The result has versions only if some file revises another, or has them."""
    lacking = [part.name for part in parts if part.extract.counts.as_of is None]
    if options.kind == "linelist" and 0 < len(lacking) < len(parts):
        ledger.add(replace(NO_REPORT_DAYS, values={"file": lacking[0]}))
        parts = [part.with_counts(part.newest) for part in parts]
    parts = sorted(parts, key=_day)
    exports = joined(
        [part.newest.published(_UNDATED + at) for at, part in enumerate(sorted(parts, key=age))]
    ).in_order()
    renamings.check(exports, options)
    if len(lacking) == len(parts) and options.kind != "linelist" and versions.is_newest(exports).all():
        return replace(exports, as_of=None)  # nothing overlaps
    return _Pile(parts, options, ledger).counts()


def age(part: FileExtract) -> tuple[np.datetime64, np.datetime64]:
    return _day(part), part.extract.last


def _day(part: FileExtract) -> np.datetime64:
    return part.exported.day if part.exported else _UNDATED


class _Pile:
    """The files laid over each other, oldest first. `_top` is what shows, and `_all` holds every version."""

    def __init__(self, parts: list[FileExtract], options: ReadOptions, ledger: Ledger) -> None:
        self._parts, self._options, self._ledger = parts, options, ledger
        self._is_list = options.kind == "linelist"
        self._revised = False
        self._all = [self._dated(0)]
        self._top = self._newest(0)
        for number in range(1, len(parts)):
            self._lay(number)

    def counts(self) -> DatedCounts:
        if not self._revised and all(part.extract.counts.as_of is None for part in self._parts):
            return _unmarked(self._top)
        counts = joined(self._all)
        assert counts.as_of is not None
        counts = counts.take(np.lexsort((counts.as_of, counts.cells())))
        assert counts.as_of is not None
        days = np.unique(counts.as_of[counts.as_of > _UNDATED])
        if self._revised:
            message = "The exports are versions of one table, from {first} to {last}."
            self._ledger.say(message, first=str(days[0]), last=str(days[-1]))
        # The counts of a file with no date count as published with the first export that follows them.
        following = np.maximum(days[np.minimum(np.searchsorted(days, counts.date), len(days) - 1)], counts.date)
        as_of = np.where(counts.as_of == _UNDATED, following, counts.as_of)
        counts = replace(counts, as_of=as_of)
        return versions.changes(counts.take(versions.is_newest(counts) | (as_of < np.roll(as_of, -1))))

    def _dated(self, number: int) -> DatedCounts:
        counts = self._parts[number].extract.counts
        return counts if counts.as_of is not None else counts.published(_day(self._parts[number]))

    def _newest(self, number: int) -> DatedCounts:
        counts = self._parts[number].newest
        return counts.with_others({_FILE: np.full(len(counts), float(number))})

    def _lay(self, number: int) -> None:
        part, new, top = self._parts[number], self._newest(number), self._top
        shared = np.isin(top.cells(), new.cells())
        clashing = shared & ~np.isnan(top.value)
        if self._is_list:  # two lists can cover the same time and share no day
            clashing = (
                np.isin(top.region, new.region) & (top.date >= part.extract.first) & (top.date <= part.extract.last)
            )
        if not clashing.any():
            self._drop(shared, _REPEATED)
            self._put(new, self._dated(number))
            return
        rival = int(top.others[_FILE][clashing].max())
        other, compared = self._parts[rival], compare(top, new, self._options)
        if self._follows(part, other) and not _holds(part, other):
            self._add(number)
        elif self._revises(number, rival, compared):
            self._revise(number, rival)
        else:
            self._settle(number, other, shared, compared)

    def _follows(self, part: FileExtract, other: FileExtract) -> bool:
        """Whether a line list holds only cases that were reported after all of another's."""
        new, old = part.extract.counts.as_of, other.extract.counts.as_of
        return self._is_list and new is not None and old is not None and bool(new.min() > old.max())

    def _revises(self, number: int, rival: int, compared: SharedCounts) -> bool:
        part, other = self._parts[number], self._parts[rival]
        if not (part.exported and other.exported) or part.exported.day == other.exported.day:
            return False
        if compared.is_alike:
            return True
        if part.table != other.table:
            return False
        if self._is_list:
            return _holds(part, other)
        if compared.often_falls and part.exported.exact:
            message = "Many counts in {second} are lower than in {first}. Check that they are exports of one table."
            self._ledger.warn(message, first=other.name, second=part.name)
        return part.exported.exact or (not compared.often_falls and bool(part.extract.last > other.extract.last))

    def _revise(self, number: int, rival: int) -> None:
        part, new, rows = self._parts[number], self._newest(number), self._dated(number)
        for each in (self._parts[rival], part):
            _check_day(each)
        assert rows.as_of is not None
        # What an export says of earlier days was not known then, unless the export before it said so too.
        rows = replace(rows, as_of=np.maximum(rows.as_of, min(_day(self._parts[rival]) + 1, _day(part))))
        rows = rows.take(np.diff(rows.key(), append=-1) != 0)
        if self._is_list:
            self._drop(self._strays(part, rival), _SUPERSEDED)
        top = self._top
        lacking = ~np.isin(top.cells(), new.cells()) & (top.others[_FILE] == rival)
        lacking &= (top.date >= part.extract.first) & (top.date <= part.extract.last)
        if self._is_list or self._options.blanks_are_zeros:
            gone = replace(top.take(lacking), value=np.zeros(lacking.sum()), others={})
            if not self._is_list:  # 0 or missing, once the kind of the counts is known
                gone = replace(gone, value=gone.value * np.nan, others={blank_name("value"): gone.value + 1})
            rows = joined([rows, gone.published(_day(part))])
            new = joined([new, gone.with_others({_FILE: np.full(len(gone), float(number))})])
        elif (lacking := lacking & top.has_cases()).any():
            message = "Counts that {file} no longer has, kept from an earlier export: {count}, such as {place}."
            self._ledger.warn(message, file=part.name, count=int(lacking.sum()), place=top.place(lacking.argmax()))
        self._ledger.leave(top.value[np.isin(top.cells(), new.cells())], _SUPERSEDED)
        self._put(new, rows)
        self._revised = True

    def _strays(self, part: FileExtract, rival: int) -> Booleans:
        """Cases outside a later list's dates were withdrawn or misdated, unless it is of the recent past only."""
        top = self._top
        own = top.others[_FILE] == rival
        early, late = own & (top.date < part.extract.first), own & (top.date > part.extract.last)
        is_whole = top.value[early].sum() <= min(_STRAY_CASES, _MOST_WITHDRAWN * top.value[own].sum())
        return np.asarray(late | (early & is_whole))

    def _settle(self, number: int, other: FileExtract, shared: Booleans, compared: SharedCounts) -> None:
        """Neither file is a later export of the other."""
        part, new, choice = self._parts[number], self._newest(number), self._options.duplicates
        agree = bool((compared.old == compared.new).all())
        if choice == "sum" and not compared.is_alike and (self._is_list or not self._has_versions(part)):
            self._ledger.warn("Counts of the same region and date in several files were added up.")
            self._add(number)
            return
        if choice not in ("first", "last") and not (agree and (compared.is_alike or not self._is_list)):
            raise self._question(part, other, new, compared)
        self._ledger.say("{first} and {second} overlap. Each count was taken once.", first=other.name, second=part.name)
        top = self._top
        if choice == "last":
            self._drop(np.isin(top.cells(), new.cells()[~np.isnan(new.value)]), _REPEATED)
        else:
            self._drop(shared & np.isnan(top.value), _REPEATED)
        known, rows = self._top.cells(), self._dated(number)
        self._ledger.leave(new.value[np.isin(new.cells(), known)], _REPEATED)
        self._put(new.take(~np.isin(new.cells(), known)), rows.take(~np.isin(rows.cells(), known)))

    def _has_versions(self, part: FileExtract) -> bool:
        return self._revised or part.extract.counts.as_of is not None

    def _question(self, part: FileExtract, other: FileExtract, new: DatedCounts, compared: SharedCounts) -> ReadError:
        _, before, after = np.intersect1d(self._top.cells(), new.cells(), return_indices=True)
        rows = after[np.abs(self._top.value[before] - new.value[after]) > 0]
        clash = Note("cover the same dates")
        if len(rows):
            clash = Note("have different counts for {place}", {"place": new.place(rows[0])})
        exports = Note("If they are exports of one table, put each one's day in its name, as in cases-2024-01-31.csv.")
        if part.exported and part.exported == other.exported:
            day = {"date": str(part.exported.day)}
            exports = Note("Both are dated {date}: if one replaces the other, keep that one alone.", day)
        elif part.exported and other.exported:
            exports = Note(
                "They do not look like exports of one table: if they are, name them alike, each with its day."
            )
        choices = DUPLICATES[compared.is_alike :]
        return ReadError(
            "{first} and {second} {clash}. {exports} If they are of different places, put the place in each name or "
            "in a column. Otherwise give --duplicates {choices}.",
            choices,
            first=other.name,
            second=part.name,
            clash=clash,
            exports=exports,
            choices=" / ".join(str(choice.options["duplicates"]) for choice in choices),
        )

    def _add(self, number: int) -> None:
        both = joined([self._top, self._newest(number)])
        top = duplicates.added_up(both, self._parts[number].extract.count_columns).in_order()
        is_new = np.isin(top.cells(), self._parts[number].newest.cells())
        self._top = top.with_others({_FILE: np.where(is_new, number, top.others[_FILE])})
        if self._is_list:
            pieces = [versions.increments(joined(self._all).in_order()), versions.increments(self._dated(number))]
            self._all = [versions.accumulated(joined(pieces))]
        else:
            self._all = [_unmarked(top).published(_day(self._parts[number]))]

    def _drop(self, unwanted: Booleans, reason: Note) -> None:
        """With all of their versions."""
        if unwanted.any():
            self._ledger.leave(self._top.value[unwanted], reason)
            cells = self._top.cells()[unwanted]
            self._top = self._top.take(~unwanted)
            self._all = [rows.take(~np.isin(rows.cells(), cells)) for rows in self._all]

    def _put(self, new: DatedCounts, rows: DatedCounts) -> None:
        self._top = joined([self._top.take(~np.isin(self._top.cells(), new.cells())), new]).in_order()
        self._all.append(rows)


def _unmarked(counts: DatedCounts) -> DatedCounts:
    return replace(counts, others={name: each for name, each in counts.others.items() if name != _FILE})


def _holds(later: FileExtract, earlier: FileExtract) -> bool:
    """Whether a line list has nearly all the cases of another."""
    old, new = earlier.newest, later.newest
    _, before, after = np.intersect1d(old.cells(), new.cells(), return_indices=True)
    return bool(np.minimum(old.value[before], new.value[after]).sum() >= (1 - _MOST_WITHDRAWN) * old.value.sum())


def _check_day(part: FileExtract) -> None:
    counts = part.extract.counts
    early = (periods.shift(counts.date, -1, part.extract.period) >= _day(part)) & counts.has_cases()
    if early.any() and counts.as_of is None:
        raise ReadError(
            "{name}: is dated {date}, but has a count for {place}, which is later. Put the day of the export in its"
            " name, as in cases-2024-01-31.csv, or mend that row's date.",
            name=part.name,
            date=_day(part),
            place=counts.place(early.argmax()),
        )
