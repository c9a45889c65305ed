"""Which columns tell the time."""

import re
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from wabah.ingest.layout import Unit
from wabah.ingest.text import date_labels, numbers, vocabulary
from wabah.ingest.text.cells import Column, TextTable
from wabah.ingest.text.codes import combined, count_distinct
from wabah.ingest.text.vocabulary import DATE, DAY, MONTH, TIME, WEEK

_NOT_TIME = (
    vocabulary.CASES | vocabulary.AGE | vocabulary.RATIOS | vocabulary.OTHER_OUTCOMES | vocabulary.POPULATION
) | {"jumlah", "total", "count", "lama", "duration", "current", "new", "baru"}
_COUNTER_WORDS = (
    vocabulary.FILLER
    | vocabulary.CODE
    | vocabulary.MMWR
    | {"t", "me", "epi", "epid", "epidemiological", "epidemiologi", "epidemiologica", "calendar", "number", "num"}
    | {"since", "start", "onset", "outbreak", "morbidity", "reporting", "laporan", "pelaporan", "notification", "index"}
)
_AROUND_A_UNIT = vocabulary.FILLER | vocabulary.YEAR | {"no", "number", "period", "periode"}
_MEASURES = vocabulary.CASES.union(
    vocabulary.DISEASES, vocabulary.OTHER_OUTCOMES, vocabulary.RATIOS, vocabulary.AMOUNT - {"number", "num"}
)
FINEST_FIRST = ("day", "week", "month", "quarter", "year")
_GOOD_SHARE = 0.6


@dataclass(frozen=True)
class Candidate:
    column: Column
    unit: str
    has_year: bool
    has_month: bool = False


_KNOWN: WeakKeyDictionary[Column, tuple[str, bool, bool] | None] = WeakKeyDictionary()


def tells_time(column: Column) -> bool:
    return as_candidate(column) is not None


def has_own_calendar(table: TextTable, coarsest: str) -> bool:
    """Whether the rows are dated in full, so that dates in the header are something else."""
    units = FINEST_FIRST[: FINEST_FIRST.index(coarsest) + 1]
    dated = [one.column for one in candidates_in(table) if one.has_year and one.unit in units]
    return any(varies(column) and not column.words & vocabulary.BOOKKEEPING for column in dated)


def candidates_in(table: TextTable) -> list[Candidate]:
    return [candidate for column in table.columns if (candidate := as_candidate(column))]


def unit_said(words: frozenset[str]) -> Unit | None:
    """TW and Q are quarters only beside words for time, and Triwulan is not where a measure is named."""
    long = words & vocabulary.LONG_PERIODS
    if long and (words - long <= _AROUND_A_UNIT if max(map(len, long)) < 4 else not words & _MEASURES):
        return "quarter" if long & vocabulary.QUARTER else "fortnight" if long & vocabulary.FORTNIGHT else "half_year"
    named: dict[Unit, frozenset[str]] = {
        "day": DAY,
        "week": WEEK,
        "month": MONTH,
        "date": vocabulary.CALENDAR_DAY,
        "year": vocabulary.YEAR,
    }
    return next((unit for unit, names in named.items() if words & names), None)


def as_candidate(column: Column) -> Candidate | None:
    """Several guesses ask this of each column."""
    if column not in _KNOWN:
        found = None if column.made_of else _judged(column)
        _KNOWN[column] = (found.unit, found.has_year, found.has_month) if found else None
    return Candidate(column, *known) if (known := _KNOWN[column]) else None


