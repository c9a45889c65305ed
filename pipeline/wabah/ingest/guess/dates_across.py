"""Which rows of the header hold dates, and which columns beside them are their totals."""

import re

import numpy as np

from wabah.common.arrays import Floats
from wabah.ingest.guess import counts, time_columns
from wabah.ingest.layout import UNITS, Layout, Unit
from wabah.ingest.notes import Notes
from wabah.ingest.options import ReadOptions
from wabah.ingest.questions import PERIODS, Choice, ReadError, UnsuitableError, among
from wabah.ingest.tables import shaping, stacking
from wabah.ingest.text import numbers, times_in_text, vocabulary
from wabah.ingest.text.cells import Column, TextTable

_NOT_COUNTED = vocabulary.OTHER_OUTCOMES | vocabulary.RATIOS | vocabulary.SURROUNDINGS
_COUNTED = vocabulary.CASES | vocabulary.DISEASES | vocabulary.PATIENTS
_WEEK_NUMBER = re.compile(rf"\D*\d\d?|{times_in_text.ROMAN.pattern}")
_BY_COUNT: dict[int, Unit] = {12: "month", 52: "week", 53: "week"}


def rows(table: TextTable, layout: Layout, options: ReadOptions, notes: Notes) -> dict[Unit, str]:
    columns, header = _with_counts(table, options), layout.header or []
    levels = {unit: level for level in range(len(header)) if (unit := _unit(columns, level, table, options))}
    if "month" in levels:
        levels = _under_months(columns, levels, options)
    if not levels:
        return {}
    main = min(levels, key=UNITS.index)
    kept: list[Unit] = [main, "month"] if main == "day" else [main]
    across = {unit: f"<row {header[levels[unit]]}>" for unit in kept if unit in levels}
    if main != "year" and (years := _row_of_years(columns, layout, across[main])):
        across["year"] = years
    wide = stacking.headings(table, layout.model_copy(update={"dates": across}), options)
    times = {own for own, _ in wide.values()}
    if len(times) < 2 or {vocabulary.fold(own[0]) for own in times} == {"q1", "q3"}:  # quartiles
        return {}
    rest = TextTable([column for column in table.columns if column not in wide], table.lines)
    dated = [column for column in rest.columns if time_columns.tells_time(column)]
    if main == "year" and any(column.words & vocabulary.YEAR for column in dated):
        return {}
    if time_columns.has_own_calendar(rest, "day" if main == "day" else "month"):
        return {}
    if _counts_are_beside(wide, rest, bool(dated), layout):
        return {}
    example = next(iter(wide)).labels[levels[main]]
    if not (times_in_text.split(example)[0] or times_in_text.ROMAN.fullmatch(example)):
        message = "Headings such as '{heading}' were read as the periods of a year. If they are not, give --layout."
        notes.warn(message, heading=example)
    if main == "date" and all(column.words & vocabulary.START and not column.words & vocabulary.END for column in wide):
        across["first_day"] = across.pop("date")
    return across


def _under_months(columns: list[Column], levels: dict[Unit, int], options: ReadOptions) -> dict[Unit, int]:
    """A month has four or five weeks. If their numbers start again in each, they have no dates."""
    month, level = levels["month"], levels.get("week", levels.get("day", levels["month"] + 1))
    pairs = {(one.labels[month], one.labels[level]) for one in columns if level < len(one.labels)}
    pairs = {pair for pair in pairs if times_in_text.split(pair[0])[0] and _WEEK_NUMBER.fullmatch(pair[1])}
    months, weeks = (len({pair[at] for pair in pairs}) for at in (0, 1))
    if months < 2 or not 3 * months < len(pairs) <= 5 * months:
        return levels
    if weeks > 5:
        return {"week": level}
    if options.period == "month" and options.duplicates == "sum":
        return {"month": month}
    raise ReadError(
        "the header numbers the weeks within each month, which gives them no dates. For monthly counts, give "
        "--period month --duplicates sum.",
        [Choice(PERIODS["month"], {"period": "month", "duplicates": "sum"})],
    )


def totals(table: TextTable, layout: Layout, options: ReadOptions) -> list[str]:
    """Beside a run of dates, a column of cases is their sum, and so is one for a longer period."""
    wide = stacking.headings(table, layout, options)
    return [
        column.name
        for column in table.columns
        if column not in wide
        and column.name not in (layout.ignore or ())
        and _is_summary(column, table, layout)
        and not column.words & _NOT_COUNTED
        and (vocabulary.is_total(column.name) or column.words & _COUNTED or times_in_text.split(column.name)[0])
    ]


def _with_counts(table: TextTable, options: ReadOptions) -> list[Column]:
    """A region that reports by quarter leaves the columns of months empty."""
    columns = [column for column in table.columns if column.labels and stacking.holds_counts(column)]
    labels = {one: label for one in columns if (label := times_in_text.label_in(one.labels[-1]))}
    if not options.region or not any(label.length for label in labels.values()):
        return columns
    wanted = set(map(vocabulary.fold, options.region))
    own = shaping.labelled(table, [column for column in table.columns if column not in columns], wanted)
    shorter = [column for column, label in labels.items() if not label.length]
    is_empty = own.any() and not any(column.filled[own].any() for column in shorter)
    return [column for column in columns if not (is_empty and column in shorter)]


