"""The files that steps hand to each other."""

import json
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyarrow as pa

from wabah.common import atomic
from wabah.results.documents import read_json
from wabah.results.layout import Layout
from wabah.results.tables import read_csv
from wabah.series.panel import Panel, from_tidy

if TYPE_CHECKING:
    from wabah.forecasting.learned import Shared

Part = tuple[dict[str, pd.DataFrame], dict[str, list[Any]]]
"""Tables and records, by name."""
_RECORDS = "records.json"


def load_panel(layout: Layout) -> Panel:
    reading = read_json(layout.reading)
    return from_tidy(read_csv(layout.series), reading["period"], reading["kind"])


def write_part(path: Path, tables: Mapping[str, pd.DataFrame], records: Mapping[str, list[Any]]) -> None:
    with atomic.replacing(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        archive.writestr(_RECORDS, json.dumps(records))
        for name, table in tables.items():
            archive.writestr(name, _packed(table))


def read_part(path: Path) -> Part:
    with zipfile.ZipFile(path) as archive:
        tables = {name: _unpacked(archive.read(name)) for name in archive.namelist() if name != _RECORDS}
    return tables, read_records(path)


def read_records(path: Path) -> dict[str, list[Any]]:
    with zipfile.ZipFile(path) as archive:
        return dict(json.loads(archive.read(_RECORDS)))


def _packed(table: pd.DataFrame) -> bytes:
    """As an Arrow stream, which needs no library that pandas has not loaded already."""
    arrow, sink = pa.Table.from_pandas(table, preserve_index=False, nthreads=1), pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, arrow.schema, options=pa.ipc.IpcWriteOptions(compression="lz4")) as stream:
        stream.write_table(arrow)
    return bytes(sink.getvalue())


def _unpacked(content: bytes) -> pd.DataFrame:
    table: pd.DataFrame = pa.ipc.open_stream(content).read_pandas()
    return table


def write_shared(path: Path, by_evaluation: Mapping[str, "Shared"]) -> None:
    arrays = {
        f"{evaluation}.{name}": array for evaluation, shared in by_evaluation.items() for name, array in shared.items()
    }
    with atomic.replacing(path) as scratch, scratch.open("wb") as file:
        np.savez(file, allow_pickle=False, **arrays)


def read_shared(path: Path, evaluation: str) -> "Shared":
    with np.load(path, allow_pickle=False) as arrays:
        return {key.partition(".")[2]: arrays[key] for key in arrays if key.partition(".")[0] == evaluation}
