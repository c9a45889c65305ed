"""Which of the columns that tell the time, and which titles or names, the layout takes its dates from."""

import re

import numpy as np

from wabah.common.arrays import Integers
from wabah.common.notes import Note
from wabah.ingest.dates import date_parts
from wabah.ingest.guess import first_days
from wabah.ingest.guess.time_columns import (
    FINEST_FIRST,
    Candidate,
    as_candidate,
    candidates_in,
    counts_rows,
    period_numbers,
    tells_time,
    unit_said,
    varies,
)
from wabah.ingest.layout import FILE_NAME, NONE, SHEET_NAME, UNITS, Unit
from wabah.ingest.notes import Notes
from wabah.ingest.options import ReadOptions
from wabah.ingest.questions import PERIODS, Choice, ReadError, UnsuitableError, listed
from wabah.ingest.tables.titles import period_in, year_source
from wabah.ingest.text import date_labels, times_in_text, vocabulary
from wabah.ingest.text.cells import Column, TextTable, choice_needed
from wabah.ingest.text.codes import combined, count_distinct, first_rows
from wabah.ingest.text.times_in_text import unit_of
from wabah.ingest.text.vocabulary import DATE, DAY, TIME

_STACKED = 0.9
_OTHER_EVENTS = vocabulary.ONSET | vocabulary.OTHER_OUTCOMES
_NUMBER_AND_YEAR = re.compile(r"\d\d?[ _]\d{4}")
_DECIMAL_YEAR = re.compile(r"(1[5-9]|20)\d\d[.,]\d+")


def find(table: TextTable, across: dict[Unit, str], as_of: str, options: ReadOptions, notes: Notes) -> dict[Unit, str]:
    """`across` is what the header gives. Nothing, if no column tells the time either."""
    candidates = [one for one in candidates_in(table) if one.column.name != as_of]
    if options.date_column is not None:
        column = table.named(options.date_column, "--date-column")
        main = as_candidate(column) or Candidate(column, "day", has_year=False)
        if main.unit == "year" and (finer := [one for one in candidates if not one.has_year and varies(one.column)]):
            main = _best(finer, options)
    elif candidates := candidates or _unnamed_counter(table):
        main = _best(candidates, options)
    else:
        return {}
    others = [one for one in candidates if one.column is not main.column]
    if (
        main.unit == "year"
        and not across
        and not options.date_column
        and (counter := period_numbers(table, main.column))
    ):
        main, others = Candidate(counter, "day", has_year=False), [main]
        notes.warn("Column '{column}' was taken to number the periods of each year.", column=counter.name)
    _refuse_weeks_of_months(main, others)
    year = None if main.has_year else _first(others, "year")
    month = _first(others, "month") if main.unit == "day" and not main.has_month else None
    if month is None and year is None and main.unit == "week" and not main.has_year:
        year = next((one.column.name for one in others if one.unit == "month" and one.has_year), None)
    days = [one.column for one in others if one.unit == "day" and options.kind != "linelist"]
    start = first_days.beside(main.column, days)
    found: dict[Unit, str | None] = {"first_day": start.name if start else None, "month": month, "year": year}
    found[_unit(main, table[year] if year and not month else None, options)] = main.column.name
    dates = {unit: name for unit, name in found.items() if name and not name.startswith("<row ")} | across
    return {unit: dates[unit] for unit in UNITS if unit in dates}


