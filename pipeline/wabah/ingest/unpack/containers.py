"""Tell what a file is from its content, unpack it, and list the tables in it.

Each format but separated text is imported when it is met, so that a plain CSV file waits for none of them.
"""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path, PurePosixPath

from wabah.ingest import limits
from wabah.ingest.layout import DATED_SHEETS
from wabah.ingest.notes import Notes
from wabah.ingest.options import ReadOptions
from wabah.ingest.questions import ReadError, UnsuitableError
from wabah.ingest.text.cells import Grid
from wabah.ingest.unpack import decoding, delimited, statistics

_STREAMS: dict[bytes, Callable[[io.BytesIO], io.BufferedIOBase]] = {
    b"\x1f\x8b": lambda packed: gzip.GzipFile(fileobj=packed),
    b"BZh91AY": bz2.BZ2File,
    b"\xfd7zXZ": lzma.LZMAFile,
}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_JSON_START = re.compile(rb'\s*(\{\s*["}]|\[\s*[\[{\]]|[\[{]\s*$)')
_ABOVE_JSON = re.compile(rb"(?:[ \t]*(?:```|//|#).*\n)+")
"""Comments, or the fence of a Markdown block."""
_MARKUP_START = re.compile(rb"\s*<(!|\?xml|html|head|meta|body|table|div|style|h\d)", re.IGNORECASE)
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, NotImplementedError, UnicodeError)


@dataclass(frozen=True, eq=False)
class Sheet:
    """One table in a file, as --sheet names it. `load` is called only if it is needed, and may add to the `notes`."""

    name: str
    load: Callable[[], Grid]
    notes: Notes = field(default_factory=Notes)


def sheets_in(path: Path, options: ReadOptions) -> list[Sheet]:
    try:
        limits.check_bytes(path.stat().st_size)
        with path.open("rb") as file:
            content = file.read() if path.is_file() else _read_limited(file)
    except FileNotFoundError:
        raise ReadError("there is no such file in {folder}. Check the path.", folder=path.absolute().parent) from None
    except OSError as error:
        raise ReadError(
            "the file cannot be opened ({cause}). Close it in other programs.", cause=error.strerror
        ) from None
    return _sheets(content, options, depth=0)


def _read_limited(file: io.BufferedIOBase) -> bytes:
    content = io.BytesIO()
    while block := file.read(1 << 22):
        content.write(block)
        limits.check_bytes(content.tell())
    return content.getvalue()


def _sheets(content: bytes, options: ReadOptions, depth: int) -> list[Sheet]:
    if depth > limits.MAX_PACKING_DEPTH:
        raise ReadError("this is an archive of archives. Unpack it first.")
    for start, opened in _STREAMS.items():
        if content.startswith(start):
            return _sheets(_unpacked(opened(io.BytesIO(content))), options, depth + 1)
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _zipped(content, options, depth)
    if content.startswith(_OLD_WORKBOOK):
        return _of_workbook(content, options)
    if content.startswith(b"PAR1"):
        from wabah.ingest.unpack import parquet

        return [Sheet("", partial(parquet.grid, content))]
    if statistics.STATA.match(content):
        return [Sheet("", partial(statistics.stata_grid, content))]
    statistics.refuse_others(content)
    return _textual(content, options)


def _of_workbook(content: bytes, options: ReadOptions, archive: zipfile.ZipFile | None = None) -> list[Sheet]:
    from wabah.ingest.unpack import workbooks

    if archive is not None:
        workbooks.check_extent(archive)
    with_hidden = bool(options.stated().sheets) and options.layout.sheets != [DATED_SHEETS]
    return [Sheet(name, load) for name, load in workbooks.sheets(content, with_hidden).items()]


def _unpacked(stream: io.BufferedIOBase) -> bytes:
    try:
        return _read_limited(stream)
    except _DAMAGE:
        raise ReadError("the compressed file is cut off or damaged. Copy or download it again.") from None


def _zipped(content: bytes, options: ReadOptions, depth: int) -> list[Sheet]:
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        limits.check_bytes(sum(member.file_size for member in archive.infolist()))
        if any(member.flag_bits & 1 for member in archive.infolist()):
            raise ReadError("the zip has a password. Unpack it first.")
        if _WORKBOOK_PARTS.intersection(archive.namelist()):
            return _of_workbook(content, options, archive)
        if "word/document.xml" in archive.namelist():
            raise UnsuitableError("this is a Word document. Copy its table into a spreadsheet.")
        members = {name: archive.read(name) for name in archive.namelist() if _is_document(name)}
    except _DAMAGE:
        raise ReadError("the zip or workbook is cut off or damaged. Copy or download it again.") from None
    found = []
    for name, member in members.items():
        try:
            inner = _sheets(member, options, depth + 1)
        except UnsuitableError:
            if len(members) == 1:
                raise
        else:
            found += [replace(one, name=f"{name}/{one.name}" if len(inner) > 1 else name) for one in inner]
    if not found:
        raise UnsuitableError("the zip holds no table. Pack a CSV, workbook, Parquet or JSON file.")
    return found


def _is_document(name: str) -> bool:
    return not name.endswith("/") and not name.startswith("__MACOSX") and not PurePosixPath(name).name.startswith(".")


def _textual(content: bytes, options: ReadOptions) -> list[Sheet]:
    notes = Notes()
    text = decoding.as_utf8(content, options.encoding, notes)
    if not text or text.isspace():
        raise UnsuitableError("the file is empty. Check that it was saved or downloaded in full.")
    if text.startswith(b"version https://git-lfs"):
        raise UnsuitableError("this is a Git LFS pointer, not the data. Run git lfs pull.")
    if (above := _ABOVE_JSON.match(text)) and _JSON_START.match(text, above.end()):
        text = b"\n" * above[0].count(b"\n") + text[above.end() :].rstrip().removesuffix(b"```")
    if _JSON_START.match(text):
        from wabah.ingest.unpack import records

        return [Sheet(path, load, notes) for path, load in records.record_lists(text).items()]
    if _MARKUP_START.match(text):
        from wabah.ingest.unpack import markup

        limits.check_bytes(len(text), limits.MAX_JSON_BYTES)
        if not (tables := markup.html_tables(text.decode())):
            raise UnsuitableError("this is a web page or XML with no table. Download the data itself, as CSV or xlsx.")
        return [Sheet(f"table {number}", partial(Grid.of, rows), notes) for number, rows in enumerate(tables, 1)]
    unread = [text]  # popped, so that the text is freed once it is split
    return [Sheet("", lambda: delimited.read_text(unread.pop(), notes), notes)]
