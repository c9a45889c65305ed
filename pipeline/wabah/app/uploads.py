"""Files that are dropped in. The reader dates an export by its path, so two of one name go in a folder for each day."""

import datetime
import filecmp
import os
import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from wabah.app.project import Entry, set_aside
from wabah.common.errors import WabahError, at
from wabah.common.notes import Note
from wabah.ingest import limits
from wabah.ingest.files.finding import is_data_name
from wabah.ingest.options import ReadOptions
from wabah.ingest.questions import ReadError
from wabah.ingest.reader import read_files
from wabah.workflow.planning.sources import STATE

MOST_REQUEST_BYTES = limits.MAX_BYTES + 1_000_000
_INCOMING = STATE / "incoming"
_LONGEST_NAME = 80
_UNSAFE = re.compile(r'[<>:"|?*{}\x00-\x1f\x7f\u202a-\u202e\u2066-\u2069]')
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
_COPY_NUMBER = re.compile(r" ?\(\d+\)(?=\.\w+$)")  # which a browser adds to a download


@dataclass(frozen=True)
class Upload:
    """`modified` is the file's clock time on the user's machine, in seconds."""

    name: str
    content: IO[bytes]
    modified: float | None = None


def clear_incoming() -> None:
    shutil.rmtree(_INCOMING, ignore_errors=True)


@contextmanager
def received(uploads: Sequence[Upload]) -> Iterator[list[Path]]:
    """The files in a scratch folder, once the reader has opened each. If it cannot open one, none is kept."""
    _INCOMING.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=_INCOMING) as scratch:
        yield [_received(upload, Path(scratch, str(number))) for number, upload in enumerate(uploads)]


def _received(upload: Upload, folder: Path) -> Path:
    path = folder / safe_name(upload.name)
    if not is_data_name(path.name):
        raise WabahError(Note("{file} is not a table of counts. Drop in an Excel or CSV file.", {"file": path.name}))
    with at(path.name):
        limits.check_bytes(upload.content.seek(0, os.SEEK_END))
    upload.content.seek(0)
    folder.mkdir()
    with path.open("wb") as file:
        shutil.copyfileobj(upload.content, file)
        file.flush()
        os.fsync(file.fileno())
    if upload.modified is not None:
        os.utime(path, (upload.modified, upload.modified))
    try:
        read_files([path], ReadOptions())
    except ReadError as error:
        if error.view is None and not error.choices:
            raise
    return path


def safe_name(name: str) -> str:
    """As much of it as every system allows, since the reader takes dates and places from it."""
    name = _UNSAFE.sub("_", re.split(r"[/\\]", name)[-1]).strip(" .") or "cases"
    stem, suffix = os.path.splitext(f"_{name}" if _DEVICE.match(name) else name)  # noqa: PTH122
    return stem.encode()[:_LONGEST_NAME].decode(errors="ignore") + suffix[:10]


def store(entry: Entry, path: Path) -> Note | None:
    """Move a received file in among the dataset's. The note says what else that took."""
    versions = [each for each in entry.uploaded() if _table(each) == _table(path)]
    if any(filecmp.cmp(each, path, shallow=False) for each in versions):
        return Note("{file} is here already.", {"file": path.name})
    if not versions:
        _move(path, entry.uploads / path.name)
        return None
    for older in versions:
        if export_day(entry, older) is None:
            set_export_day(entry, older, _day_modified(older))
    day = _day_modified(path)
    replaces = (entry.uploads / str(day) / path.name).exists()
    set_export_day(entry, path, day)
    if replaces:
        message = "{file} replaces the one from the same day, {date}, which is now in the folder set-aside."
        return Note(message, {"file": path.name, "date": str(day)}, warning=True)
    message = "{file} was taken as an export of {date}, beside those of the same name. Check their days under Files."
    return Note(message, {"file": path.name, "date": str(day)})


def export_day(entry: Entry, path: Path) -> datetime.date | None:
    with suppress(ValueError):
        if path.parent.parent == entry.uploads:
            return datetime.date.fromisoformat(path.parent.name)
    return None


def set_export_day(entry: Entry, path: Path, day: datetime.date) -> None:
    if (dated := entry.uploads / str(day) / path.name) != path:
        if dated.exists():
            set_aside(dated)
        _move(path, dated)


def _move(path: Path, to: Path) -> None:
    to.parent.mkdir(parents=True, exist_ok=True)
    path.replace(to)


def _table(path: Path) -> str:
    return _COPY_NUMBER.sub("", path.name).casefold()


def _day_modified(path: Path) -> datetime.date:
    return datetime.date.fromtimestamp(path.stat().st_mtime)
