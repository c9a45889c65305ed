"""A dataset's files are read once, for the check before a run and for the job that writes the series."""

import json
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from wabah.common.notes import Note
from wabah.ingest.accounts import Accounts
from wabah.ingest.options import ReadOptions
from wabah.ingest.reader import Reading, read_files
from wabah.ingest.view import without_patients
from wabah.workflow.planning.fingerprints import software, text_sha256
from wabah.workflow.planning.sources import STATE
from wabah.workflow.steps.exchange import read_part, read_records, write_part


def document(reading: Reading) -> dict[str, Any]:
    notes = [asdict(note) for note in reading.notes]
    about = {"kind": reading.kind, "period": reading.period, "notes": notes}
    return {**about, "accounts": reading.accounts.document(), "view": without_patients(reading.view)}


def lines_to_check(reading: Reading) -> list[str]:
    """The warnings, and the counts that were left out unasked. The report has every note."""
    lines = [f"Warning: {note}" if note.warning else str(note) for note in reading.notes if _is_shown(note)]
    unasked = [each for each in reading.accounts.exclusions if "left out by --" not in each.reason.message]
    return lines + (reading.accounts.text().splitlines() if unasked else [])


def _is_shown(note: Note) -> bool:
    return note.warning or note.message == "In {file}:"  # which stands before each warning about one of several files


def reading_of(dataset: str, hashes: Mapping[str, str], options: ReadOptions) -> Reading:
    """`hashes` are those of the files, by their paths. Only a dataset's last reading is kept."""
    with suppress(OSError, KeyError, zipfile.BadZipFile):
        (about,) = read_records(path := _path(STATE, dataset))[_key(hashes, options)]
        notes = tuple(Note(**note) for note in about["notes"])
        accounts = Accounts.from_document(about["accounts"])
        return Reading(read_part(path)[0]["series"], about["kind"], about["period"], notes, accounts, about["view"])
    reading = read_files([Path(path) for path in hashes], options)
    keep(reading, dataset, hashes, options, STATE)
    return reading


def keep(reading: Reading, dataset: str, hashes: Mapping[str, str], options: ReadOptions, state: Path) -> None:
    write_part(_path(state, dataset), {"series": reading.table}, {_key(hashes, options): [document(reading)]})


def _path(state: Path, dataset: str) -> Path:
    return state / "readings" / f"{text_sha256(dataset)[:16]}.zip"


def _key(hashes: Mapping[str, str], options: ReadOptions) -> str:
    return text_sha256(json.dumps([hashes, options.model_dump(mode="json"), software("read")]))
