"""Rows that show what they cover: by a column of first days, a label such as 1-3 January, or a merged cell."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from wabah.common.arrays import Dates, Floats, Integers
from wabah.ingest.counting.counts import DatedCounts, blank_name
from wabah.ingest.dates import row_dates
from wabah.ingest.dates.row_dates import NO_DATE, DateColumns, RowDates
from wabah.ingest.notes import Notes
from wabah.ingest.options import ReadOptions
from wabah.ingest.questions import KINDS, ReadError, among, listed
from wabah.ingest.text import date_labels, numbers
from wabah.ingest.text.cells import Column, TextTable
from wabah.ingest.text.codes import combined, count_distinct, first_rows
from wabah.series import periods
from wabah.series.panel import SPAN
from wabah.series.periods import Period

USUAL_DAYS: dict[Period, tuple[int, int]] = {"week": (6, 8), "month": (26, 35), "year": (355, 375)}


def with_starts(
    when: RowDates, table: TextTable, times: DateColumns, region: Integers, options: ReadOptions
) -> RowDates:
    if options.kind == "linelist" or when.period is not None:
        return when
    if times.start is not None:
        ordered = options.model_copy(update={"date_order": when.order or options.date_order})
        starts = row_dates.read(
            table, DateColumns(times.start, year=times.year), ordered, Notes(), lambda: region
        ).dates
    elif table[times.main].share(date_labels.first_of_range) or _has_a_range(table[times.main]):
        starts = _first_days(table[times.main], when)
    else:
        return when
    ends, known = when.dates, starts <= when.dates
    if not known.any():
        return when
    starts = np.where(known, starts, NO_DATE)
    # Where each period is written as ending on the day that the next begins, that day belongs to one of them.
    if (starts < ends)[known].all():
        if (ends == ends.astype("datetime64[M]"))[known].all():
            ends = ends - 1
        elif np.isin(starts[known], ends).mean() >= 0.5:
            starts = starts + 1
    return replace(when, dates=ends, starts=starts)


def _has_a_range(column: Column) -> bool:
    """One among many plain dates may escape the sample. Timestamps to the second are too many to go through."""
    return len(column.distinct) < 20_000 and any(date_labels.first_of_range(text) for text in column.texts)


def _first_days(column: Column, when: RowDates) -> Dates:
    codes = combined(column.codes, np.where(np.isnat(when.dates), 0, when.dates.view(np.int64)))
    days = [_first_day(column.text(row), when.dates[row].item(), when.order) for row in first_rows(codes)]
    return np.asarray(np.array(days, "datetime64[D]")[codes])


def _first_day(text: str, last: date | None, order: str | None) -> date | None:
    """The latest day that fits what is written of it, as the month and the year are often written only once."""
    label = date_labels.first_of_range(text)
    if label is None or last is None:
        return None
    swapped = label.form == "either_order" and order == "mdy"
    month, day = (label.day, label.month) if swapped else (label.month, label.day)
    earlier = (last - timedelta(back) for back in range(USUAL_DAYS["year"][1]))
    return next((each for each in earlier if each.day == day and month in (0, each.month)), None)


def checked(starts: Dates, counts: DatedCounts, table: TextTable, options: ReadOptions) -> Dates | None:
    """Refuse periods that lie within each other. A start that is merely mistyped is forgotten.

    `table` has only the columns that the layout does not use.
    """
    days = np.where(np.isnat(starts), 0, (counts.date - starts).astype(np.intp))
    overlaps = starts <= _previous_ends(counts)
    lengths = np.digitize(days, [20, 200])
    is_mixed = len(np.unique(lengths)) > 1
    telling = _telling_column(table, lengths, overlaps.any()) if is_mixed else None
    if telling is not None:
        raise ReadError(
            "the rows cover periods of different lengths, and differ in column '{column}'. Keep one with --where "
            "{column}=VALUE, from {values}.",
            among("where", telling.texts, telling.name),
            column=telling.name,
            values=listed(telling.texts),
        )
    if not overlaps.any():
        return starts
    if options.kind in ("cumulative", "prevalence") or len(np.unique(starts)) < len(np.unique(counts.date)) / 2:
        return None  # each is counted from the same day, as running totals are
    row = int((overlaps & (lengths == lengths[overlaps].max())).argmax())
    if is_mixed:
        other = int((lengths != lengths[row]).argmax())
        raise ReadError(
            "rows {other} and {row} cover periods of different lengths. Keep one length, with --where or --region.",
            other=table.lines[other],
            row=table.lines[row],
        )
    if overlaps.mean() >= 0.5:
        raise ReadError(
            "row {row} begins on {date}, before the row before it ends, so cases are counted more than once. Export"
            " periods that do not overlap, or give --kind prevalence to keep the numbers as they are.",
            [KINDS["prevalence"]],
            row=table.lines[row],
            date=starts[row],
        )
    return np.where(overlaps, NO_DATE, starts)


def _telling_column(table: TextTable, lengths: Integers, overlap: np.bool_) -> Column | None:
    """A label that sorts the rows by length. Where they overlap, any that one length goes with, be it only a flag."""
    for column in (each for each in table.columns if each.filled.all() and 1 < len(each.distinct) <= 4):
        pairs = count_distinct(column.codes, lengths)
        sorts = pairs == len(column.distinct) and not numbers.is_numeric(column)
        if sorts or (overlap and pairs < len(column.distinct) * len(np.unique(lengths))):
            return column
    return None


def _previous_ends(counts: DatedCounts) -> Dates:
    """For each row, the date before its own in its region."""
    _, firsts, place = np.unique(counts.key(versions=False), return_index=True, return_inverse=True)
    follows = np.diff(counts.region[firsts], prepend=-1) == 0
    return np.asarray(np.where(follows, np.roll(counts.date[firsts], 1), NO_DATE)[place])


def period_of(starts: Dates, counts: DatedCounts) -> Period | None:
    """The longest period of which every row covers a whole number, or None if their spacing must tell."""
    if np.isnat(starts).any():
        return None
    days = (counts.date - starts).astype(np.intp) + 1

    def are_whole(period: Period) -> bool:
        edges = np.concatenate([starts - 1, counts.date])
        return bool((periods.shift(edges, 0, period) == edges).all())

    def are_about(period: Period) -> bool:
        return bool(((days >= USUAL_DAYS[period][0]) & (days <= USUAL_DAYS[period][1])).all())

    if are_about("year"):
        return "year"
    period: Period
    for period in ("quarter", "month"):
        if are_whole(period):
            return period
    if are_about("month") and (days != 28).any():
        return None
    for period in ("fortnight", "week"):
        step = int(periods.MEAN_DAYS[period])
        phases = count_distinct(counts.region, counts.date.view(np.int64) % step)
        if not (days % step).any() and phases == count_distinct(counts.region):
            return period
    return None


def of_merged_cells(counts: DatedCounts, merges: Integers, period: Period) -> DatedCounts:
    """A count whose cell is merged over successive periods of one region goes to the last, and covers them all."""
    value, spans = counts.value.copy(), counts.spans().astype(float)
    blank = counts.others.get(blank_name("value"), np.zeros(len(counts))).copy()
    merged = np.flatnonzero(merges)
    merged = merged[np.lexsort((counts.date[merged], merges[merged]))]
    for rows in np.split(merged, np.flatnonzero(np.diff(merges[merged])) + 1):
        steps = periods.steps_between(counts.date[rows[:-1]], counts.date[rows[1:]], period)
        known = value[rows][~np.isnan(value[rows])]
        if len(known) == 1 and (steps == 1).all() and not np.ptp(counts.region[rows]):
            value[rows], value[rows[-1]], spans[rows[-1]], blank[rows] = np.nan, known[0], spans[rows].sum(), 0
    kept = {name: blank for name in counts.others if name == blank_name("value")}
    return counts.with_values(value).with_others(kept | ({SPAN: spans} if (spans > 1).any() else {}))


def periods_covered(starts: Dates, ends: Dates, period: Period) -> Floats:
    days = np.where(np.isnat(starts), 0, (ends - starts).astype(np.intp) + 1)
    # A week that is stretched to the year's end is still one week.
    return np.asarray(np.maximum(np.floor(days / periods.MEAN_DAYS[period] + 0.25), 1))