def _unit(columns: list[Column], level: int, table: TextTable, options: ReadOptions) -> Unit | None:
    """The finest unit of time in a row of the header."""
    texts = {column: column.labels[level] for column in columns}
    labels = {column: label for column, text in texts.items() if (label := times_in_text.label_in(text))}
    titles = vocabulary.words(" ".join([*table.titles, *table.texts.values()]))
    if roman := [column for column in columns if times_in_text.ROMAN.fullmatch(texts[column])]:
        return time_columns.unit_said((roman[0].words & vocabulary.LONG_PERIODS) or (titles & vocabulary.LONG_PERIODS))
    units = {times_in_text.unit_of(label) for label in labels.values()}
    numbered = [re.fullmatch(r"(\D*)(\d\d?)", text) for text in texts.values()]
    word = next((found[1] for found in numbered if found), "")
    run = {int(found[2]) for found in numbered if found and found[1] == word}
    is_weekly = bool(options.weeks or titles & (vocabulary.WEEK | {"weekly", "mingguan"}))
    if run == set(range(1, len(run) + 1)) and word and not is_weekly:
        if vocabulary.letters(word) == "m" and len(run) == 12:  # minggu, or month
            return _months_or_weeks(units, table, options)
        if not units - {"year"} and len(run) in _BY_COUNT:
            return _BY_COUNT[len(run)]
    if (unit := min(units, key=UNITS.index, default=None)) != "day":
        return "date" if unit in ("quarter", "half_year") and len(units - {"year"}) > 1 else unit
    first = next(column for column, label in labels.items() if times_in_text.unit_of(label) == "day")
    if (said := time_columns.unit_said(first.words - vocabulary.YEAR)) and said != "date":
        return said
    has_month = any(times_in_text.split(label)[0] and not label.isdecimal() for label in first.labels[:level])
    if said or has_month or any(column.words & vocabulary.MONTH for column in table.columns):
        return "day"
    highest = max(int(label.number) for label in labels.values())
    return "week" if is_weekly else _BY_COUNT.get(highest) or options.period or "day"


def _months_or_weeks(units: set[Unit], table: TextTable, options: ReadOptions) -> Unit:
    years = [column for column in table.columns if column.words & vocabulary.YEAR and len(column.distinct) > 1]
    if years or "quarter" in units or options.period == "month":
        return "month"
    if options.period == "week":
        return "week"
    raise ReadError(
        "the columns M1 to M12 may be weeks or months. Give --period week or --period month.",
        [Choice(PERIODS[period], {"period": period}) for period in ("week", "month")],
    )


def _row_of_years(columns: list[Column], layout: Layout, main: str) -> str | None:
    """The nearest to the dates, if they have no year of their own."""
    header = layout.header or []
    sources = {f"<row {row}>": [column.labels[level] for column in columns] for level, row in enumerate(header)}
    labels = filter(None, map(times_in_text.label_in, sources.pop(main)))
    if any(label.year and times_in_text.unit_of(label) != "year" for label in labels):
        return None
    for source in reversed(sources):
        if sum(bool(year) for year, _ in times_in_text.of_unit(sources[source], "year")) > 1:
            return source
    return None


def _is_summary(column: Column, table: TextTable, layout: Layout) -> bool:
    meaningful = vocabulary.POPULATION | vocabulary.PLACE | vocabulary.CODE | vocabulary.AGE
    is_used = any(column in table.matching(source) for source in layout.sources())
    return numbers.is_numeric(column) and not (is_used or column.words & meaningful or time_columns.tells_time(column))


def _counts_are_beside(wide: dict[Column, stacking.Heading], rest: TextTable, is_dated: bool, layout: Layout) -> bool:
    """Whether the dated columns are something else, such as each month's rain beside the year's cases."""
    summaries = [column for column in rest.columns if _is_summary(column, rest, layout)]
    names = {" ".join(filter(None, labels)) or "value" for _, labels in wide.values()}
    if layout.counts:
        wanted = vocabulary.letters(layout.counts[0])
        if wanted in map(vocabulary.letters, [*names, *(label for _, labels in wide.values() for label in labels)]):
            return False
        if (is_beside := any(one in summaries for one in rest.matching(layout.counts[0]))) and not is_dated:
            raise _has_no_dates(layout.counts[0])
        return is_dated and (is_beside or any(vocabulary.letters(column.name) == wanted for column in wide))
    said = vocabulary.words(" ".join(names - {"value"}))
    are_weather = all(vocabulary.words(name) & (vocabulary.WEATHER | vocabulary.WEATHER_CODES) for name in names)
    of_cases = _COUNTED | vocabulary.AMOUNT if are_weather else _COUNTED
    cases = [one for one in summaries if one.words & of_cases and counts.merit_of_name(one.words, layout.kind)]
    if cases and are_weather and not is_dated:
        raise _has_no_dates(cases[0].name)
    if not cases or not is_dated or said & (_COUNTED | vocabulary.AMOUNT | vocabulary.SUBSET):
        return False
    sums: dict[tuple[str, ...], Floats] = {}
    for column, (_, labels) in wide.items():
        sums[labels] = sums.get(labels, 0) + numbers.rough(column)
    for values in map(numbers.rough, cases):
        if any(np.mean(np.abs(each - values) <= 0.2 * values) >= 0.5 for each in sums.values()):
            return False
    if said and "value" not in names:
        return True
    if rivals := [one for one in cases if one.words <= _COUNTED | vocabulary.FILLER | vocabulary.AMOUNT - {"total"}]:
        raise ReadError(
            "column '{column}' is not the sum of the dated columns, so either may hold the counts. "
            'Give --value-column "{column}", or --value-column value for the dated columns.',
            among("value_column", [rivals[0].name, "value"]),
            column=rivals[0].name,
        )
    return False


def _has_no_dates(name: str) -> UnsuitableError:
    return UnsuitableError(
        "column '{column}' has no dates of its own, as they run across the top. Add a column of dates for it, or "
        "name one of the dated columns with --value-column.",
        column=name,
    )
