"""Rows that divide a table into blocks: blank rows, repeated headers, and headings such as "Tahun 2024"."""

import re
from dataclasses import replace
from itertools import islice

import numpy as np

from wabah.common.arrays import Booleans
from wabah.ingest.layout import BLOCKS, SHEET_NAME
from wabah.ingest.notes import Notes
from wabah.ingest.questions import UnsuitableError
from wabah.ingest.tables.titles import YEAR, period_in, year_in
from wabah.ingest.text import date_labels, numbers, vocabulary
from wabah.ingest.text.cells import Column, TextTable
from wabah.ingest.text.codes import Codes, last_filled

_REMARK = re.compile(r"(?i)^(\W|sumber|source|note|catatan|ket\b|keterangan)|:|(\S+ ){5}")
_MOST_SECTIONS, _MOST_FOOTNOTES = 10_000, 200


def no_rows() -> UnsuitableError:
    return UnsuitableError("there is a header but no rows under it. Export the file again, with its data.")


def without_dividers(table: TextTable, filled: Codes, header: list[list[str]], notes: Notes) -> TextTable:
    """Drop the dividers. The headings of blocks become a column."""
    repeats = [_repeats(table, row) for row in header if sum(map(bool, row)) > 1 or row is header[-1]]
    headings = _block_headings(table, filled)
    corners = {int(row): table.columns[0].text(row) for each in repeats[-1:] for row in np.flatnonzero(each)}
    if corners and not headings and set(corners.values()) != {header[-1][0]}:
        headings, table = corners, replace(table, titles=[*table.titles, header[-1][0]])
    is_data = (filled > 0) & ~np.any(repeats, axis=0)
    is_data[list(headings)] = False
    if footnotes := _footnotes(table, filled):
        is_data[footnotes] = False
        notes.say("Footnotes left out: {rows}.", rows=len(footnotes))
    if not is_data.any():
        raise no_rows()
    if headings:
        table = replace(table, columns=[*table.columns, _section_column(table, headings)])
    return table.keep(is_data)


def _repeats(table: TextTable, labels: list[str]) -> Booleans:
    repeated = np.full(len(table), any(labels))
    # The corner of a wide header may name its block: Cases, and further down Deaths.
    corner = int(sum(map(bool, labels[1:])) > 1)
    for column, label in zip(table.columns[corner:], labels[corner:], strict=True):
        if label and repeated.any():
            repeated &= column.equals(label)
    return repeated


def _footnotes(table: TextTable, filled: Codes) -> list[int]:
    """The rows at the end that hold words and no number, from a blank row or a remark on."""
    rows: list[int] = []
    footnotes = 0
    for row in islice(filter(filled.__getitem__, reversed(range(len(filled)))), _MOST_FOOTNOTES - 1):
        is_sparse = filled[row] <= max(3, len(table.columns) / 4)
        texts = [text for column in table.columns if (text := column.text(row))] if is_sparse else []
        said = texts[1:] if texts[1:] and re.fullmatch(r"\d\d?[.)]", texts[0]) else texts  # remarks may be numbered
        if not texts or any(numbers.is_number(text) or date_labels.parse(text) for text in said):
            break
        rows.append(row)
        if (row and not filled[row - 1]) or _REMARK.search(texts[0]):
            footnotes = len(rows)
    return rows[:footnotes]


def _block_headings(table: TextTable, filled: Codes) -> dict[int, str]:
    is_full = filled > 1
    last_full = len(filled) - int(is_full[::-1].argmax()) if is_full.any() else 0
    lone_rows = np.flatnonzero(filled[:last_full] == 1)
    if len(lone_rows) > _MOST_SECTIONS:
        return {}
    headings = {}
    for column in table.columns[:3]:
        rows = lone_rows[column.filled[lone_rows]]
        if not len(rows):
            continue
        of_years = column.share(YEAR.fullmatch) > 0.5
        of_text = column.share(lambda text: numbers.is_number(text) or date_labels.parse(text)) < 0.5
        of_dates = column.share(date_labels.is_date) > 0.5
        for row in rows:
            text = column.text(row)
            label = date_labels.parse(text)
            names_year = year_in([text]) and not of_years and (label is None or not any(label[2:]))
            if (
                names_year
                or (date_labels.is_date(text) and not of_dates)
                or not (of_text or label or numbers.is_number(text) or vocabulary.is_total(text))
            ):
                headings[int(row)] = text
    return headings


def _section_column(table: TextTable, headings: dict[int, str]) -> Column:
    """The first block's heading is the last title. Where the headings name periods, only those count."""
    times = {row: time for row in sorted(headings) if (time := period_in(headings[row]))}
    first = next(filter(None, map(period_in, [*table.titles[::-1], table.texts.get(SHEET_NAME, "")])), "")
    if len({*times.values(), first} - {""}) > 1 and (first or 0 in times):
        alias, rows, texts = "year", list(times), [*times.values(), first]
    else:
        alias, rows = "section", sorted(headings)
        texts = [headings[row] for row in rows] + (table.titles[-1:] or [""])
    starts = np.zeros(len(table), bool)
    starts[rows] = True
    codes = np.where(last_filled(starts) < 0, len(rows), np.cumsum(starts) - 1)
    return replace(Column.coded(codes, texts, BLOCKS), heading=(alias,))
