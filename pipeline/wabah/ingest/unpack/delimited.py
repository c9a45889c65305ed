"""Separated text -> a grid."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from wabah.common.notes import Note
from wabah.ingest import limits
from wabah.ingest.notes import Notes
from wabah.ingest.questions import ReadError
from wabah.ingest.text.cells import Column, Grid

_SEPARATORS = "\t;|,"
_HEAD_BYTES = 1 << 20
_HEAD_ROWS = 300
_PROBED_ROWS, _MOST_CODED_COLUMNS = 5000, 200
_END = "\x03"
_FIELD = re.compile(r'"[^"]*"|(?:\b\d\d? )?[^\W\d]+\.? (?:19|20)\d\d(?= )|[^\s\d-]\S*(?: [^\s\d-]\S*)*|\S+')
_DECLARED = re.compile(rb'"?sep=([\t;|,:~^])"?[\t;,]*(?=[\r\n])', re.IGNORECASE)


def read_text(content: bytes, notes: Notes) -> Grid:
    ends_mid_line = not content.endswith((b"\n", b"\r"))
    if declared := _DECLARED.match(content):
        content = content[declared.end() :]
    if b"\r\r\n" in content[:_HEAD_BYTES]:
        content = content.replace(b"\r\r\n", b"\n")
    separator = declared[1].decode() if declared else _separator(_head(content))
    notes.say("Separator: {separator}.", separator=repr(separator or " "))
    if separator is None:
        content, separator = _spaces_to_tabs(content), "\t"
    elif _is_quoted_whole(_head(content), separator):
        content = "".join(f"{''.join(row)}\n" for row in csv.reader(io.StringIO(content.decode(), None))).encode()
    content = _without_padding_before_quotes(content, separator)
    columns, widths = _split(content, separator)
    return Grid(columns, widths=widths, ends_mid_line=ends_mid_line)


def _head(content: bytes) -> str:
    return b"\n".join(content[:_HEAD_BYTES].split(b"\n", 2 * _HEAD_ROWS)[: 2 * _HEAD_ROWS]).decode(errors="ignore")


def _rows(text: str, separator: str) -> list[list[str]]:
    rows: list[list[str]] = []
    with suppress(csv.Error):  # the rows before it still tell
        rows.extend(islice(filter(None, csv.reader(io.StringIO(text, None), delimiter=separator)), _HEAD_ROWS))
    return rows


def _separator(head: str) -> str | None:
    """The mark that splits most lines, or None for spaces. A comma comes last, as it is also found in numbers."""
    shares = {}
    for separator in _SEPARATORS:
        rows = _rows(head, separator) if separator in head else []
        shares[separator] = sum(len(row) > 1 for row in rows) / max(len(rows), 1)
    lines = [line.strip() for line in head.splitlines()[:_HEAD_ROWS] if line.strip()]
    best = max(shares.values())
    spaced = sum(bool(re.search(r"\s[-\d.,]+([eE][-+]\d+)?(\s|$)", line)) for line in lines) / max(len(lines), 1)
    commas_in_numbers = not re.search(r",(?!\d)|(?<!\d),", "\n".join(lines[len(lines) // 2 :]))
    if best >= 0.25:
        separator = next(mark for mark, share in shares.items() if share >= 0.6 * best)
        has_header = any("," in line and not re.search(r"\d,\d", line) for line in lines)
        if separator != "," or has_header or not commas_in_numbers or spaced < best or best == 1:
            return separator
    if lines and all(line[0] == line[-1] == '"' and '" ' not in line for line in lines):
        return max(_SEPARATORS, key=head.count)
    only_dates = sum(bool(re.fullmatch(r"\d+ \w+ \d{4}|[\d/-]+ [\d:]+:\d\d", line)) for line in lines) > len(lines) / 2
    if spaced >= 0.4 and not only_dates:
        return None
    return max(_SEPARATORS[::-1], key=shares.__getitem__)


def _is_quoted_whole(head: str, separator: str) -> bool:
    """A spreadsheet that opened the file with the wrong separator saves each line as one quoted cell."""
    rows = _rows(head, separator)
    return all(len(row) == 1 for row in rows) and sum(separator in row[0] for row in rows) == len(rows) > 1


def _without_padding_before_quotes(content: bytes, separator: str) -> bytes:
    mark = separator.encode()
    if mark + b' "' in content[:_HEAD_BYTES] or b'="' in content[:_HEAD_BYTES]:
        quoted = rb'(?m)(?:^|(?<=%b))(?: +|=)?("[^"]*(?:""[^"]*)*")' % re.escape(mark)
        return re.sub(quoted, rb"\1", content)
    return content


def _spaces_to_tabs(content: bytes) -> bytes:
    """Every space separates, unless columns are lined up with runs of them or the header is short of names."""
    lines = [line.strip() for line in _head(content).splitlines()[:_HEAD_ROWS] if line.strip()]

    def agreement(gap: str) -> int:
        counts = Counter(len(re.split(gap, re.sub('"[^"]*"', "x", line))) for line in lines)
        return max((rows for width, rows in counts.items() if width > 1), default=0)

    phrases = [len(_FIELD.findall(line)) for line in lines[1:]]
    if set(phrases) == {len(lines[0].split())} and agreement(" +") < len(lines):
        header, *rows = content.decode().strip().splitlines()
        return "\n".join(map("\t".join, [header.split(), *map(_FIELD.findall, rows)])).encode()
    gap = rb" {2,}" if agreement(" {2,}") > agreement(" +") else rb" +"
    content = re.sub(rb"(?m)^ +| +(?=\r|$)", b"", content)
    if b'"' not in content:
        return re.sub(gap, b"\t", content)
    return re.sub(rb'("[^"\n]*")|' + gap, lambda found: found[1] or b"\t", content)


def _split(content: bytes, separator: str) -> tuple[list[Column], Any]:
    """Arrow parses the rows of the usual width at speed; the odd ones are put back in their places."""
    head = Counter(map(len, _rows(_head(content), separator)))
    width = max(head, key=lambda size: (head[size], size), default=1)
    limits.check_count(max(head, default=1), limits.MAX_COLUMNS, Note("columns"))
    odd: dict[int, str] = {}

    def set_aside(row: Any) -> str:
        odd[row.number - 1] = row.text
        return "skip"

    names = list(map(str, range(width)))
    has_quotes = b'"' in content
    content += b"" if content.endswith((b"\n", b"\r")) else b"\n"
    if has_quotes:  # a last line of our own comes back as a row only if every quote before it was closed
        content += f"{separator.join([_END] * width)}\n".encode()
    # A block must hold any one line, and a small one stays in the processor's cache.
    block = 1 << 22 if has_quotes or width > _MOST_CODED_COLUMNS else 1 << 20
    try:
        usual = arrow_csv.read_csv(
            pa.BufferReader(content),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=min(block, len(content))),
            arrow_csv.ParseOptions(
                delimiter=separator,
                quote_char=has_quotes and '"',
                newlines_in_values=has_quotes,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            arrow_csv.ConvertOptions(
                column_types=dict(zip(names, _types(content, separator, width), strict=True)), check_utf8=False
            ),
        ).columns
        odd_rows = [next(csv.reader([text], delimiter=separator), []) for text in odd.values()]
    except (pa.ArrowInvalid, csv.Error):
        raise ReadError("a quotation mark is never closed, or a line is megabytes long. Mend it.") from None
    count = len(usual[0]) + len(odd) - has_quotes
    if has_quotes and (count in odd or usual[0][-1].as_py() != _END):
        raise ReadError(
            "row {row} opens a quotation mark that is never closed, so the file may be cut off. Copy it again, or "
            "mend that row.",
            row=count + 1,
        )
    widths = np.full(count, width, np.int32)
    widths[list(odd)] = [len(row) for row in odd_rows]
    widest = int(widths.max(initial=width))
    limits.check_count(widest, limits.MAX_COLUMNS, Note("columns"))
    limits.check_cells(widest * count)
    is_odd = widths != width
    order = np.where(is_odd, count - len(odd) + np.cumsum(is_odd), np.cumsum(~is_odd)) - 1 if odd else None
    columns = []
    for index in range(widest):
        cells = usual.pop(0)[: count - len(odd)] if usual else pa.chunked_array([pa.repeat("", count - len(odd))])
        if odd:
            others = pa.array([row[index] if index < len(row) else "" for row in odd_rows], pa.string())
            cells = pc.take(pa.chunked_array([*cells.chunks, others.cast(cells.type)]), order)
        columns.append(Column.of(cells))
    return columns, widths


def _types(content: bytes, separator: str, width: int) -> list[Any]:
    """In a large file, columns that repeat themselves are stored as codes from the start."""
    if len(content) < 4 * _HEAD_BYTES or width > _MOST_CODED_COLUMNS:
        return [pa.string()] * width
    middle = len(content) // 2  # at the start, running totals are still small and alike
    lines = content[middle : middle + _HEAD_BYTES].split(b"\n")[:_PROBED_ROWS]
    rows = [row for line in lines if len(row := line.split(separator.encode())) == width]
    varied = [len(set(cells)) > len(rows) / 2 for cells in zip(*rows, strict=True)] or [True] * width
    return [pa.string() if is_varied else pa.dictionary(pa.int32(), pa.string()) for is_varied in varied]
