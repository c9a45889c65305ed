"""Which columns hold the counts and the population."""

from dataclasses import replace

import numpy as np

from wabah.common.arrays import Floats, Integers
from wabah.common.errors import WabahError
from wabah.common.notes import Note
from wabah.ingest.columns import date_columns, places
from wabah.ingest.counting.counts import is_span
from wabah.ingest.counting.ledger import Ledger
from wabah.ingest.options import FileKind, ReadOptions
from wabah.ingest.text import numbers, vocabulary
from wabah.ingest.text.cells import Column, TextTable, UnsuitableError, choice_needed, listed
from wabah.ingest.text.vocabulary import AMOUNT, CASES, CUMULATIVE, DISEASES, NEW, PATIENTS, PREVALENT, SUBSET
from wabah.ingest.tidy import number_text

_NOT_COUNTS = vocabulary.OTHER_OUTCOMES.union(
    vocabulary.RATIOS, vocabulary.SURROUNDINGS, vocabulary.POPULATION, vocabulary.CODE
)
_PLAIN = CASES | AMOUNT | NEW | CUMULATIVE | PREVALENT | vocabulary.FILLER | vocabulary.TIME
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
    only_amount = bool(words & AMOUNT) and words <= _PLAIN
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
        words <= _PLAIN,
    )


def kind_by_name(words: frozenset[str]) -> FileKind | None:
    if words & vocabulary.CUMULATIVE:
        return "cumulative"
    return "prevalence" if words & vocabulary.PREVALENT and not words & vocabulary.NEW else None


def find_counts(table: TextTable, taken: list[str], region: Integers, options: ReadOptions, ledger: Ledger) -> Column:
    if options.value_column is not None:
        return table.named(options.value_column, "--value-column")
    reserved = {one for name in (*options.columns, options.population_column or "") for one in table.matching(name)}
    free = [
        column
        for column in table.columns
        if column.name not in taken and column not in reserved and not is_span(column.name)
    ]
    if exact := [column for column in free if column.name == "value" and {"region", "date"} <= set(taken)]:
        return exact[0]
    numeric = [column for column in free if _may_hold_counts(column)]
    merits = {column: merit for column in numeric if (merit := merit_of_name(column.words, options.kind))}
    if len(merits) > 1:
        merits = {c: m for c, m in merits.items() if c.heading or not date_columns.counts_rows(c)} or merits
    if not merits:
        others = f"To use one of {listed(column.name for column in numeric)}, give --value-column. " if numeric else ""
        raise UnsuitableError(f"no column holds case counts. {others}If each row is one case, give --kind linelist.")
    filled = {column: merit for column, merit in merits.items() if column.share(numbers.is_number)} or merits
    top = max(filled.values())
    # A name that says nothing cannot win by default over one that names a part of the cases.
    best = list(filled) if top[_TOPIC] == 1 else [column for column in filled if filled[column] == top]
    if {vocabulary.fold(column.name) for column in best} == {"p", "m"}:  # penderita and meninggal
        return next(column for column in best if column.words == {"p"})
    sexes = _both_sexes(best)
    if sexes and (len(best) == 2 or (all(column.words & CASES for column in sexes) and top[_TOPIC] == 1)):
        return _added(sexes, table, options, ledger)
    best = _narrowed(best, table, region, options)
    if len(best) > 1:
        raise choice_needed("hold the counts", best, "--value-column")
    return best[0]


def _both_sexes(columns: list[Column]) -> list[Column]:
    """Two columns whose names differ in the sex alone."""
    men = [column for column in columns if column.words & vocabulary.MALE]
    women = [column for column in columns if column.words & vocabulary.FEMALE]
    alike = len(men) == len(women) == 1 and men[0].words - vocabulary.MALE == women[0].words - vocabulary.FEMALE
    return men + women if alike else []


def _added(pair: list[Column], table: TextTable, options: ReadOptions, ledger: Ledger) -> Column:
    """One column of sums. A cell that is no number stays as it is, to be reported with its row."""
    one, other = (numbers.parse(column, table, options.decimal, []) for column in pair)
    sums = np.where(one.blank, other.values, one.values + np.where(other.blank, 0, other.values))
    texts = [number_text(total) for total in sums.tolist()]
    if "comma" in (one.mark, other.mark):
        texts = [text.replace(".", ",") for text in texts]
    ledger.leave(
        np.fmax(one.values, other.values)[np.isnan(sums)], Note("Counts of one sex where the other's is unknown")
    )
    for found, column in zip((one, other), pair, strict=True):
        for row in np.flatnonzero(np.isnan(sums) & np.isnan(found.values) & ~found.blank):
            texts[row] = column.text(row)
    added = Column.coded(np.arange(len(texts)), texts, " + ".join(column.name for column in pair))
    return replace(added, made_of=pair[0].sources + pair[1].sources)


def _may_hold_counts(column: Column) -> bool:
    if places.is_place(column) or date_columns.tells_time(column):
        return False
    if column.words & (CASES | AMOUNT) and not column.words & (vocabulary.CATEGORY - {"disease", "penyakit"}):
        return column.share(numbers.is_number) + column.share(numbers.is_missing) >= 0.3 or not column.sample
    return numbers.is_numeric(column) and not column.share(lambda text: text.endswith("%"))


def _narrowed(columns: list[Column], table: TextTable, region: Integers, options: ReadOptions) -> list[Column]:
    """Among equal names, drop those that the content shows to be subtotals, copies, parts or running totals."""
    if len(columns) == 1:
        return columns
    most = max(column.filled.sum() for column in columns)
    subtotals = [c for c in columns if c.filled.sum() < most / 4 and c.words & _TOTAL_WORDS]
    columns = [column for column in columns if column not in subtotals]
    by_region = np.argsort(region, kind="stable")
    try:
        values = {c: np.nan_to_num(numbers.parse(c, table, options.decimal, []).values)[by_region] for c in columns}
    except WabahError:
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


def find_population(table: TextTable, taken: list[str], options: ReadOptions) -> Column | None:
    if options.population_column is not None:
        return table.named(options.population_column, "--population-column")
    if options.kind == "linelist" or isinstance(options.population, float):
        return None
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
        raise choice_needed("hold the population", found, "--population-column, or give --population")
    return found[0] if len(found) == 1 else None
