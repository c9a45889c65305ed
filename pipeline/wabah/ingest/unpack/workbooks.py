"""Spreadsheets -> grids."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np
from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from wabah.common.arrays import Integers
from wabah.ingest import limits
from wabah.ingest.questions import ReadError
from wabah.ingest.text.cells import Column, Grid
from wabah.ingest.unpack import error_cells

_CELL_ADDRESS = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>]*[^/]>')
_ZIPPED_FROM_1904 = {
    "xl/workbook.xml": re.compile(rb"date1904=[\"'](1|true)"),
    "content.xml": re.compile(rb"<table:null-date[^>]*date-value=\"1904-01-01"),
}
_XLS_FROM_1904 = bytes.fromhex("2200 0200 0100 0e00 0200")  # the Date1904 record, set, and the one that follows it


def sheets(content: bytes, with_hidden: bool) -> dict[str, Callable[[], Grid]]:
    is_zipped = content.startswith(b"PK")
    with _opening():
        workbook = _opened(error_cells.as_text(content) if is_zipped else content)
        from_1904 = _zipped_from_1904(content) if is_zipped else _XLS_FROM_1904 in content

    def load(name: str) -> Grid:
        with _opening():
            sheet = workbook.get_sheet_by_name(name)
            rows = _rows(sheet)
            if not is_zipped and (marked := error_cells.as_booleans(content)) != content:
                rows = error_cells.put_back(rows, _rows(_opened(marked).get_sheet_by_name(name)))
        return Grid(_with_merges(Grid.of(rows).columns, sheet.merged_cell_ranges or []), counts_from_1904=from_1904)

    return {
        sheet.name: partial(load, sheet.name)
        for sheet in workbook.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and (with_hidden or sheet.visible == SheetVisibleEnum.Visible)
    }


def check_extent(archive: zipfile.ZipFile) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell in a far corner would take all memory."""
    for name in archive.namelist():
        if name.startswith("xl/worksheets/") and name.endswith(".xml"):
            rows, columns = 0, {b"A"}
            with archive.open(name) as sheet:
                while block := sheet.read(1 << 22):
                    if found := _CELL_ADDRESS.findall(block):
                        rows = max(rows, int(found[-1][1]))
                        columns.update(column for column, _ in found)
            widest = max(reduce(lambda total, letter: total * 26 + letter - 64, column, 0) for column in columns)
            limits.check_cells(rows * widest, limits.MAX_SHEET_CELLS)


@contextmanager
def _opening() -> Iterator[None]:
    try:
        yield
    except PasswordError:
        raise ReadError("the workbook has a password. Save a copy without one.") from None
    except BaseException as error:
        # Damage can also surface as a Rust panic, whose class cannot be imported.
        if not isinstance(error, CalamineError | OSError) and type(error).__name__ != "PanicException":
            raise
        raise ReadError("the workbook is cut off or damaged. Copy it again, or save it anew as xlsx.") from None


def _opened(content: bytes) -> CalamineWorkbook:
    return CalamineWorkbook.from_filelike(io.BytesIO(content))


def _zipped_from_1904(content: bytes) -> bool:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = archive.namelist()
        return any(name in names and mark.search(archive.read(name)) for name, mark in _ZIPPED_FROM_1904.items())


def _with_merges(columns: list[Column], ranges: list[tuple[tuple[int, int], tuple[int, int]]]) -> list[Column]:
    merges: dict[int, Integers] = {}
    for number, ((top, left), (bottom, right)) in enumerate(ranges, 1):
        for at in range(left, min(right + 1, len(columns))):
            if at not in merges:
                merges[at] = np.zeros(len(columns[at].cells), np.intp)
            merges[at][top : bottom + 1] = number
    return [replace(column, merges=merges.get(at)) for at, column in enumerate(columns)]


def _rows(sheet: CalamineSheet) -> list[list[Any]]:
    last_row, last_column = sheet.end or (0, 0)
    limits.check_cells((last_row + 1) * (last_column + 1), limits.MAX_SHEET_CELLS)
    return sheet.to_python(skip_empty_area=False)
