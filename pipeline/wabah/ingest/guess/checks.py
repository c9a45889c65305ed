"""Whatever led to a result, it may be implausible. That is a question if it was guessed, and else a warning."""

from dataclasses import replace

import numpy as np

from wabah.ingest.counting.counts import distinct_days
from wabah.ingest.guess import counts
from wabah.ingest.layout import is_one_text
from wabah.ingest.notes import Notes
from wabah.ingest.options import ReadOptions
from wabah.ingest.questions import KINDS, ReadError, among, listed
from wabah.ingest.rows.extraction import Extract
from wabah.ingest.text import numbers, vocabulary
from wabah.ingest.text.cells import Column, TextTable
from wabah.ingest.text.codes import count_distinct

_FEWEST_PERIODS, _DWARFING, _ROWS_COMPARED = 5, 10, 5000
_OF_CASES = vocabulary.CASES | vocabulary.DISEASES
_MAY_BE_LARGE = vocabulary.POPULATION | vocabulary.CODE | vocabulary.SURROUNDINGS | vocabulary.CUMULATIVE | {"total"}


def of_table(extract: Extract, table: TextTable, options: ReadOptions, notes: Notes) -> None:
    layout, stated = extract.layout, options.stated()
    if not layout.counts or extract.is_tidy:
        return
    chosen = [table[name] for name in layout.counts]
    unused = [column for column in counts.free_columns(table, layout, options) if column not in chosen]
    for question, is_stated in (
        (_constant(extract, unused), stated.counts),
        (_dwarfed(chosen, unused), stated.counts),
        (_collapsed(extract, table, unused), stated.dates or options.date_column),
    ):
        if question and not is_stated:
            raise question
        if question:
            notes.add(replace(question.note, warning=True))


def _constant(extract: Extract, unused: list[Column]) -> ReadError | None:
    values = extract.counts.value
    varying = [column.name for column in unused if len(set(column.sample)) > 1]
    if not varying or np.fmin.reduce(values) != np.fmax.reduce(values) or not np.fmax.reduce(values):
        return None
    if len(distinct_days(extract.counts.date[~np.isnan(values)])) < _FEWEST_PERIODS:
        return None
    return ReadError(
        "column '{column}' is {value} in every period, as a code would be. Name the counts with --value-column, "
        "from {columns}.",
        [*among("value_column", [*varying, extract.column]), KINDS["linelist"]],
        column=extract.column,
        value=f"{np.fmax.reduce(values):g}",
        columns=listed([*varying, extract.column]),
    )


def _dwarfed(chosen: list[Column], unused: list[Column]) -> ReadError | None:
    """A plain name such as "new cases" is trusted. One that says cases and more is doubted only beside another such."""
    words = chosen[0].words
    if chosen[0].made_of and chosen[0].name == "value":  # the reader's own name, for a heading with no word
        unused = [column for column in unused if counts.merit_of_name(column.words, None)]
    elif words <= counts.PLAIN | vocabulary.DISEASES and words & (_OF_CASES | vocabulary.AMOUNT):
        return None
    rows = slice(None, None, len(chosen[0].cells) // _ROWS_COMPARED + 1)
    own = np.sum([numbers.rough(column.take(rows)) for column in chosen], axis=0)
    says_cases = words & _OF_CASES
    for column in unused:
        if (column.words - words) & _MAY_BE_LARGE or (says_cases and not column.words & says_cases):
            continue
        values = numbers.rough(column.take(rows))
        is_running = len(values) > _DWARFING and np.mean(np.diff(values) >= 0) > 0.9
        dwarfs = values.sum() > _DWARFING * own.sum() and np.mean(values >= own) > 0.9
        if dwarfs and not (is_running or (values % 1).any()):
            return ReadError(
                "column '{other}' is over ten times '{column}', so the cases may be there. Name them with "
                "--value-column.",
                among("value_column", [column.name, chosen[0].name]),
                column=chosen[0].name,
                other=column.name,
            )
    return None


def _collapsed(extract: Extract, table: TextTable, unused: list[Column]) -> ReadError | None:
    layout = extract.layout
    if np.ptp(extract.counts.date) or any(map(is_one_text, (layout.dates or {}).values())):
        return None
    if len(table) < _FEWEST_PERIODS * count_distinct(*(table[name].codes for name in layout.sources())):
        return None
    return ReadError(
        "all {rows} rows fall in one period, so some other column may hold their dates. Name it with --date-column.",
        among("date_column", [column.name for column in unused]),
        rows=len(table),
    )
