"""Rows of a text file with too many or too few fields: which are harmless, and which shift or cut the data."""

import re

import numpy as np

from wabah.ingest.questions import ReadError
from wabah.ingest.text import numbers
from wabah.ingest.text.cells import Grid

_ROWS_EXAMINED = 1000


def checked_labels(grid: Grid, header: int, start: int, labels: list[tuple[str, ...]]) -> list[tuple[str, ...]]:
    """Refuse rows that a stray separator has shifted. R leaves out the heading of its row names: put that back."""
    if grid.widths is None or grid.widths[start:].max() <= grid.widths[header]:
        return labels
    width, widths = int(grid.widths[header]), grid.widths[start:]
    spill = grid.columns[width].take(slice(start, None))
    numbered = all(grid.columns[0].text(start + row) == str(row + 1) for row in range(min(len(widths), 3)))
    if (widths == width + 1).all() and numbered and spill.filled.any() and not any(labels[-1]):
        return [labels[-1], *labels[:-1]]
    header_is_short = widths[widths > 1].min() > width + 1
    if not header_is_short and not grid.columns[width].filled[:start].any():
        for row in np.flatnonzero(spill.filled)[:_ROWS_EXAMINED]:
            if numbers.is_number(spill.text(row)):
                raise ReadError(
                    "row {row} has {fields} fields, but the header has {width}. If a name or a number there holds the "
                    "separator, put it in quotation marks; else name the extra column.",
                    row=start + row + 1,
                    fields=widths[row],
                    width=width,
                )
    return labels


def check_ending(grid: Grid, start: int) -> None:
    """A file is cut off if it stops, with no line end, in a short row that begins as the rows before it do."""
    if grid.widths is None or not grid.ends_mid_line or len(grid.widths) - start < 2:
        return
    last = len(grid.widths) - 1
    before = range(max(start, last - _ROWS_EXAMINED), last)
    if grid.widths[last] >= grid.widths[before.start : last].min():
        return
    opening = _shape(grid.columns[0].text(last))
    if opening and any(_shape(grid.columns[0].text(row)).startswith(opening) for row in before):
        raise ReadError(
            "the file is cut off in row {row}, which has {fields} of {usual} fields. Copy or download it again, or "
            "finish or delete that row.",
            row=last + 1,
            fields=grid.widths[last],
            usual=grid.widths[last - 1],
        )


def _shape(text: str) -> str:
    return re.sub(r"\d+", "0", text)
