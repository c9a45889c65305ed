"""A table with a column for each date -> a long one."""

import re
from dataclasses import replace

import numpy as np

from wabah.common.arrays import Floats
from wabah.common.errors import WabahError
from wabah.common.notes import Note
from wabah.ingest.columns import date_columns, measures, stacking
from wabah.ingest.columns.stacking import WideHeading
from wabah.ingest.counting.ledger import Ledger
from wabah.ingest.options import ReadOptions
from wabah.ingest.text import date_labels, numbers, vocabulary
from wabah.ingest.text.cells import Column, TextTable, UnsuitableError, filled_down, listed

_NOT_COUNTED = vocabulary.OTHER_OUTCOMES | vocabulary.RATIOS | vocabulary.SURROUNDINGS
_COUNTED = vocabulary.CASES | vocabulary.DISEASES | vocabulary.PATIENTS


def down(table: TextTable, options: ReadOptions, notes: list[Note], ledger: Ledger) -> TextTable:
    titles = vocabulary.words(" ".join(table.titles))
    dated = {
        column: place
        for column in table.columns
        if (place := _date_in(column, titles)) and stacking.holds_counts(column)
    }
    chosen = table.matching(options.value_column) if options.value_column else []
    if len(dated) < 2 or (len(chosen) == 1 and chosen[0] in dated):
        return table
    rest = replace(table, columns=[column for column in table.columns if column not in dated])
    finest = max(_fineness(label) for label, _ in dated.values())
    subtotals = date_labels.subtotals([parsed for label, _ in dated.values() if (parsed := date_labels.parse(label))])
    kept = {
        column: place
        for column, place in dated.items()
        if _fineness(place[0]) == finest and date_labels.parse(place[0]) not in subtotals
    }
    if {vocabulary.fold(label) for label, _ in kept.values()} == {"q1", "q3"}:  # quartiles
        return table
    of_years = finest == 0
    rows_have_years = any(column.words & vocabulary.YEAR and date_columns.tells_time(column) for column in rest.columns)
    if len({label for label, _ in kept.values()}) < 2 or (of_years and rows_have_years):
        return table
    days_of_month = not of_years and _unit_across(kept, rest, options) == "day"
    if date_columns.has_own_calendar(rest, "day" if days_of_month else "month"):
        return table
    # What else holds numbers beside a run of dates is a total or a remark on the whole row.
    asked = stacking.named_by_options(table, options)
    summaries = [column for column in rest.columns if column not in asked and _is_row_summary(column)]
    if _counts_are_beside(kept, summaries, rest, options):
        return table
    totals = [column for column in summaries if vocabulary.is_total(column.name) or column.words & _COUNTED]
    totals += [column for column in dated if column not in kept]
    totals = [column for column in totals if not column.words & _NOT_COUNTED]
    ledger.leave_columns(
        totals,
        Note("Columns of totals over several dates: {columns}", {"columns": listed(each.name for each in totals)}),
    )
    labels = [column for column in rest.columns if column not in summaries]
    name = "year" if of_years else _unit_across(kept, rest, options)
    ends = {"first": next(iter(kept)).name, "last": next(reversed(kept)).name}
    notes.append(Note("The table has a column for each date, from '{first}' to '{last}'.", ends))
    if options.kind != "linelist":
        labels = [filled_down(column, notes) if date_columns.tells_time(column) else column for column in labels]
    if name == "date" and all(column.words & vocabulary.START and not column.words & vocabulary.END for column in kept):
        name = "start date"
    stacked = stacking.stacked(replace(table, columns=labels), kept, name, ledger)
    return replace(
        stacked, dates_across=not of_years and not (name == "day" and any(map(date_columns.tells_time, labels)))
    )


def _counts_are_beside(
    dated: dict[Column, WideHeading], summaries: list[Column], rest: TextTable, options: ReadOptions
) -> bool:
    """Whether the dated columns are something else, such as each month's rain beside the year's cases."""
    names = {" ".join(parts) or "value" for _, parts in dated.values()}
    rows_are_dated = any(map(date_columns.tells_time, rest.columns))
    if options.value_column is not None:
        wanted = vocabulary.letters(options.value_column)
        is_dated = wanted in map(vocabulary.letters, [*names, *(part for _, parts in dated.values() for part in parts)])
        is_beside = not is_dated and any(column in summaries for column in rest.matching(options.value_column))
        if is_beside and not rows_are_dated:
            raise _has_no_dates(options.value_column, "Leave out --value-column to read the dated columns.")
        return is_beside
    said = vocabulary.words(" ".join(names - {"value"}))
    are_weather = all(vocabulary.words(name) & (vocabulary.WEATHER | vocabulary.WEATHER_CODES) for name in names)
    of_cases = _COUNTED | vocabulary.AMOUNT if are_weather else _COUNTED
    cases = [one for one in summaries if one.words & of_cases and measures.merit_of_name(one.words, options.kind)]
    if cases and are_weather and not rows_are_dated:
        raise _has_no_dates(cases[0].name, "The dated columns hold the weather: add a column of dates for the cases.")
    if not cases or not rows_are_dated or said & (_COUNTED | vocabulary.AMOUNT | vocabulary.SUBSET):
        return False
    sums: dict[tuple[str, ...], Floats] = {}
    for column, (_, parts) in dated.items():
        sums[parts] = sums.get(parts, 0) + stacking.rough_values(column)
    for column in cases:
        values = stacking.rough_values(column)
        if any(np.mean(np.abs(each - values) <= 0.2 * values) >= 0.5 for each in sums.values()):
            return False
    if said and "value" not in names:
        return True
    if rivals := [one for one in cases if one.words <= _COUNTED | vocabulary.FILLER | vocabulary.AMOUNT - {"total"}]:
        raise WabahError(
            f"column '{rivals[0].name}' is not the sum of the dated columns, so either may hold the counts. "
            f'Give --value-column "{rivals[0].name}", or --value-column value for the dated columns.'
        )
    return False


