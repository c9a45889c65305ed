"""Rows that divide a table into blocks: blank rows, repeated headers, and headings such as "Tahun 2024"."""

import re
from dataclasses import replace

import numpy as np

from wabah.common.notes import Note
from wabah.ingest.tables.titles import YEAR, year_in
from wabah.ingest.text import date_labels, numbers, vocabulary
from wabah.ingest.text.cells import Column, TextTable, UnsuitableError
from wabah.ingest.text.codes import Codes, last_filled

NO_ROWS = "there is a header but no rows under it. Export the file again, with its data."
_REMARK = re.compile(r"(?i)^(\W|sumber|source|note|catatan|ket\b|keterangan)|:|(\S+ ){5}")
_MOST_SECTIONS, _MOST_FOOTNOTES = 10_000, 200


def without_dividers(table: TextTable, filled: Codes, header: list[str], notes: list[Note]) -> TextTable:
    """Drop the dividers. The headings of blocks become a column, named `year` or `section`."""
    repeated = np.full(len(table), any(header))
    # The corner of a wide header may name its block: Cases, and further down Deaths.
    corner = int(sum(map(bool, header[1:])) > 1)
    for column, label in zip(table.columns[corner:], header[corner:], strict=False):
        if label and repeated.any():
            repeated &= column.equals(label)
    headings = _block_headings(table, filled)
    corners = {int(row): table.columns[0].text(row) for row in np.flatnonzero(repeated)}
    if corners and not headings and set(corners.values()) != {header[0]}:
        headings, table = corners, replace(table, titles=[*table.titles, header[0]])
    is_data = (filled > 0) & ~repeated
    is_data[list(headings)] = False
    if footnotes := _footnotes(table, filled):
        is_data[footnotes] = False
        notes.append(Note("Footnotes left out: {rows}.", {"rows": len(footnotes)}))
    if not is_data.any():
        raise UnsuitableError(NO_ROWS)
    if headings:
        table = replace(table, columns=[*table.columns, _section_column(table, headings)])
    return table.keep(is_data)


def _footnotes(table: TextTable, filled: Codes) -> list[int]:
    """The rows at the end that hold words and no number, from a blank row or a remark on."""
    rows: list[int] = []
    footnotes = 0
    for row in np.flatnonzero(filled)[:-_MOST_FOOTNOTES:-1].tolist():
        texts = [text for column in table.columns if (text := column.text(row))] if filled[row] <= 3 else []
        if not texts or any(numbers.is_number(text) or date_labels.parse(text) for text in texts):
            break
        rows.append(row)
        if (row and not filled[row - 1]) or _REMARK.search(texts[0]):
            footnotes = len(rows)
    return rows[:footnotes]


def _block_headings(table: TextTable, filled: Codes) -> dict[int, str]:
    full_rows = np.flatnonzero(filled > 1)
    lone_rows = np.flatnonzero(filled[: full_rows[-1] if len(full_rows) else 0] == 1)
    if len(lone_rows) > _MOST_SECTIONS:
        return {}
    headings = {}
    for column in table.columns[:3]:
        rows = lone_rows[column.filled[lone_rows]]
        if not len(rows):
            continue
        of_years = column.share(YEAR.fullmatch) > 0.5
        of_text = column.share(lambda text: numbers.is_number(text) or date_labels.parse(text)) < 0.5
        for row in rows:
            text = column.text(row)
            label = date_labels.parse(text)
            names_year = year_in([text]) and not of_years and (label is None or not any(label[2:]))
            if names_year or not (of_text or label or numbers.is_number(text) or vocabulary.is_total(text)):
                headings[int(row)] = text
    return headings


def _section_column(table: TextTable, headings: dict[int, str]) -> Column:
    rows = sorted(headings)
    dated = [row for row in rows if year_in([headings[row]])]
    first_year = year_in(table.titles[-1:]) or year_in(table.titles)
    taken = any(column.words & vocabulary.YEAR for column in table.columns)
    if dated and not taken and (first_year or dated[0] == 0):
        name, rows = "year", dated
        texts = [str(year_in([headings[row]])) for row in rows] + [str(first_year or "")]
    else:
        name, texts = "section", [headings[row] for row in rows] + (table.titles[-1:] or [""])
    starts = np.zeros(len(table), bool)
    starts[rows] = True
    codes = np.where(last_filled(starts) < 0, len(rows), np.cumsum(starts) - 1)
    return Column.coded(codes, texts, f"{name} (block)" if table.matching(name) else name)
