"""Turn the columns of a wide table into rows."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pyarrow as pa

from wabah.common.arrays import Floats
from wabah.common.notes import Note
from wabah.ingest import limits
from wabah.ingest.columns import measures
from wabah.ingest.counting.ledger import Ledger
from wabah.ingest.options import ReadOptions
from wabah.ingest.text import numbers, vocabulary
from wabah.ingest.text.cells import Column, TextTable

WideHeading = tuple[str, tuple[str, ...]]
"""What a wide column stands for: its date or region, and the rest of its heading, which names the measure."""

_AXIS_WORDS = vocabulary.TIME.union(
    vocabulary.LONG_PERIODS, vocabulary.PLACE, vocabulary.FILLER, {"epi", "epidemiologi"}
)
_OTHER_MEASURES = vocabulary.OTHER_OUTCOMES.union(
    vocabulary.RATIOS, vocabulary.POPULATION, vocabulary.CUMULATIVE, vocabulary.PREVALENT, vocabulary.SUBSET
)


def measure(parts: list[str]) -> tuple[str, ...]:
    return tuple(part for part in parts if not vocabulary.words(part) <= _AXIS_WORDS)


def holds_counts(column: Column) -> bool:
    cells = column.cells[:30].to_pylist()
    return sum(numbers.is_missing(text) or numbers.is_number(text) for text in cells) >= 0.5 * len(cells)


def named_by_options(table: TextTable, options: ReadOptions) -> set[Column]:
    """The columns that the user has given another job."""
    single = (options.population_column, options.region_column, options.date_column, options.as_of_column)
    return {column for name in (*options.columns, *options.where, *single) if name for column in table.matching(name)}


def rough_values(column: Column) -> Floats:
    """For comparing columns, before their decimal marks are settled."""
    return np.nan_to_num(numbers.with_mark(column, None, None))


def _as_one_measure(wide: dict[Column, WideHeading]) -> dict[Column, WideHeading]:
    """Where nothing comes twice, the rest of the headings only groups the columns, or is on some: Kasus Jan, Feb."""
    words = vocabulary.words(" ".join(part for _, parts in set(wide.values()) for part in parts))
    are_distinct = words & _OTHER_MEASURES or len(words & vocabulary.DISEASES) > 1
    if (
        are_distinct
        or len({key for key, _ in wide.values()}) < len(wide)
        or len({parts for _, parts in wide.values()}) < 2
    ):
        return wide
    return {column: (key, ()) for column, (key, _) in wide.items()}


def _end_to_end(columns: list[Column], heading: tuple[str, ...]) -> Column:
    cells = pa.concat_arrays([column.cells.cast(pa.string()) for column in columns])
    made_of = tuple(name for column in columns for name in column.sources if name)
    merges = None
    if any(column.merges is not None for column in columns):
        unmerged = np.zeros(len(columns[0].cells), np.intp)
        merges = np.concatenate([unmerged if column.merges is None else column.merges for column in columns])
    return Column(cells, " ".join(heading), heading, made_of, merges)


def stacked(table: TextTable, wide: dict[Column, WideHeading], key_name: str, ledger: Ledger) -> TextTable:
    """Each row becomes one row for each key, with a column for each measure."""
    slots: dict[tuple[str, int], int] = {}
    by_measure: dict[tuple[str, ...], dict[int, Column]] = {}
    seen: Counter[WideHeading] = Counter()
    for column, (key, parts) in _as_one_measure(wide).items():
        seen[key, parts] += 1
        slot = slots.setdefault((key, seen[key, parts]), len(slots))
        by_measure.setdefault(parts, {})[slot] = column
    limits.check_count(len(table) * len(slots) * len(by_measure), limits.MAX_CELLS, "cells")
    rows, slot_of_row = np.divmod(np.arange(len(table) * len(slots)), len(slots))
    for column in table.columns:
        _ = column.codes  # encoded first, so that repeating the rows copies no text
    long = table.take(rows)
    new = [Column.coded(slot_of_row, [key for key, _ in slots], key_name)]
    blank = Column(pa.repeat("", len(table)))
    for parts, columns in by_measure.items():
        if len(columns) > 1 or len(by_measure) == 1 or key_name == "region":
            by_slot = [columns.get(slot, blank) for slot in range(len(slots))]
            new.append(_end_to_end(by_slot, parts or ("value",)).take(slot_of_row * len(table) + rows))
        elif measures.merit_of_name(vocabulary.words(" ".join(parts)), None):
            lone = list(columns.values())
            ledger.leave_columns(lone, Note("Column '{column}', which is unlike the others", {"column": lone[0].name}))
    names = {column.name for column in table.columns}
    new = [replace(column, name=f"{column.name} (across)") if column.name in names else column for column in new]
    return replace(long, columns=long.columns + new)