def _has_no_dates(name: str, mend: str) -> UnsuitableError:
    return UnsuitableError(f"column '{name}' has no dates of its own, as they run across the top. {mend}")


def _is_row_summary(column: Column) -> bool:
    meaningful = vocabulary.POPULATION | vocabulary.PLACE | vocabulary.CODE | vocabulary.AGE
    return numbers.is_numeric(column) and not column.words & meaningful and not date_columns.tells_time(column)


def _date_in(column: Column, titles: frozenset[str]) -> WideHeading | None:
    """Split a heading such as ("2023", "Jan", "Kasus") or ("kasus_2023",) into its time and the rest."""
    times, rest = [], []
    said = titles & vocabulary.LONG_PERIODS if re.fullmatch("I{1,3}|IV", column.name) else frozenset[str]()
    for part in column.heading:
        numbered = date_labels.parse_under(part, said)
        if numbered and numbered.length and not _is_long(part):
            part = f"{min(said)} {part}"
        said = vocabulary.words(part) & vocabulary.LONG_PERIODS
        time, other = (part, "") if date_labels.parse(part) else _split_off_time(part)
        times += [time] if time else []
        rest += [other] if other else []
    if not times:
        return None
    if _is_long(times[0]) and not all(map(_is_long, times)) and not times[-1].isdecimal():  # a quarter over its months
        times = [*re.findall(r"\d{4}", times[0]), *times[1:]]
    elif len(times) > 2 and _is_long(times[1]):
        del times[1]
    # A week's number is joined by its own year but not by the month that it lies under.
    label = next(filter(date_labels.parse, (" ".join(times), " ".join(times[::-1]), f"{times[0]} {times[-1]}")), None)
    if any(vocabulary.words(part) & vocabulary.WEEK for part in rest) and times[-1].isdecimal():
        label = " ".join([*(time for time in times[:-1] if time.isdecimal()), f"W{times[-1]}"])
    if len(times) > 1 and (last := date_labels.parse(times[-1])) and label is None and (last.week or last.day):
        label = times[-1]
    rest = [part for part in rest if not vocabulary.words(part) <= vocabulary.TIME | vocabulary.START | vocabulary.END]
    return (label, stacking.measure(rest)) if label else None


def _is_long(text: str) -> bool:
    label = date_labels.parse(text)
    return label is not None and label.length > 1


def _split_off_time(part: str) -> tuple[str, str]:
    for gap in re.finditer(r"[ _.:]+|(?<=[a-z])(?=\d{4}$)", part):
        before, after = part[: gap.start()], part[gap.end() :]
        for time, other in ((after, before), (before, after)):
            label = date_labels.parse(time)
            if label and (label.year or label.week or label.form == "settled") and not re.search(r"\d", other[-1:]):
                return time, other
    return "", part


def _fineness(text: str) -> int:
    """0 for a year, 1 for a month, 2 for anything finer."""
    label = date_labels.parse(text) or date_labels.Label("number")
    return 2 if label.day or label.week or label.form != "settled" else int(label.month > 0)


def _unit_across(dated: dict[Column, WideHeading], rest: TextTable, options: ReadOptions) -> str:
    """What bare numbers across the top count: the header may say, and otherwise how far they go."""
    labels = {label for label, _ in dated.values()}
    if not all(label.isdecimal() and len(label) < 4 for label in labels):
        return "date"
    said = vocabulary.words(" ".join(next(iter(dated)).heading))
    for unit, words in (("month", vocabulary.MONTH), ("day", vocabulary.DAY | vocabulary.CALENDAR_DAY)):
        if said & words:
            return unit
    if any(column.words & vocabulary.MONTH for column in rest.columns):
        return "day"
    if vocabulary.words(" ".join(rest.titles)) & (vocabulary.WEEK | {"weekly", "mingguan"}):
        return "week"
    return {12: "month", 52: "week", 53: "week"}.get(max(map(int, labels)), options.period or "day")
