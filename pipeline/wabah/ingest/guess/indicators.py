"""Which rows hold the cases, in a table with a row for each indicator."""

from wabah.ingest.guess import counts, regions
from wabah.ingest.notes import Notes
from wabah.ingest.options import ReadOptions
from wabah.ingest.tables.shaping import comparable
from wabah.ingest.text import numbers, vocabulary
from wabah.ingest.text.cells import Column, TextTable

_MOST_INDICATORS = 60
_OF_TESTS = vocabulary.TEST_RESULT | vocabulary.words("test tests tested testing tes lab pcr rdt swab antigen")
_NO_SUBJECT = vocabulary.CATEGORY.union(
    vocabulary.REMARK,
    vocabulary.FILLER,
    vocabulary.CASES,
    _OF_TESTS,
    {"classification", "klasifikasi", "uraian", "label"},
)


def labelling(table: TextTable, name: str) -> Column | None:
    """The series that --value-column names may be a label of rows, as when the dates run across the top."""
    for column in table.columns:
        is_label = regions.is_text(column) and not regions.is_place(column) and len(column.distinct) <= _MOST_INDICATORS
        if is_label and comparable(name) in map(comparable, column.texts):
            return column
    return None


def cases_only(table: TextTable, options: ReadOptions, notes: Notes) -> dict[str, str]:
    """Where a column says what each row counts, the label of the cases."""
    where = {}
    for name in [column.name for column in table.columns]:
        column = table[name]
        if regions.is_place(column) or name == options.region_column or not regions.is_text(column):
            continue
        if len(set(column.sample)) > _MOST_INDICATORS or (column.words & vocabulary.REMARK and not table.dates_across):
            continue
        labels = {text: vocabulary.words(text) for text in column.texts if text}
        merits = {text: counts.merit_of_name(words, options.kind) for text, words in labels.items()}
        cases = {text: merit for text, merit in merits.items() if merit and labels[text] & vocabulary.CASES}
        best = [text for text in cases if cases[text] == max(cases.values())]
        rest = {text for text in labels if vocabulary.fold(text) not in map(vocabulary.fold, best)}
        outcomes = vocabulary.OTHER_OUTCOMES | vocabulary.RATIOS | vocabulary.CUMULATIVE | vocabulary.PREVALENT
        outcomes |= {"total"} if best and labels[best[0]] & vocabulary.NEW else set()
        if len(set(map(vocabulary.fold, best))) != 1 or (rest and not any(labels[text] & outcomes for text in rest)):
            continue
        if rest and not _holds_other_cases(table, column, best[0], rest):
            message = "Only the rows with '{label}' in column '{column}' were read. Choose others with --where."
            notes.say(message, label=best[0], column=name)
            where[name], table = best[0], table.keep(column.where(best.__contains__))
        elif not rest and column.filled.all() and labels[best[0]] & (outcomes | vocabulary.NEW):
            where[name] = best[0]  # it says what kind of counts these are
    return where


def _holds_other_cases(table: TextTable, column: Column, best: str, rest: set[str]) -> bool:
    """The negative are not cases among those tested, but they are among patients sorted by, say, their HIV status."""
    others = [vocabulary.words(text) for text in rest]
    named = vocabulary.words(best) & vocabulary.DISEASES
    if any(words & vocabulary.DISEASES and not words & named and counts.merit_of_name(words, None) for words in others):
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
