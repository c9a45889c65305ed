"""The date of each row: parts joined, missing years supplied, and the order of day and month settled."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np

from wabah.common.arrays import Dates, Integers
from wabah.common.errors import WabahError
from wabah.common.notes import Note
from wabah.ingest.columns.date_columns import DateColumns
from wabah.ingest.dates import date_parts, weeks
from wabah.ingest.dates.date_parts import DAY, LENGTH, MONTH, WEEK, YEAR, DateParts
from wabah.ingest.options import FIRST_YEAR, LAST_YEAR, DateOrder, ReadOptions, WeekSystem
from wabah.ingest.tables.titles import year_in
from wabah.ingest.text import date_labels, vocabulary
from wabah.ingest.text.cells import Column, TextTable
from wabah.ingest.text.codes import Codes, combined, count_distinct
from wabah.series import periods
from wabah.series.periods import Period

PLACEHOLDER_YEAR = 2000
NO_DATE = np.datetime64("NaT", "D")
_HALF_YEAR = 186
_ORDER_NOTES = {
    "dmy": Note("Dates have the day first."),
    "mdy": Note("Dates have the month first."),
    "ymd": Note("Dates have the year first."),
}


@dataclass(frozen=True)
class RowDates:
    """NaT where a row has no date. `period` is set if the labels state it, as "March" does and 1 March does not.

    `starts` are the first days, if some label is of several months or weeks. `order` is that of day and month,
    if the labels left it open.
    """

    dates: Dates
    period: Period | None
    starts: Dates | None = None
    order: DateOrder | None = None
    guessed_century: bool = False
    odd_weeks: bool = False


@dataclass(frozen=True)
class _Attempt:
    reading: DateParts
    dates: Dates
    period: Period | None

    @property
    def regularity(self) -> float:
        """The share of the periods from first to last that have a date."""
        known = np.unique(self.dates[~np.isnat(self.dates)])
        period = periods.infer(known)
        return len(known) / (int(periods.steps_between(known[0], known[-1], period)) + 1) if period else 1.0


def read(
    table: TextTable,
    columns: DateColumns,
    options: ReadOptions,
    notes: list[Note],
    series: Callable[[], Codes] | None = None,
) -> RowDates:
    """`series` numbers the runs of rows within which a date with no year may roll over into the next."""
    main = table[columns.main]
    attempts = []
    for reading in date_parts.readings(_with_unit(table, columns), options, table.counts_from_1904):
        if columns.month:
            months = date_parts.readings(table[columns.month], options)[0]
            reading = reading.with_part(MONTH, months.parts[months.codes, MONTH])
            if months.parts[:, YEAR].any():
                reading = reading.with_part(YEAR, months.parts[months.codes, YEAR])
        if columns.year:
            reading = _with_year_column(reading, table, table[columns.year], series, options)
        reading = _with_years(reading, table, series, options)
        if series and options.kind != "linelist" and (reading.parts[:, WEEK] >= 52).any():
            reading = weeks.with_their_own_years(reading, series(), table.lines)
        attempts.append(_dated(reading, weeks.usual_system(table, main), options))
    chosen = _most_plausible(attempts, main, options)
    reading = chosen.reading
    notes += reading.notes
    if reading.order:
        notes.append(_ORDER_NOTES[reading.order])
    dated = reading.parts[~np.isnat(chosen.dates)]
    starts = None
    if chosen.period in ("week", "month") and dated[:, LENGTH].any():
        starts = (periods.shift(chosen.dates, -np.maximum(reading.parts[:, LENGTH], 1), chosen.period) + 1)[
            reading.codes
        ]
    order = next((each for each in get_args(DateOrder) if each == reading.order), None)
    odd_weeks = bool((dated[:, WEEK] % 2).all())
    return RowDates(chosen.dates.take(reading.codes), chosen.period, starts, order, reading.guessed_century, odd_weeks)


def _with_unit(table: TextTable, columns: DateColumns) -> Column:
    """Unnamed numbers beside a column of years are months, or weeks if they pass 12."""
    main = table[columns.main]
    if main.heading or not columns.year or not all(text.isdecimal() for text in main.texts):
        return main
    return replace(main, heading=("week" if any(int(text[:9]) > 12 for text in main.texts) else "month",))


def _with_year_column(
    reading: DateParts, table: TextTable, column: Column, series: Callable[[], Codes] | None, options: ReadOptions
) -> DateParts:
    """A season such as 2022/2023, or a row that runs from July to June, begins in its year and ends in the next."""
    labels = date_parts.readings(column, options)[0]
    years = labels.parts[labels.codes, YEAR]
    if table.dates_across or column.share(date_labels.is_season):
        runs = table.lines if table.dates_across else combined(column.codes, *([series()] if series else []))
        if (later := _years_passed(reading, runs, each_alone=True)).any():
            note = Note("Each year's dates run past December, and were read as going on into the next.", warning=True)
            reading, years = replace(reading, notes=(*reading.notes, note)), np.where(years > 0, years + later, 0)
    reading = replace(reading.with_part(YEAR, years), guessed_century=labels.guessed_century)
    return replace(reading, parts=np.where(reading.parts[:, [MONTH]] > 12, 0, reading.parts))


def _with_years(
    reading: DateParts, table: TextTable, series: Callable[[], Codes] | None, options: ReadOptions
) -> DateParts:
    parts = reading.parts
    readable = parts.any(axis=1)
    yearless = readable & (parts[:, YEAR] == 0)
    if not yearless.any():
        return reading
    if options.year is None and yearless.sum() < (readable & (parts[:, 1:].any(axis=1))).sum() / 2:
        return replace(reading, parts=np.where(yearless[:, None], 0, parts))
    year, notes = options.year or year_in(table.titles), list(reading.notes)
    if year is None and not parts[:, [MONTH, WEEK]].any():
        year = PLACEHOLDER_YEAR
        notes.append(Note("The days are only numbered, so day 1 was put on 1 January 2000. Give --year.", warning=True))
    elif year is None:
        raise WabahError("the dates have no year. Give the year of the first one with --year, such as --year 2024.")
    elif options.year is None:
        notes.append(Note("The dates have no year, so {year} was taken from the title.", {"year": str(year)}, True))
    runs = table.lines if table.dates_across else series() if series else np.zeros(len(table), np.intp)
    later = _years_passed(reading, runs, each_alone=table.dates_across)
    if later.any():
        _refuse_numbered_places(reading, table, later)
        years = {"first": str(year), "last": str(year + later.max())}
        notes.append(Note("The dates have no year, and were read as running from {first} into {last}.", years))
    return replace(reading, notes=tuple(notes)).with_part(YEAR, year + later)


def _refuse_numbered_places(reading: DateParts, table: TextTable, later: Integers) -> None:
    """Dates that start over before November, just where a column of small numbers changes, may be another place's."""
    if (reading.parts[:, MONTH] * 31 + reading.parts[:, WEEK] * 7).max() >= 310:
        return
    for column in table.columns:
        is_numbered = all(text.isdecimal() and len(text) < 3 for text in column.sample)
        if (
            is_numbered
            and not column.words & vocabulary.TIME
            and len(column.distinct) == later.max() + 1 == count_distinct(column.codes, later)
        ):
            raise WabahError(
                f"the dates start over wherever column '{column.name}' changes. If it numbers places, give "
                f'--region-column "{column.name}"; if it numbers years, write them in full.'
            )


