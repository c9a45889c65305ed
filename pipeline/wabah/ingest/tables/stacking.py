"""A table whose header holds dates or regions -> a row for each, with a column for each thing that is measured."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pyarrow as pa

from wabah.ingest import limits
from wabah.ingest.layout import UNITS, Layout, header_row
from wabah.ingest.options import ReadOptions
from wabah.ingest.questions import UnsuitableError
from wabah.ingest.text import date_labels, numbers, times_in_text, vocabulary
from wabah.ingest.text.cells import Column, TextTable

Heading = tuple[tuple[str, ...], tuple[str, ...]]
"""A wide column's dates and region, and what is left of its labels, which names its measure."""

_AXIS_WORDS = vocabulary.TIME.union(
    vocabulary.LONG_PERIODS,
    vocabulary.START,
    vocabulary.END,
    vocabulary.PLACE,
    vocabulary.FILLER,
    {"epi", "epidemiologi"},
)
_OTHER_MEASURES = vocabulary.OTHER_OUTCOMES.union(
    vocabulary.RATIOS, vocabulary.POPULATION, vocabulary.CUMULATIVE, vocabulary.PREVALENT, vocabulary.SUBSET
)


def keys_of(layout: Layout) -> dict[str, str]:
    """What runs across the top, with its source. The finest unit of time comes first, and the region last."""
    sources = {unit: (layout.dates or {}).get(unit) for unit in UNITS} | {"region": layout.regions}
    return {key: source for key, source in sources.items() if source and header_row(source)}


def holds_counts(column: Column) -> bool:
    said = [text for text in column.sample if not numbers.is_missing(text)]
    return sum(map(numbers.is_number, said)) >= 0.5 * len(said)


def used_columns(table: TextTable, layout: Layout, options: ReadOptions) -> list[Column]:
    """Those that have a job other than the counts. A name that fits several is that of a measure."""
    matches = (table.matching(name) for name in (*layout.sources(), *options.columns))
    return [found[0] for found in matches if len(found) == 1]


def headings(table: TextTable, layout: Layout, options: ReadOptions) -> dict[Column, Heading]:
    """The columns that stand under a date, a region or both."""
    keys, header = keys_of(layout), layout.header or []
    taken = used_columns(table, layout, options)
    columns = [column for column in table.columns if column.labels and column not in taken and holds_counts(column)]
    labels = {column: list(column.labels) for column in columns}
    found: dict[Column, list[str]] = {column: [] for column in columns}
    for key, source in keys.items():
        if (row := header_row(source)) not in header:
            raise UnsuitableError("{source} is not a row of the header. Add it to the layout's header.", source=source)
        level = header.index(row)
        if key == "region":
            pairs = _regions([labels[column] for column in columns], level, options.region)
        else:
            texts = [column.labels[level] for column in columns]
            pairs = times_in_text.of_unit(texts, key, layout.month_names)  # type: ignore[arg-type]
        for column, (own, rest) in zip(columns, pairs, strict=True):
            found[column].append(own)
            if len(rest) < len(labels[column][level]):
                labels[column][level] = rest
    is_dated = list(keys) != ["region"]
    return {
        column: (tuple(own), tuple(_measure(label, own, is_dated) for label in labels[column]))
        for column, own in found.items()
        if own and own[0] and (own[-1] or "region" not in keys)
    }


def _regions(labels: list[list[str]], level: int, wanted: list[str]) -> list[tuple[str, str]]:
    """A cell that is merged over several rows has its text in the first. Cases_Guinea is two labels in one."""
    texts = [each[level] or next(filter(None, reversed(each)), "") for each in labels]
    inside = [re.escape(name) for name in wanted if vocabulary.fold(name) not in map(vocabulary.fold, texts)]
    pairs = []
    for text in texts:
        parts = re.split(rf"(?i)(?<![^\W_])({'|'.join(inside)})(?![^\W_])", text, maxsplit=1) if inside else [text]
        pairs.append((parts[1], " ".join(re.findall(r"[^\W_]+|%", " ".join(parts[::2])))) if parts[1:] else (text, ""))
    return pairs


def _measure(label: str, keys: list[str], is_dated: bool) -> str:
    if is_dated:
        label = "" if times_in_text.ROMAN.fullmatch(label) else times_in_text.split(label)[1]
    return "" if label in keys or vocabulary.words(label) <= _AXIS_WORDS else label


def stacked(table: TextTable, wide: dict[Column, Heading], layout: Layout) -> TextTable:
    keys = keys_of(layout)
    if not wide:
        raise UnsuitableError(
            "no column of counts has a label in {source}. Check the layout.", source=next(iter(keys.values()))
        )
    names = {column: tuple(dict.fromkeys(filter(None, labels))) for column, (_, labels) in wide.items()}
    are_distinct = vocabulary.words(" ".join(label for each in set(names.values()) for label in each)) & _OTHER_MEASURES
    if len({own for own, _ in wide.values()}) == len(wide) and len(set(names.values())) > 1 and not are_distinct:
        names = dict.fromkeys(wide, ())  # where nothing comes twice, the other labels only group the columns
    slots: dict[tuple[tuple[str, ...], int], int] = {}
    by_measure: dict[tuple[str, ...], dict[int, Column]] = {}
    seen: Counter[Heading] = Counter()
    for column, (own, _) in wide.items():
        seen[own, names[column]] += 1
        by_measure.setdefault(names[column], {})[slots.setdefault((own, seen[own, names[column]]), len(slots))] = column
    limits.check_cells(len(table) * len(slots) * len(by_measure))
    rows, slot_of_row = np.divmod(np.arange(len(table) * len(slots)), len(slots))
    rest = replace(table, columns=[column for column in table.columns if column not in wide])
    for column in rest.columns:
        _ = column.codes  # encoded first, so that repeating the rows copies no text
    new: list[Column] = []
    for at, (key, source) in enumerate(keys.items()):
        texts = [own[at] for own, _ in slots]
        name = source if source not in [each.name for each in new] else f"{source} {key}"
        new.append(replace(Column.coded(slot_of_row, texts, name), heading=(_alias(key, texts[0]),)))
    blank = Column(pa.repeat("", len(table)))
    for heading, columns in by_measure.items():
        measure = _end_to_end([columns.get(slot, blank) for slot in range(len(slots))], heading or ("value",))
        name = measure.name + " (across)" * any(column.name == measure.name for column in rest.columns)
        measure = replace(measure, name=name, labels=wide[next(iter(columns.values()))][1])
        new.append(measure.take(slot_of_row * len(table) + rows))
    long = rest.take(rows)
    # A row runs forward in time, unless the header gives the years or it only numbers the days of the row's month.
    runs = bool(keys.keys() - {"region"}) and "year" not in keys and not ("day" in keys and len(layout.dates or ()) > 2)
    return replace(long, columns=long.columns + new, dates_across=runs)


def _alias(key: str, text: str) -> str:
    """What options may call the new column."""
    return key if key in ("region", "year") or not date_labels.is_date(text) else "date"


def _end_to_end(columns: list[Column], heading: tuple[str, ...]) -> Column:
    cells = pa.concat_arrays([column.cells.cast(pa.string()) for column in columns])
    merges = None
    if any(column.merges is not None for column in columns):
        unmerged = np.zeros(len(columns[0].cells), np.intp)
        merges = np.concatenate([unmerged if column.merges is None else column.merges for column in columns])
    return Column(cells, " ".join(heading), heading, tuple(column.name for column in columns if column.name), merges)
