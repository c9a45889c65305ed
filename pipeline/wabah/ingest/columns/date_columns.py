"""Which columns tell the time."""

import re
from dataclasses import dataclass

import numpy as np

from wabah.common.errors import WabahError
from wabah.ingest.columns import first_days
from wabah.ingest.options import ReadOptions
from wabah.ingest.text import date_labels, numbers, vocabulary
from wabah.ingest.text.cells import Column, TextTable, UnsuitableError, choice_needed, listed
from wabah.ingest.text.codes import combined, count_distinct, first_rows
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
_FINEST_FIRST = ("day", "week", "month", "quarter", "year")
_GOOD_SHARE = 0.6
_STACKED = 0.9
_OTHER_EVENTS = vocabulary.ONSET | vocabulary.OTHER_OUTCOMES
_DECIMAL_YEAR = re.compile(r"(1[5-9]|20)\d\d[.,]\d+")


@dataclass(frozen=True)
class DateColumns:
    """Column names. `year` and `month` complete `main`; `start` is where a period begins, if `main` is its end.

    `by_first_day` is whether `main` says that it holds the first days instead. `reported` is when each case of a line
    list became known.
    """

    main: str
    year: str | None = None
    month: str | None = None
    start: str | None = None
    as_of: str | None = None
    by_first_day: bool = False
    reported: str | None = None

    @property
    def parts(self) -> list[str]:
        return [name for name in (self.main, self.month, self.year) if name]


@dataclass(frozen=True)
class _Candidate:
    column: Column
    unit: str
    has_year: bool
    has_month: bool = False


def tells_time(column: Column) -> bool:
    return _candidate(column) is not None


def has_own_calendar(table: TextTable, coarsest: str) -> bool:
    """Whether the rows are dated in full, so that dates in the header are something else."""
    units = _FINEST_FIRST[: _FINEST_FIRST.index(coarsest) + 1]
    dated = [one.column for one in _candidates(table) if one.has_year and one.unit in units]
    return any(_varies(column) and not column.words & vocabulary.BOOKKEEPING for column in dated)


def find(table: TextTable, options: ReadOptions) -> DateColumns:
    as_of = _as_of(table, options)
    candidates = [one for one in _candidates(table) if one.column is not as_of]
    if options.date_column is not None:
        column = table.named(options.date_column, "--date-column")
        main = _candidate(column) or _Candidate(column, "day", has_year=False)
        if main.unit == "year" and (finer := [one for one in candidates if not one.has_year]):
            main = _best(finer, options)
    else:
        main = _best(candidates or _unnamed_counter(table), options)
    others = [one for one in candidates if one.column is not main.column]
    _refuse_weeks_of_months(main, others)
    year = None if main.has_year else _first(others, "year")
    month = _first(others, "month") if main.unit == "day" and not main.has_month else None
    if month is None and year is None and main.unit == "week" and not main.has_year:
        year = next((one.column.name for one in others if one.unit == "month" and one.has_year), None)
    if year and not month and main.unit == "day" and options.period is None:
        _refuse_unnamed_periods(main.column, table[year])
    days = [one.column for one in others if one.unit == "day" and options.kind != "linelist"]
    start = first_days.beside(main.column, days)
    by_first_day = first_days.are_in(main.column)
    reported = None
    if options.kind == "linelist":
        reported = _day_of_report(main, others) if as_of is None else None if _is_stacked(main.column, as_of) else as_of
        as_of = None if reported else as_of
    return DateColumns(
        main.column.name, year, month, _name(start), _name(as_of), by_first_day, reported=_name(reported)
    )


def onset(table: TextTable, times: DateColumns) -> str | None:
    """The dates of onset in a line list that is counted by its dates of report."""
    onsets = [one.column.name for one in _candidates(table) if one.has_year and one.column.words & vocabulary.ONSET]
    return onsets[0] if onsets and times.main not in onsets and table[times.main].words & vocabulary.REPORTED else None


def _name(column: Column | None) -> str | None:
    return column.name if column else None


def _day_of_report(main: _Candidate, others: list[_Candidate]) -> Column | None:
    if main.column.words & (vocabulary.REPORTED | vocabulary.ENTERED) and not main.column.words & vocabulary.ONSET:
        return None
    dated = [one for one in others if one.has_year and one.unit in ("day", main.unit)]
    named = [one for words in (vocabulary.REPORTED, vocabulary.ENTERED) for one in dated if one.column.words & words]
    return next((one.column for one in named if not one.column.words & _OTHER_EVENTS), None)


