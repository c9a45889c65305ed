"""The small CSV files that go with a model: the sizes of groups, a value for each, or a matrix."""

import csv
import math
import re
from collections.abc import Container, Sequence
from pathlib import Path

import numpy as np

from wabah.common.errors import WabahError, suggest
from wabah.common.yamlfile import MAX_BYTES
from wabah.ingest.layout import DecimalMark

Rows = list[list[str]]
_MARKED = re.compile(r"\d[\d ]*[., ][\d., ]*\d([eE][-+]?\d+)?")


def read_rows(path: Path, labels: Container[str] | None = None, of_people: bool = False) -> Rows:
    """With numbers as Python writes them. `labels` are a matrix's; any other table has its labels in front."""
    try:
        if not path.is_file() or path.stat().st_size > MAX_BYTES:
            raise WabahError(f"is not a file of under {MAX_BYTES:,} bytes. Give its path from the model's folder.")
        lines = path.read_text("utf-8-sig").splitlines()
        delimiter = next((each for each in "\t;" if lines and each in lines[0]), ",")
        rows = [[cell.strip() for cell in row] for row in csv.reader(lines, delimiter=delimiter)]
    except (UnicodeError, csv.Error):
        raise WabahError("is not a CSV file. Save it as CSV in UTF-8.") from None
    except OSError as error:
        raise WabahError(f"cannot be opened ({error.strerror}). Check the path.") from None
    rows, first = [row for row in rows if any(row)], int(labels is None)
    cells = sorted({cell for row in rows for cell in row[first:] if cell not in (labels or ())})
    plain = _without_marks(cells, delimiter, of_people)
    return [[*row[:first], *(plain.get(cell, cell) for cell in row[first:])] for row in rows]


def _without_marks(cells: list[str], delimiter: str, of_people: bool) -> dict[str, str]:
    """Marks are read as in a file of cases. Where they could be either, the separator says what a fraction has."""
    if not (marked := list(filter(_MARKED.fullmatch, cells))):
        return {}
    from wabah.ingest.text import numbers  # loads Arrow, which few models need

    fraction = "," if delimiter == ";" else "."
    mark: DecimalMark | None = None
    if not of_people and all(re.fullmatch(rf"[^.,]*[{fraction}][^.,]*", cell) for cell in marked):
        mark = "comma" if delimiter == ";" else "point"
    values, whole = numbers.of_texts(marked, mark, of_people), [float(cell) for cell in cells if cell.isdecimal()]
    if values is None or (of_people and numbers.has_shortened_thousands(np.append(values, whole))):
        raise WabahError(f"'{marked[0]}' may be thousands or a fraction. Write thousands without a mark, like 48300.")
    return {cell: repr(value) for cell, value in zip(marked, values.tolist(), strict=True) if not math.isnan(value)}


def by_label(rows: Rows) -> dict[str, float]:
    """From two columns, labels and numbers, with or without a header."""
    if not rows or {len(row) for row in rows} != {2}:
        raise WabahError("needs two columns, the groups' labels and their numbers. Remove any others.")
    rows = rows[1:] if math.isnan(_number(rows[0][1])) else rows
    found = {label: _amount(cell, f"the row '{label}'") for label, cell in rows}
    if len(found) < len(rows):
        raise WabahError("has two rows with one label. Keep one.")
    return found


def matrix(rows: Rows, labels: Sequence[str]) -> tuple[tuple[float, ...], ...]:
    """In the order of `labels`. A header and a first column of labels are optional, and may be in any order."""
    size, widths = len(labels), [len(row) for row in rows]
    header = rows[0] if rows and any(cell in labels or math.isnan(_number(cell)) for cell in rows[0][1:]) else None
    # Labels that are numbers can only be told from entries by the shape.
    if header is not None and len(rows) == size and not any(math.isnan(_number(cell)) for cell in header):
        header = None
    body = rows if header is None else rows[1:]
    named = bool(body) and all(row[0] in labels or math.isnan(_number(row[0])) for row in body) and widths[-1] != size
    cells = [row[1:] if named else row for row in body]
    for place, row in enumerate(cells or [[]], 1):
        if (len(cells), len(row)) != (size, size):
            raise WabahError(
                f"the matrix has {len(cells)} rows, and {len(row)} numbers in row {place}, but there are {size} "
                f"groups. Give {size} rows of {size}."
            )
    across = labels if header is None else header[-size:]
    down = [row[0] for row in body] if named else across
    for given in (across, down):
        check_labels(given, labels)
    entries = {
        (one, other): _amount(cell, f"row '{one}', column '{other}'")
        for one, row in zip(down, cells, strict=True)
        for other, cell in zip(across, row, strict=True)
    }
    return tuple(tuple(entries[one, other] for other in labels) for one in labels)


def check_labels(given: Sequence[str], labels: Sequence[str]) -> None:
    for label in given:
        if label not in labels:
            raise WabahError(f"no group is called '{label[:40]}'. {suggest(label, labels)}")
    for label in labels:
        if label not in given:
            raise WabahError(f"the group '{label}' is missing. Add it.")


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return math.nan


def _amount(cell: str, place: str) -> float:
    if not 0 <= _number(cell) < math.inf:
        raise WabahError(f"{place} holds '{cell[:40]}'. Give a number, 0 or more.")
    return abs(_number(cell))