def completed(dates: dict[Unit, str], table: TextTable, options: ReadOptions, notes: Notes) -> dict[Unit, str]:
    """What the rows do not say, the sheet's name, the file's or a title may."""
    sources = sorted(table.texts, key=lambda source: {SHEET_NAME: 0, FILE_NAME: 1}.get(source, 2))
    named = {source: label for source in sources if (label := date_labels.parse(period_in(table.texts[source])))}
    units: dict[str, Unit] = {
        source: "year" if label.length == 12 else unit_of(label) for source, label in named.items()
    }
    if not dates:
        if not (usable := [source for source in units if units[source] != "date" or named[source].year]):
            raise _no_dates(table)
        # Beside a month or a week, a day is more likely that of the export.
        source = min(usable, key=lambda each: UNITS.index("half_year" if units[each] == "date" else units[each]))
        for other in (one for one in usable if units[one] == units[source] and _disagree(named[one], named[source])):
            notes.warn("{one} and {other} name different periods. The first was used.", one=source, other=other)
        if _NUMBER_AND_YEAR.fullmatch(time := period_in(table.texts[source])):
            notes.warn(
                "'{time}' in {source} was read as a month or week. If the number is part of a name, give that source "
                "as the year in the layout's dates.",
                time=time,
                source=source,
            )
        dates = {units[source]: source}
        notes.say("The table has no dates of its own, so they were taken from {source}.", source=source)
    are_days = dates.keys() - {"year"} == {"day"}
    months = [source for source in units if units[source] == "month"]
    if are_days and months:
        parts = _parts(table, "day", dates["day"], options)
        run_on = np.count_nonzero(parts[:, date_parts.DAY] > 31) > 1  # one alone is a slip, which is refused later
        if not (run_on or parts[:, date_parts.MONTH].any()):
            dates, are_days = {**dates, "month": months[0]}, False
    if "year" in dates or options.year or not (title := year_source(table)) or (are_days and title == FILE_NAME):
        return dates
    years = (_parts(table, unit, source, options)[:, date_parts.YEAR] for unit, source in dates.items())
    if any(np.count_nonzero(each) > len(each) / 2 for each in years):
        return dates
    message = "The dates have no year, so {year} was taken from {source}."
    notes.warn(message, year=times_in_text.of_unit([table.texts[title]], "year")[0][0], source=title)
    return {**dates, "year": title}


def _disagree(one: date_labels.Label, other: date_labels.Label) -> bool:
    return any(own and others and own != others for own, others in zip(one[1:5], other[1:5], strict=True))


def _parts(table: TextTable, unit: Unit, source: str, options: ReadOptions) -> Integers:
    """What extraction will find in a sample of the source's dates."""
    texts = [table.texts[source]] if source in table.texts else table[source].sample or [""]
    parts = date_parts.readings(Column.coded(np.arange(len(texts)), texts, source), unit, options)[0].parts
    return np.asarray(parts[parts.any(axis=1)])


def _unit(main: Candidate, year: Column | None, options: ReadOptions) -> Unit:
    """What the column's header says that it counts, and else what its labels or the options suggest."""
    column, said = main.column, unit_said(main.column.words)
    if main.unit == "year":
        return "year"
    if main.unit == "day" and main.has_month and said != "month" and first_days.are_in(column):
        return "first_day"
    if said and said not in ("date", "day", "year"):
        return said
    if column.share(_is_open):
        return "week" if options.weeks or options.period == "week" else "date"
    if main.unit != "day" or main.has_month or column.share(str.isdecimal) <= 0.5:
        return "week" if main.unit == "week" else "month" if main.unit == "month" else "date"
    if said in ("date", "day") or column.share(str.isdecimal) < 1:
        return "day"
    highest = max(int(text[:9]) for text in column.sample)
    if options.period or not year or highest > 53:
        return options.period or "day"
    if options.weeks or highest >= 52 or (highest > 12 and not column.heading):
        return "week"
    if highest == 12 or not column.heading:
        return "month"
    raise ReadError(
        "column '{column}' numbers the periods of each year, but does not say how long they are. "
        "Give --period week, fortnight, month or quarter.",
        [Choice(PERIODS[unit], {"layout": {"dates": {unit: column.name, "year": year.name}}}) for unit in UNITS[2:7]],
        column=column.name,
    )


def _is_open(text: str) -> bool:
    """2023-07 may be a week or a month."""
    return (label := date_labels.parse(text)) is not None and label.form == "year_and_number"


