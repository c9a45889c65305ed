"""A column of time labels -> each way to read it as years, months, days and weeks."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wabah.common.arrays import Integers
from wabah.common.notes import Note
from wabah.ingest.counting.counts import year_of
from wabah.ingest.dates import clocks, future
from wabah.ingest.layout import BLOCKS, FIRST_YEAR, Unit, is_one_text
from wabah.ingest.notes import Notes
from wabah.ingest.options import ReadOptions
from wabah.ingest.text import date_labels, times_in_text
from wabah.ingest.text.cells import Column
from wabah.ingest.text.codes import Codes, combined, first_rows
from wabah.ingest.text.date_labels import Label

YEAR, MONTH, DAY, WEEK, WEEK_SHIFT, LENGTH = range(6)
_SERIAL_ORIGIN, _MAC_ORIGIN, _UNIX_ORIGIN = date(1899, 12, 30), date(1904, 1, 1), date(1970, 1, 1)
_MANY_LABELS = 5000
_UNREADABLE = Label("settled")


@dataclass(frozen=True)
class DateParts:
    """Row i has the parts `parts[codes[i]]`, where 0 is unknown. A day with no month is a day of the year."""

    codes: Codes
    parts: Integers
    order: str = ""
    notes: tuple[Note, ...] = ()
    guessed_century: bool = False

    def with_part(self, part: int, values: Codes) -> "DateParts":
        """Supply a part, given for each row, to the readable labels that lack it."""
        codes = combined(self.codes, values)
        rows = first_rows(codes)
        parts = self.parts[self.codes[rows]]
        lacking = parts.any(axis=1) & (parts[:, part] == 0)
        parts[lacking, part] = values[rows][lacking]
        parts[lacking & (parts[:, part] == 0)] = 0
        return replace(self, codes=codes, parts=parts)


def readings(column: Column, unit: Unit, options: ReadOptions, from_1904: bool = False) -> list[DateParts]:
    """More than one, if the labels leave the order of day and month open."""
    notes = Notes()
    column = clocks.local_days(_without_words(column, unit, options.layout.month_names), options, notes)
    if len(column.distinct) > _MANY_LABELS:
        column = column.reworded(pc.replace_substring_regex(column.distinct, date_labels.TIME_OF_DAY, ""))
    labels = [label or _UNREADABLE for label in date_labels.parse_column(column.texts, unit)]
    labels = _numbers_settled(labels, unit, _MAC_ORIGIN if from_1904 else _SERIAL_ORIGIN, options, notes)
    labels = _years_with_numbers_settled(labels, unit)
    labels = _months_with_numbers_settled(labels, unit, options)
    subtotals = date_labels.subtotals(labels)
    labels = [_UNREADABLE if label in subtotals else label for label in labels]
    short = np.array([label.short_year for label in labels])

    def reading(order: str) -> DateParts:
        parts = _ordered(labels, order)
        if options.year is not None:
            parts[short, YEAR] = _from_year_on(parts[short, YEAR], options.year)
        return DateParts(column.codes, parts, order, tuple(notes.said), options.year is None and bool(short.any()))

    open_labels = [label for label in labels if label.form == "either_order"]
    if not open_labels:
        return [reading("")]
    orders: list[str] = [options.date_order] if options.date_order else ["dmy", "mdy"]
    if not options.date_order and all(label.short_year for label in open_labels):
        orders.append("ymd")
    found = list(map(reading, orders))
    return found + _swapped_back(labels, found)


def _without_words(column: Column, unit: Unit, month_names: list[str] | None) -> Column:
    """Titles and names hold other words beside their time, and so do labels in a language that is not known."""
    own = [label for label in date_labels.parse_column(column.sample, unit) if label]
    is_known = len(own) >= 0.4 * len(column.sample) and not (unit == "month" and all(label.week for label in own))
    if (is_known and not (month_names or is_one_text(column.name) or column.name == BLOCKS)) or len(
        column.distinct
    ) > _MANY_LABELS:
        return column
    times = [
        time or text
        for text, (time, _) in zip(column.texts, times_in_text.of_unit(column.texts, unit, month_names), strict=True)
    ]
    return column.reworded(pa.array(times, pa.string()))


def _from_year_on(years: Integers, first: int) -> Integers:
    """Years of two digits, in the hundred years from `first` on. None is put far into the future."""
    full = first + (years - first) % 100
    return np.where(years == 0, 0, full - 100 * (full > max(first, year_of(future.today())) + 10))


def _ordered(labels: list[Label], order: str) -> Integers:
    parts = np.array([(*label[1:5], label.number if label.week else 0, label.length) for label in labels], np.intp)
    is_open = np.array([label.form == "either_order" for label in labels])
    year, month, day = parts[is_open, :3].T
    if order == "mdy":
        parts[is_open, :3] = np.column_stack([year, day, month])
    elif order == "ymd":
        parts[is_open, :3] = np.column_stack([day + np.where(day > 68, 1900, 2000), month, year % 100])
    parts[is_open & ((parts[:, MONTH] > 12) | (parts[:, DAY] == 0))] = 0
    return parts


def _swapped_back(labels: list[Label], found: list[DateParts]) -> list[DateParts]:
    """A spreadsheet of another locale turns 03/04 into the wrong real date, and leaves 13/04 as text."""
    converted = np.array([label.form == "settled" and label.day > 0 for label in labels])
    left_as_text = [max(label.day, label.month) for label in labels if label.form == "either_order"]
    if not converted.any() or found[0].parts[converted, DAY].max() > 12 or min(left_as_text) <= 12:
        return []
    note = Note("A spreadsheet had swapped the day and month of some dates. They were swapped back.", warning=True)
    mended = []
    for reading in found[:2]:
        parts = reading.parts.copy()
        parts[converted, MONTH], parts[converted, DAY] = parts[converted, DAY], parts[converted, MONTH]
        mended.append(replace(reading, parts=parts, notes=(*reading.notes, note)))
    return mended


def _numbers_settled(labels: list[Label], unit: Unit, origin: date, options: ReadOptions, notes: Notes) -> list[Label]:
    numbers = np.array([label.number for label in labels if label.form == "number"])
    if not len(numbers):
        return labels
    middle = float(np.median(numbers))
    if middle > 1e8:
        seconds = clocks.local_seconds(numbers / 1000 ** max(int(np.log10(middle) - 7.7) // 3, 0), options, notes)
        settled = [_day_after(_UNIX_ORIGIN, second / clocks.DAY_SECONDS) for second in seconds]
    elif middle > 1e6:
        settled = [_from_digits(f"{number:08.0f}") for number in numbers]
    elif middle > 10_000:
        settled = [_day_after(origin, number) if number > 10_000 else _UNREADABLE for number in numbers]
        if origin == _MAC_ORIGIN:
            notes.say("The workbook numbers its days from 1904, and its dates were read so.")
    elif len(numbers) < len(labels) / 2 and unit not in ("week", "month") and (unit != "year" or middle < FIRST_YEAR):
        settled = [_UNREADABLE] * len(numbers)
    else:
        unit = "day" if unit in ("date", "first_day") else unit
        first = 1 if unit == "day" and numbers.min() == 0 else 0
        counts = [int(number) + first if number < 10_000 else 0 for number in numbers]
        settled = [
            Label("settled", 0, count * (unit == "month"), count * (unit == "day"), count * (unit == "week"))
            for count in counts
        ]
        if unit == "year":
            settled = [_year(count) for count in counts]
    replacements = iter(settled)
    return [next(replacements) if label.form == "number" else label for label in labels]


def _year(number: int) -> Label:
    if 100 <= number < FIRST_YEAR:
        return _UNREADABLE
    return Label("settled", date_labels.full_year(number), short_year=number < 100)


def _from_digits(digits: str) -> Label:
    label = date_labels.parse(f"{digits[:2]}/{digits[2:4]}/{digits[4:]}")
    return label or _UNREADABLE


def _day_after(origin: date, days: float) -> Label:
    if days > 80_000:
        return _UNREADABLE
    day = origin + timedelta(int(days))
    return Label("settled", day.year, day.month, day.day)


def _years_with_numbers_settled(labels: list[Label], unit: Unit) -> list[Label]:
    """2023-07 is July, unless the unit or a number over 12 shows that these are weeks."""
    numbers = [label.number for label in labels if label.form == "year_and_number"]
    weekly = unit == "week" or (unit != "month" and max(numbers, default=0) > 12)

    def settled(label: Label) -> Label:
        if weekly:
            return Label("settled", label.year, week=int(label.number))
        return Label("settled", label.year, int(label.number)) if label.number <= 12 else _UNREADABLE

    return [settled(label) if label.form == "year_and_number" else label for label in labels]


def _months_with_numbers_settled(labels: list[Label], unit: Unit, options: ReadOptions) -> list[Label]:
    """In Jan-21 the number is a year if it stays put while the months go by, and otherwise a day."""
    pairs = {(int(label.number), label.month) for label in labels if label.form == "month_and_number"}
    if not pairs:
        return labels
    numbers = sorted({number for number, _ in pairs})
    months = [number * 12 + month for number, month in pairs]
    unbroken = len(pairs) >= 0.7 * (max(months) - min(months) + 1) and len(pairs) > len(numbers)
    whole_months_of_days = numbers[0] == 1 and 28 <= numbers[-1] <= 31
    one_day_of_each_month = len(numbers) == 1 and (numbers[0] == 1 or (options.year or numbers[0]) % 100 != numbers[0])
    are_years = not whole_months_of_days and (
        numbers[0] == 0
        or numbers[-1] > 31
        or (unbroken and not one_day_of_each_month)
        or (unit == "month" and not one_day_of_each_month and len(pairs) <= 12 * len(numbers))
    )

    def settled(label: Label) -> Label:
        if are_years:
            return Label("settled", date_labels.full_year(int(label.number)), label.month, short_year=True)
        return Label("settled", 0, label.month, int(label.number)) if label.number else _UNREADABLE

    return [settled(label) if label.form == "month_and_number" else label for label in labels]
