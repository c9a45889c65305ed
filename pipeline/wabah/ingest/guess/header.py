"""Which rows are the header, and where the rows of counts begin."""

import re
from functools import lru_cache
from itertools import accumulate, pairwise

import numpy as np

from wabah.ingest.layout import Layout
from wabah.ingest.text import date_labels, numbers, vocabulary
from wabah.ingest.text.cells import Grid

_HEAD_ROWS, _HEAD_COLUMNS = 150, 200
_MOST_HEADER_ROWS = 4
_BLANK, _NUMBER, _DATE, _TEXT = range(4)


def propose(grid: Grid, layout: Layout) -> None:
    if grid.has_header and layout.header is None:
        layout.header, layout.first_row = [1], layout.first_row or 2
    if layout.header is not None and layout.first_row is not None:
        return
    lines = np.flatnonzero(grid.filled[: 100 * _HEAD_ROWS + int(grid.filled.argmax())])[:_HEAD_ROWS].tolist()
    used = [at for at, column in enumerate(grid.columns) if column.filled.any()][:_HEAD_COLUMNS]
    head = _Head([[numbers.without_exponent(row[at]) for at in used] for row in grid.rows(lines)])
    first = sum(line < max(layout.header or [0]) for line in lines)
    if layout.header is None:
        rows, first = head.header(lines)
        layout.header = [lines[row] + 1 for row in rows]
    while layout.header and first < len(lines) and head.is_legend(first):
        first += 1
    layout.first_row = layout.first_row or (lines[first] if first < len(lines) else len(grid.filled)) + 1


@lru_cache(maxsize=1 << 14)
def _kind(text: str) -> int:
    if numbers.is_missing(text):
        return _BLANK
    if numbers.is_number(text):
        return _NUMBER
    return _DATE if date_labels.parse(text) else _TEXT