def of_reports(table: TextTable, dates: dict[Unit, str], options: ReadOptions, notes: Notes) -> tuple[str, str]:
    """A line list's columns for `as_of` and for `reported`. Whole copies of a list may lie under each other."""
    main = table[next(iter(dates.values()))]
    if options.as_of_column is not None:
        given = table.named(options.as_of_column, "--as-of-column")
        return (given.name, NONE) if _is_stacked(main, given) else (NONE, given.name)
    others = [one for one in candidates_in(table) if one.column is not main]
    reported = _day_of_report(as_candidate(main) or Candidate(main, "day", False), others)
    onsets = [one.column.name for one in others if one.has_year and one.column.words & vocabulary.ONSET]
    if onsets and not (reported or options.date_column) and main.words & vocabulary.REPORTED:
        message = "To count the cases by onset, and allow for late reports, give --date-column '{column}'."
        notes.say(message, column=onsets[0])
    return NONE, reported.name if reported else NONE


def _day_of_report(main: Candidate, others: list[Candidate]) -> Column | None:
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


def _refuse_weeks_of_months(main: Candidate, others: list[Candidate]) -> None:
    months = [one.column for one in others if one.unit == "month"]
    if main.unit != "week" or main.has_year or not months or len(set(main.column.texts) - {""}) > 5:
        return
    if count_distinct(main.column.codes, months[0].codes) > len(main.column.distinct) + 1:
        raise ReadError(
            "column '{name}' numbers the weeks within each month, which gives them no dates. For monthly counts, "
            'give --date-column "{months}" --duplicates sum.',
            [Choice(PERIODS["month"], {"date_column": months[0].name, "duplicates": "sum"})],
            name=main.column.name,
            months=months[0].name,
        )


def _first(candidates: list[Candidate], unit: str) -> str | None:
    return next((one.column.name for one in candidates if one.unit == unit), None)


def as_of(table: TextTable, options: ReadOptions) -> str:
    for column in table.columns:
        name = vocabulary.letters(column.name)
        if name in vocabulary.AS_OF and column.name != options.date_column and column.share(date_labels.is_date) > 0.9:
            others = any(other is not column and tells_time(other) for other in table.columns)
            if others and (name == "asof" or varies(column)):
                return column.name
    return NONE


def _unnamed_counter(table: TextTable) -> list[Candidate]:
    first = table.columns[0]
    is_bare = len(table.columns) > 1 and not any(column.heading for column in table.columns)
    for column in table.columns:
        if column.words & TIME and column.share(_DECIMAL_YEAR.fullmatch) > 0.5:
            raise UnsuitableError(
                "column '{column}' holds decimal years, which do not say whether each period begins or ends there. "
                "Write them as dates, such as 2024-01-31.",
                column=column.name,
            )
    return [Candidate(first, "day", False)] if is_bare and counts_rows(first) else []


def _no_dates(table: TextTable) -> UnsuitableError:
    return UnsuitableError(
        "none of the columns ({columns}) holds dates in a form that is known, such as 2024-01-31, 2024-W05 or Jan "
        "2024. Say where they are with --layout, or name a column of day numbers with --date-column.",
        columns=listed(column.name for column in table.columns),
    )


def _best(candidates: list[Candidate], options: ReadOptions) -> Candidate:
    has_months = any(one.unit == "month" for one in candidates)

    def merit(one: Candidate) -> tuple[int, ...]:
        words = one.column.words
        # A count of days beside a calendar of weeks or years is a duration or an index.
        stray_counter = one.unit == "day" and not (one.has_month or has_months or words <= DAY | DATE | {"ke"})
        fineness = -FINEST_FIRST.index(one.unit) - 4 * stray_counter
        if not one.has_year and not one.has_month and any(other.has_year and other.has_month for other in candidates):
            fineness -= 2 * (one.unit == "day" and not has_months)
        return (
            not words & vocabulary.BOOKKEEPING or bool(words & {"period", "periode"}),
            varies(one.column),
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
        raise choice_needed(Note("hold the dates"), [first, *rivals], "--date-column")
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
