"""A dataset's files are read once, for the check before a run and for the job that writes the series."""

import io
import json
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from wabah.common import atomic
from wabah.common.notes import Note
from wabah.ingest.accounts import Accounts
from wabah.ingest.options import ReadOptions
from wabah.ingest.reader import Reading, read_files
from wabah.ingest.view import without_patients
from wabah.workflow.planning.fingerprints import software, text_sha256
from wabah.workflow.planning.sources import STATE


def document(reading: Reading) -> dict[str, Any]:
    notes = [asdict(note) for note in reading.notes]
    about = {"kind": reading.kind, "period": reading.period, "notes": notes}
    return {**about, "accounts": reading.accounts.document(), "view": without_patients(reading.view)}


def reading_of(dataset: str, hashes: Mapping[str, str], options: ReadOptions) -> Reading:
    """`hashes` are those of the files, by their paths. Only a dataset's last reading is kept."""
    with suppress(OSError, KeyError, zipfile.BadZipFile), zipfile.ZipFile(_path(STATE, dataset)) as archive:
        about = json.loads(archive.read(_key(hashes, options)))
        table = pd.read_parquet(io.BytesIO(archive.read("table")))
        notes = tuple(Note(**note) for note in about["notes"])
        accounts = Accounts.from_document(about["accounts"])
        return Reading(table, about["kind"], about["period"], notes, accounts, about["view"])
    reading = read_files([Path(path) for path in hashes], options)
    keep(reading, dataset, hashes, options, STATE)
    return reading


def keep(reading: Reading, dataset: str, hashes: Mapping[str, str], options: ReadOptions, state: Path) -> None:
    with atomic.replacing(_path(state, dataset)) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        archive.writestr(_key(hashes, options), json.dumps(document(reading)))
        archive.writestr("table", reading.table.to_parquet(index=False))


def _path(state: Path, dataset: str) -> Path:
    return state / "readings" / f"{text_sha256(dataset)[:16]}.zip"


def _key(hashes: Mapping[str, str], options: ReadOptions) -> str:
    return text_sha256(json.dumps([hashes, options.model_dump(mode="json"), software("read")]))
