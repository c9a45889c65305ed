"""The date of each row: parts joined, missing years supplied, and the order of day and month settled."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from wabah.common.arrays import Dates, Integers
from wabah.common.notes import Note
from wabah.ingest.counting.counts import year_of
from wabah.ingest.dates import date_parts, future, weeks
from wabah.ingest.dates.date_parts import DAY, LENGTH, MONTH, WEEK, YEAR, DateParts
from wabah.ingest.layout import FIRST_YEAR, LAST_YEAR, UNITS, Unit, WeekSystem, is_one_text
from wabah.ingest.notes import Notes
from wabah.ingest.options import ReadOptions
from wabah.ingest.questions import DATE_ORDERS, Choice, ReadError, among
from wabah.ingest.text import date_labels, numbers, vocabulary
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
class DateColumns:
    """Column names. `year` and `month` complete `main`; `start` is where a period begins, if `main` is its end."""

    main: str
    unit: Unit = "date"
    year: str | None = None
    month: str | None = None
    start: str | None = None

    @classmethod
    def of(cls, table: TextTable, dates: dict[Unit, str]) -> "DateColumns":
        """One row of the header may give two units, and is then two columns."""
        names = {unit: table[source].name for unit, source in dates.items()}
        names |= {unit: own for unit in dates for one in table.columns if (own := one.name) == f"{dates[unit]} {unit}"}
        ends = [unit for unit in dates if unit != "first_day"]
        unit = min(dates if set(ends) <= {"year"} else ends, key=UNITS.index)
        main = names.pop(unit)
        month = names.get("month") if unit in ("day", "date") else None
        return cls(main, unit, names.get("year"), month, names.get("first_day"))

    @property
    def parts(self) -> list[str]:
        return [name for name in (self.main, self.month, self.year) if name]


@dataclass(frozen=True)
class RowDates:
    """NaT where a row has no date. `period` is set if the labels state it, as "March" does and 1 March does not.

    `starts` are the first days, if some label is of several months or weeks. `order` is that of day and month,
    if the labels left it open, and `weeks` the calendar of numbered weeks.
    """

    dates: Dates
    period: Period | None
    starts: Dates | None = None
    order: str | None = None
    guessed_century: bool = False
    odd_weeks: bool = False
    weeks: WeekSystem | None = None


@dataclass(frozen=True)
class _Attempt:
    reading: DateParts
    dates: Dates
    period: Period | None
    weeks: WeekSystem | None = None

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
    notes: Notes,
    series: Callable[[], Codes] | None = None,
) -> RowDates:
    """`series` numbers the runs of rows within which a date with no year may roll over into the next."""
    main = table[columns.main]
    attempts = []
    for reading in date_parts.readings(main, columns.unit, options, table.counts_from_1904):
        if columns.month:
            months = date_parts.readings(table[columns.month], "month", options)[0]
            reading = reading.with_part(MONTH, months.parts[months.codes, MONTH])
            if months.parts[:, YEAR].any():
                reading = reading.with_part(YEAR, months.parts[months.codes, YEAR])
        if columns.year and not is_one_text(columns.year):
            reading = _with_year_column(reading, table, table[columns.year], series, options)
        reading = _with_years(reading, table, columns, series, options)
        if series and options.kind != "linelist" and (reading.parts[:, WEEK] >= 52).any():
            reading = weeks.with_their_own_years(reading, series(), table.lines)
        attempts.append(_dated(reading, options.weeks or weeks.usual_system(table, main), options))
    chosen = _most_plausible(attempts, main, columns.unit, options)
    reading = chosen.reading
    notes.add(*reading.notes)
    if reading.order:
        notes.add(_ORDER_NOTES[reading.order])
    if chosen.weeks:
        notes.add(weeks.NOTES[chosen.weeks])
    dated = reading.parts[~np.isnat(chosen.dates)]
    starts = None
    if chosen.period in ("week", "month") and dated[:, LENGTH].any():
        starts = (periods.shift(chosen.dates, -np.maximum(reading.parts[:, LENGTH], 1), chosen.period) + 1)[
            reading.codes
        ]
    odd_weeks = bool((dated[:, WEEK] % 2).all())
    dates = chosen.dates[reading.codes]
    return RowDates(
        dates, chosen.period, starts, reading.order or None, reading.guessed_century, odd_weeks, chosen.weeks
    )


def _with_year_column(
    reading: DateParts, table: TextTable, column: Column, series: Callable[[], Codes] | None, options: ReadOptions
) -> DateParts:
    """A season such as 2022/2023, or a row that runs from July to June, begins in its year and ends in the next."""
    labels = date_parts.readings(column, "year", options)[0]
    years = labels.parts[labels.codes, YEAR]
    if table.dates_across or column.share(date_labels.is_season):
        runs = table.lines if table.dates_across else combined(column.codes, *([series()] if series else []))
        if (later := _years_passed(reading, runs, each_alone=True)).any():
            note = Note("Each year's dates run past December, and were read as going on into the next.", warning=True)
            reading, years = replace(reading, notes=(*reading.notes, note)), np.where(years > 0, years + later, 0)
    reading = replace(reading.with_part(YEAR, years), guessed_century=labels.guessed_century)
    return replace(reading, parts=np.where(reading.parts[:, [MONTH]] > 12, 0, reading.parts))


def _with_years(
    reading: DateParts, table: TextTable, columns: DateColumns, series: Callable[[], Codes] | None, options: ReadOptions
) -> DateParts:
    parts = reading.parts
    readable = parts.any(axis=1)
    yearless = readable & (parts[:, YEAR] == 0)
    if not yearless.any():
        return reading
    if options.year is None and yearless.sum() < (readable & (parts[:, 1:].any(axis=1))).sum() / 2:
        return replace(reading, parts=np.where(yearless[:, None], 0, parts))
    year, notes = options.year, Notes(list(reading.notes))
    if year is None and columns.year and is_one_text(columns.year):
        year = int(date_parts.readings(table[columns.year], "year", options)[0].parts[0, YEAR]) or None
    if year is None and not parts[:, [MONTH, WEEK]].any():
        year = PLACEHOLDER_YEAR
        notes.warn("The days are only numbered, so day 1 was put on 1 January 2000. Give --year.")
    elif year is None:
        recent = among("year", [str(year_of(future.today()) - back) for back in range(6)])
        raise ReadError(
            "the dates have no year. Give the year of the first one with --year, such as --year 2024.", recent
        )
    runs = table.lines if table.dates_across else series() if series else np.zeros(len(table), np.intp)
    later = _years_passed(reading, runs, each_alone=table.dates_across)
    if later.any():
        _refuse_new_series(reading, table, columns, runs, later)
        message = "The dates have no year, and were read as running from {first} into {last}."
        notes.say(message, first=str(year), last=str(year + later.max()))
    return replace(reading, notes=tuple(notes.said)).with_part(YEAR, year + later)


def _refuse_new_series(reading: DateParts, table: TextTable, dates: DateColumns, runs: Codes, later: Integers) -> None:
    """Dates that start over just where a label changes are another disease's or place's, and not another year's."""
    ends_early = (reading.parts[:, MONTH] * 31 + reading.parts[:, WEEK] * 7).max() < 310
    for column in (each for each in table.columns if each.name not in dates.parts and not each.made_of):
        is_label = not numbers.is_numeric(column) or (ends_early and max(map(len, column.sample)) < 3)
        stays = count_distinct(runs, later, column.codes) == count_distinct(runs, later)
        if is_label and stays and count_distinct(runs, column.codes) > count_distinct(runs):
            raise ReadError(
                "the dates start over wherever column '{column}' changes. If it names places, give --region-column "
                '"{column}"; if years, write them in full; otherwise keep one value with --where.',
                [
                    Choice(Note("It names the regions"), {"region_column": column.name}),
                    Choice(Note("Each is the next year"), {"layout": {"ignore": [column.name]}}),
                    *among("where", column.texts[:12], column.name),
                ],
                column=column.name,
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
        dates[by_week], system = weeks.last_days(reading.parts[by_week], usual, options.weeks)
        return _Attempt(reading, dates, "week", system)
    if by_month.any():
        return _Attempt(reading, np.where(by_month, periods.shift(months, 0, "month"), NO_DATE), "month")
    return _Attempt(reading, np.where(known, periods.shift(months, 0, "year"), NO_DATE), "year")


def _most_plausible(attempts: list[_Attempt], main: Column, unit: Unit, options: ReadOptions) -> _Attempt:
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
    hint = "month" if "month" in (unit, options.period, options.layout.period) else None
    best = [one for one in best if _spacing(one) == hint] or best
    best = [one for one in best if one.reading.order[:2] in _order_in_header(main)] or best
    rows = [one.dates[one.reading.codes] for one in best]
    differing = [other.astype(int) != rows[0].astype(int) for other in rows[1:]]
    if not np.any(differing) or len({one.reading.order for one in best}) == 1:
        return best[0]
    example = "01/02" if options.kind == "linelist" else main.text(int(np.any(differing, axis=0).argmax()))
    raise ReadError(
        "dates such as '{example}' in column '{column}' may have the day or the month first. Give --date-order "
        "dmy or --date-order mdy.",
        DATE_ORDERS,
        example=example,
        column=main.name,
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
