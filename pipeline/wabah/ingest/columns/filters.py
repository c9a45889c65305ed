"""Rows to leave out before anything is read: those that --where rejects, and other indicators than cases."""

import re

from wabah.common.errors import suggest
from wabah.common.notes import Note
from wabah.ingest.columns import measures, places
from wabah.ingest.counting.ledger import Ledger
from wabah.ingest.options import ReadOptions
from wabah.ingest.text import numbers, vocabulary
from wabah.ingest.text.cells import Column, TextTable, UnsuitableError, filled_down

_MOST_INDICATORS = 60
_OF_TESTS = vocabulary.TEST_RESULT | {
    "test",
    "tests",
    "tested",
    "testing",
    "tes",
    "lab",
    "pcr",
    "rdt",
    "swab",
    "antigen",
}
_NO_SUBJECT = vocabulary.CATEGORY.union(
    vocabulary.REMARK,
    vocabulary.FILLER,
    vocabulary.CASES,
    _OF_TESTS,
    {"classification", "klasifikasi", "uraian", "label"},
)


def where(table: TextTable, options: ReadOptions, notes: list[Note], ledger: Ledger) -> TextTable:
    for name, value in options.where.items():
        column = table.named(name, "--where")
        if value and options.kind != "linelist":
            table = table.with_column(filled_down(column, notes))
    for name, value in options.where.items():
        column = table.named(name, "--where")
        wanted = _comparable(value)
        kept = column.where(lambda text, wanted=wanted: _comparable(text) == wanted)  # type: ignore[misc]
        if not kept.any():
            offer = "Check the spelling." if options.kind == "linelist" else suggest(value, filter(None, column.texts))
            raise UnsuitableError(f"no row has '{value}' in column '{column.name}', as --where asks. {offer}")
        values: dict[str, str | int] = {"column": column.name, "kept": int(kept.sum()), "rows": len(table)}
        notes.append(Note("The condition on column '{column}' keeps {kept} of {rows} rows.", values))
        table = ledger.keep_rows(table, kept, Note("Rows left out by --where on '{column}'", {"column": column.name}))
    return table


def row_for_value_column(table: TextTable, options: ReadOptions) -> ReadOptions:
    """The series that --value-column names may be a label of rows, as when the dates run across the top."""
    name = options.value_column
    if name is None or options.kind == "linelist" or table.matching(name):
        return options
    for column in table.columns:
        is_label = places.is_text(column) and not places.is_place(column) and len(column.distinct) <= _MOST_INDICATORS
        if is_label and _comparable(name) in map(_comparable, column.texts):
            return options.model_copy(update={"value_column": None, "where": {**options.where, column.name: name}})
    return options


def _comparable(text: str) -> str:
    return re.sub(r"^0+(?=\d+$)|(?<=\d)\.0+$", "", vocabulary.fold(text))


def cases_only(
    table: TextTable, options: ReadOptions, notes: list[Note], ledger: Ledger
) -> tuple[TextTable, frozenset[str]]:
    """Where a column says what each row counts, keep the cases. Also gives the words of the label kept."""
    kept = frozenset[str]()
    for name in [column.name for column in table.columns]:
        column = table[name]
        if places.is_place(column) or column.name == options.region_column or not places.is_text(column):
            continue
        if len(set(column.sample)) > _MOST_INDICATORS or (column.words & vocabulary.REMARK and not table.dates_across):
            continue
        labels = {text: vocabulary.words(text) for text in column.texts if text}
        merits = {text: measures.merit_of_name(words, options.kind) for text, words in labels.items()}
        cases = {text: merit for text, merit in merits.items() if merit and labels[text] & vocabulary.CASES}
        best = [text for text in cases if cases[text] == max(cases.values())]
        rest = {text for text in labels if vocabulary.fold(text) not in map(vocabulary.fold, best)}
        outcomes = vocabulary.OTHER_OUTCOMES | vocabulary.RATIOS | vocabulary.CUMULATIVE | vocabulary.PREVALENT
        outcomes |= {"total"} if best and labels[best[0]] & vocabulary.NEW else set()
        if len(set(map(vocabulary.fold, best))) != 1 or (rest and not any(labels[text] & outcomes for text in rest)):
            continue
        if rest and _holds_other_cases(table, column, best[0], rest):
            continue
        if rest:
            notes.append(
                Note(
                    "Only the rows with '{label}' in column '{column}' were read. Choose others with --where.",
                    {"label": best[0], "column": column.name},
                )
            )
            reason = Note("Rows with other labels than '{label}' in '{column}'", notes[-1].values)
            table = ledger.keep_rows(table, column.where(best.__contains__), reason)
        kept |= labels[best[0]]
    return table, kept


def _holds_other_cases(table: TextTable, column: Column, best: str, rest: set[str]) -> bool:
    """The negative are not cases among those tested, but they are among patients sorted by, say, their HIV status."""
    others = [vocabulary.words(text) for text in rest]
    named = vocabulary.words(best) & vocabulary.DISEASES
    if any(
        words & vocabulary.DISEASES and not words & named and measures.merit_of_name(words, None) for words in others
    ):
        return bool(named)
    if any(words & vocabulary.CASES and words & vocabulary.VACCINATED for words in others):
        return True
    if any(words & (vocabulary.OTHER_OUTCOMES - _OF_TESTS - vocabulary.ANSWERS) for words in others):
        return False
    if not any(words & vocabulary.ANSWERS for words in (vocabulary.words(best), *others)):
        return False
    if column.words <= _NO_SUBJECT and not named:
        return False
    counted = frozenset[str]().union(*(one.words for one in table.columns if numbers.is_numeric(one)))
    of_tests = (column.words | counted) & _OF_TESTS
    return not of_tests or bool(counted & (vocabulary.CASES | vocabulary.DISEASES) - column.words - named)
