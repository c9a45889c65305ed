"""Columns that stand where a period would, under a heading that is none, as a misspelt month does."""

from itertools import pairwise

from wabah.common.notes import Note
from wabah.ingest.dates.row_dates import is_summary
from wabah.ingest.layout import Layout, header_row
from wabah.ingest.notes import Notes
from wabah.ingest.options import ReadOptions
from wabah.ingest.questions import Choice, ReadError, listed
from wabah.ingest.tables import stacking
from wabah.ingest.text import date_labels, numbers, times_in_text, vocabulary
from wabah.ingest.text.cells import Column, TextTable
from wabah.ingest.text.date_labels import Label

_OTHER_MEASURES = vocabulary.OTHER_OUTCOMES | vocabulary.RATIOS | vocabulary.SURROUNDINGS


def columns(table: TextTable, layout: Layout, options: ReadOptions, notes: Notes) -> list[str]:
    """Those to leave out, with a warning. One that has taken a missing period's place is a question."""
    key, source = next(iter(stacking.keys_of(layout).items()), ("region", ""))
    if key == "region" or not (wide := stacking.headings(table, layout, options)):
        return []
    level, dated = (layout.header or []).index(header_row(source) or 0), list(wide)
    times = {column: date_labels.parse(own[0]) or Label("settled") for column, (own, _) in wide.items()}
    stated = (*layout.sources(), *options.columns, *(layout.counts or ()), *(layout.ignore or ()))
    taken = {*wide, *(found[0] for name in stated if len(found := table.matching(name)) == 1)}
    free = [one for one in table.columns if one.labels and one not in taken and numbers.is_numeric(one)]
    labels = {one: one.labels[level] or " ".join(one.heading) for one in free}
    labels = {one: text for one, text in labels.items() if not is_summary(text)}
    # What is left of "Kasus Me 2024" beside "Kasus Apr 2024" is "Me".
    shared = vocabulary.words(" ".join(column.labels[level] for column in wide)).union(date_labels.MONTHS)
    own = {one: frozenset(filter(str.isalpha, vocabulary.words(text))) - shared for one, text in labels.items()}
    suspects = [one for one in own if (own[one] or not labels[one]) and not own[one] & _OTHER_MEASURES]
    for before, after in (pair for pair in pairwise(dated) if _skips(times[pair[0]], times[pair[1]])):
        if between := [one.name for one in suspects if before.at < one.at < after.at]:
            raise ReadError(
                "a period is missing between columns '{before}' and '{after}', where '{column}' stands. Mend that "
                "heading, give the layout's month_names, or put the column in its ignore.",
                [Choice(Note("Leave it out"), {"layout": {"ignore": [*(layout.ignore or ()), *between]}})],
                before=before.name,
                after=after.name,
                column=between[0],
            )
    starts_late = times[dated[0]].month > 1 and times_in_text.unit_of(times[dated[0]]) == "month"
    near = {labels[one] for one in suspects if dated[0].at - starts_late <= one.at <= dated[-1].at + 1}
    meaningless = [one for one in suspects if vocabulary.mean_nothing(own[one]) or not labels[one]]
    if odd := [one.name for one in meaningless if labels[one] in near and not _is_sum(one, dated)]:
        message = "Columns beside the dated ones were left out: {columns}. If one is a period, mend its heading."
        notes.warn(message, columns=listed(odd))
    return odd


def _is_sum(column: Column, parts: list[Column]) -> bool:
    return bool((numbers.rough(column) == sum(map(numbers.rough, parts))).all())


def _skips(one: Label, other: Label) -> bool:
    """Whether a month or a week lies between the two, in either order."""
    if one.day or one.length or other.length:
        return False
    return 1 < abs(one.week - other.week) < 50 or 1 < (one.month - other.month) % 12 < 11
