"""Which columns hold the counts and the population."""

import re

import numpy as np

from wabah.common.arrays import Floats
from wabah.common.notes import Note
from wabah.ingest.counting.counts import is_span
from wabah.ingest.guess import regions, time_columns
from wabah.ingest.layout import NONE, FileKind, Layout
from wabah.ingest.notes import Notes
from wabah.ingest.options import ReadOptions
from wabah.ingest.questions import KINDS, ReadError, UnsuitableError, among, listed
from wabah.ingest.text import numbers, vocabulary
from wabah.ingest.text.cells import Column, TextTable, choice_needed
from wabah.ingest.text.codes import Codes
from wabah.ingest.text.vocabulary import AMOUNT, CASES, CUMULATIVE, DISEASES, NEW, PATIENTS, PREVALENT, SUBSET

_NOT_COUNTS = vocabulary.OTHER_OUTCOMES.union(
    vocabulary.RATIOS, vocabulary.SURROUNDINGS, vocabulary.POPULATION, vocabulary.CODE
)
PLAIN = CASES | AMOUNT | NEW | CUMULATIVE | PREVALENT | vocabulary.FILLER | vocabulary.TIME
_NOT_POPULATION = vocabulary.RATIOS | vocabulary.MULTIPLES | vocabulary.CASES | SUBSET | {"miskin", "urban", "rural"}
_TOPIC = 1
_TOTAL_WORDS = {"total", "jumlah", "jml", "jlh"}


def merit_of_name(words: frozenset[str], kind: str | None) -> tuple[int, ...] | None:
    """Higher for a likelier name of the counts; None for deaths, rates, codes and the like."""
    if words & _NOT_COUNTS or (words & (vocabulary.AGE | {"year", "tahun"}) and not words & (CASES | DISEASES)):
        return None
    style = "cumulative" if words & CUMULATIVE else "prevalence" if words & PREVALENT else "incidence"
    if kind == "cumulative" and "total" in words and not words & NEW:
        style = "cumulative"
    only_amount = bool(words & AMOUNT) and words <= PLAIN
    topic = 3 if words & (CASES | DISEASES) else 2 if only_amount or words & (PATIENTS | NEW | CUMULATIVE) else 1
    if kind == "prevalence" and style == kind:
        topic = 3
    wanted = kind or "incidence"
    return (
        not words & SUBSET,
        topic,
        style == wanted and not (wanted != "incidence" and bool(words & NEW)),
        style != "prevalence",
        bool(words & NEW) == (wanted == "incidence"),
        not words & vocabulary.LONGER_SUMS,  # beside other new cases, these are rolling sums
        words <= PLAIN,
    )


def kind_by_name(words: frozenset[str]) -> FileKind | None:
    if words & vocabulary.CUMULATIVE:
        return "cumulative"
    return "prevalence" if words & vocabulary.PREVALENT and not words & vocabulary.NEW else None


def free_columns(table: TextTable, layout: Layout, options: ReadOptions) -> list[Column]:
    """Those of numbers that have no other use. In a wide table, only what stood under its dates or regions."""
    taken = {one for name in (*options.columns, *layout.sources()) for one in table.matching(name)}
    columns = [one for one in table.columns if one.made_of] or table.columns
    return [one for one in columns if one not in taken and not is_span(one.name) and _may_hold_counts(one)]


def find(table: TextTable, layout: Layout, region: Codes, options: ReadOptions, notes: Notes) -> list[Column]:
    numeric = free_columns(table, layout, options)
    if (exact := [one for one in numeric if one.name == "value"]) and {"region", "date"} <= set(layout.sources()):
        return exact
    words = _words(numeric)
    merits = {column: merit for column in numeric if (merit := merit_of_name(words[column], options.kind))}
    if len(merits) > 1:
        merits = {c: m for c, m in merits.items() if c.heading or not time_columns.counts_rows(c)} or merits
    if not merits:
        names = [column.name for column in numeric]
        offer = Note("To use one of {columns}, give --value-column. ", {"columns": listed(names)}) if names else ""
        raise UnsuitableError(
            "no column holds case counts. {offer}If each row is one case, give --kind linelist.",
            [*among("value_column", names), KINDS["linelist"]],
            offer=offer,
        )
    filled = {column: merit for column, merit in merits.items() if column.share(numbers.is_number)} or merits
    top = max(filled.values())
    # A name that says nothing cannot win by default over one that names a part of the cases.
    best = list(filled) if top[_TOPIC] == 1 else [column for column in filled if filled[column] == top]
    sexes = _both_sexes(best, words)
    if sexes and (len(best) == 2 or (all(column.words & CASES for column in sexes) and top[_TOPIC] == 1)):
        return sexes
    best = _narrowed(best, table, region, options)
    if len(best) == 2 and best[0].made_of and (larger := _cases_beside_deaths(*best)):
        message = "Of the two counts under each heading, '{column}' is far larger, and was taken for the cases."
        notes.warn(message, column=larger.name)
        return [larger]
    named = best[0].words & DISEASES
    best += [one for one in filled if one not in best and named and one.words & DISEASES and not one.words & named]
    if len(best) > 1:
        raise choice_needed(Note("hold the counts"), best, "--value-column")
    _point_out_rivals(best[0], list(filled), notes)
    return best


