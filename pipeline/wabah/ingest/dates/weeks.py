"""Numbered weeks: which calendar they follow, and the year that each belongs to."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
from epiweeks import Year

from wabah.common.arrays import Booleans, Dates, Integers
from wabah.common.notes import Note
from wabah.ingest.dates.date_parts import DAY, WEEK, WEEK_SHIFT, YEAR, DateParts
from wabah.ingest.layout import FIRST_YEAR, LAST_YEAR, SHEET_NAME, WeekSystem
from wabah.ingest.questions import ReadError
from wabah.ingest.text import vocabulary
from wabah.ingest.text.cells import Column, TextTable
from wabah.ingest.text.codes import Codes, combined, first_rows

_NAMES_OF_MMWR = re.compile("mmwr|ilinet|fluview|nrevss", re.IGNORECASE)
_FLUVIEW_COLUMNS = {"regiontype", "ilitotal", "weightedili", "unweightedili"}
NOTES: dict[WeekSystem, Note] = {
    "iso": Note("Weeks are ISO weeks, ending on Sunday. For weeks that end on Saturday, give --weeks mmwr."),
    "mmwr": Note("Weeks are MMWR weeks, ending on Saturday. For weeks that end on Sunday, give --weeks iso."),
}


def usual_system(table: TextTable, main: Column) -> WeekSystem:
    """ISO, unless the file names the other calendar or has the columns of the US CDC's FluView."""
    if "iso" in main.words:
        return "iso"
    names = [column.name for column in table.columns]
    named = (
        _NAMES_OF_MMWR.search(" ".join([*table.titles, table.texts.get(SHEET_NAME, ""), *names]))
        or main.words & vocabulary.MMWR
    )
    return "mmwr" if named or len(_FLUVIEW_COLUMNS.intersection(map(vocabulary.letters, names))) > 1 else "iso"


@cache
def year_of_weeks(year: int, system: WeekSystem) -> tuple[np.datetime64, int]:
    """The first day of week 1, and the number of weeks."""
    weeks = Year(year, "iso" if system == "iso" else "cdc")
    return np.datetime64(weeks.startdate(), "D"), weeks.totalweeks()


def most_weeks(year: int) -> int:
    return max(year_of_weeks(year, "iso")[1], year_of_weeks(year, "mmwr")[1])


def last_days(parts: Integers, usual: WeekSystem, given: WeekSystem | None) -> tuple[Dates, WeekSystem | None]:
    """NaT for a week that its year does not have. Also gives the calendar."""
    year, week, shift = parts[:, [YEAR, WEEK, WEEK_SHIFT]].T
    long_years = set(year[week == 53].tolist())
    systems: list[WeekSystem] = [usual, "mmwr" if usual == "iso" else "iso"]
    fitting = [name for name in systems if all(year_of_weeks(long, name)[1] == 53 for long in long_years)]
    running = week.max() > 54 and len(set(year)) == 1
    system = given or (fitting[0] if fitting and not running else usual)
    starts, lengths = map(np.array, zip(*(year_of_weeks(int(one), system) for one in year), strict=True))
    if shift.any():  # DHIS2's weeks start on any day; its week 1 holds 4 January
        fourth = (year - 1970).astype("datetime64[Y]").astype("datetime64[D]") + 3
        starts, lengths = fourth - (fourth.astype(int) + 3 - shift) % 7, np.full(len(year), 53)
    days = np.where(running | (week <= lengths), starts + week * 7 - 1, np.datetime64("NaT", "D"))
    return days, None if shift.any() else system


def with_their_own_years(reading: DateParts, series: Codes, lines: Codes) -> DateParts:
    """Beside the calendar's year, the week of New Year is numbered 52 or 53 in January, or 1 in December."""
    year, week = reading.parts[:, YEAR], reading.parts[:, WEEK]
    is_week = (week > 0) & (reading.parts[:, DAY] == 0) & (year > FIRST_YEAR) & (year < LAST_YEAR)
    rows = np.flatnonzero(is_week[reading.codes])
    if not len(rows) or week.max() > 53:
        return reading
    steps = np.diff((year * 53 + week)[reading.codes[rows]])[np.diff(series[rows]) == 0]
    rows = rows[::-1] if (steps < 0).sum() > (steps > 0).sum() else rows
    rows = rows[np.argsort(series[rows], kind="stable")]
    # Rows that follow each other with the same label are parts of one week.
    is_new = (np.diff(series[rows], prepend=-1) != 0) | (np.diff(reading.codes[rows], prepend=-1) != 0)
    heads = rows[is_new]
    moves = _moves(series[heads], year[reading.codes[heads]], week[reading.codes[heads]], lines[heads])
    if not moves.any():
        return reading
    by_row = np.zeros(len(series), np.intp)
    by_row[rows] = moves[np.cumsum(is_new) - 1]
    codes = combined(reading.codes, by_row)
    parts = reading.parts[reading.codes[first_rows(codes)]]
    parts[:, YEAR] += by_row[first_rows(codes)]
    note = Note(
        "Weeks at New Year that stood beside the calendar's year were put in their own: {rows}, such as row {first}.",
        {"rows": int(np.count_nonzero(by_row)), "first": str(lines[(by_row != 0).argmax()])},
    )
    return replace(reading, codes=codes, parts=parts, notes=(*reading.notes, note))


def _moves(series: Codes, year: Integers, week: Integers, lines: Codes) -> Integers:
    """The years to add to each week, where each series runs forward in time."""
    is_first, is_last = np.diff(series, prepend=-1) != 0, np.diff(series, append=-1) != 0
    since, until = year - np.roll(year, 1), np.roll(year, -1) - year
    before, after = np.roll(week, 1), np.roll(week, -1)
    follows_december = ~is_first & (since == 1) & (before >= 50)
    precedes_january = ~is_last & (until == 0) & (after <= 2)
    early = (week >= 52) & (follows_december | is_first) & (precedes_january | (is_last & (week == before + 1)))
    early &= ~(is_first & is_last)
    turns = ~is_first & (week == 1) & (since == 0) & (before >= 52) & ~np.roll(early, 1)
    late = turns & (is_last | ((until == 1) & (after <= 2)))
    for at in np.flatnonzero(turns & ~late):
        own = week[(series == series[at]) & (year == year[at])]
        if len(set(own)) == len(own) and own[0] > own[-1] and (np.diff(own) == 1).mean() > 0.5:
            raise ReadError(
                "row {row} has week 1 of {year} after its week {week}, so the year may name a season. Give each week "
                "its own year, or write the season like {year}/{next}.",
                row=lines[at],
                year=year[at],
                week=before[at],
                next=year[at] + 1,
            )
    return np.asarray(late.astype(np.intp) - (early | _sorted_to_the_end(series, year, week, is_last)))


def _sorted_to_the_end(series: Codes, year: Integers, week: Integers, is_last: Booleans) -> Booleans:
    """Sorting puts January's week 52 or 53 after its year's last row, and leaves a hole at the New Year before."""
    key = (series.astype(np.int64) * 10_000 + year) * 100 + week
    fills_hole = (week >= 52) & ~np.isin(key - 100, key) & np.isin(key - 101, key) & np.isin(key - week + 1, key)
    found = np.zeros(len(key), bool)
    for at in np.flatnonzero(fills_hole):
        others = week[(key // 100 == key[at] // 100) & (week < 52)]
        is_alone = is_last[at] and len(others) == others.max() < 45
        is_impossible = week[at] > most_weeks(int(year[at]))
        found[at] = (is_alone or is_impossible) and week[at] == year_of_weeks(int(year[at]) - 1, "iso")[1]
    return found