def _years_passed(reading: DateParts, series: Codes, each_alone: bool) -> Integers:
    """How many new years precede each row, if the rows run forward or backward in time."""
    places = (reading.parts[:, MONTH] * 31 + reading.parts[:, DAY] + reading.parts[:, WEEK] * 7)[reading.codes]
    rows = np.flatnonzero(places)
    apart = _turns(places[rows], series[rows])
    together = _turns(places[rows], np.zeros(len(rows), np.intp))
    passed = np.zeros(len(places), np.intp)
    # In a file sorted by date, a region that starts late starts in the year that the file has reached.
    passed[rows] = together if not each_alone and together.max(initial=0) == apart.max(initial=0) else apart
    return passed


def _turns(places: Integers, series: Codes) -> Integers:
    order = np.argsort(series, kind="stable")
    starts = np.diff(series[order], prepend=-1) != 0
    steps = np.where(starts, 0, np.diff(places[order], prepend=0))
    around = (steps[steps != 0] + _HALF_YEAR) % (2 * _HALF_YEAR) - _HALF_YEAR
    direction = 1 if (around > 0).sum() >= (around < 0).sum() else -1
    passed = np.zeros(len(places), np.intp)
    if len(around) and (np.sign(around) == direction).mean() >= 0.85:
        turns = np.cumsum((steps * direction < -_HALF_YEAR).astype(int) - (steps * direction > 1.7 * _HALF_YEAR))
        first, member = np.flatnonzero(starts), np.cumsum(starts) - 1
        turns *= direction
        passed[order] = turns - np.minimum.reduceat(turns, first)[member]
    return passed