def _is_stacked(dates: Column, as_of: Column) -> bool:
    """Whether whole copies of a line list lie under each other, so that one day's rows hold nearly all of its dates."""
    held = np.bincount(as_of.codes[first_rows(combined(as_of.codes, dates.codes))]).max()
    may_be_chance = len(dates.distinct) < 10 and as_of.words & (vocabulary.REPORTED | vocabulary.ENTERED)
    return bool(held >= _STACKED * len(dates.distinct)) and not may_be_chance


def _refuse_weeks_of_months(main: _Candidate, others: list[_Candidate]) -> None:
    months = [one.column for one in others if one.unit == "month"]
    if main.unit != "week" or main.has_year or not months or len(set(main.column.texts) - {""}) > 5:
        return
    if count_distinct(main.column.codes, months[0].codes) > len(main.column.distinct) + 1:
        raise WabahError(
            f"column '{main.column.name}' numbers the weeks within each month, which gives them no dates. "
            f'For monthly counts, give --date-column "{months[0].name}" --duplicates sum.'
        )


def _refuse_unnamed_periods(main: Column, year: Column) -> None:
    """Numbers that begin again each year, and stop far short of 365."""
    if main.words & (DAY | vocabulary.CALENDAR_DAY) or not all(text.isdecimal() for text in main.sample):
        return
    says_period = main.words & {"period", "periode"}
    if max(int(text[:9]) for text in main.sample) <= 53 and (says_period or _varies(year)):
        raise WabahError(
            f"column '{main.name}' numbers the periods of each year, but does not say how long they are. "
            "Give --period week, fortnight, month or quarter."
        )


def _first(candidates: list[_Candidate], unit: str) -> str | None:
    return next((one.column.name for one in candidates if one.unit == unit), None)


def _as_of(table: TextTable, options: ReadOptions) -> Column | None:
    if options.as_of_column is not None:
        return table.named(options.as_of_column, "--as-of-column")
    for column in table.columns:
        name = vocabulary.letters(column.name)
        if name in vocabulary.AS_OF and column.name != options.date_column and column.share(date_labels.is_date) > 0.9:
            others = any(other is not column and tells_time(other) for other in table.columns)
            if others and (name == "asof" or _varies(column)) and options.kind != "linelist":
                return column
    return None


def _candidates(table: TextTable) -> list[_Candidate]:
    found = [candidate for column in table.columns if (candidate := _candidate(column))]
    if len(found) == 1 and found[0].unit == "year" and not found[0].column.heading:
        found += _unnamed_after_year(table, found[0].column)
    return found


def _candidate(column: Column) -> _Candidate | None:
    labels = [label for label in date_labels.parse_column(column.sample, column.words) if label]
    said = sum(not vocabulary.is_total(text) and not numbers.is_missing(text) for text in column.sample)
    named = bool(column.words & TIME) or vocabulary.fold(column.name) in ("t", "me")
    if not labels or len(labels) < (0.4 if named else _GOOD_SHARE) * said:
        return None
    if all(label.length for label in labels) and not column.words & vocabulary.AGE:
        return _Candidate(column, "week" if labels[0].week else "quarter", any(label.year for label in labels))
    if column.share(numbers.is_number) > 0.5 * len(labels) / len(column.sample):
        return _numeric_candidate(column, labels, named)
    if column.words & vocabulary.AGE:
        return None
    typical = max(labels, key=lambda label: sum(map(bool, label[1:6])))
    if typical.form == "year_and_number":
        return _Candidate(column, "week" if column.words & WEEK else "month", True, True)
    if typical.form == "month_and_number":
        return _Candidate(column, "day", False, True)
    unit = "week" if typical.week else "day" if typical.day or typical.number else "month" if typical.month else "year"
    return _Candidate(column, unit, bool(typical.year), bool(typical.month))


