"""HTML tables -> grids. Many reporting systems export one under the name .xls."""

from html.parser import HTMLParser

from wabah.ingest import limits

_WIDEST_SPAN = 1000
_ASIDES = {"sup", "s", "del", "strike", "script", "style"}
"""Their text is no part of a cell: 12 with footnote 1 is not 121."""


def html_tables(text: str) -> list[list[list[str]]]:
    parser = _TableParser()
    parser.feed(text)
    return [rows for rows in parser.tables if rows]


class _TableParser(HTMLParser):
    """A merged cell keeps its text in its first place only, as in a workbook."""

    def __init__(self) -> None:
        super().__init__()
        self.tables: list[list[list[str]]] = []
        self._covered_until: dict[int, int] = {}
        self._open_cell: int | None = None
        self._aside: str | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.tables.append([])
            self._covered_until, self._open_cell = {}, None
        elif tag == "tr" and self.tables:
            self.tables[-1].append([])
            self._open_cell = None
        elif tag in ("td", "th") and self.tables and self.tables[-1]:
            spans = {name: min(int(size), _WIDEST_SPAN) for name, size in attrs if size and size.isdecimal()}
            self._start_cell(max(spans.get("colspan", 1), 1), spans.get("rowspan", 1))
        elif tag == "br":
            self.handle_data(" ")
        elif tag in _ASIDES:
            self._aside = self._aside or tag

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr", "table"):
            self._open_cell = None
        elif tag == self._aside:
            self._aside = None

    def handle_data(self, data: str) -> None:
        if self._open_cell is not None and self._aside is None:
            self.tables[-1][-1][self._open_cell] += data

    def _start_cell(self, columns: int, rows: int) -> None:
        row, number = self.tables[-1][-1], len(self.tables[-1])
        while self._covered_until.get(len(row), 0) > number:
            row.append("")
        self._open_cell, self._aside = len(row), None
        self._covered_until |= dict.fromkeys(range(len(row), len(row) + columns), number + rows)
        row.extend([""] * columns)
        limits.check_cells(len(row) * number, limits.MAX_SHEET_CELLS)