def _dated(reading: DateParts, usual: WeekSystem, options: ReadOptions) -> _Attempt:
    year, month, day, week = reading.parts[:, :4].T
    # Among modern dates, one of centuries ago is a slip of the finger.
    is_old = year.any() and np.median(year[year > 0]) < date_labels.MODERN_YEAR + 100
    known = (year >= (FIRST_YEAR if is_old else date_labels.MODERN_YEAR)) & (year <= LAST_YEAR)
    months = ((year - 1970) * 12 + np.maximum(month, 1) - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    by_day = known & (day > 0)
    by_week, by_month = known & ~by_day & (week > 0), known & ~by_day & (week == 0) & (month > 0)
    real_day = by_day & (month <= 12) & ((month == 0) | (days.astype("datetime64[M]") == months))
    if by_month.any() and len(np.unique(months[by_day])) == by_day.sum():
        by_month, by_day = by_month | by_day, np.zeros_like(by_day)
    if by_day.any():
        counted = not month.any()
        return _Attempt(reading, np.where(real_day, days, NO_DATE), "day" if counted else None)
    if by_week.any():
        dates = np.full(len(by_week), NO_DATE)
        dates[by_week], said = weeks.last_days(reading.parts[by_week], usual, options.weeks)
        return _Attempt(replace(reading, notes=(*reading.notes, *said)), dates, "week")
    if by_month.any():
        return _Attempt(reading, np.where(by_month, periods.shift(months, 0, "month"), NO_DATE), "month")
    return _Attempt(reading, np.where(known, periods.shift(months, 0, "year"), NO_DATE), "year")


def _most_plausible(attempts: list[_Attempt], main: Column, options: ReadOptions) -> _Attempt:
    """The reading under which most rows are real dates; among equals, the one that gives regular periods."""
    if len(attempts) == 1:
        return attempts[0]
    failures = [np.count_nonzero(np.isnat(one.dates).take(one.reading.codes)) for one in attempts]
    valid = [one for one, failed in zip(attempts, failures, strict=True) if failed == min(failures)]
    if len(valid) == 1 or min(failures) == len(main.cells):
        return valid[0]
    top = max(one.regularity for one in valid)
    best = [one for one in valid if one.regularity > 0.8 * top or top < 0.3]
    usual = [one for one in best if one.reading.order != "ymd"]
    if usual and len(usual) < len(best) and _spacing(usual[0]) == "year" != _spacing(best[-1]):
        return best[-1]
    best = usual or best
    hint = "month" if main.words & vocabulary.MONTH or options.period == "month" else None
    best = [one for one in best if _spacing(one) == hint] or best
    best = [one for one in best if one.reading.order[:2] in _order_in_header(main)] or best
    rows = [one.dates[one.reading.codes] for one in best]
    differing = [other.astype(int) != rows[0].astype(int) for other in rows[1:]]
    if not np.any(differing) or len({one.reading.order for one in best}) == 1:
        return best[0]
    example = "01/02" if options.kind == "linelist" else main.text(int(np.any(differing, axis=0).argmax()))
    raise WabahError(
        f"dates such as '{example}' in column '{main.name}' may have the day or the month first. "
        "Give --date-order dmy or --date-order mdy."
    )


def _spacing(attempt: _Attempt) -> Period | None:
    return periods.infer(attempt.dates[~np.isnat(attempt.dates)])


def _order_in_header(main: Column) -> list[str]:
    name = vocabulary.letters(main.name)
    return [order for order, pattern in (("dm", "ddmm"), ("md", "mmdd")) if pattern in name]


def is_summary(text: str) -> bool:
    """A label for several periods together, among finer ones: a year, a month, a quarter, a total."""
    label = date_labels.parse(text)
    if label is None:
        return vocabulary.is_total(text) or bool(vocabulary.words(text) & vocabulary.LONG_PERIODS)
    return label.length > 1 or (label.form == "settled" and bool(label.year) and not (label.day or label.week))