def _numeric_candidate(column: Column, labels: list[date_labels.Label], named: bool) -> _Candidate | None:
    """Bare numbers are times only if the header says so, or if they can hardly be anything else."""
    if column.words & _NOT_TIME and column.words - vocabulary.MMWR != {"current", "year"}:
        return None
    typical = sorted(labels, key=lambda label: (label.year, label.number))[len(labels) // 2]
    unnamed = not column.heading or column.words <= {"key", "x"}
    alike = all(label.form == typical.form and bool(label.day) == bool(typical.day) for label in labels)
    if typical.year:
        unit = "day" if typical.day else "year" if not typical.number else "week" if column.words & WEEK else "month"
        return _Candidate(column, unit, True, unit != "year") if named or (alike and (unnamed or typical.day)) else None
    if typical.number > 10_000:
        coded = typical.number > 1e11 or 25_000 < min(label.number for label in labels) <= typical.number < 60_000
        steps = np.diff(np.unique([label.number for label in labels]))
        even = len(steps) > 1 and steps.max() <= 1.2 * steps.min()
        is_id = column.words & vocabulary.CODE and not column.words & DATE and typical.number > 60_000
        plausible = (named and not is_id) or (unnamed and alike and coded and (even or typical.number > 1e11))
        return _Candidate(column, "day", True, True) if plausible else None
    highest = 53 if column.words & WEEK else 12 if column.words & MONTH else 0
    in_range = len(labels) > 1 and all(1 <= label.number <= highest for label in labels) and column.filled.mean() > 0.9
    plainly_named = column.words - TIME <= _COUNTER_WORDS
    if not named or {"of", "week", "day"} <= column.words or not (plainly_named or in_range):
        return None
    return _Candidate(column, vocabulary.unit_in(column.words) or "day", False)


def _unnamed_after_year(table: TextTable, year: Column) -> list[_Candidate]:
    """In a table with no header, small numbers beside repeated years are months or weeks."""
    after = table.columns[table.columns.index(year) + 1 :]
    if len(after) < 2 or len(year.distinct) == len(table) or not all(text.isdecimal() for text in after[0].texts):
        return []
    highest = max(int(text[:9]) for text in after[0].texts)
    return [_Candidate(after[0], "month" if highest <= 12 else "week", False)] if highest <= 53 else []


def _unnamed_counter(table: TextTable) -> list[_Candidate]:
    first = table.columns[0]
    if len(table.columns) > 1 and not any(column.heading for column in table.columns) and counts_rows(first):
        return [_Candidate(first, "day", False)]
    for column in table.columns:
        if column.words & TIME and column.share(_DECIMAL_YEAR.fullmatch) > 0.5:
            raise UnsuitableError(
                f"column '{column.name}' holds decimal years, which do not say whether each period begins or ends "
                "there. Write them as dates, such as 2024-01-31."
            )
    raise UnsuitableError(
        f"none of the columns ({listed(column.name for column in table.columns)}) holds dates in a form that is known, "
        "such as 2024-01-31, 2024-W05 or Jan 2024. Write them so, or name a column of day numbers with --date-column."
    )


def counts_rows(column: Column) -> bool:
    """0, 1, 2, ... or 1, 2, 3, ..."""
    texts = [re.sub(r"\.0+$", "", text) for text in column.cells[:50].to_pylist()]
    return len(texts) > 2 and any(texts == [str(first + row) for row in range(len(texts))] for first in (0, 1))


def _varies(column: Column) -> bool:
    return len(set(column.sample)) > 1


def _best(candidates: list[_Candidate], options: ReadOptions) -> _Candidate:
    has_months = any(one.unit == "month" for one in candidates)

    def merit(one: _Candidate) -> tuple[int, ...]:
        words = one.column.words
        # A count of days beside a calendar of weeks or years is a duration or an index.
        stray_counter = one.unit == "day" and not (one.has_month or has_months or words <= DAY | DATE | {"ke"})
        fineness = -_FINEST_FIRST.index(one.unit) - 4 * stray_counter
        if not one.has_year and not one.has_month and any(other.has_year and other.has_month for other in candidates):
            fineness -= 2 * (one.unit == "day" and not has_months)
        return (
            not words & vocabulary.BOOKKEEPING or bool(words & {"period", "periode"}),
            _varies(one.column),
            fineness,
            one.has_year,
            one.has_month,
            one.column.filled.mean() > 0.2,
            bool(words) and words <= TIME,
            bool(words & vocabulary.END) - bool(words & vocabulary.START),
        )

    top = max(map(merit, candidates))
    best = [one for one in candidates if merit(one) == top]
    if options.kind != "linelist":
        best = [one for one in best if not any(_gives_way(one.column, other.column) for other in best)] or best
    elif len(onsets := [one for one in best if one.column.words & vocabulary.ONSET]) == 1:
        best = onsets if _day_of_report(onsets[0], best) else best
    first = best[0].column
    # Columns that pair off row for row are two spellings of one time, unless each is a date in its own right.
    rivals = [one.column for one in best[1:] if not _same_time(first, one.column)]
    if rivals:
        raise choice_needed("hold the dates", [first, *rivals], "--date-column")
    return best[0]


def _gives_way(one: Column, other: Column) -> bool:
    """A period's first day gives way to its last, and the day of a whole batch of rows to each row's own."""
    if one is other:
        return False
    is_batch = len(one.distinct) <= len(other.distinct) / 2 and count_distinct(one.codes, other.codes) == len(
        other.distinct
    )
    return is_batch or first_days.begins(one, other)


def _same_time(one: Column, other: Column) -> bool:
    if not len(one.distinct) == len(other.distinct) == count_distinct(one.codes, other.codes):
        return False
    labels = [date_labels.parse(column.text(int(one.filled.argmax()))) for column in (one, other)]
    if labels[0] is None or labels[1] is None or labels[0].form != labels[1].form:
        return True
    return labels[0] == labels[1]