class _Head:
    """The first filled rows. A header is known by holding labels where the rows under it hold numbers or dates."""

    def __init__(self, rows: list[list[str]]) -> None:
        self.rows = rows
        self.kinds = np.array([[_kind(text) for text in row] for row in rows])
        self.widths = [sum(map(bool, row)) for row in rows]
        self.are_data = np.isin(self.kinds, (_NUMBER, _DATE))
        with_data = self.kinds[self.are_data.any(axis=1)]
        with_data = with_data[len(with_data) // 3 :]
        counts = np.array([(with_data == kind).sum(axis=0) for kind in (_NUMBER, _DATE, _TEXT)])
        self.usual = np.where(counts.any(axis=0), counts.argmax(axis=0) + _NUMBER, _BLANK)
        self.holds_data = np.isin(self.usual, (_NUMBER, _DATE))
        dates_over_numbers = ((self.kinds == _DATE) & (self.usual != _DATE)).sum(axis=1)
        across = dates_over_numbers * (dates_over_numbers > 1)
        # How many of each row's cells are labels over data, and how many are data.
        self.labels = ((self.kinds == _TEXT) & self.holds_data).sum(axis=1) + across
        self.data = (self.are_data & self.holds_data).sum(axis=1) - across

    def header(self, lines: list[int]) -> tuple[list[int], int]:
        """The header's rows, and the first row of the body."""
        count = len(self.rows)
        labelled = [row for row in range(count) if self._is_labels(row)]
        data = [row for row in range(count) if row not in labelled and self._is_data(row)]
        if not data or (_NUMBER not in self.kinds and data == [count - 1] and _TEXT in self.kinds[-1] and not labelled):
            widest = labelled[-1] if labelled else self.widths.index(max(self.widths))
            return [widest], widest + 1
        widest_yet = list(accumulate(self.widths, max))
        wider = [row for row in labelled if 0 < row < data[-1] and self.widths[row] > widest_yet[row - 1]]
        # Lines such as "Year: 2024" look like data, but a wider header follows them.
        start = next(row for row in data if not any(row < later <= row + 12 for later in wider))
        above = [row for row in labelled if row < start]
        if not above:
            return [], start
        header = [above[-1]]
        while len(header) < _MOST_HEADER_ROWS and header[0] and lines[header[0] - 1] == lines[header[0]] - 1:
            if not self._belongs_above(header):
                break
            header.insert(0, header[0] - 1)
        return header, header[-1] + 1

    def _is_data(self, row: int) -> bool:
        labels, data = self.labels[row], self.data[row]
        alone = (
            self.widths[row] == 1 < len(self.usual) and not (self.kinds[row] == self.usual)[self.usual == _DATE].any()
        )
        is_form = ":" in self.rows[row]  # such as Bulan : Januari
        return bool(data > 0 and data >= labels and not (alone or is_form or self.is_legend(row)))

    def _is_labels(self, row: int) -> bool:
        if self.widths[row] == 1 < len(self.usual) and self.rows[row][0]:
            return False
        labels, data = self.labels[row], self.data[row]
        names_the_dates = labels and any(
            vocabulary.words(self.rows[row][index]) & vocabulary.TIME
            for index in np.flatnonzero(self.holds_data & (self.kinds[row] == _TEXT))
        )
        looks_so = labels > data or (names_the_dates and _DATE not in self.kinds[row]) or self._counts_time(row)
        return bool(looks_so) and not self.is_legend(row)

    def _counts_time(self, row: int) -> bool:
        """Years, or numbered weeks, months or days, across the top."""
        places = [at for at, kind in enumerate(self.kinds[row].tolist()) if kind == _NUMBER]
        texts = [self.rows[row][index] for index in places]
        if len(texts) < 2 or _DATE in self.kinds[row] or not all(text.isdecimal() for text in texts):
            return False
        values = [int(text[:20]) for text in texts]
        steps = {later - earlier for earlier, later in pairwise(values)}
        years = all(map(date_labels.is_year, values)) and max(map(abs, steps)) <= 10 and steps != {0}
        coded = min(values) > 20000 and (steps in ({1}, {7}, {-1}, {-7}) or all(map(date_labels.is_date, texts)))
        counted = len(values) > 3 and all(later in (earlier + 1, 1) for earlier, later in pairwise(values))
        if not (years or coded or (counted and len(set(values)) > 3)):
            return False
        # Under a header that already names each of these columns, such a row is data.
        return not any(len({self.rows[above][index] for index in places} - {""}) == len(places) for above in range(row))

    def is_legend(self, row: int) -> bool:
        """Column numbers, as official tables print under the header, or humanitarian #tags."""
        texts = [text for text in self.rows[row] if text]
        if not texts or texts[0][0] not in "#(1":
            return False
        if len(texts) > 1 and all(re.fullmatch(r"#[a-z_]+( ?\+.*)?|\(\d+\)", text) for text in texts):
            return True
        counted = texts == [str(number) for number in range(1, len(texts) + 1)] and bool(self.rows[row][0])
        if not counted or row == 0:
            return False
        misplaced = ((self.kinds[row] == _NUMBER) & np.isin(self.usual, (_TEXT, _DATE))).any()
        return len(texts) > 4 or (len(texts) > 1 and bool(misplaced))

    def _belongs_above(self, header: list[int]) -> bool:
        """Whether the row over the header is an upper part of it, and not a title."""
        upper, lower = self.rows[header[0] - 1], self.rows[header[0]]
        if not any(upper[1:]) or any(text.endswith(":") or text.startswith((":", "#")) for text in upper):
            return False
        labels = [text for text in lower if text]
        fills_holes = any(top and not bottom for top, bottom in zip(upper, lower, strict=True))
        repeats = len(set(labels)) < len(labels)
        across = self._counts_time(header[0]) or (self.kinds[header[0]] == _DATE).sum() > 1
        if upper[0] and lower[0] and upper[0] != lower[0]:
            return repeats or (all(upper) and len(upper) > 2)
        return fills_holes or repeats or bool(across) or upper[0] == lower[0] != "" or sum(map(bool, upper)) > 1
