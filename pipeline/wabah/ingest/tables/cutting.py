"""Cut the table out of a sheet: its header, the rows under it, and the texts around it."""

from collections import Counter
from dataclasses import replace

import numpy as np

from wabah.ingest.layout import Layout, cell
from wabah.ingest.notes import Notes
from wabah.ingest.tables import ragged, sections
from wabah.ingest.text import numbers
from wabah.ingest.text.cells import Grid, TextTable

_MOST_TITLES = 150


def cut(grid: Grid, layout: Layout, names: dict[str, str], notes: Notes) -> TextTable:
    """`names` are those of the file and the sheet, by their sources."""
    header = layout.header or []
    start = max((layout.first_row or 1) - 1, *header[-1:], 0)
    stop = min(layout.last_row or len(grid.filled), len(grid.filled))
    if start >= stop:
        raise sections.no_rows()
    used = [at for at, column in enumerate(grid.columns) if column.filled.any()]
    rows = [[row[at] for at in used] for row in grid.rows([number - 1 for number in header])]
    labels = _spread(rows) or [()] * len(used)
    if header:
        labels = ragged.checked_labels(grid, header[-1] - 1, start, labels)
    ragged.check_ending(grid, start)
    if not header:
        notes.say("The table has no header row.")
    elif not grid.has_header:
        notes.say("Header row: {rows}.", rows=", ".join(map(str, header)))
    headings = [tuple(dict.fromkeys(filter(None, each))) for each in labels]
    columns = [
        replace(numbers.without_exponents(body), name=name, heading=heading, labels=own, at=at)
        for at, name, heading, own in zip(used, _unique_names(headings), headings, labels, strict=True)
        for body in [grid.columns[at].take(slice(start, stop))]
    ]
    above = np.flatnonzero(grid.filled[: header[0] - 1 if header else start])[-_MOST_TITLES:].tolist()
    titles = dict(zip(above, grid.rows(above), strict=True))
    texts = {cell(row, at): text for row in titles for at, text in enumerate(titles[row]) if text}
    table = TextTable(
        columns,
        np.arange(start, stop, dtype=np.int32) + (not grid.has_header),
        [" ".join(filter(None, row)) for row in titles.values()],
        texts | names,
        counts_from_1904=grid.counts_from_1904,
    )
    table = sections.without_dividers(table, grid.filled[start:stop], rows, notes)
    # A title can make columns that the table itself does not have.
    return replace(table, columns=[column for column in table.columns if column.heading or column.filled.any()])


def _unique_names(headings: list[tuple[str, ...]]) -> list[str]:
    seen: Counter[str] = Counter()
    names = []
    for number, heading in enumerate(headings, 1):
        name = " ".join(heading) or f"column {number}"
        while seen[name]:
            seen[name] += 1
            name = f"{name} ({seen[name]})"
        seen[name] += 1
        names.append(name)
    return names


def _spread(rows: list[list[str]]) -> list[tuple[str, ...]]:
    """A label in an upper row spreads to the right, over the columns that a merged cell would cover."""
    spread: list[list[str]] = []
    for level, row in enumerate(rows):
        labels = list(row)
        for index in range(1, len(row)):
            new_group = any(above[index] for above in rows[:level])
            if not labels[index] and not new_group and any(below[index] for below in rows[level + 1 :]):
                labels[index] = labels[index - 1]
        spread.append(["" if label.startswith("Unnamed: ") else " ".join(label.split()) for label in labels])
    return list(zip(*spread, strict=True))