def _point_out_rivals(chosen: Column, columns: list[Column], notes: Notes) -> None:
    """DBD wins over DD and DSS only because the reader knows that one word."""
    unknown = [one for one in columns if vocabulary.mean_nothing(one.words - chosen.words - PLAIN)]
    unknown = [one for one in unknown if not one.words & (vocabulary.WEATHER_CODES | CUMULATIVE | PREVALENT)]
    if chosen.words - PLAIN and (rivals := [one.name for one in unknown if one.share(numbers.is_fraction) == 0]):
        notes.warn(
            "Only '{column}' was counted, though {others} may be cases too. Choose with --value-column, or list "
            "those to add up in the layout's counts.",
            column=chosen.name,
            others=listed(rivals, 4),
        )


def _words(columns: list[Column]) -> dict[Column, frozenset[str]]:
    """Side by side in the header's last row, P and M are the ill and the dead. Beside L, the men, P are the women."""
    parts = {}
    for column in columns:
        *upper, last = [label for label in column.labels if label] or [""]
        parts[column] = vocabulary.words(" ".join(upper)), vocabulary.words(last)
    words, known = {column: column.words for column in columns}, set(parts.values())
    for column, (above, own) in parts.items():
        if "m" in own and (above, own - {"m"} | {"p"}) in known:
            words[column] = above | own - {"m"} | {"meninggal"}
        beside = {letter for letter in "lm" if (above, own - {"p"} | {letter}) in known}
        if "p" in own and beside == {"m"}:
            words[column] = above | own - {"p"} | {"penderita"}
    return words


def _cases_beside_deaths(one: Column, other: Column) -> Column | None:
    small, large = sorted((one, other), key=lambda column: numbers.rough(column).sum())
    few, many = numbers.rough(small), numbers.rough(large)
    names_differ = (one.words ^ other.words) & (PLAIN | DISEASES | SUBSET)
    are_ages = any(re.search(r"[<>≤≥]|\d ?[-+]", column.name) for column in (one, other))
    return large if (few <= many).all() and 10 * few.sum() < many.sum() and not (names_differ or are_ages) else None


def _both_sexes(columns: list[Column], words: dict[Column, frozenset[str]]) -> list[Column]:
    """Two columns whose names differ in the sex alone."""
    men = [column for column in columns if words[column] & vocabulary.MALE]
    women = [column for column in columns if words[column] & vocabulary.FEMALE]
    alike = len(men) == len(women) == 1 and words[men[0]] - vocabulary.MALE == words[women[0]] - vocabulary.FEMALE
    return men + women if alike else []


def _may_hold_counts(column: Column) -> bool:
    if not column.made_of and (regions.is_place(column) or time_columns.tells_time(column)):
        return False
    if column.words & (CASES | AMOUNT) and not column.words & (vocabulary.CATEGORY - {"disease", "penyakit"}):
        return column.share(numbers.is_number) + column.share(numbers.is_missing) >= 0.3 or not column.sample
    return numbers.is_numeric(column) and not column.share(lambda text: text.endswith("%"))


def _narrowed(columns: list[Column], table: TextTable, region: Codes, options: ReadOptions) -> list[Column]:
    """Among equal names, drop those that the content shows to be subtotals, copies, parts or running totals."""
    if len(columns) == 1:
        return columns
    most = max(column.filled.sum() for column in columns)
    subtotals = [c for c in columns if c.filled.sum() < most / 4 and c.words & _TOTAL_WORDS]
    columns = [column for column in columns if column not in subtotals]
    by_region = np.argsort(region, kind="stable")
    try:
        values = {
            c: np.nan_to_num(numbers.parse(c, table, options.decimal, Notes()).values)[by_region] for c in columns
        }
    except ReadError:
        return columns
    whole = [column for column in columns if not (values[column] % 1).any()] or columns
    kept: list[Column] = []
    for column in whole:
        if not any(np.array_equal(values[column], values[earlier]) for earlier in kept):
            kept.append(column)
    for column in kept:
        others = [values[other] for other in kept if other is not column]
        if len(others) > 1 and np.mean(np.sum(others, axis=0) == values[column]) > 0.9 and values[column].any():
            return [column]
    running = [
        one for one in kept if any(_accumulates(values[one], values[other]) for other in kept if other is not one)
    ]
    return (
        running if options.kind in ("cumulative", "prevalence") else [one for one in kept if one not in running]
    ) or kept


def _accumulates(total: Floats, new: Floats) -> bool:
    steps = np.diff(total)
    moving = (steps != 0) | (new[1:] != 0)
    agreeing = max((steps == new[1:])[moving].sum(), (-steps == new[:-1])[moving].sum())
    return bool(moving.sum() > 1 and agreeing > 0.7 * moving.sum())


def population(table: TextTable, taken: list[str], options: ReadOptions) -> str:
    if options.kind == "linelist" or isinstance(options.population, float):
        return NONE
    found = [
        column
        for column in table.columns
        if column.words & vocabulary.POPULATION
        and not column.words & _NOT_POPULATION
        and not column.words & {"000", "1000"}
        and column.words - vocabulary.POPULATION != {"year"}
        and column.name not in (*taken, *options.columns)
        and numbers.is_numeric(column)
    ]
    found = [column for column in found if column.words <= vocabulary.POPULATION | AMOUNT] or found
    if len(found) > 1 and options.population is None:
        raise choice_needed(Note("hold the population"), found, "--population-column")
    return found[0].name if len(found) == 1 else NONE