def _judged(column: Column) -> Candidate | None:
    labels = [label for label in date_labels.parse_column(column.sample, unit_said(column.words)) if label]
    said = sum(not vocabulary.is_total(text) and not numbers.is_missing(text) for text in column.sample)
    named = bool(column.words & TIME) or vocabulary.fold(column.name) in ("t", "me")
    if not labels or len(labels) < (0.4 if named else _GOOD_SHARE) * said:
        return None
    if all(label.length for label in labels) and not column.words & vocabulary.AGE:
        return Candidate(column, "week" if labels[0].week else "quarter", any(label.year for label in labels))
    if column.share(numbers.is_number) > 0.5 * len(labels) / len(column.sample):
        return _numeric_candidate(column, labels, named)
    # One word alone, such as Out, need not be a month, and a place may be called Mei.
    is_plain = any(label.year or label.day for label in labels) or (
        len(set(labels)) > 1 and not column.words & vocabulary.PLACE
    )
    if column.words & vocabulary.AGE or not (named or is_plain):
        return None
    return _like(max(labels, key=lambda label: label.detail), column)


def _like(typical: date_labels.Label, column: Column) -> Candidate:
    if typical.form == "year_and_number":
        return Candidate(column, "week" if column.words & WEEK else "month", True, True)
    unit = "week" if typical.week else "day" if typical.day or typical.number else "month" if typical.month else "year"
    return Candidate(column, unit, bool(typical.year), bool(typical.month))


def _numeric_candidate(column: Column, labels: list[date_labels.Label], named: bool) -> Candidate | None:
    """Bare numbers are times only if the header says so, or if they can hardly be anything else."""
    if column.words & _NOT_TIME and column.words - vocabulary.MMWR != {"current", "year"}:
        return None
    typical = sorted(labels, key=lambda label: (label.year, label.number))[len(labels) // 2]
    unnamed = not column.heading or column.words <= {"key", "x"}
    alike = all(label.form == typical.form and bool(label.day) == bool(typical.day) for label in labels)
    if typical.year:
        return _like(typical, column) if named or (alike and (unnamed or typical.day)) else None
    if typical.number > 10_000:
        coded = typical.number > 1e11 or 25_000 < min(label.number for label in labels) <= typical.number < 60_000
        steps = np.diff(np.unique([label.number for label in labels]))
        even = len(steps) > 1 and steps.max() <= 1.2 * steps.min()
        is_id = column.words & vocabulary.CODE and not column.words & DATE and typical.number > 60_000
        plausible = (named and not is_id) or (unnamed and alike and coded and (even or typical.number > 1e11))
        return Candidate(column, "day", True, True) if plausible else None
    highest = 53 if column.words & WEEK else 12 if column.words & MONTH else 0
    in_range = len(labels) > 1 and all(1 <= label.number <= highest for label in labels) and column.filled.mean() > 0.9
    plainly_named = column.words - TIME <= _COUNTER_WORDS
    if not named or {"of", "week", "day"} <= column.words or not (plainly_named or in_range):
        return None
    return Candidate(column, next((unit for unit in FINEST_FIRST if unit == unit_said(column.words)), "day"), False)


def period_numbers(table: TextTable, year: Column) -> Column | None:
    """Small numbers that run on without a gap, and tell the rows of a year apart where no label does."""
    numeric = [one for one in table.columns if one is not year and numbers.is_numeric(one)]
    rest = combined(year.codes, *(one.codes for one in table.columns if one not in numeric))
    for column in numeric[:-1] if count_distinct(rest) < len(table) else ():
        if column.words & (_NOT_TIME | vocabulary.CODE | vocabulary.PLACE) or not all(map(str.isdecimal, column.texts)):
            continue
        counted = sorted({int(text[:9]) for text in column.texts})
        is_run = (
            counted[0] > 0
            and counted[-1] <= 53
            and (len(counted) > 0.8 * (counted[-1] - counted[0]) or not column.heading)
        )
        if is_run and count_distinct(rest, column.codes) > (2 if column.heading else 1) * count_distinct(rest):
            return column
    return None


def counts_rows(column: Column) -> bool:
    """0, 1, 2, ... or 1, 2, 3, ..."""
    texts = [re.sub(r"\.0+$", "", text) for text in column.cells[:50].to_pylist()]
    return len(texts) > 2 and any(texts == [str(first + row) for row in range(len(texts))] for first in (0, 1))


def varies(column: Column) -> bool:
    return len(set(column.sample)) > 1
